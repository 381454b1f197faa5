"""pasde's own methods, by the names that the benchmark uses."""

import heapq
from functools import partial
from typing import Any

import numpy as np

import pasde
from pasde._methods import PARTS, ablated

from .objective import Objective, Search

_WORKERS = 32


def ask_and_tell(objective: Objective, seed: int, **keywords: Any) -> None:
    """Run ``pasde.Optimizer(..., **keywords)``. A ``partial`` of this is a picklable ``Search``."""
    optimizer = pasde.Optimizer(objective.bounds, budget=objective.budget, seed=seed, **keywords)
    while not (optimizer.done or objective.done):
        batch = optimizer.ask()
        optimizer.tell(batch, objective(batch.x))


def in_flight(objective: Objective, seed: int) -> None:
    """Asynchronous, on simulated workers whose evaluation times are log-normal with σ = 1."""
    optimizer = pasde.Optimizer(
        objective.bounds, budget=objective.budget, seed=seed, batch_size=_WORKERS, asynchronous=True
    )
    durations = iter(np.random.default_rng(seed).lognormal(size=objective.budget).tolist())
    running: list[tuple[float, int, np.ndarray]] = []
    now = 0.0
    while not (optimizer.done or objective.done):
        batch = optimizer.ask()
        for point_id, x in zip(batch.ids.tolist(), batch.x, strict=True):
            heapq.heappush(running, (now + next(durations), point_id, x))
        now, point_id, x = heapq.heappop(running)
        optimizer.tell(point_id, objective(x[None]))


OURS: dict[str, Search] = {
    "anchored": ask_and_tell,
    "pasde": partial(ask_and_tell, method="pasde"),
    "de": partial(ask_and_tell, method="de"),
    "synchronous-32": partial(ask_and_tell, batch_size=_WORKERS),
    "asynchronous-32": in_flight,
    "no-model": partial(ask_and_tell, method=pasde.Anchored(model=False)),
} | {f"no-{part}": partial(ask_and_tell, method=ablated(part)) for part in PARTS}
