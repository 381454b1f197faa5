"""A run on disk: the core's checkpoint, rewritten now and then, and the journal beside it."""

import contextlib
import errno
import json
import math
import os
import time
import warnings
from collections.abc import Collection, Mapping
from dataclasses import replace
from io import FileIO
from pathlib import Path
from typing import Any

from .. import _journal as journal
from .._checks import shown
from .._files import PathLike, flush_to_disk, remove, write_atomically
from .._journal import Contents, Tell
from .._locks import lock
from .._methods import Anchored, Settings, from_core
from .._note import stored_choices
from .._optimizer import Optimizer
from .._replay import catch_up
from .._residuals import LOSSES
from .._space import INTEGER

_SYNC_SECONDS = 1.0  # a killed process loses nothing, and a power cut about this much
_SNAPSHOT_SHARE = 0.02  # of the run's time, at most
_COMPARED = (
    *("n_objectives", "max_front", "maximize", "target", "n_constraints", "asynchronous"),
    *("noisy", "batch_size", "seed", "n_residuals", "loss", "f_scale", "absolute_sigma"),
    *("patience", "tol", "tracking", "max_step"),
)


class AnotherProblemError(ValueError):
    def __init__(self, message: str, difference: tuple[str, Any, Any] = ("", None, None)) -> None:
        super().__init__(message)
        self.difference = difference
        """What differs, its stored value and its given one."""


def _description(optimizer: Optimizer) -> dict[str, Any]:
    options, space = optimizer._core.options(), optimizer._space
    variables = optimizer._core.variables()
    choices = stored_choices(optimizer._core.note(), variables)
    described: dict[str, Any] = {"the number of variables": len(space), "names": space.names}
    for index, variable in enumerate(space.variables):
        if index in choices:
            values = choices[index] or f"{variables[index][1] + 1:g} objects"
            order = ", ordered=True" if variables[index][2] == INTEGER else ""
            described[space.label(index)] = f"Choice({values}{order})"
        else:
            described[space.label(index)] = variable
    described |= {"method": from_core(options), "the use of residuals": options["n_residuals"] > 0}
    described |= {name: options[name] for name in _COMPARED}
    return described | {
        "target": None if math.isnan(options["target"]) else options["target"],
        "maximize": options["maximize"] if options["n_objectives"] == 1 else optimizer._directions,
        "loss": LOSSES[options["loss"]],
        "patience": options["patience"] or None,
        "max_step": options["max_step"] or None,
    }


def _differ_only_by_a_budget(first: Settings, second: Settings) -> bool:
    """The paper's methods have no `generations` with a budget, and a default number without."""
    if isinstance(first, Anchored) or isinstance(second, Anchored):
        return False
    if first.generations is not None and second.generations is not None:
        return False
    return replace(first, generations=None) == replace(second, generations=None)


