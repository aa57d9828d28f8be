"""Cubic cells whose symmetry cannot depend on their size, so that one search serves them all.

Take a cubic lattice with every site on a grid of 1/N of the cell's vectors. Each of the 48
rotations of the lattice, with any translation that takes one site to another, maps the grid onto
itself. It therefore maps the crystal onto itself exactly, or misses by a whole grid step. While
the step is well over ``symprec``, and the cell's own imprecision well under it, the search has
the same answer at every scale, and for any elements in the same pattern.
"""

import math
from dataclasses import dataclass

import numpy as np

from starg.crystal.tensor.kelvin import Array

_GRID = 24
_MOST_SITES = 64  # a crystal that proves not to be cubic is searched twice, so keep that cheap
_MARGIN = 4  # the step is over, and the imprecision under, symprec by this factor
_PRECISION = 2e-6  # of metric and coordinates, relative to an edge

# Cosines between the vectors of simple, face-centred and body-centred cubic primitive cells.
_COSINES = (0.0, 0.5, -1 / 3)


@dataclass(frozen=True, slots=True)
class CubicShape:
    """A cubic cell without its size, orientation and elements."""

    cosine: float
    right_handed: bool
    grid_points: bytes
    types: tuple[int, ...]

    def ideal_cell(self) -> tuple[Array, Array, list[int]]:
        """Lattice, coordinates and types of an exact cell of this shape, with 10 Å edges."""
        metric = np.where(np.eye(3), 1.0, self.cosine)
        lattice = np.linalg.cholesky(metric) * (10.0 if self.right_handed else -10.0)
        points = np.frombuffer(self.grid_points, np.int8).reshape(-1, 3) / _GRID
        return lattice, points, list(self.types)


def cubic_shape(
    lattice: Array, points: Array, types: list[int], symprec: float
) -> CubicShape | None:
    """The cell's shape, if the argument above holds for it at this ``symprec``."""
    if len(types) > _MOST_SITES:
        return None
    (aa, ab, ac), (_, bb, bc), (_, _, cc) = lattice.dot(lattice.T).tolist()
    slack = _PRECISION * aa
    if abs(bb - aa) > slack or abs(cc - aa) > slack:
        return None
    cosine = min(_COSINES, key=lambda known: abs(known * aa - ab))
    if max(abs(product - cosine * aa) for product in (ab, ac, bc)) > slack:
        return None
    scaled = points * _GRID
    on_grid = np.rint(scaled)
    if np.abs(scaled - on_grid).max() > _PRECISION * _GRID:
        return None
    grid_points = (on_grid % _GRID).astype(np.int8)
    edge = math.sqrt(aa)
    step = edge * math.gcd(_GRID, *(grid_points - grid_points[0]).ravel().tolist()) / _GRID
    # An operation moves a site's error and adds those of its target and of the translation.
    imprecision = 12 * _PRECISION * edge
    if not _MARGIN * imprecision < symprec < min(step, edge / 4) / _MARGIN:
        return None
    return CubicShape(cosine, bool(np.linalg.det(lattice) > 0), grid_points.tobytes(), tuple(types))


def shares_axes(to_conventional: Array, rotations: Array) -> bool:
    """Whether a cubic group's rotations keep this cell's lattice, as the argument needs."""
    basis = to_conventional.T
    in_cell = basis @ rotations @ np.linalg.inv(basis)
    return bool(np.abs(in_cell - np.rint(in_cell)).max() < 1e-6)
