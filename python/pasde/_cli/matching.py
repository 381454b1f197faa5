"""Users' patterns, matched in a process of their own.

A regular expression can take hours on one long line, and Python's cannot be stopped in a thread.
The `regex` package has a timeout, but it reads some patterns differently, such as E_{s}, its clock
also counts the time of other threads, and nothing else can stop it in a thread either.
"""

import atexit
import contextlib
import marshal
import selectors
import signal
import subprocess
import sys
from collections import deque
from typing import NamedTuple

from .messages import UserError
from .process import WATCH_SECONDS, StoppedError, guard, is_stopped, release

_LEAST_SECONDS = 1.0  # a short timeout is meant for the simulator
_MOST_SECONDS = 60.0  # a sound pattern needs a few for the largest output that is read
# The timer counts processor time, so a busy or suspended machine fails no evaluation.
_MATCHER = """
import collections, marshal, re, signal, sys
signal.signal(signal.SIGPROF, signal.SIG_DFL)
while sys.stdin.buffer.peek(1):
    pattern, text, most, seconds = marshal.load(sys.stdin.buffer)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    matches = re.finditer(pattern, text, re.MULTILINE)
    found = list(collections.deque((match[1] or "" for match in matches), most))
    signal.setitimer(signal.ITIMER_PROF, 0)
    del text, matches
    marshal.dump(found, sys.stdout.buffer)
    sys.stdout.buffer.flush()
"""

_idle: deque[subprocess.Popen[bytes]] = deque()


class Allowance(NamedTuple):
    """The simulator's timeout, and the run whose end stops the matching."""

    timeout: float = _MOST_SECONDS
    owner: str = ""

    @property
    def seconds(self) -> float:
        return min(max(self.timeout, _LEAST_SECONDS), _MOST_SECONDS)


def _start() -> subprocess.Popen[bytes]:
    matcher = subprocess.Popen(
        [sys.executable, "-I", "-S", "-c", _MATCHER],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    guard(matcher.pid)
    return matcher


def _end(matcher: subprocess.Popen[bytes]) -> None:
    with contextlib.suppress(OSError), matcher:
        matcher.kill()
    matcher.wait()
    release(matcher.pid)


@atexit.register
def _end_idle() -> None:
    while _idle:
        _end(_idle.pop())


def _exchange(matcher: subprocess.Popen[bytes], request: bytes, owner: str) -> list[str]:
    assert matcher.stdin is not None
    assert matcher.stdout is not None
    matcher.stdin.write(request)
    matcher.stdin.flush()
    with selectors.DefaultSelector() as selector:
        selector.register(matcher.stdout, selectors.EVENT_READ)
        while not selector.select(WATCH_SECONDS):
            if is_stopped(owner):
                raise StoppedError
    found: list[str] = marshal.load(matcher.stdout)
    return found


def last_matches(pattern: str, text: str, most: int, allowance: Allowance) -> list[str]:
    """The group of each of the last `most` matches."""
    request = marshal.dumps((pattern, text, most, allowance.seconds))
    while True:
        try:
            matcher, is_new = _idle.pop(), False
        except IndexError:
            matcher, is_new = _start(), True
        try:
            found = _exchange(matcher, request, allowance.owner)
        except (EOFError, BrokenPipeError):
            _end(matcher)
        except BaseException:
            _end(matcher)
            raise
        else:
            _idle.append(matcher)
            return found
        if matcher.returncode == -signal.SIGPROF:
            raise ValueError(
                f"matching '{pattern}' timed out after {allowance.seconds:g} s; on long lines, "
                r"begin a pattern with fixed text or ^, and not with .* or \S+"
            )
        if is_new:  # an old one may have been killed while it was idle
            raise UserError(f"the process that matches '{pattern}' died. Is memory short?")
