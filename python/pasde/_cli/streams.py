"""Standard output and standard error, whose reader may leave early, as `head` does."""

import contextlib
import os
import sys
from collections.abc import Iterator
from typing import Any, TextIO


class _Stream:
    """Once nobody reads it, what is written is dropped."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        with self._unless_broken():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._unless_broken():
            self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @contextlib.contextmanager
    def _unless_broken(self) -> Iterator[None]:
        try:
            yield
        except ConnectionError:  # a broken pipe, or the socket that some shells use for one
            # The text is still in the buffer, and Python would complain of it on exit.
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextlib.contextmanager
def outliving_its_reader(name: str) -> Iterator[None]:
    """Inside it, no write to the stream "stdout" or "stderr" fails for want of a reader."""
    original = getattr(sys, name)
    if original is None:  # it was closed from the start
        yield
        return
    setattr(sys, name, stream := _Stream(original))
    try:
        yield
    finally:
        setattr(sys, name, original)
        with contextlib.suppress(OSError):  # Python reports any other fault on exit
            stream.flush()
