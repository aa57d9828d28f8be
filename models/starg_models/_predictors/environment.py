"""What surrounds each site of a crystal: its elements' data and its neighbours."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np
from matminer.featurizers.composition import ElementProperty
from numpy.typing import NDArray
from pymatgen.core import Composition, Element
from pymatgen.optimization.neighbors import find_points_in_spheres

from starg._internal import Array, Cell
from starg.errors import InvalidStructure

HEAVIEST = 103
_LEAST_VOLUME = 1.0  # Å³ a site; diamond has 5.7


@dataclass(frozen=True)
class Bonds:
    """Every ordered pair of sites within a cutoff, periodic images included."""

    centres: NDArray[np.intp]
    neighbours: NDArray[np.intp]
    lengths: Array
    directions: Array


def find_bonds(cell: Cell, cutoff: float) -> Bonds:
    """The bonds up to ``cutoff`` Å long."""
    lattice = np.array(cell.lattice, dtype=float, order="C")
    volume = abs(np.linalg.det(lattice)) / len(cell.species)
    if volume < _LEAST_VOLUME:
        raise InvalidStructure(
            f"the cell has {volume:.2g} Å³ a site, less than any solid; is the lattice in Å?"
        )
    positions = (np.asarray(cell.frac_coords) % 1.0) @ lattice
    centres, neighbours, images, lengths = find_points_in_spheres(
        positions, positions, r=float(cutoff), pbc=np.ones(3, dtype=np.int64), lattice=lattice
    )
    keep = lengths > 1e-8
    centres, neighbours, lengths = centres[keep], neighbours[keep], lengths[keep]
    vectors = positions[neighbours] + images[keep] @ lattice - positions[centres]
    return Bonds(centres, neighbours, lengths, vectors / lengths[:, None])


def radial_basis(lengths: Array, cutoff: float, count: int) -> Array:
    """(bonds, count) Gaussian shells from 0.3 of the cutoff outwards, fading to zero at it."""
    width = 0.7 * cutoff / count
    centres = 0.3 * cutoff + width * (np.arange(count) + 0.5)
    fade = np.cos(np.pi * lengths / (2 * cutoff)) ** 2
    return np.asarray(np.exp(-(((lengths[:, None] - centres) / width) ** 2)) * fade[:, None])


def atomic_numbers(cell: Cell) -> NDArray[np.intp]:
    """The atomic number of each site."""
    if cell.disordered:
        raise InvalidStructure("the predictors need an ordered structure, with every site full")
    return np.array([_atomic_number(label) for label in cell.species])


@lru_cache(maxsize=512)
def _atomic_number(label: str) -> int:
    name = re.split("[^A-Za-z]", label, maxsplit=1)[0]  # without a charge or a tag
    if not Element.is_valid_symbol(name) or Element(name).Z > HEAVIEST:
        raise InvalidStructure(f"the predictors know the elements H to Lr; {label!r} is not one")
    return int(Element(name).Z)


def symbol(number: int) -> str:
    """The symbol of the element with this atomic number."""
    return str(Element.from_Z(int(number)).symbol)


@cache
def _magpie() -> Any:
    return ElementProperty.from_preset("magpie", impute_nan=True)


@cache
def element_table(*properties: str) -> Array:
    """Magpie's properties, all 22 by default, as (HEAVIEST, properties); row Z − 1 is element Z."""
    source = _magpie().data_source
    elements = [Element.from_Z(number) for number in range(1, HEAVIEST + 1)]
    names = properties or _magpie().features
    return np.array([[source.get_elemental_property(e, name) for name in names] for e in elements])


def composition_features(numbers: NDArray[np.intp]) -> Array:
    """matminer's 132 Magpie statistics of a composition."""
    counts = Counter(sorted(numbers.tolist()))
    fractions = {symbol(number): count / len(numbers) for number, count in counts.items()}
    return np.array(_magpie().featurize(Composition(fractions)), dtype=float)


def composition_labels() -> list[str]:
    """The names of `composition_features`."""
    return list(_magpie().feature_labels())
