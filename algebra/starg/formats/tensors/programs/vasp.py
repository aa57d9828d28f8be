"""The tensors in VASP's OUTCAR and vasprun.xml. Each is read as its total, with relaxed ions."""

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from starg.errors import InvalidTensor
from starg.formats.tensors.data import Doubt, TensorData, Wanted
from starg.formats.tensors.freeform.rows import split_lines
from starg.formats.tensors.freeform.table import find_tables, why_no_table
from starg.formats.tensors.programs.blocks import Block, Program

_BANNER = re.compile(r"\s*+vasp\.[0-9]")
_HEADINGS = {
    "elastic": "ELASTIC MODULI",
    "dielectric": "MACROSCOPIC STATIC DIELECTRIC TENSOR",
    "piezoelectric": "PIEZOELECTRIC TENSOR",
}
_TAGS = {
    "elastic": "IBRION = 6 and ISIF = 3",
    "dielectric": "LEPSILON or LCALCEPS",
    "piezoelectric": "LEPSILON or LCALCEPS",
}
_VASP_WORDS = ("(kBar)", "MACROSCOPIC STATIC", "for field in x, y, z")
_MOVES_IONS = re.compile(r"IBRION = +[5-8] +ionic relax")
_MAX_HEADINGS = 1000
_BLOCK_SIZE = 2000
_PASTE = "; to use a part, send just its block"
_VERSION = re.compile(r"\s*+vasp\.([0-9]{1,3})\.([0-9]{1,3})(?:\.([0-9]{1,3}))?")
_LAST_WITH_WRONG_SIGN = (5, 4, 4)

_VARRAY = r'<varray name="{}" *>'
_VASPRUN = Program(
    "vasprun.xml",
    "",
    [
        Block("eps", _VARRAY.format(name), "relative", plus=_VARRAY.format("epsilon_ion"))
        for name in ("epsilon", "epsilon_scf")  # of LEPSILON and of LCALCEPS
    ],
    f"VASP needs {_TAGS['dielectric']}",
)


def has_banner(text: str) -> bool:
    """Whether the text starts as an OUTCAR does."""
    return _BANNER.match(text) is not None and "executed on" in text[:2000]


def is_outcar(text: str) -> bool:
    """Whether the text is an OUTCAR, or several blocks of one. One block is an ordinary table."""
    if has_banner(text):
        return True
    count = sum(text.count(heading) for heading in _HEADINGS.values())
    needed = 1 if len(text) > 10 * _BLOCK_SIZE else 2
    return count >= needed and any(words in text for words in _VASP_WORDS)


def read_vasprun(text: str, wanted: Wanted) -> TensorData:
    """The permittivity, which is the only one of these tensors that the file has."""
    if wanted.name != "dielectric":
        raise InvalidTensor(
            f"vasprun.xml has no {wanted.name} tensor; send the OUTCAR of that run, or "
            "set 'kind' to 'dielectric'"
        )
    if "</modeling>" not in text[-1000:]:
        raise InvalidTensor("vasprun.xml is cut short, so the run is unfinished")
    return replace(_VASPRUN.read(text, wanted), structure=text)


def read_outcar(text: str, wanted: Wanted) -> TensorData:
    """The tensor of a kind. A compliance is answered with the stiffness, which says what it is."""
    has_cell = "direct lattice vectors" in text
    doubt = Doubt.OLD_VASP_SIGN if wanted.name == "piezoelectric" and _sign_in_doubt(text) else None
    return replace(_total(text, wanted), structure=text if has_cell else None, doubt=doubt)


def _sign_in_doubt(text: str) -> bool:
    """The VASP wiki's page on LCALCEPS reports the wrong sign. It says nothing of LEPSILON."""
    version = _VERSION.match(text)
    if not version or tuple(map(int, version.groups("0"))) > _LAST_WITH_WRONG_SIGN:
        return False
    return bool(re.search(r"LCALCEPS *= *T", text) or not re.search(r"LEPSILON *= *T", text))


def _total(text: str, wanted: Wanted) -> TensorData:
    if text.count(" executed on ") > 1:
        raise InvalidTensor("the text holds several OUTCARs; send one")
    quantity = "elastic" if wanted.name == "compliance" else wanted.name
    wanted = wanted.instead(quantity)
    headings = _headings(text, quantity) if quantity in _HEADINGS else []
    if not headings:
        held = [name for name, heading in _HEADINGS.items() if heading in text]
        advice = f"it holds: {', '.join(held)}; set 'kind'" if held else "the run may be unfinished"
        needs = f" (VASP needs {_TAGS[quantity]})" if quantity in _TAGS else ""
        raise InvalidTensor(f"the OUTCAR has no {quantity} tensor{needs}; {advice}")
    if quantity == "elastic":
        return _stiffness(text, headings, wanted)
    if quantity == "piezoelectric":
        headings = [(at, line) for at, line in headings if "C/m^2" in line]
    ionic = [at for at, line in headings if "IONIC" in line]
    clamped = [at for at, line in headings if "IONIC" not in line and "excluding" not in line]
    if not clamped:
        raise InvalidTensor(f"the OUTCAR has no electronic part of the {quantity} tensor{_PASTE}")
    if not ionic and _MOVES_IONS.search(text):
        raise InvalidTensor(
            f"the OUTCAR lacks the ionic part of the {quantity} tensor that its run asked for, "
            f"and may be unfinished{_PASTE}"
        )
    total = _block(text, clamped[-1], wanted)
    if ionic:
        total = replace(total, values=total.values + _block(text, ionic[-1], wanted).values)
    return replace(total, units=total.units or "relative")


def _stiffness(text: str, headings: list[tuple[int, str]], wanted: Wanted) -> TensorData:
    places = [at for at, line in headings if "TOTAL" in line]
    if not places:
        raise InvalidTensor(
            "the OUTCAR has no TOTAL ELASTIC MODULI, only parts of them: the run is unfinished, "
            f"or did not have {_TAGS['elastic']}{_PASTE}"
        )
    first, last = (_block(text, at, wanted) for at in (places[0], places[-1]))
    if not np.array_equal(first.values, last.values):
        raise InvalidTensor(f"the text holds {len(places)} TOTAL ELASTIC MODULI; send one")
    return last


def _headings(text: str, quantity: str) -> list[tuple[int, str]]:
    """Where each heading's line starts, and the line."""
    matches = list(islice(re.finditer(_HEADINGS[quantity], text), _MAX_HEADINGS + 1))
    if len(matches) > _MAX_HEADINGS:
        raise InvalidTensor(f"the OUTCAR has over {_MAX_HEADINGS} {quantity} blocks; send one")
    found = []
    for match in matches:
        reach = max(match.start() - 40, 0)
        start = max(text.rfind("\n", reach, match.start()) + 1, reach)
        found.append((start, text[start : start + 200].partition("\n")[0]))
    return found


def _block(text: str, start: int, wanted: Wanted) -> TensorData:
    quantity, shape = wanted.name, wanted.shape
    # A line with no end may have been cut in the middle of a number.
    piece = text[start : start + _BLOCK_SIZE]
    piece = piece.rpartition("\n")[0] if has_banner(text) else piece
    lines = split_lines(piece, text.count("\n", 0, start) + 1)
    lines = lines[: shape[0] + (2 if shape[1] == 6 else 1)]
    tables = find_tables(lines, shape)
    if not tables:
        cause = why_no_table(lines, shape) if len(lines) > 2 else "it has no rows"
        raise InvalidTensor(f"the OUTCAR's {quantity} block is damaged or cut short: {cause}")
    return replace(tables[0].read(wanted), quantity=quantity)
