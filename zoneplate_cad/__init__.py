"""CAD generator for Fresnel zone-plate antennas."""
