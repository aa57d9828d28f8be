"""Whether two cells describe one crystal, and the turns that carry one onto the other.

Both are reduced to primitive cells. Every basis of the second that is a slightly strained copy of
the first's gives a turn, by polar decomposition; it counts if the sites then coincide.
"""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import spglib

from starg.crystal.symmetry.geometry import reduce_lattice, squared_distances, unskewed
from starg.crystal.symmetry.search import call_spglib
from starg.crystal.tensor.kelvin import Array
from starg.errors import SymmetryNotFound
from starg.formats import Cell
from starg.formats.structures.species import element_of

_SYMPREC = 0.1
_SHIFT = 0.4  # Å by which a site may be off
_MOST_SITES = 100  # larger primitive cells are compared by their lattices alone
_STEPS = np.array(list(itertools.product(range(-2, 3), repeat=3)))


class Primitive(NamedTuple):
    lattice: Array
    points: Array
    types: Array

    @property
    def volume(self) -> float:
        """Of one site."""
        return float(abs(np.linalg.det(self.lattice))) / len(self.points)


def is_copy(first: Cell, second: Cell) -> bool:
    """Whether they are the same sites in the same order, as a run's input and output are."""
    if first.species != second.species or np.abs(first.lattice - second.lattice).max() > 1e-3:
        return False
    steps = first.frac_coords - second.frac_coords
    return bool(np.abs((steps - np.rint(steps)) @ first.lattice).max() < _SYMPREC)


def primitive(cell: Cell, elements: Sequence[str | None]) -> Primitive:
    """In the cell's own axes. With no ``elements``, all sites are alike."""
    cell = unskewed(cell)
    types = [elements.index(element_of(s)) if elements else 0 for s in cell.species]
    found = cell.lattice, cell.frac_coords, types
    with suppress(SymmetryNotFound):  # the cell as it is will then do
        options = {"to_primitive": True, "no_idealize": True}
        found = call_spglib(spglib.standardize_cell, found, _SYMPREC, **options)
    lattice = reduce_lattice(found[0])
    return Primitive(lattice, found[1] @ found[0] @ np.linalg.inv(lattice), np.array(found[2]))


def turns(first: Primitive, second: Primitive, strain: float) -> Iterator[Array]:
    """Orthogonal matrices whose rows are the first crystal's axes in the second's, least first."""
    if sorted(first.types) != sorted(second.types):
        return
    lengths = np.linalg.norm(_STEPS @ second.lattice, axis=1)
    near = [
        _STEPS[np.abs(lengths / length - 1) <= strain]
        for length in np.linalg.norm(first.lattice, axis=1)
    ]
    changes = np.array(list(itertools.product(*near))).reshape(-1, 3, 3)
    changes = changes[np.abs(np.linalg.det(changes)).round() == 1]
    left, stretches, right = np.linalg.svd(np.linalg.inv(first.lattice) @ changes @ second.lattice)
    fitting = np.abs(stretches - 1).max(axis=1, initial=0) <= strain
    candidates = zip((left @ right)[fitting], changes[fitting], strict=True)
    for turn, change in sorted(candidates, key=lambda pair: -pair[0].trace()):
        if len(first.points) > _MOST_SITES or _coincide(first.points @ change, first.types, second):
            yield turn


def _coincide(points: Array, types: Array, target: Primitive) -> bool:
    """Whether some shift puts every point on a site of its type."""
    anchor = Counter(types.tolist()).most_common()[-1][0]
    shifts = target.points[target.types == anchor] - points[types == anchor][0]
    for point, kind in zip(points, types, strict=True):
        steps = target.points[target.types == kind] - point - shifts[:, None]
        shifts = shifts[squared_distances(target.lattice, steps).min(axis=1) < _SHIFT**2]
        if not len(shifts):
            return False
    return True
