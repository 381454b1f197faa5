"""A reader that leaves early, as `head` does, changes nothing but what is read."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from cli_support import (
    COMMAND,
    in_a_new_folder,  # noqa: F401
    result,
    run,
    write_problem,
)

from pasde._cli import main

RUN = ["run", "p.toml", "--out", "out"]


def unread_pipe(buffering=-1):
    reader, writer = os.pipe()
    os.close(reader)
    return open(writer, "w", buffering)


def without_a_reader(name, arguments, buffering=1):
    """Closing the pipe raises if text is left for it, as Python's exit would."""
    with unread_pipe(buffering) as pipe, pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, name, pipe)
        return main(arguments)


@pytest.mark.parametrize("buffering", [1, -1])
@pytest.mark.parametrize("name", ["stdout", "stderr"])
def test_a_run_goes_on_to_its_end(name, buffering, capsys):
    write_problem()
    assert without_a_reader(name, RUN, buffering) == 0
    assert (result()["status"], result()["nfev"]) == ("budget", 12)
    assert "pipe" not in capsys.readouterr().err


@pytest.mark.parametrize("name", ["stdout", "stderr"])
@pytest.mark.parametrize(("script", "code"), [("echo loss = 1", 0), ("exit 1", 1)])
def test_check_keeps_its_exit_code(name, script, code):
    write_problem(script)
    assert without_a_reader(name, ["check", "p.toml", "--quick", "--keep"]) == code


def test_a_report_is_written():
    write_problem(run="budget = 1")
    assert (run(), without_a_reader("stdout", ["report", "out"])) == (0, 0)
    assert Path("out/report.html").read_text("utf-8").endswith("</html>\n")


@pytest.mark.parametrize(
    ("arguments", "name", "code"),
    [([*RUN, "--quiet"], "stdout", 0), (["--help"], "stdout", 0), (["run"], "stderr", 2)],
)
def test_the_process_ends_quietly(arguments, name, code, monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    write_problem()
    with unread_pipe() as pipe:
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, name: pipe}
        ended = subprocess.run([*COMMAND, *arguments], **streams)
    assert (ended.returncode, ended.stdout or ended.stderr or b"") == (code, b"")
