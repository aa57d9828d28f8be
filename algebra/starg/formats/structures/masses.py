"""How much matter a cell holds, by IUPAC's standard atomic weights as ASE has them."""

from functools import cache
from typing import NamedTuple

import numpy as np

from starg.formats.structures.cell import Cell
from starg.formats.structures.species import ELEMENTS, composition

_DALTON = 1.66053906892  # in 1e-24 g, so that a dalton in 1 Å³ is this in g/cm³


class Packing(NamedTuple):
    density: float
    """In g/cm³."""
    atoms: float
    """In 1 Å³. A partly empty site counts by its occupancy."""


def packing_of(cell: Cell) -> Packing | None:
    """None if a species is a placeholder or a type number, which has no mass."""
    counts = composition(cell)
    if not counts or not counts.keys() <= _weights().keys():
        return None
    mass = sum(_weights()[name] * count for name, count in counts.items())
    volume = abs(float(np.linalg.det(cell.lattice)))
    return Packing(_DALTON * mass / volume, sum(counts.values()) / volume)


@cache
def _weights() -> dict[str, float]:
    """T is left out: it stands for a zeolite's tetrahedral site more often than for tritium."""
    from ase.data import atomic_masses, atomic_numbers

    weights = {name: float(atomic_masses[atomic_numbers[name]]) for name in ELEMENTS}
    return weights | {"D": 2.0141018}
