"""The symmetry that is left when magnetic moments count.

No kind of tensor here changes under time reversal, so an operation constrains it whether it keeps
all moments or reverses them all. The group that matters is the magnetic group with time reversal
forgotten: its family space group.
"""

from dataclasses import dataclass

import numpy as np
import spglib

from starg.crystal.symmetry.search import Found, call_spglib, search_spglib, site_types
from starg.crystal.tensor.kelvin import Array
from starg.formats import Cell

MOMENT_TOLERANCE = 0.05  # μB

# Three orbits of points in general position have exactly the symmetry that generated them.
_GENERAL_POINTS = np.sqrt([[2, 3, 5], [7, 11, 13], [17, 19, 23]]) % 1


@dataclass(frozen=True, slots=True)
class MagneticCell:
    """The smallest cell that repeats the moments, and the operations of its family group."""

    lattice: Array
    points: Array
    types: list[int]
    moments: Array
    rotations: Array
    translations: Array


def magnetic_cell(cell: Cell, moments: Array, symprec: float) -> MagneticCell:
    """Reduce the cell first: in a supercell spglib would miss rotations."""
    vectors = moments.reshape(len(moments), -1)
    classes: list[int] = []
    for vector in vectors:
        alike = np.linalg.norm(vectors[: len(classes) + 1] - vector, axis=1) <= MOMENT_TOLERANCE
        first = int(alike.argmax())
        classes.append(classes[first] if first < len(classes) else first)
    types = site_types(list(zip(cell.species, classes, strict=True)))
    lattice, points, kept = call_spglib(
        spglib.standardize_cell,
        (cell.lattice, cell.frac_coords, types),
        symprec,
        to_primitive=True,
        no_idealize=True,
    )
    sites = [types.index(number) for number in kept]
    species = site_types([cell.species[site] for site in sites])
    found = call_spglib(
        spglib.get_magnetic_symmetry,
        (lattice, points, species, moments[sites]),
        symprec,
        mag_symprec=MOMENT_TOLERANCE,
    )
    return MagneticCell(
        lattice, points, species, moments[sites], found["rotations"], found["translations"]
    )


def search_magnetic(cell: Cell, moments: Array, symprec: float) -> Found:
    """The family space group, named by searching a stand-in that has just its operations."""
    reduced = magnetic_cell(cell, moments, symprec)
    rotations = reduced.rotations
    metric = (rotations.mT @ reduced.lattice @ reduced.lattice.T @ rotations).mean(axis=0)
    handedness = np.sign(np.linalg.det(reduced.lattice))
    translations = _exact_translations(rotations, reduced.translations)
    orbits = (_GENERAL_POINTS @ rotations.mT + translations[:, None]).reshape(-1, 3)
    types = np.tile(np.arange(len(_GENERAL_POINTS)), len(rotations))
    stand_in = search_spglib(np.linalg.cholesky(metric) * handedness, orbits, types.tolist(), 1e-5)
    to_conventional = stand_in.to_conventional @ reduced.lattice @ np.linalg.inv(cell.lattice)
    return Found(stand_in.hall_number, to_conventional, range(len(cell.species)))


def _exact_translations(rotations: Array, translations: Array) -> Array:
    """Translations that obey the group law exactly, from ones that do so within tolerance.

    With errors e, the product gh misses by e(g) + R(g)·e(h) − e(gh). The mean of that over h is
    e(g), but for a shift of the origin.
    """
    exact = translations.copy()
    for index, (rotation, translation) in enumerate(zip(rotations, translations, strict=True)):
        misses = (translations @ rotation.T + translation)[:, None] - translations
        misses -= np.rint(misses)
        alike = ((rotation @ rotations)[:, None] == rotations).all(axis=(2, 3))
        products = np.where(alike, (misses * misses).sum(axis=2), np.inf).argmin(axis=1)
        exact[index] -= misses[np.arange(len(misses)), products].mean(axis=0)
    return exact
