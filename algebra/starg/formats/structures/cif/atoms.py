"""The atoms that a CIF lists: their elements, occupancies, positions and moments."""

import re
from collections.abc import Collection
from functools import cache

import numpy as np

from starg.errors import InvalidStructure, LimitExceeded
from starg.formats.structures.cell import check_count, read_coords
from starg.formats.structures.cif.block import Block, cif_number
from starg.formats.structures.cif.expansion import Row
from starg.formats.structures.cif.formula import capitalized, stated_formula
from starg.formats.structures.species import ELEMENTS, Part, attach, read_part
from starg.formats.text import is_number
from starg.formats.values import Array, as_array, quote

_ROWS_A_SITE = 4
_TYPE = re.compile(r"([A-Za-z]+)((?:[0-9.]*[+-]|[+-][0-9.]+)$)?")
_HYDRIDE = re.compile(r"([BCNOS])H([2-4]?)[0-9]?[+-]?")
# The Pauling File's 0.648(4)Mn + 0.352(4)Fe.
_SHARE = re.compile(r" *+([0-9]*\.?[0-9]+)(?:\([0-9]++\))? *+([A-Z].*+)")


def listed_atoms(block: Block, lengths: Array, max_atoms: int) -> list[Row]:
    """A row for each occupant of each listed site."""
    axes = [block.column(f"_atom_site_fract_{axis}", point="0") for axis in "xyz"]
    count = len(axes[0])
    axes = [axis or [""] * count for axis in axes]
    if count > _ROWS_A_SITE * max_atoms:
        raise LimitExceeded(f"the CIF lists {count} atoms; the limit is {max_atoms} sites")
    labels, types, shares, flags = (
        block.column(f"_atom_site_{tag}") or [""] * count
        for tag in ("label", "type_symbol", "occupancy", "calc_flag")
    )
    if any(len(column) != count for column in (*axes, labels, types, shares, flags)):
        raise InvalidStructure("the CIF's _atom_site columns are of unequal length")
    states = block.remarks("_atom_type_oxidation_number")
    oxidation = dict(zip(block.remarks("_atom_type_symbol"), states, strict=False))
    moments, known = _moments(block, labels, lengths), stated_formula(block)
    # Beside listed hydrogens, or in a series OH1, OH2, a type OH is just one kind of oxygen.
    groups = not any(re.fullmatch(r"[HD][0-9]*[+-]?|.H1", symbol) for symbol in set(types))

    @cache
    def occupants(symbol: str, is_type: bool) -> list[tuple[str, float]]:
        symbol = re.sub("</?su[bp]>", "", symbol)
        terms = [_SHARE.fullmatch(term) for term in re.split(r" ?\+ ?(?=[0-9]*+\.)", symbol)]
        mixture = [(t[2].strip(), float(t[1])) for t in terms if t] if all(terms) else [(symbol, 1)]
        return [(_name(text, is_type, groups, known), share) for text, share in mixture]

    listed: list[tuple[str, Part]] = []
    positions = []
    for i in range(count):
        label = labels[i] or types[i]
        name = f"atom {quote(label)}"
        share = cif_number(shares[i], f"occupancy of {name}") if shares[i] else 1.0
        if share == 0 or flags[i].lower() == "dum":
            continue
        stated = oxidation.get(types[i] or label, "")
        state = cif_number(stated, name) if is_number(stated) else None
        position = [cif_number(axis[i], f"position of {name}") for axis in axes]
        for symbol, part in occupants((types[i] or label)[:200], bool(types[i])):
            listed.append((label, read_part(symbol, name, share * part, state)))
            positions.append(position)
    check_count(min(len(listed), 1), max_atoms)
    points, none = read_coords(positions, "the CIF's positions", len(listed)), np.zeros(3)
    return [
        Row(label, part, point, moments.get(label, none))
        for (label, part), point in zip(listed, points, strict=True)
    ]


def _name(text: str, is_type: bool, groups: bool, known: Collection[str]) -> str:
    """The element that a label or a type symbol starts with; a type keeps its charge."""
    if is_type and groups and (group := _HYDRIDE.fullmatch(text.replace("H2O", "OH2"))):
        return attach(group[1], {"H": int(group[2] or 1)})
    match = _TYPE.match(text[:40])
    letters = match[1] if match else ""
    charge = (match[2] or "") if match and is_type else ""
    if letters.lower().startswith("wat") or (is_type and text == "H2O"):
        return "O"
    # A second capital may mark the site (OW, HO1), or the file may shout (FE1). The formula tells.
    whole = capitalized(letters) or (letters[:2] if letters[:2] in ELEMENTS else None)
    first = letters[:1].upper()
    if whole and not (letters.isupper() and first in known and whole not in known):
        return whole + charge
    if first in ELEMENTS or len(letters) == 1 or first == "D":
        return first + charge
    raise InvalidStructure(f"the CIF's atom {quote(text)} names no element")


def _moments(block: Block, labels: list[str], lengths: Array) -> dict[str, Array]:
    """Moments by label, in the basis of the cell's vectors."""
    names = block.column("_atom_site_moment_label")
    axes = [block.column(f"_atom_site_moment_crystalaxis_{axis}") for axis in "xyz"]
    if any(len(axis) != len(names) for axis in axes):
        raise InvalidStructure("the CIF's moments must have a label and crystalaxis_x, _y and _z")
    carriers = set(names)
    matched = [label for label in labels if label in carriers]
    if not len(names) == len(matched) == len(set(matched)):
        raise InvalidStructure("each of the CIF's moments must name one atom by a unique label")
    moments = {}
    for name, *values in zip(names, *axes, strict=True):
        where = f"moment of {quote(name)}"
        numbers = [cif_number(value, where) for value in values]
        moments[name] = as_array(numbers, f"the {where}", InvalidStructure) / lengths
    return moments
