"""One label for each kind of site, the same whichever format described it.

An oxidation state counts only where it tells sites apart: Fe²⁺ is ``"Fe"``, unless the structure
also holds iron in another state, and then it is ``"Fe2+"``.
"""

import functools
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from starg.errors import InvalidStructure
from starg.formats.structures.cell import Cell, site_list
from starg.formats.values import as_number, quote, unwrap

_TABLE = """
H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se Br Kr
Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm Yb
Lu Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu Am Cm Bk Cf Es Fm Md No Lr Rf
Db Sg Bh Hs Mt Ds Rg Cn Nh Fl Mc Lv Ts Og
"""
_BY_NUMBER = dict(enumerate(_TABLE.split(), start=1))
ELEMENTS = frozenset(_BY_NUMBER.values())
_COMMON: dict[str | int, str] = {symbol: symbol for symbol in ELEMENTS}
_COMMON.update(_BY_NUMBER.items())

# A tag may end in a charge's sign, a prime or a bracket. "Si." and "Si," are slips.
_NAME = re.compile(r"([A-Za-z]{1,2})((?![A-Za-z])[!-~]{0,39}[-+'*)\]0-9A-Za-z])?")
_CHARGE = re.compile(r"(\d*\.?\d*)([+-])|([+-])(\d+\.?\d*)")
_SHARE = re.compile(r"([A-Z][a-z]?)(0\.[0-9]+)")
_LABEL_PART = re.compile(r"([A-Z][a-z]?)(.*?)(0\.[0-9]++|[1-9]\.?[0-9]*+e-[0-9]++|$)(?=[A-Z]|$)")
_ATTACHED = re.compile(r"\+([A-Z][a-z]?)([0-9]*)")

# Published occupancies are rounded, so a full site can add up to 0.999 or 1.01.
_FULL = 0.9985
OVERFULL = 1.021
MAX_PARTS = 128


class Part(NamedTuple):
    """One occupant of a site."""

    name: str
    occupancy: float = 1.0
    oxidation: float | None = None


Site = tuple[Part, ...]


def read_species(source: object, name: str, max_atoms: int = 10**9) -> tuple[tuple[str, ...], bool]:
    """Labels, and whether any site is disordered, from symbols, numbers or {symbol: share}."""
    items: Sequence[Any] = site_list(source, name, max_atoms)
    if set(map(type, items)) <= {str, int}:
        try:
            return tuple(map(_COMMON.__getitem__, items)), False
        except KeyError:
            pass
    return label_sites([read_site(item, f"{name}[{i}]") for i, item in enumerate(items)])


def read_site(item: object, name: str) -> Site:
    """The occupants of a site given as a symbol, a number, ``"Co0.5Fe0.5"`` or a mapping."""
    if isinstance(item, Mapping):
        if not 0 < len(item) <= MAX_PARTS:
            raise InvalidStructure(f"{name} must name 1 to {MAX_PARTS} elements")
        return tuple(read_part(symbol, name, share) for symbol, share in item.items())
    if isinstance(item, str) and 0 < len(item) < 200 and not _SHARE.sub("", item):
        return tuple(read_part(symbol, name, float(x)) for symbol, x in _SHARE.findall(item))
    return (read_part(item, name),)


def read_part(item: object, name: str, occupancy: object = 1.0, oxidation: object = None) -> Part:
    """One occupant, from a symbol (``"Fe"``, ``"Fe2+"``, ``"Fe_up"``) or a number."""
    item = unwrap(item)
    if isinstance(item, str) and len(item) < 10 and item.isascii() and item.strip().isdigit():
        item = int(item)
    parsed = None
    if isinstance(item, str):
        parsed = _parse_symbol(item.strip()[:50])
    elif type(item) in (int, float) and 0 <= item < 10**9 and item == int(item):
        parsed = _BY_NUMBER.get(item, f"X{int(item)}"), None
    if parsed is None:
        raise InvalidStructure(
            f"{name} is {quote(item)}: not an element symbol, an atomic number or a type number"
        )
    share = as_number(occupancy, f"the occupancy of {name}", InvalidStructure)
    if not 0 <= share <= OVERFULL:
        raise InvalidStructure(f"the occupancy of {name} is {share:g}: it must lie from 0 to 1")
    if oxidation is None:
        return Part(parsed[0], share, parsed[1])
    state = as_number(oxidation, f"the oxidation state of {name}", InvalidStructure)
    return Part(parsed[0], share, state)


@functools.lru_cache(maxsize=1024)
def _parse_symbol(text: str) -> tuple[str, float | None] | None:
    """The name and the oxidation state. A tag, as in ``Fe1``, stays in the name."""
    match = _NAME.fullmatch(text)
    if not match:
        return None
    symbol, tag = match[1].capitalize(), match[2] or ""
    # One letter may be an isotope (D) or a placeholder (A, M, X).
    if symbol not in ELEMENTS and len(symbol) > 1:
        return None
    if charge := _CHARGE.fullmatch(tag):
        size = charge[1] or charge[4] or "1"
        if size != ".":
            return symbol, float((charge[2] or charge[3]) + size)
    return symbol + tag, None


def label_sites(sites: Sequence[Site]) -> tuple[tuple[str, ...], bool]:
    """One label a site, and whether any site is mixed or partly empty."""
    kinds = dict.fromkeys(sites, "")
    states = defaultdict(set)
    for site in kinds:
        for part in site:
            if part.occupancy:
                states[part.name].add(part.oxidation or 0.0)
    disordered = False
    for site in kinds:
        shares: dict[tuple[str, float], float] = defaultdict(float)
        for part in (part for part in site if part.occupancy):
            shares[part.name, part.oxidation or 0.0] += part.occupancy
        total = sum(shares.values())
        if not 0 < total <= OVERFULL:
            raise InvalidStructure(
                f"the occupancies of site {sites.index(site)} add up to {total:g}; "
                "the sum must be above 0 and at most 1"
            )
        names = {key: key[0] + _charge(key[1]) * (len(states[key[0]]) > 1) for key in shares}
        if len(shares) == 1 and total >= _FULL:
            (kinds[site],) = names.values()
        else:
            disordered = True
            kinds[site] = "".join(f"{names[key]}{shares[key]:.4g}" for key in sorted(shares))
    return tuple(kinds[site] for site in sites), disordered


def attach(name: str, atoms: Mapping[str, int]) -> str:
    """The name of an atom that carries others with no site of their own: ``N+H3`` for NH₃."""
    return name + "".join(f"+{atom}{n if n > 1 else ''}" for atom, n in sorted(atoms.items()) if n)


def element_of(label: str) -> str | None:
    """The element that a label starts with. D and T count as elements."""
    match = _LABEL_PART.match(label)
    return match[1] if match and (match[1] in ELEMENTS or match[1] in ("D", "T")) else None


def composition(cell: Cell) -> dict[str, float] | None:
    """How many atoms of each element the cell holds; None if some site names no element."""
    content: dict[str, float] = defaultdict(float)
    for label, sites in Counter(cell.species).items():
        for symbol, tag, share in _LABEL_PART.findall(label):
            amount = sites * float(share if share and cell.disordered else 1)
            for atom, count in [(symbol, ""), *_ATTACHED.findall(tag)]:
                content[atom] += amount * int(count or 1)
    return dict(content) if all(map(element_of, content)) and not cell.numbered else None


def _charge(state: float) -> str:
    if not state:
        return ""
    return (f"{abs(state):g}" if abs(state) != 1 else "") + ("+" if state > 0 else "-")
