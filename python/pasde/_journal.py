"""The append-only file beside a checkpoint: every evaluation, written as it finishes.

Its layout is in docs/checkpoints.md. The state of a run is its checkpoint plus the frames after
that checkpoint's SNAPSHOT.
"""

import hashlib
import json
import os
import struct
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, TypeAlias

import numpy as np

from . import _core
from ._checks import Ids, Reals
from ._files import PathLike
from ._outcomes import Told

MAGIC = b"\x89PASDEJ\n"
VERSION = 2
HEADER, TOLD, SNAPSHOT, TRACE, REJECTED, FITTED = range(6)

_FRAME = struct.Struct("<BQI")
_CRC = struct.Struct("<I")
_PAIR = struct.Struct("<QQ")
_HEAD_BYTES = _FRAME.size + _CRC.size
_CHUNK_BYTES = 2**20


class Tell(NamedTuple):
    asked: int
    told: Told
    residuals_at: tuple[int, int] | None = None
    """Where in the file they begin, and how many each point has. They stay there until needed."""


class Rejection(NamedTuple):
    asked: int
    ids: Ids
    constraints: Reals


class Snapshot(NamedTuple):
    asked: int
    budget: int
    digest: bytes = b""


Event: TypeAlias = Tell | Rejection | Snapshot


@dataclass
class Contents:
    path: Path | None = None
    header: dict[str, Any] = field(default_factory=dict)
    events: list[Event] = field(default_factory=list)
    trace: list[Reals] = field(default_factory=list)
    size: int = 0
    """Bytes up to the end of the last whole frame."""

    def after(self, checkpoint: bytes) -> list[Event] | None:
        """What happened since the checkpoint was written. None if this journal never saw it."""
        digest = digest_of(checkpoint)
        for index in reversed(range(len(self.events))):
            event = self.events[index]
            if isinstance(event, Snapshot) and event.digest == digest:
                return self.events[index + 1 :]
        return None

    def residuals(self, event: Tell) -> Reals | None:
        if event.residuals_at is None or self.path is None:
            return None
        (offset, width), count = event.residuals_at, len(event.told.ids)
        return np.fromfile(self.path, "<f8", count * width, offset=offset).reshape(count, width)


def digest_of(checkpoint: bytes) -> bytes:
    return hashlib.sha256(checkpoint).digest()


def journal_path(checkpoint: PathLike) -> Path:
    return Path(os.path.realpath(checkpoint) + ".journal")


def _frame(kind: int, payload: bytes) -> bytes:
    head = _FRAME.pack(kind, len(payload), zlib.crc32(payload))
    return head + _CRC.pack(zlib.crc32(head)) + payload


def _floats(values: Any) -> bytes:
    return np.asarray(values, "<f8").tobytes()


def opening(header: dict[str, Any]) -> bytes:
    return MAGIC + _frame(HEADER, json.dumps({"version": VERSION} | header).encode())


def told_frame(asked: int, told: Told) -> bytes:
    parts = [_PAIR.pack(asked, len(told.ids)), np.asarray(told.ids, "<i8").tobytes()]
    parts += [_floats(told.values), _floats(told.seconds), _floats(told.x)]
    if told.constraints is not None:
        parts.append(_floats(told.constraints))
    if told.errors or told.details:
        details = {"details": told.details} if told.details else {}
        parts.append(json.dumps({**told.errors, **details}).encode())
    if told.residuals is None:
        return _frame(TOLD, b"".join(parts))
    shape = _PAIR.pack(*told.residuals.shape)
    return _frame(FITTED, b"".join([shape, _floats(told.residuals), *parts]))


def rejected_frame(event: Rejection) -> bytes:
    ids = np.asarray(event.ids, "<i8")
    counts = _PAIR.pack(event.asked, len(ids))
    return _frame(REJECTED, counts + ids.tobytes() + _floats(event.constraints))


def snapshot_frame(asked: int, budget: int, checkpoint: bytes) -> bytes:
    return _frame(SNAPSHOT, _PAIR.pack(asked, budget) + digest_of(checkpoint))


def trace_frame(row: Reals) -> bytes:
    return _frame(TRACE, _floats(row))


