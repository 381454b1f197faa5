"""Running a simulator so that none of its processes outlives its evaluation, or us."""

import atexit
import contextlib
import errno
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import IO, NamedTuple

from .disk import NO_ROOM, looks_full, shortage
from .text import MIB

STDOUT, STDERR = "stdout.log", "stderr.log"
MAX_OUTPUT = 64 * MIB

WATCH_SECONDS = 0.05
_SHUTDOWN_SIGNALS = (signal.SIGTERM, signal.SIGKILL, signal.SIGINT, signal.SIGHUP)
_SHUTDOWN_SECONDS = 1.0
# It is told of each group that starts (n) and ends (-n). Its input closes however we die.
_WATCHDOG = """
import os, signal, sys
groups = set()
for group in map(int, sys.stdin):
    groups.add(group) if group > 0 else groups.discard(-group)
for group in groups:
    try:
        os.killpg(group, signal.SIGKILL)
    except OSError:
        pass
"""

_mutex = threading.Lock()
_watchdog: subprocess.Popen[bytes] | None = None
_stopped: set[str] = set()


class Call(NamedTuple):
    """One program to run. Its paths are relative to the evaluation's folder."""

    command: list[str]
    environment: Mapping[str, str]
    """What it gets besides our own."""
    stdin: str | None
    stdout: str | None
    spare_program: str | None
    """The one to run if no earlier call has made the command's own."""


class StoppedError(Exception):
    """The run is ending, so this evaluation has no outcome."""


def stop(owner: str) -> None:
    """Kills the simulators that this process runs for `owner`, and lets no more start."""
    _stopped.add(owner)


def is_stopped(owner: str) -> bool:
    return owner in _stopped


def guard(group: int) -> None:
    """Has the process group killed if we die before it is released."""
    _tell_watchdog(b"%d\n" % group)


def release(group: int) -> None:
    _tell_watchdog(b"-%d\n" % group)


