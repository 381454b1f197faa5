"""The problem file's [simulator] table."""

import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from .inputs import Inputs, is_inside
from .messages import blamed_on, note
from .numerals import Value, spelled
from .placeholders import Text, Vocabulary
from .result_keys import Definitions
from .simulator import Simulator, Step
from .text import known_encoding
from .toml_file import Table

KEYS = (
    *("command", "steps", "stdin", "env", "templates", "files", "timeout", "exit_codes"),
    *("encoding", "decimal_comma"),
)
STEP_KEYS = ("command", "stdin", "stdout")
_SHELL_SIGNS = (
    (r"<|<[\w./-]+", "To give the program a file as its input, set simulator.stdin."),
    (
        r"\||&&|\|\|",
        "To run several programs, list them in simulator.steps, each with its stdin or stdout.",
    ),
    (
        r"[12&]?>>?|2>&1|>[\w./-]+",
        "Standard output is read by default; a step of simulator.steps can set stdout.",
    ),
)


def _step_tables(table: Table) -> list[Table]:
    if "steps" not in table:
        return [Table(table.name, {k: v for k, v in table.entries.items() if k == "command"}, None)]
    if "command" in table:
        raise ValueError("simulator has steps, so it cannot have command")
    steps = table.entries["steps"]
    if not (isinstance(steps, list) and steps and all(isinstance(s, list | dict) for s in steps)):
        raise table.wrong("steps", 'a list of commands, such as [["mesh", "a.geo"], ["solve"]]')
    return [
        Table(f"simulator.steps[{n}]", s if isinstance(s, dict) else {"command": s}, STEP_KEYS)
        for n, s in enumerate(steps, 1)
    ]


def _command(step: Table) -> list[str]:
    command = step.texts("command")
    if not command or not command[0]:
        raise step.wrong("command", 'a program and its arguments, such as ["solver", "in.txt"]')
    for signs, advice in _SHELL_SIGNS:
        # Only a hint, since a program may really want such an argument.
        if word := next((word for word in command if re.fullmatch(signs, word)), None):
            note(f"No shell is used, so {word!r} reaches {command[0]} as an argument. {advice}")
    return command


def _steps(
    table: Table, inputs: Inputs, outputs: Collection[str], encoding: str | None
) -> list[Step]:
    steps: list[Step] = []
    written: list[str] = []
    for step in _step_tables(table):
        command, stdout = _command(step), step.place("stdout")
        giver = step if "stdin" in step else table
        if stdin := giver.text("stdin"):
            is_new = bool(steps) and giver is step and not (inputs.home / stdin).exists()
            if is_new or (is_inside(stdin) and giver.place("stdin") in written):
                stdin = giver.place("stdin")
            else:
                with blamed_on(giver.label("stdin")):
                    stdin = inputs.place_of(stdin, encoding)
        if stdout:
            if stdout == stdin:
                raise step.wrong("stdout", "another file than its stdin")
            written.append(stdout)
        with blamed_on(step.label("command")):
            located = inputs.located(command, [*outputs, *written])
            # An earlier step may build the program, and then an old build must not be run.
            is_built = bool(steps) and "/" in command[0] and is_inside(command[0])
            spare = None
            if is_built and located[0] == str(inputs.home / command[0]):
                spare, located[0] = located[0], command[0]
            words = [inputs.vocabulary.text(word) for word in located]
        steps.append(Step(words, stdin, stdout, spare))
    return steps


def _environment(table: Table, vocabulary: Vocabulary) -> dict[str, Text]:
    texts = {}
    for name, value in table.entries.items():
        if not name or set(name) & set("=\0"):
            raise ValueError(f"{name!r} cannot name a variable of {table.name}")
        if not isinstance(value, str | int | float) or "\0" in str(value):
            raise table.wrong(name, "some text in quotes, or a number")
        with blamed_on(table.label(name)):
            texts[name] = vocabulary.text(spelled(value))
    return texts


def _exit_codes(table: Table) -> list[int]:
    codes = table.entries.get("exit_codes", [0])
    listed = isinstance(codes, list) and codes
    if not (listed and all(type(code) is int and 0 <= code <= 255 for code in codes)):
        raise table.wrong("exit_codes", "a list of numbers from 0 to 255, such as [0, 1]")
    return sorted(set(codes))


def read_simulator(
    table: Table, home: Path, samples: Mapping[str, Sequence[Value]], definitions: Definitions
) -> Simulator:
    """`samples` is as for a Vocabulary, without the derived values."""
    with blamed_on("simulator.encoding"):
        encoding = known_encoding(name) if (name := table.text("encoding")) else None
    results = definitions.results
    late = [*results.outputs, *results.formulas]
    vocabulary = Vocabulary({**samples, **dict.fromkeys(definitions.derived, (1.0,))}, late)
    inputs = Inputs(home, vocabulary)
    for name in table.texts("templates"):
        inputs.add_template(name, encoding)
    outputs = [source.file for source in results.sources if source.file]
    for name in table.texts("files"):
        inputs.add_copies(name, outputs)
    return Simulator(
        steps=_steps(table, inputs, outputs, encoding),
        environment=_environment(table.table("env"), vocabulary),
        inputs=inputs,
        derived=definitions.derived,
        results=results,
        timeout=table.seconds("timeout"),
        exit_codes=_exit_codes(table),
        encoding=encoding,
        decimal_comma=table.flag("decimal_comma"),
    )


def content_digests(simulator: Simulator) -> dict[str, Any]:
    """The part of the identity whose values would tell a user nothing."""
    return {f"the content of {name}": file.digest for name, file in simulator.inputs.files.items()}


def simulator_identity(table: Table, simulator: Simulator) -> tuple[dict[str, Any], dict[str, Any]]:
    """What every release stores, and what the first one did not."""
    first = content_digests(simulator)
    first |= {f"simulator.{key}": sorted(table.texts(key)) for key in ("templates", "files")}
    first["simulator.command"] = table.texts("command")
    first["simulator.exit_codes"] = simulator.exit_codes
    first["simulator.encoding"] = simulator.encoding
    first["simulator.decimal_comma"] = simulator.decimal_comma
    first["the list of input files"] = sorted(simulator.inputs.files)
    later: dict[str, Any] = {
        f"simulator.{key}": table.entries.get(key) for key in ("steps", "stdin")
    }
    later["simulator.env"] = {k: spelled(v) for k, v in table.table("env").entries.items()}
    # The first release passed these to the simulator as they were.
    placeholders = simulator.inputs.vocabulary.placeholders.values()
    later["whether expressions in braces are evaluated"] = any(
        not isinstance(placeholder.subject, str) for placeholder in placeholders
    )
    return first, later
