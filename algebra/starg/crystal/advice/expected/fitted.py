"""The fitted coefficients. ``benchmarks/fit_expected.py`` writes them, and says from what."""

import json
import re
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

PATH = Path(__file__).with_name("fitted.json")
ANIONS = frozenset({"H", "N", "O", "F", "S", "Cl", "Se", "Br", "I"})
_PART = re.compile(r"([A-Z][a-z]?)(?![a-z])(?:\d*\.?\d*[+-])?(0\.\d+)?")


class Fitted(NamedTuple):
    """Logarithms are to base 10, volumes are Å³ an atom, and stiffnesses are in GPa."""

    elements: dict[str, list[float]]
    """Each element's term in the logarithms of the size, the shear share and the volume.

    A fourth term adds to the volume's in proportion to the crystal's share of ``ANIONS``.
    """
    slopes: list[float]
    """Of the first two, against the logarithm of the volume."""
    bonds: list[float]
    """The weight of each of ``bond_terms``."""
    radii: dict[str, float]
    """Covalent radii in Å, which are not fitted."""


@cache
def fitted() -> Fitted:
    return Fitted(**json.loads(PATH.read_bytes()))


@lru_cache(maxsize=1024)
def occupants(label: str) -> tuple[tuple[str, float], ...]:
    """The symbols and shares in a site's label, such as ``Fe``, ``Fe2+`` or ``Co0.5Fe0.5``."""
    parts = tuple((symbol, float(share or 1)) for symbol, share in _PART.findall(label))
    return parts if sum(share for _, share in parts) < 1.1 else parts[:1]
