"""The input and output of Quantum ESPRESSO's pw.x. The lattices are those of its INPUT_PW page."""

import re
from itertools import islice

import numpy as np

from starg.errors import InvalidStructure
from starg.formats.structures.cell import Cell, check_count, lattice_from_parameters, to_value
from starg.formats.structures.programs.common import BOHR, by_ase, cell_of, name_labels, rows_of
from starg.formats.text import NUMBER
from starg.formats.values import Array

_INPUT, _OUTPUT = "the pw.x input", "the pw.x output"
_SYSTEM = re.compile(r"""(?im)^[ \t]*+&system\b((?:[^/!#'"&]++|[!#].*+|'[^'\n]*+'|"[^"\n]*+")*+)""")
_SETTING = re.compile(rf"(?<!\w)(\w++(?: *+\( *+[0-9]++ *+\))?)\s*+=\s*+({NUMBER.pattern})")
_CARD = r"(?im)^[ \t]*+{}"
_RUN = re.compile(r"Program PWSCF ")
# For each ibrav: twice its vectors in terms of the conventional cell's, and what else it needs.
_BRAVAIS = {
    1: ("2 0 0  0 2 0  0 0 2", ""),
    2: ("-1 0 1  0 1 1  -1 1 0", ""),
    3: ("1 1 1  -1 1 1  -1 -1 1", ""),
    -3: ("-1 1 1  1 -1 1  1 1 -1", ""),
    4: ("2 0 0  0 2 0  0 0 2", "c"),
    5: ("", "cosab"),
    -5: ("", "cosab"),
    6: ("2 0 0  0 2 0  0 0 2", "c"),
    7: ("1 -1 1  1 1 1  -1 -1 1", "c"),
    8: ("2 0 0  0 2 0  0 0 2", "b c"),
    9: ("1 1 0  -1 1 0  0 0 2", "b c"),
    -9: ("1 -1 0  1 1 0  0 0 2", "b c"),
    91: ("2 0 0  0 1 -1  0 1 1", "b c"),
    10: ("1 0 1  1 1 0  0 1 1", "b c"),
    11: ("1 1 1  -1 1 1  -1 -1 1", "b c"),
    12: ("2 0 0  0 2 0  0 0 2", "b c cosab"),
    -12: ("2 0 0  0 2 0  0 0 2", "b c cosac"),
    13: ("1 0 -1  0 2 0  1 0 1", "b c cosab"),
    14: ("2 0 0  0 2 0  0 0 2", "b c cosbc cosac cosab"),
}


def is_pw_input(text: str) -> bool:
    """Whether the text has the namelist that describes a system."""
    return "&" in text and _SYSTEM.search(text) is not None and "ibrav" in text.lower()


def is_pw_output(text: str) -> bool:
    """Whether the text holds a run of pw.x."""
    return _RUN.search(text) is not None


def read_pw_input(text: str, max_atoms: int) -> Cell:
    """The cell of an input file. Each name under ATOMIC_SPECIES is a species."""
    namelists = _SYSTEM.findall(text)
    if len(namelists) > 1:
        raise InvalidStructure("the text holds several pw.x inputs; send one")
    system = {
        key.replace(" ", "").lower(): to_value(value, f"{_INPUT}'s &SYSTEM")
        for key, value in _SETTING.findall(re.sub("[!#].*", "", namelists[0]))
    }
    if "ibrav" not in system or "nat" not in system or system.get("space_group"):
        raise InvalidStructure(
            f"{_INPUT} must give ibrav and nat, and no space_group; send pw.x's output instead"
        )
    count = int(system["nat"])
    check_count(count, max_atoms)
    alat = BOHR * system.get("celldm(1)", 0) or system.get("a")
    if system["ibrav"]:
        lattice = _bravais(system, alat)
    else:
        lattice = _lattice(_INPUT, text[_only_card(text, "CELL_PARAMETERS") :], alat)
    card = text[_only_card(text, "ATOMIC_POSITIONS") :]
    alat = alat or float(np.linalg.norm(lattice[0]))
    labels, positions = _atoms(_INPUT, card, count, lattice, alat)
    return cell_of(_INPUT, lattice, positions, name_labels(labels))


def read_pw_output(text: str, max_atoms: int) -> Cell:
    """The last cell of an output file."""
    from ase.io.espresso import parse_pwo_start

    if len(_RUN.findall(text)) > 1:
        raise InvalidStructure("the text holds several runs of pw.x; send one")
    counted = re.search(r"number of atoms/cell *+= *+([0-9]{1,15})", text)
    table = re.search(r"positions \((?:alat|a_0) units\)", text)
    if counted is None or table is None:
        raise InvalidStructure(f"{_OUTPUT} ends before it lists its atoms; send the run's input")
    check_count(count := int(counted[1]), max_atoms)
    rows = text[table.end() : table.end() + 200 * count + 200].split("\n")[1:-1][:count]
    head = text[: table.start()].split("\n")
    with by_ase(_OUTPUT):
        start = parse_pwo_start([*head, "positions (alat units)", *rows])
        labels = [row.split()[1] for row in rows]
    lattice, positions = start["cell"], start["positions"]
    if (last := text.rfind("\nATOMIC_POSITIONS", table.end())) >= 0:
        if (at := text.rfind("\nCELL_PARAMETERS", table.end(), last)) >= 0:
            lattice = _lattice(_OUTPUT, text[at:last], None)
        card = text[last : text.rfind("\n")]  # A line with no end may be cut within a number.
        labels, positions = _atoms(_OUTPUT, card, count, lattice, start["alat"])
    if len(labels) != count:
        raise InvalidStructure(f"{_OUTPUT} counts {count} atoms but lists {len(labels)}")
    return cell_of(_OUTPUT, lattice, positions, name_labels(labels))


