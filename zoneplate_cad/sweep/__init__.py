"""Design-of-experiments batches: plans, the runner and the results."""
