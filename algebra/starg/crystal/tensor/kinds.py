"""The kinds of tensor. Everything else about a kind follows from its definition here."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from starg.crystal.tensor.kelvin import Shape
from starg.errors import InvalidOption


@dataclass(frozen=True, eq=False)
class Kind:
    """One physical quantity."""

    name: str
    symbol: str
    """The letter of its named constants, as in C11."""
    shape: Shape
    """A side of 3 is a vector index, a side of 6 a symmetric pair."""
    units: Mapping[str, float]
    """Each unit's size in the first, which is the default and the certificate's."""
    si: tuple[str, float] = ("", 1.0)
    """The SI unit and the first unit's size in it, by which a text's own units are understood."""
    floor: float | None = None
    """The default least eigenvalue. None for a kind that need not be positive definite."""
    engineering: bool = False
    """Whether its Voigt form doubles each shear pair, as engineering strain does."""
    plausible: tuple[float, float] = (0.0, math.inf)
    """The range of the largest singular value of its Kelvin form over real solids."""
    indices: str = "123456"
    """The digits that number its rows and columns in a constant's name."""
    planar: bool = False
    """Whether each side is a symmetric pair in a sheet's plane: xx, yy and xy."""

    @cached_property
    def symmetric(self) -> bool:
        return self.shape[0] == self.shape[1]

    @cached_property
    def base_unit(self) -> str:
        return next(iter(self.units))

    @property
    def usual_units(self) -> dict[str, float]:
        """Those that a tensor of the wrong size is likely to be in."""
        return {unit: size for unit, size in self.units.items() if unit not in _RARE_UNITS}


_RARE_UNITS = ("Mbar", "TPa", "1/Mbar")
_EV_PER_CUBIC_ANGSTROM = 160.2176634  # GPa
_VACUUM_PERMITTIVITY = 8.8541878188e-12  # F/m

ELASTIC = Kind(
    "elastic",
    "C",
    (6, 6),
    {"GPa": 1.0, "MPa": 1e-3, "Pa": 1e-9, "kbar": 0.1, "eV/A^3": _EV_PER_CUBIC_ANGSTROM}
    | {"Mbar": 100.0, "TPa": 1e3},
    ("Pa", 1e9),
    floor=1e-3,
    plausible=(4.0, 2000.0),
)
COMPLIANCE = Kind(
    "compliance",
    "S",
    (6, 6),
    {
        "1/GPa": 1.0,
        "1/TPa": 1e-3,
        "1/MPa": 1e3,
        "1/Pa": 1e9,
        "1/kbar": 10.0,
        "A^3/eV": 1 / _EV_PER_CUBIC_ANGSTROM,
        "1/Mbar": 0.01,
    },
    ("1/Pa", 1e-9),
    floor=1e-6,  # diamond has an eigenvalue of 7.5e-4, so the stiffness floor would not do
    engineering=True,
    plausible=(5e-4, 2.0),
)

SHEET = Kind(
    "elastic_2d",
    "C",
    (3, 3),
    {"N/m": 1.0, "J/m^2": 1.0, "eV/A^2": _EV_PER_CUBIC_ANGSTROM / 10},
    ("N/m", 1.0),
    floor=1e-3,
    plausible=(1.0, 2e4),
    indices="126",
    planar=True,
)

# Two definitions may share a name; the record's units then choose between them.
KINDS = (
    ELASTIC,
    COMPLIANCE,
    Kind(
        "dielectric",
        "eps",
        (3, 3),
        {"relative": 1.0, "F/m": 1 / _VACUUM_PERMITTIVITY},
        ("F/m", _VACUUM_PERMITTIVITY),
        floor=1e-3,
        plausible=(0.99, 1e6),
    ),
    Kind("piezoelectric", "e", (3, 6), {"C/m^2": 1.0}, ("C/m^2", 1.0), plausible=(0.0, 200.0)),
    Kind(
        "piezoelectric",
        "d",
        (3, 6),
        {"pC/N": 1.0, "pm/V": 1.0, "C/N": 1e12},
        ("C/N", 1e-12),
        engineering=True,
    ),
    SHEET,
)

KIND_NAMES = tuple(dict.fromkeys(kind.name for kind in KINDS))
UNITS = {
    name: [unit for kind in KINDS if kind.name == name for unit in kind.units]
    for name in KIND_NAMES
}

_SPELLINGS = str.maketrans({"Å": "A", "å": "A", "\N{ANGSTROM SIGN}": "A", "³": "^3", "²": "^2"})
_BY_LOWER_CASE = {unit.lower(): unit for kind in KINDS for unit in kind.units}
_MILLI = ("mPa", "mbar", "mBar")  # as written, these are not MPa and Mbar


def symmetric_part(kind: Kind, kelvin: Any) -> Any:
    """Kelvin matrices less what the exchange of their two sides forbids."""
    return (kelvin + kelvin.mT) * 0.5 if kind.symmetric else kelvin


def is_unit(units: str) -> bool:
    """Whether any kind has this unit."""
    return bool(unit_name(units))


@lru_cache(maxsize=64)
def unit_name(units: str) -> str:
    """The table's spelling of a unit in any letter case; empty if it has none."""
    plain = units.strip().translate(_SPELLINGS)
    return "" if plain.endswith(_MILLI) else _BY_LOWER_CASE.get(plain.lower(), "")


@lru_cache(maxsize=64)
def find_kind(name: str, units: str | None = None) -> tuple[Kind, str]:
    """The definition that a record's ``kind`` and ``units`` select, and the unit's own name."""
    for kind in KINDS:
        if kind.name == name:
            unit = kind.base_unit if units is None else unit_name(units)
            if unit in kind.units:
                return kind, unit
    known = ", ".join(UNITS[name])
    others = [kind.name for kind in KINDS if unit_name(units or "") in kind.units]
    hint = f', or send "kind": "{others[0]}"' if others else ""
    raise InvalidOption(
        f"units: {units!r:.40} is not a unit of kind {name!r}; use one of {known}{hint}"
    )
