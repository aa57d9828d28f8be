"""Extended XYZ: a count, a line of key=value pairs, and a row for each atom."""

import re
from contextlib import suppress
from typing import Any

from starg.errors import InvalidJSON, InvalidStructure
from starg.formats.records.parsing import loads
from starg.formats.structures.ase_atoms import read_ase
from starg.formats.structures.cell import Cell, check_count
from starg.formats.text import is_count, is_number, to_number
from starg.formats.values import quote

_LONGEST_HEADER = 200_000
_MAX_COLUMNS = 4096
# Each branch consumes what it scans, so an unclosed quote or bracket costs one pass.
_PAIR = re.compile(
    r"""([^\s="']++|"[^"]*+"?+|'[^']*+'?+)(?:\s*+=\s*+(
        "(?:\\.|[^"\\])*+"?+ | '[^']*+'?+ | \{[^}]*+\}?+
        | \[(?:[^\[\]]|\[[^\]]*+\]?+)*+\]?+ | \S*+))?+""",
    re.VERBOSE,
)
_PUNCTUATION = str.maketrans("\"'[]{},", " " * 7)
_HAS_LATTICE = re.compile(r"(?i)\b(?:lattice|properties)\"?\s{0,9}=")
_FLAGS = {"t": True, "true": True, "1": True, "f": False, "false": False, "0": False}

# The columns that describe the crystal, under ASE's names for them.
_COLUMNS = {"species": "symbols", "z": "numbers", "pos": "positions", "magmom": "magmoms"}
_OTHERS = ("initial_magmoms", "occupancy", "oxi_states", "spacegroup_kinds", "tags")
_COLUMNS |= {name: name for name in (*_COLUMNS.values(), *_OTHERS)}


def find_xyz(text: str) -> int | None:
    """The number of the count line, if the text starts as an XYZ file does."""
    rows = [(i, line[:_LONGEST_HEADER]) for i, line in enumerate(text.split("\n", 20)[:20])]
    for i, line in rows[:-2]:
        if not is_count(line.strip()):
            continue
        after = [later for _, later in rows[i + 1 :] if later.strip()]
        if after and _HAS_LATTICE.search(after[0]):
            return i + 1
        atom = rows[i + 2][1].split()[:4]
        if i == 0 and len(atom) == 4 and atom[0].isalpha() and all(map(is_number, atom[1:])):
            return i + 1
    return None


def read_xyz(text: str, max_atoms: int) -> Cell:
    """The cell of a file of one frame."""
    start, lines = (find_xyz(text) or 1) - 1, text.split("\n", 2 * max_atoms + 1000)
    count = int(lines[start])
    check_count(count, max_atoms)
    (_, comment), *rows = [
        (f"XYZ line {i + 1}", line) for i, line in enumerate(lines) if i > start and line.strip()
    ]
    header = _header(comment)
    if "lattice" not in header:
        raise InvalidStructure('the XYZ file has no Lattice="…": a molecule is no crystal')
    if len(rows) > count and is_count(rows[count][1].strip()):
        raise InvalidStructure("the XYZ file holds several frames; send one")
    if len(rows) != count:
        raise InvalidStructure(f"the XYZ file counts {count} atoms but has {len(rows)} rows")

    words = header["lattice"].translate(_PUNCTUATION).split()
    if len(words) != 9:
        raise InvalidStructure(f"the XYZ Lattice must hold 9 numbers, not {len(words)}")
    cell = [to_number(word, "the XYZ Lattice", InvalidStructure) for word in words]
    fields: dict[str, Any] = _columns(header.get("properties", "species:S:1:pos:R:3"), rows)
    fields["cell"] = [cell[:3], cell[3:6], cell[6:]]
    if "pbc" in header:
        flags = [_FLAGS.get(word) for word in header["pbc"].translate(_PUNCTUATION).lower().split()]
        fields["pbc"] = flags * 3 if len(flags) == 1 else flags
    if "occupancy" in header:
        fields["info"] = {"occupancy": _occupancy_table(header["occupancy"])}
    return read_ase(fields, max_atoms)


def _header(line: str) -> dict[str, str]:
    if len(line) > _LONGEST_HEADER:
        raise InvalidStructure(f"the XYZ comment line is over {_LONGEST_HEADER} characters long")
    header: dict[str, str] = {}
    for key, value in _PAIR.findall(line):
        name = key.strip("\"'").lower()
        if value and header.setdefault(name, value) != value and name in ("lattice", "properties"):
            raise InvalidStructure(f"the XYZ comment line gives {quote(key)} twice")
    return header


def _occupancy_table(value: str) -> object:
    with suppress(InvalidJSON):
        table = loads(value.strip("\"'").removeprefix("_JSON").replace('\\"', '"'))
        if isinstance(table, dict):
            return table
    raise InvalidStructure(f"the XYZ occupancy, {quote(value)}, is not ASE's table")


def _columns(properties: str, rows: list[tuple[str, str]]) -> dict[str, Any]:
    spec = properties.strip("\"'").split(":")
    if len(spec) % 3 or not all(is_count(size) and int(size) > 0 for size in spec[2::3]):
        raise InvalidStructure(f"the XYZ Properties, {quote(properties)}, are not name:type:count")
    spans, width = {}, 0
    for name, size in zip(spec[::3], map(int, spec[2::3]), strict=True):
        if name.lower() in _COLUMNS:
            if size not in (1, 3):
                raise InvalidStructure(f"the XYZ property {quote(name)} has {size} columns")
            spans[_COLUMNS[name.lower()]] = slice(width, width + size)
        width += size
    if width > _MAX_COLUMNS:
        raise InvalidStructure(f"the XYZ Properties name over {_MAX_COLUMNS} columns")
    if "positions" not in spans or not spans.keys() & {"symbols", "numbers"}:
        raise InvalidStructure("the XYZ Properties must name 'species' (or 'Z') and 'pos'")
    # ASE and others write both, and a file edited by hand changes the symbols.
    if "symbols" in spans:
        spans.pop("numbers", None)

    columns: dict[str, Any] = {name: [] for name in spans}
    for where, line in rows:
        words = line.split(maxsplit=width)
        if len(words) != width:
            found = "more" if len(words) > width else len(words)
            raise InvalidStructure(
                f"{where}: Properties names {width} columns, the row has {found}"
            )
        for name, span in spans.items():
            values = [word if name == "symbols" else _value(word, where) for word in words[span]]
            columns[name].append(values[0] if len(values) == 1 else values)
    return columns


def _value(word: str, where: str) -> float:
    return int(word) if is_count(word) else to_number(word, where, InvalidStructure)
