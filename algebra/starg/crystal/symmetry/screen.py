"""The cells of a batch in which ``inspect_geometry`` is sure to find nothing.

Bounds on whole stacks clear most cells at a third of its cost. It measures the others.
"""

import itertools
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from starg.crystal.symmetry.geometry import (
    CLOSE,
    LONGEST_EDGE,
    SKEWED,
    UPRIGHT,
    VACUUM,
    Geometry,
    pairs_of,
    planes_across,
)
from starg.crystal.tensor.kelvin import Array
from starg.formats import Cell

UNREMARKABLE = Geometry(close_pair=None, vacuum=None, skewed=False)

_MARGIN = 1 + 1e-6  # a figure that round-off could take past a limit is not cleared
_STACK = 50_000  # ordered pairs of sites
_PLANES = np.array([plane for *_, plane in planes_across(True, True, True)])


def unremarkable(cells: Mapping[int, Cell], symprec: float) -> list[int]:
    """The keys of those that are cleared. The cost of a cell goes as the square of its sites."""
    reach = max(CLOSE, symprec) * _MARGIN
    lattices = np.array([cell.lattice for cell in cells.values()]).reshape(-1, 3, 3)
    reciprocals = np.linalg.inv(lattices)
    edges = np.linalg.norm(lattices, axis=2) * _MARGIN
    depths = 1 / np.linalg.norm(reciprocals, axis=1)
    spacings = _MARGIN / np.linalg.norm(reciprocals @ _PLANES.T, axis=1)
    longest, skews = edges.max(axis=1), (edges / depths).max(axis=1)
    # Otherwise a vacuum could lie between other planes than these.
    cleared = skews < np.where(longest < 2 * VACUUM, SKEWED, UPRIGHT)
    cleared &= (depths.min(axis=1) > reach) & (longest < LONGEST_EDGE)

    points = [cell.frac_coords for cell in cells.values()]
    counts = np.array([len(own) for own in points])
    for count in set(counts.tolist()):
        [alike], most = (cleared & (counts == count)).nonzero(), _STACK // count**2 + 1
        for start in range(0, len(alike), most):
            rows = alike[start : start + most]
            columns = np.array([points[row] for row in rows.tolist()]).mT.copy()
            cleared[rows] = _far_apart(columns, reach / depths[rows])
            cleared[rows[_with_vacuum(columns, spacings[rows])]] = False
    return list(itertools.compress(cells, cleared.tolist()))


def _far_apart(columns: Array, least: Array) -> NDArray[np.bool_]:
    """Whether every two sites of (m, 3, n) differ by over ``least`` (m, 3) in some coordinate."""
    firsts, seconds = pairs_of(columns.shape[2])
    steps = columns.take(firsts, 2) - columns.take(seconds, 2)
    apart = np.abs(steps - np.rint(steps)) > least[:, :, None]
    return np.asarray(np.all(apart.any(axis=1), axis=1))


def _with_vacuum(columns: Array, spacings: Array) -> NDArray[np.intp]:
    """The rows of those that have one, given the spacing of each of the planes."""
    rows, planes = (spacings > VACUUM).nonzero()
    heights = (_PLANES[planes, None] @ columns[rows])[:, 0]
    heights = np.sort(heights - np.floor(heights))
    gaps = np.concatenate([heights[:, 1:], heights[:, :1] + 1], axis=1) - heights
    empty: NDArray[np.intp] = rows[gaps.max(axis=1) * spacings[rows, planes] > VACUUM]
    return empty