def _only_card(text: str, name: str) -> int:
    starts = [card.start() for card in re.finditer(_CARD.format(name), text)]
    if len(starts) != 1:
        raise InvalidStructure(f"{_INPUT} must have one {name} card, not {len(starts)}")
    return starts[0]


def _numbers(form: str, words: list[str]) -> str:
    """Three plain numbers. ASE's own arithmetic takes 1/2/2 for 1, and refuses 0.5d0."""
    if len(words) < 3:
        raise InvalidStructure(f"{form} has a row with fewer than three numbers")
    return " ".join(repr(to_value(word, form)) for word in words[:3])


def _lattice(form: str, card: str, alat: float | None) -> Array:
    from ase.io.espresso import get_cell_parameters

    title, *rows = islice(rows_of(card, "#!"), 4)
    lines = [" ".join(title).upper(), *(_numbers(form, row) for row in rows)]
    with by_ase(f"the CELL_PARAMETERS card of {form}"):
        stated = "BOHR" in lines[0] or "ANGSTROM" in lines[0]
        return np.asarray(get_cell_parameters(lines, None if stated else alat)[0])


def _atoms(
    form: str, card: str, count: int, lattice: Array, alat: float
) -> tuple[list[str], list[Array]]:
    from ase.io.espresso import get_atomic_positions

    heading, *rows = islice(rows_of(card, "#!"), count + 2)
    title = " ".join(heading).upper()
    if "CRYSTAL_SG" in title:
        raise InvalidStructure(f"{form} lists only atoms unlike by symmetry; send pw.x's output")
    if not re.fullmatch(r"ATOMIC_POSITIONS\W*+(?:ALAT|BOHR|ANGSTROM|CRYSTAL)?\W*+", title):
        raise InvalidStructure(f"{form} has its positions in unknown units: {title[:60]!r}")
    is_atom = [len(row) >= 4 and NUMBER.match(row[1]) is not None for row in rows]
    if is_atom != [True] * count + [False] * (len(rows) - count):
        raise InvalidStructure(f"{form} counts {count} atoms but lists another number")
    lines = [title, *(f"X {_numbers(form, row[1:])}" for row in rows[:count])]
    with by_ase(form):
        atoms = get_atomic_positions(lines, count, lattice, alat)
    return [row[0] for row in rows[:count]], [position for _, position, _ in atoms]


def _bravais(system: dict[str, float], alat: float | None) -> Array:
    ibrav = int(system["ibrav"])
    if ibrav not in _BRAVAIS:  # -13 has meant two cells, before and from version 6.5.
        raise InvalidStructure(f"{_INPUT} has ibrav = {ibrav}, which is not read; send the output")
    centring, needs = _BRAVAIS[ibrav]
    given: dict[str, float | None] = dict(system)
    if alat and system.get("celldm(1)"):
        b, c, fourth, fifth, sixth = (system.get(f"celldm({i})") for i in range(2, 7))
        given = {"b": b and b * alat, "c": c and c * alat, "cosbc": fourth, "cosac": fifth}
        given["cosab"] = sixth if ibrav == 14 else fourth
    values = {name: given.get(name) or 0.0 for name in needs.split()}
    if not alat or 0 in (values.get("b"), values.get("c")):
        raise InvalidStructure(f"{_INPUT} lacks a length (celldm, or A, B, C) for ibrav = {ibrav}")
    cosines = np.clip([values.get(name, 0.0) for name in ("cosbc", "cosac", "cosab")], -1, 1)
    if abs(ibrav) == 5:
        cosine = max(cosines[2], -0.5)
        x, y, z = alat * np.sqrt([(1 - cosine) / 2, (1 - cosine) / 6, (1 + 2 * cosine) / 3])
        if ibrav == 5:
            return np.array([[x, -y, z], [0, 2 * y, z], [-x, -y, z]])
        return np.asarray((z + 2**0.5 * y - 3 * 2**0.5 * y * np.eye(3)) / 3**0.5)
    angles = [90, 90, 120] if ibrav == 4 else np.degrees(np.arccos(cosines))
    parameters = np.array([alat, values.get("b", alat), values.get("c", alat), *angles])
    vectors = np.array(centring.split(), dtype=float).reshape(3, 3) / 2
    return np.asarray(vectors @ lattice_from_parameters(parameters, "ase"))
