"""Writing a file so that a crash or a power cut leaves either the old one or the new one."""

import contextlib
import glob
import os
import secrets
from pathlib import Path
from typing import TypeAlias

PathLike: TypeAlias = str | os.PathLike[str]

_NAME_LENGTH = 100  # of the target's name in its scratch file's, which must not get too long


def write_atomically(path: PathLike, data: bytes) -> None:
    target = Path(os.path.realpath(path))  # through a link, not over it
    scratch = target.with_name(f".{target.name[:_NAME_LENGTH]}.{secrets.token_hex(4)}.tmp")
    try:
        with scratch.open("xb") as file:
            with contextlib.suppress(FileNotFoundError):
                scratch.chmod(target.stat().st_mode)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        scratch.replace(target)
    except BaseException as error:
        with contextlib.suppress(OSError):
            scratch.unlink()
        if isinstance(error, OSError) and error.errno:
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None
        raise
    sync_folder(target.parent)


def remove_scratch_files(target: Path) -> None:
    """Those that killed writers left. The caller must be the only writer."""
    if len(target.name) < _NAME_LENGTH:  # or they may be another file's
        for scratch in target.parent.glob(f".{glob.escape(target.name)}.{'[0-9a-f]' * 8}.tmp"):
            with contextlib.suppress(OSError):
                scratch.unlink()


def sync_folder(folder: Path) -> None:
    """Makes a new name durable, where the system allows it."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
