"""Runtime distributions: the share of targets reached, against evaluations."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from .._runner import Record
from .objective import Array
from .scores import Runs, Setting
from .tables import best_of, shortfall

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#999999", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#D55E00", "#56B4E9", "#000000")


def runtime_distribution(records: Sequence[Record], evaluations: Array) -> Array:
    """Return the share of all runs' targets reached within each number of evaluations."""
    hits = np.sort([hit for record in records for hit in record["hits"]])
    return np.searchsorted(hits, evaluations, side="right") / sum(r["targets"] for r in records)


def plot_runtimes(
    settings: Mapping[Setting, Runs], curves: Mapping[str, Sequence[str]], path: Path
) -> None:
    """Draw a panel per dimension, and in it each curve's best optimizer.

    Each budget has its own row of panels, as most of the optimizers plan for their budget.
    """
    multipliers = sorted({setting.multiplier for setting in settings})
    dimensions = sorted({setting.dimension for setting in settings})
    figure = Figure((3.8 * len(dimensions), 3.3 * len(multipliers)), layout="constrained")
    panels = figure.subplots(len(multipliers), len(dimensions), sharey="row", squeeze=False)
    for setting, runs in settings.items():
        panel = panels[multipliers.index(setting.multiplier), dimensions.index(setting.dimension)]
        per_variable = np.geomspace(1, setting.multiplier, 200)
        for index, (label, optimizers) in enumerate(curves.items()):
            if best := best_of(runs, optimizers):
                panel.semilogx(
                    per_variable,
                    runtime_distribution(runs[best], per_variable * setting.dimension),
                    color=_COLOURS[index % len(_COLOURS)],
                    linewidth=2.4 if best == "anchored" else 1.4,
                    label=label + f" ({best})" * (len(optimizers) > 1) + shortfall(runs, best),
                )
        panel.set_title(str(setting), fontsize=11)
        panel.set_xlim(1, setting.multiplier)
        panel.grid(alpha=0.3)
        panel.legend(loc="upper left", fontsize=8, frameon=False)
    for row in panels:
        row[0].set_ylim(bottom=0)
    figure.supxlabel("evaluations per variable", fontsize=11)
    figure.supylabel("share of targets reached", fontsize=11)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=90)
