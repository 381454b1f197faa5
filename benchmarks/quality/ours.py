"""pasde's own methods, by the names that the benchmark uses."""

from functools import partial
from typing import Any

from .objective import Objective, Search


def ask_and_tell(objective: Objective, seed: int, **keywords: Any) -> None:
    """Run ``pasde.Optimizer(..., **keywords)``. A ``partial`` of this is a picklable ``Search``."""
    import pasde  # Late, so that the peers can run without it.

    optimizer = pasde.Optimizer(objective.bounds, budget=objective.budget, seed=seed, **keywords)
    while not (optimizer.done or objective.done):
        batch = optimizer.ask()
        optimizer.tell(batch, objective(batch.x))


def anchored(objective: Objective, seed: int, **settings: Any) -> None:
    """Run the method ``pasde.Anchored(**settings)``."""
    import pasde

    ask_and_tell(objective, seed, method=pasde.Anchored(**settings))


OURS: dict[str, Search] = {
    "anchored": partial(ask_and_tell, method="anchored"),
    "anchored-no-model": partial(anchored, model=False),
    "pasde": partial(ask_and_tell, method="pasde"),
    "de": partial(ask_and_tell, method="de"),
}
