"""The core's includes follow the arrows that docs/architecture.md draws."""

import re
from graphlib import TopologicalSorter
from itertools import pairwise
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
CPP = ROOT / "cpp"
PUBLIC = "pasde"  # the public headers, which every part may include


def part_of(path):
    """The folder, or the loose file, of cpp/src that holds a file."""
    first, *rest = path.relative_to(CPP).parts
    return first if first == "bindings" else Path(rest[0]).stem


def included_by(path):
    for name in re.findall(r'^\s*#\s*include\s*["<](.+?)[">]', path.read_text("utf-8"), re.M):
        places = [folder / name for folder in (path.parent, CPP / "src", CPP / "include")]
        yield from [place.resolve() for place in places if place.is_file()][:1]


def drawn_arrows():
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    arrows = {}
    for line in re.search(r"```mermaid\n.*?\n(.*?)```", page, re.S)[1].splitlines():
        for above, below in pairwise(re.findall(r"\w+", step) for step in line.split("-->")):
            for part in above:
                arrows.setdefault(part, set()).update(below)
    return arrows


ARROWS = drawn_arrows()
SOURCES = sorted(path.resolve() for path in CPP.rglob("*") if path.suffix in (".cpp", ".hpp", ".h"))
INCLUDES = [(source, header) for source in SOURCES for header in included_by(source)]


def reached_from(part):
    return {part, PUBLIC}.union(*map(reached_from, ARROWS.get(part, ())))


def test_the_drawing_has_every_part_and_no_cycle():
    drawn = set(TopologicalSorter(ARROWS).static_order())
    assert drawn == {part_of(source) for source in SOURCES} - {PUBLIC}


def test_every_include_follows_the_arrows():
    wrong_way = [
        f"{source.relative_to(CPP)} includes {header.relative_to(CPP)}"
        for source, header in INCLUDES
        if part_of(header) not in reached_from(part_of(source))
    ]
    assert wrong_way == []


def test_every_arrow_is_an_include():
    used = {(part_of(source), part_of(header)) for source, header in INCLUDES}
    assert {(above, below) for above in ARROWS for below in ARROWS[above]} - used == set()


@pytest.mark.parametrize(
    ("part", "strangers"),
    [
        ("run", {"front", "portfolio", "noise", "tracking"}),
        ("front", {"searches", "portfolio"}),
        ("searches", {"front", "run"}),
    ],
)
def test_the_arrows_keep_the_modes_apart(part, strangers):
    assert reached_from(part).isdisjoint(strangers)
