"""The loop around an Optimizer: evaluating its points, and keeping the record of a run."""
