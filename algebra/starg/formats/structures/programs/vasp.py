"""The cell of a VASP run, from its OUTCAR or vasprun.xml.

A run that moves its atoms to relax them ends with its cell. Any other has the cell that it started
with: the later ones of a finite-difference run (IBRION 5 to 8) are displaced or strained.
"""

import io
import re

from starg.errors import InvalidStructure
from starg.formats.structures.cell import Cell, check_count, read_coords, read_lattice
from starg.formats.structures.poscar import label_groups
from starg.formats.structures.programs.common import by_ase, cell_of, whole_number

_BANNER = re.compile(r"\s*+vasp\.[0-9]")
_XML = re.compile(r"\s*+<(?s:.{0,2000}?)(?<=<)modeling>")
# Wide columns run together, as in 0.000000000-10.500000000.
_FIXED = re.compile(r"-?[0-9]{1,9}+\.[0-9]{1,9}")
_NUMERIC_LINES = re.compile(r"(?:[-0-9. ]++\n)*+")
_LATTICE = "direct lattice vectors"
_FIRST_POSITIONS = "position of ions in fractional coordinates"
_STEP_POSITIONS = "TOTAL-FORCE (eV/Angst)"
_POTENTIALS = (r"TITEL *+= *+\w++ ++(\S++)", r"POTCAR: ++\S++ ++(\S++)", r"VRHFIN *+= *+(\w++)")
_XML_STEP = re.compile(r'<structure(?: ++name="(?:initial|final)pos")? *+>')
_XML_TYPE = re.compile(r"<rc><c> *+([0-9]{1,9})</c>(?:<c>[^<]*+</c>){3}<c> *+\S++ ++([^\s<]++)")


def is_outcar(text: str) -> bool:
    """Whether the text starts as an OUTCAR does, or holds the cell as one does."""
    banner = _BANNER.match(text) is not None and "executed on" in text[:2000]
    return banner or ("ions per type" in text and _LATTICE in text)


def is_vasprun(text: str) -> bool:
    """Whether the text starts as a vasprun.xml does."""
    return _XML.match(text) is not None


def read_outcar(text: str, max_atoms: int) -> Cell:
    """The cell of an OUTCAR. ASE's reader is not used: it opens the CONTCAR beside the file."""
    if text.count(" executed on ") > 1:
        raise InvalidStructure("the text holds several OUTCARs; send one")
    # VASP 6 prints a primitive cell before the counts, in the same layout as the run's own.
    counted = re.search(r"ions per type *+=([0-9 \n]++)", text)
    first = text.find(_FIRST_POSITIONS, counted.end()) if counted else -1
    if counted is None or first < 0:
        raise InvalidStructure("the OUTCAR lists no cell; send it whole, or the run's POSCAR")
    head = text[:first]
    counts = _counts(counted[1], head)
    check_count(sum(counts), max_atoms)
    for pattern in _POTENTIALS:
        if len(names := re.findall(pattern, head)) >= len(counts):
            break
    else:
        names = [f"X{i + 1}" for i in range(len(counts))]
    species = label_groups(names[: len(counts)], counts)

    moved = _relaxes(head, r" *+= *+(-?[0-9]{1,9}) ++(?:ionic|number)")
    at = max(first, text.rfind(_STEP_POSITIONS)) if moved else first
    lattice_at = text.rfind(_LATTICE, counted.end(), at)
    lattice = read_lattice(_table(text, lattice_at, 3, "lattice"), "the OUTCAR's lattice")
    rows = _table(text, at, len(species), "positions")
    basis = None if at == first else lattice
    return Cell(lattice, read_coords(rows, "the OUTCAR's positions", len(rows), basis), species)


def read_vasprun(text: str, max_atoms: int) -> Cell:
    """The cell of a vasprun.xml. The parser sees no declaration, so it has no entity to expand."""
    from ase.io.vasp import read_vasp_xml

    atoms = text[text.find("<atominfo>") :].partition("</atominfo>")[0]
    steps = [step.end() for step in _XML_STEP.finditer(text, 0, text.rfind("</structure>") + 1)]
    if "</set>" not in atoms or not steps:
        raise InvalidStructure("the vasprun.xml lists no cell; send it whole, or the run's POSCAR")
    count = atoms.partition("</set>")[0].count("<rc>")
    check_count(count, max_atoms)
    moved = _relaxes(text[: steps[0]], r'" *+> *+(-?[0-9]{1,9})')
    start = steps[-1 if moved else 0]
    step = text[start : text.find("</structure>", start)]
    if atoms.count("<") + step.count("<") > 30 * count + 1000:
        raise InvalidStructure(f"the vasprun.xml lists far more than its {count} atoms")
    # Some potentials make VASP write these two symbols wrongly.
    atoms = re.sub("<c>(r|X) ?</c>", lambda m: "<c>Zr</c>" if m[1] == "r" else "<c>Xe</c>", atoms)
    # Left open: ASE gives the first cell of a run that is cut short before its first step.
    xml = f'<modeling>{atoms}</atominfo><structure name="initialpos">{step}</structure>'
    with by_ase("the vasprun.xml"):
        read = next(read_vasp_xml(io.StringIO(xml)))
    types = _XML_TYPE.findall(atoms)
    counts = [int(number) for number, _ in types]
    species = tuple(read.symbols)
    if sum(counts) == count:
        species = label_groups([name for _, name in types], counts)
    return cell_of("the vasprun.xml", read.cell, read.positions, species)


def _relaxes(head: str, value: str) -> bool:
    """Whether the run's last cell is its answer. The last mention of a tag is what VASP used."""
    method, steps = (int(["0", *re.findall(tag + value, head)][-1]) for tag in ("IBRION", "NSW"))
    return steps > 0 and method >= 0 and not 5 <= method <= 8


def _counts(line: str, head: str) -> list[int]:
    """The atoms of each type. They are four columns wide, so counts from 1,000 run together."""
    counts = []
    for word in line[:100_000].split():
        ends = range(len(word), 0, -4)
        counts += [int(word[max(end - 4, 0) : end]) for end in reversed(ends)]
    total = re.search(r"NIONS *+= *+([0-9]{1,9})", head)
    if total and sum(counts) != int(total[1]):
        return [whole_number(word, "the OUTCAR's count of ions") for word in line.split()]
    return counts


def _table(text: str, heading: int, count: int, what: str) -> list[list[float]]:
    """The first three numbers of each row under a heading."""
    lines = _NUMERIC_LINES.match(text, text.find("\n", heading) + 1, heading + 200 * count + 500)
    rows = [_FIXED.findall(line)[:3] for line in lines[0].split("\n")] if lines else []
    rows = [row for row in rows if row]
    if heading < 0 or len(rows) != count or any(len(row) != 3 for row in rows):
        raise InvalidStructure(f"the OUTCAR's table of {what} is damaged or cut short")
    return [list(map(float, row)) for row in rows]