def _parse_told(payload: bytes, d: int, m: int, k: int = 1) -> Tell:
    asked, n = _PAIR.unpack_from(payload)
    ids = np.frombuffer(payload, "<i8", n, _PAIR.size)
    numbers = np.frombuffer(payload, "<f8", n * (k + 1 + d + m), _PAIR.size + ids.nbytes)
    text = payload[_PAIR.size + ids.nbytes + numbers.nbytes :]
    fields = json.loads(text) if text else {}
    details = fields.pop("details", None)
    if details is not None and len(details) != n:
        raise ValueError
    errors = {range(n)[int(i)]: str(why) for i, why in fields.items()}
    values = numbers[:n] if k == 1 else numbers[: k * n].reshape(n, k)
    seconds, rest = numbers[k * n : (k + 1) * n], numbers[(k + 1) * n :]
    x = rest[: d * n].reshape(n, d)
    constraints = rest[d * n :].reshape(n, m) if m else None
    return Tell(asked, Told(ids, x, values, constraints, seconds, errors, details))


def _parse_fitted(payload: bytes, d: int, m: int, offset: int) -> Tell:
    n, width = _PAIR.unpack_from(payload)
    event = _parse_told(payload[_PAIR.size + 8 * n * width :], d, m)
    if len(event.told.ids) != n:
        raise ValueError
    return event._replace(residuals_at=(offset + _PAIR.size, width))


def _parse_rejected(payload: bytes, m: int) -> Rejection:
    asked, n = _PAIR.unpack_from(payload)
    ids = np.frombuffer(payload, "<i8", n, _PAIR.size)
    constraints = np.frombuffer(payload, "<f8", offset=_PAIR.size + ids.nbytes)
    return Rejection(asked, ids, constraints.reshape(n, m))


def _take(contents: Contents, kind: int, payload: bytes, offset: int) -> None:
    header = contents.header
    if (kind == HEADER) == bool(header):
        raise ValueError
    if kind == HEADER:
        header.update(json.loads(payload))
        if header["version"] <= VERSION and not isinstance(header["problem"], dict):
            raise ValueError
    elif kind == TOLD:
        d, m, k = header["dimension"], header["n_constraints"], header.get("n_objectives", 1)
        contents.events.append(_parse_told(payload, d, m, k))
    elif kind == FITTED:
        sizes = header["dimension"], header["n_constraints"]
        contents.events.append(_parse_fitted(payload, *sizes, offset))
    elif kind == REJECTED:
        contents.events.append(_parse_rejected(payload, header["n_constraints"]))
    elif kind == SNAPSHOT:
        asked, budget = _PAIR.unpack_from(payload)
        contents.events.append(Snapshot(asked, budget, payload[_PAIR.size :]))
    else:
        contents.trace.append(np.frombuffer(payload, "<f8"))


def read(path: Path) -> Contents:
    """A missing file is empty, and a last frame that a crash cut short is left out."""
    try:
        with path.open("rb") as file:
            return _read_frames(path, file)
    except FileNotFoundError:
        return Contents(path)


def _only_zeros_follow(file: BinaryIO) -> bool:
    return not any(chunk.strip(b"\0") for chunk in iter(lambda: file.read(_CHUNK_BYTES), b""))


def _read_frames(path: Path, file: BinaryIO) -> Contents:
    contents, size = Contents(path), os.fstat(file.fileno()).st_size
    if not MAGIC.startswith(file.read(len(MAGIC))):
        raise ValueError(f"{path} is not a pasde journal, or its first bytes are damaged")
    start = len(MAGIC)
    while len(head := file.read(_HEAD_BYTES)) == _HEAD_BYTES:
        kind, length, checksum = _FRAME.unpack_from(head)
        sound_head = _CRC.pack(zlib.crc32(head[: _FRAME.size])) == head[_FRAME.size :]
        body = start + _HEAD_BYTES
        end = body + (length if sound_head else 0)
        if end > size:
            break
        payload = file.read(end - body)
        sound = sound_head and zlib.crc32(payload) == checksum
        # A power cut can leave zeros where the last writes should be.
        if not sound and _only_zeros_follow(file):
            break
        try:
            if not sound:
                raise ValueError
            _take(contents, kind, payload, body)
        except (ValueError, LookupError, TypeError, AttributeError, OverflowError, struct.error):
            raise ValueError(
                f"the journal {path} is damaged at byte {start}; remove it to go on from the "
                "checkpoint alone, without the history"
            ) from None
        if contents.header["version"] > VERSION:
            raise ValueError(
                f"the journal {path} is from a newer pasde: it has format version "
                f"{contents.header['version']}, and this release reads up to {VERSION}"
            )
        start = contents.size = end
    return contents


def count_asked(core: _core.Optimizer) -> int:
    summary = core.result()
    return summary.nfev + summary.nreject + len(core.pending()[1])
