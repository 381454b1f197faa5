"""Takes a checkpoint apart by the tables of docs/checkpoints.md, and puts a frame around a body."""

import io
import re
import struct
import zlib
from pathlib import Path

PAGE = (Path(__file__).resolve().parents[2] / "docs/checkpoints.md").read_text()
ROW = re.compile(r"^\| (u64|f64) \| `(\w+)`", re.M)
TABLES = {text.split("\n")[0]: ROW.findall(text) for text in PAGE.split("\n### ")}
LISTS = re.findall(r"^\| (\w+) \| list of \[?points", PAGE, re.M)


def unpack(file, code):
    return struct.unpack("<" + code, file.read(struct.calcsize("<" + code)))


def section(file):
    return file.read(*unpack(file, "Q"))


def fields(file, title):
    """Those of the table that are there: a section may end before its last ones."""
    present = (row for row in TABLES[title] if file.tell() < len(file.getbuffer()))
    return {name: unpack(file, "Q" if kind == "u64" else "d")[0] for kind, name in present}


def fields_of_section(file, title):
    inside = io.BytesIO(section(file))
    found = fields(inside, title)
    assert not inside.read(), f"the table {title!r} lacks a field"
    return found


def point(file, options):
    found = fields(file, "Point")
    found["x"] = list(unpack(file, f"{options['dimension']}d"))
    outputs = max(options["n_residuals"], options["n_objectives"])
    for name, size in (("constraints", options["n_constraints"]), ("residuals", outputs)):
        count = size * found[f"has_{name}"]
        found[name] = list(unpack(file, f"{count}d"))
    return found


def parts_of(data):
    file = io.BytesIO(data[24:-4])
    options = fields_of_section(file, "Options")
    method = "paper's methods" if options["method"] else "default method"
    parts = {"Options": options, "Settings": fields_of_section(file, f"Settings of the {method}")}
    parts["Variables"] = [fields_of_section(file, "Variable") for _ in range(options["dimension"])]
    parts["Starting points"] = unpack(file, f"{options['x0_count'] * options['dimension']}d")
    parts["Progress"] = fields_of_section(file, "Progress")
    for name in LISTS:
        parts[name] = [point(file, options) for _ in range(*unpack(file, "Q"))]
    parts["Seen"] = unpack(file, f"{unpack(file, 'Q')[0]}Q")
    if options["n_objectives"] > 1:
        parts["Front"] = section(file)
    parts |= {"Note": section(file), "Revision": unpack(file, "Q")[0], "State": section(file)}
    assert not file.read()
    return parts


def framed(body):
    header = struct.pack("<8sIQ", b"\x89PASDE\r\n", 2, len(body) + 28)
    data = header + struct.pack("<I", zlib.crc32(header)) + body
    return data + struct.pack("<I", zlib.crc32(data))


def with_another_revision(data):
    """As a release would write it whose second layer this one cannot read."""
    parts, state = parts_of(data), b"the state of another method"
    first_layer = data[24 : -4 - len(parts["State"]) - 16]
    return framed(first_layer + struct.pack("<QQ", parts["Revision"] + 1000, len(state)) + state)
