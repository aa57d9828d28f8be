"""Cubic cells whose symmetry cannot depend on their size, so that one search serves them all.

Take a cubic lattice with every site on a grid of 1/N of the cell's vectors. Each of the 48
rotations of the lattice, with any translation that takes one site to another, maps the grid onto
itself. It therefore maps the crystal onto itself exactly, or misses by a whole grid step. While
the step is well over ``symprec``, and the cell's own imprecision well under it, the search has
the same answer at every scale, and for any elements in the same pattern.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from starg.crystal.symmetry.search import Sites
from starg.crystal.tensor.kelvin import Array

_GRID = 24
_MOST_SITES = 64  # a crystal that proves not to be cubic is searched twice, so keep that cheap
_MARGIN = 4  # the step is over, and the imprecision under, symprec by this factor
_PRECISION = 2e-6  # of metric and coordinates, relative to an edge

# Cosines between the vectors of simple, face-centred and body-centred cubic primitive cells.
_SIMPLE, _FACE, _BODY = 0.0, 0.5, -1 / 3


class CubicShape(NamedTuple):
    """A cubic cell without its size, orientation and elements."""

    cosine: float
    right_handed: bool
    grid_points: bytes
    types: tuple[int, ...]

    def ideal_cell(self) -> Sites:
        """An exact cell of this shape, with 10 Å edges."""
        metric = np.where(np.eye(3), 1.0, self.cosine)
        lattice = np.linalg.cholesky(metric) * (10.0 if self.right_handed else -10.0)
        points = np.frombuffer(self.grid_points, np.int8).reshape(-1, 3) / _GRID
        return Sites(lattice, points, list(self.types))


def cubic_shape(
    lattice: Array, points: Array, types: list[int], symprec: float
) -> CubicShape | None:
    """The cell's shape, if the argument above holds for it at this ``symprec``."""
    if len(types) > _MOST_SITES:
        return None
    a, b, c = lattice.tolist()  # plain floats are quicker than NumPy at this size
    edge = math.hypot(*a)
    slack = _PRECISION * edge**2
    if abs(math.hypot(*c) ** 2 - edge**2) > slack or abs(math.hypot(*b) ** 2 - edge**2) > slack:
        return None
    (ax, ay, az), (bx, by, bz), (cx, cy, cz) = a, b, c
    ab, ac, bc = (
        ax * bx + ay * by + az * bz,
        ax * cx + ay * cy + az * cz,
        bx * cx + by * cy + bz * cz,
    )
    cosine = _FACE if ab > edge**2 / 4 else _BODY if ab < -(edge**2) / 6 else _SIMPLE
    product = cosine * edge**2
    if max(abs(ab - product), abs(ac - product), abs(bc - product)) > slack:
        return None
    grid_points, step = _on_grid(points.tobytes())
    # An operation moves a site's error and adds those of its target and of the translation.
    imprecision = 12 * _PRECISION * edge
    if not _MARGIN * imprecision < symprec < edge * min(step, 1 / 4) / _MARGIN:
        return None
    volume = ax * (by * cz - bz * cy) + ay * (bz * cx - bx * cz) + az * (bx * cy - by * cx)
    return CubicShape(cosine, volume > 0, grid_points, tuple(types))


@lru_cache(maxsize=1024)  # cells of one prototype have the very same coordinates
def _on_grid(points: bytes) -> tuple[bytes, float]:
    """The sites' grid points, and the step of the coarsest grid, which is 0 if there is none."""
    scaled = np.frombuffer(points).reshape(-1, 3) * _GRID
    on_grid = np.rint(scaled)
    if np.abs(scaled - on_grid).max() > _PRECISION * _GRID:
        return b"", 0.0
    grid_points = (on_grid % _GRID).astype(np.int8)
    step = math.gcd(_GRID, *(grid_points - grid_points[0]).ravel().tolist()) / _GRID
    return grid_points.tobytes(), step


def shares_axes(to_conventional: Array, rotations: Array) -> bool:
    """Whether a cubic group's rotations keep this cell's lattice, as the argument needs."""
    basis = to_conventional.T
    in_cell = basis @ rotations @ np.linalg.inv(basis)
    return bool(np.abs(in_cell - np.rint(in_cell)).max() < 1e-6)
