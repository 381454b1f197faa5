"""Whole runs through ask and tell, for tests to share."""

import numpy as np

METHODS = ["anchored", "pasde", "pide", "amde", "nsde", "de"]


def run_to_end(optimizer, objective):
    """Evaluates whole batches, one point a row, and returns every point in the order asked."""
    asked = []
    while not optimizer.done:
        batch = optimizer.ask()
        assert len(batch) > 0
        optimizer.tell(batch, objective(batch.x))
        asked.append(batch.x)
    return np.concatenate(asked)