class Checkpoint:
    def __init__(
        self, path: PathLike, problem: Mapping[str, Any] | None = None, unset: Collection[str] = ()
    ) -> None:
        """
        Args:
            problem: JSON values, by name, that must be the same when the run is resumed.
            unset: Which of "seed", "budget", "batch_size" and "n_residuals" the user left open.
                A resumed run keeps its own.
        """
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"checkpoint is {shown(path)}, but must be a path")
        self._path = Path(os.path.realpath(path))  # the objective may change directory
        self._problem = json.loads(json.dumps(dict(problem or {})))
        self._unset = unset
        self._file: FileIO | None = None
        self._size = 0  # of the journal's whole frames
        self._torn = False
        self._synced = self._saved = self._saving_took = 0.0

    def open(self, fresh: Optimizer) -> tuple[Optimizer, Contents]:
        """The stored run and its record if there is one, and otherwise `fresh`.

        Call `close` even if this raises.
        """
        if self._path.is_dir():
            raise IsADirectoryError(errno.EISDIR, "checkpoint must be a file", str(self._path))
        self._path.parent.mkdir(parents=True, exist_ok=True)
        path = journal.journal_path(self._path)
        self._file = file = FileIO(path, "a")
        try:
            lock(file, self._path)
            optimizer, contents = fresh, Contents()
            # An empty file with no journal is only a name, as a temporary file gives.
            if self._path.exists() and (self._path.stat().st_size or path.stat().st_size):
                optimizer, contents = self._resume(fresh, journal.read(path))
            self._size = file.truncate(contents.size)
            if not contents.size:
                self.write(journal.opening(_identity(optimizer) | {"problem": self._problem}))
            self.save(optimizer)
        except BaseException as error:
            if not isinstance(error, RuntimeError) and not path.stat().st_size:
                remove(file)
            raise
        return optimizer, contents

    def write(self, frame: bytes) -> None:
        assert self._file is not None
        if self._torn:  # a frame behind a broken one could not be read
            self._file.truncate(self._size)
        self._torn, rest = True, frame
        while rest:
            rest = rest[self._file.write(rest) :]
        self._size, self._torn = self._size + len(frame), False
        if time.monotonic() - self._synced > _SYNC_SECONDS:
            self._sync()

    def is_stale(self, seconds: float) -> bool:
        return time.monotonic() - self._saved > max(seconds, self._saving_took / _SNAPSHOT_SHARE)

    def save(self, optimizer: Optimizer) -> None:
        # The journal hears of a checkpoint first, so it knows whichever one a crash leaves.
        start, data = time.monotonic(), optimizer._core.save()
        asked = journal.count_asked(optimizer._core)
        self.write(journal.snapshot_frame(asked, optimizer.budget, data))
        self._sync()
        write_atomically(self._path, data)
        self._saved = time.monotonic()
        self._saving_took = self._saved - start

    def close(self) -> None:
        if self._file is not None:
            with contextlib.suppress(OSError):
                self._file.close()

    def _sync(self) -> None:
        assert self._file is not None
        flush_to_disk(self._file.fileno())
        self._synced = time.monotonic()

    def _resume(self, fresh: Optimizer, contents: Contents) -> tuple[Optimizer, Contents]:
        data = self._path.read_bytes()
        stored = Optimizer._from_bytes(data, self._path, None, indices_do=True)
        there, here = _description(stored), _description(fresh)
        if _differ_only_by_a_budget(there["method"], here["method"]):
            del there["method"]
        self._require_same(there, here)
        stored._space = fresh._space
        if contents.after(data) is None:  # written by Optimizer.save, or parted from its journal
            rows = sum(len(event.told.ids) for event in contents.events if isinstance(event, Tell))
            nfev = stored.result.nfev
            if rows > nfev or not _identity(stored).items() <= contents.header.items():
                contents, rows = Contents(), 0
            if rows < nfev and "seed" in contents.header:
                warnings.warn(
                    f"The journal of {self._path} has only {rows} of its {nfev} evaluations, so "
                    "the history lacks the others.",
                    stacklevel=2,
                )
        self._require_same(contents.header.get("problem", {}), self._problem)
        catch_up(stored._core, data, contents)
        if "budget" not in self._unset:
            if fresh.budget < stored.budget:
                raise ValueError(
                    f"budget is {fresh.budget}, but the run in {self._path} has {stored.budget}, "
                    "and a budget can only grow"
                )
            if fresh.budget > stored.budget:
                stored.extend(fresh.budget - stored.budget)
        return stored, contents

    def _require_same(self, stored: Mapping[str, Any], given: Mapping[str, Any]) -> None:
        for name, value in stored.items():
            if name in given and name not in self._unset and given[name] != value:
                raise AnotherProblemError(
                    f"{self._path} holds another problem: {name} is {value!r} there and "
                    f"{given[name]!r} here. To start afresh, remove it or use another path",
                    (name, value, given[name]),
                )


def _identity(optimizer: Optimizer) -> dict[str, Any]:
    k = len(optimizer._directions)
    return {
        **({"n_objectives": k} if k > 1 else {}),
        "dimension": len(optimizer._space),
        "n_constraints": optimizer._n_constraints,
        "seed": optimizer.seed,
    }
