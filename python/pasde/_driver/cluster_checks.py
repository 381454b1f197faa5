"""Whether a Dask cluster has pasde. Dask's own errors do not say, and a worker just exits."""

import contextlib
import importlib
from collections.abc import Callable
from typing import Any


class NotInstalledError(RuntimeError):
    """A part of the cluster cannot import pasde."""

    @classmethod
    def on(cls, part: str, why: str) -> "NotInstalledError":
        return cls(
            f"pasde is not installed on the Dask {part} ({why}). The scheduler and the workers "
            "all need it"
        )


def require_pasde_on_scheduler(client: Any) -> None:
    """It evaluates nothing, but it unpickles each task."""
    with contextlib.suppress(ValueError):  # a scheduler may be set to refuse such calls
        if why := client.run_on_scheduler(_import_probe()):
            raise NotInstalledError.on(f"scheduler {client.scheduler.address}", why)


def require_pasde_on_workers(client: Any, addresses: list[str] | None = None) -> None:
    """By default on all. One that is just leaving gives no answer, and gets no task either."""
    for address, why in client.run(_import_probe(), workers=addresses, on_error="ignore").items():
        if why:
            raise NotInstalledError.on(f"worker {address}", why)


def require_pasde_on_some_worker(client: Any) -> None:
    """If there is any yet. The others may be meant for other work."""
    addresses = list(client.nthreads())
    for address in addresses[:-1]:
        with contextlib.suppress(NotInstalledError):
            require_pasde_on_workers(client, [address])
            return
    if addresses:
        require_pasde_on_workers(client, addresses[-1:])


def _import_probe() -> Callable[[], str | None]:
    """A local function travels by value, so it runs where pasde is missing, and says why."""
    module = f"{__package__}.cluster"  # what each task imports

    def probe() -> str | None:
        try:
            importlib.import_module(module)
        except ImportError as error:
            return str(error)
        return None

    return probe