def _tell_watchdog(message: bytes) -> None:
    global _watchdog
    with _mutex:
        if _watchdog is None:
            _watchdog = subprocess.Popen(
                [sys.executable, "-I", "-S", "-c", _WATCHDOG],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
            atexit.register(_watchdog.communicate)
        assert _watchdog.stdin is not None
        with contextlib.suppress(OSError, ValueError):
            _watchdog.stdin.write(message)


def _kill(group: int) -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(group, signal.SIGKILL)


def _encoded(argument: str) -> bytes:
    try:
        return os.fsencode(argument)
    except UnicodeEncodeError:  # in a locale such as C
        return argument.encode(errors="surrogateescape")


def _start(
    call: Call, folder: Path, streams: Sequence[IO[bytes]], tries: int = 20
) -> subprocess.Popen[bytes]:
    environment = {**os.environ, "PWD": str(folder), **call.environment}
    try:
        return subprocess.Popen(
            [_encoded(argument) for argument in call.command],
            cwd=folder,
            env={_encoded(name): _encoded(value) for name, value in environment.items()},
            stdin=streams[0],
            stdout=streams[1],
            stderr=streams[2],
            start_new_session=True,
        )
    except OSError as error:
        # Another thread's child can briefly hold open a script that we have just written.
        if error.errno != errno.ETXTBSY or not tries:
            raise
    time.sleep(WATCH_SECONDS)
    return _start(call, folder, streams, tries - 1)


def _overflow(logs: Sequence[IO[bytes]]) -> str | None:
    if any(os.fstat(log.fileno()).st_size > MAX_OUTPUT for log in logs):
        return f"printed more than the limit of {MAX_OUTPUT // MIB} MiB"
    return None


class Failure(NamedTuple):
    why: str
    by_exit_code: bool = False
    """The program ended by itself, so it may have written its results."""


def _ending(code: int, exit_codes: Collection[int]) -> Failure | None:
    if code >= 0:
        return None if code in exit_codes else Failure(f"exit code {code}", by_exit_code=True)
    return Failure(f"killed by signal {-code} ({signal.strsignal(-code)})")


class _Execution:
    """The calls of one evaluation, which share its logs and its time."""

    def __init__(self, folder: Path, logs: Sequence[IO[bytes]], timeout: float, owner: str) -> None:
        self._folder = folder
        self._logs = logs
        self._timeout = timeout
        self._deadline = time.monotonic() + timeout
        self._owner = owner

    def run(self, call: Call, exit_codes: Collection[int]) -> Failure | None:
        if self._owner in _stopped:
            raise StoppedError
        if isinstance(process := self._start(call), str):
            return Failure(process)
        why = self._wait(process) or _overflow(self._logs)
        for log in self._logs:
            log.truncate(min(os.fstat(log.fileno()).st_size, MAX_OUTPUT))
        if -process.returncode in _SHUTDOWN_SIGNALS and not why and self._owner not in _stopped:
            # A batch system signals a job's processes in turn. If ours is next, this is no failure.
            time.sleep(_SHUTDOWN_SECONDS)
        if process.returncode and self._owner in _stopped:
            raise StoppedError
        return Failure(why) if why else _ending(process.returncode, exit_codes)

    def _start(self, call: Call) -> subprocess.Popen[bytes] | str:
        folder, (out, err) = self._folder, self._logs
        if call.spare_program and not (folder / call.command[0]).exists():
            call = call._replace(command=[call.spare_program, *call.command[1:]])
        if call.stdin and not (folder / call.stdin).is_file():
            return f"the input {call.stdin} was not written"
        program = call.command[0]
        try:
            with contextlib.ExitStack() as files:
                given = files.enter_context((folder / (call.stdin or os.devnull)).open("rb"))
                if call.stdout:
                    (folder / call.stdout).parent.mkdir(parents=True, exist_ok=True)
                    out = files.enter_context((folder / call.stdout).open("wb"))
                return _start(call, folder, (given, out, err))
        except OSError as error:
            if error.errno in (errno.EMFILE, errno.ENFILE, errno.EAGAIN, errno.ENOMEM, *NO_ROOM):
                raise  # no fault of this point
            hint = "; a script needs a #! line with a Unix line end"
            is_script = error.errno in (errno.ENOEXEC, errno.ENOENT)
            is_script &= (folder / program).is_file()
            return f"cannot start {program}: {error.strerror}{hint if is_script else ''}"

    def _wait(self, process: subprocess.Popen[bytes]) -> str | None:
        """Returns why it was killed, if it was."""
        guard(process.pid)
        ended = threading.Event()
        why: str | None = None
        full: OSError | None = None

        def watch() -> None:
            nonlocal why, full
            while not ended.wait(WATCH_SECONDS):
                late = time.monotonic() > self._deadline
                why = f"timed out after {self._timeout:g} s" if late else _overflow(self._logs)
                # By the end there may be room again, as when scratch files are removed.
                full = shortage(self._folder) if looks_full(self._folder) else None
                if why or full or self._owner in _stopped:
                    return _kill(process.pid)
            return None

        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        try:
            process.wait()
        finally:
            ended.set()
            _kill(process.pid)
            process.wait()
            watcher.join()
            release(process.pid)
        if full := full or shortage(self._folder):
            raise full
        # Otherwise it ended by itself, as while we were suspended.
        return why if process.returncode == -signal.SIGKILL else None


def execute(
    calls: Sequence[Call], folder: Path, timeout: float, exit_codes: Collection[int], owner: str
) -> Failure | None:
    """Makes the calls in turn in `folder`, with their logs there. Returns why one failed."""
    _tell_watchdog(b"")  # so that it is there before the simulator is
    with (folder / STDOUT).open("wb") as out, (folder / STDERR).open("wb") as err:
        execution = _Execution(folder, (out, err), timeout, owner)
        for number, call in enumerate(calls, 1):
            if failure := execution.run(call, exit_codes):
                step = f" in step {number} ({os.path.basename(call.command[0])})"
                return failure._replace(why=failure.why + step) if len(calls) > 1 else failure
    return None
