"""Time per evaluation, as ratios to peers in the same run."""
