"""Another generator of zone plates. It shares no code with the product, and takes the textbook's radii."""
