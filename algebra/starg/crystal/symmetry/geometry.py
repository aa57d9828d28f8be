"""What the distances in a cell reveal: overlapping sites, close sites and vacuum."""

import itertools
import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from starg.crystal.tensor.kelvin import Array
from starg.errors import InvalidStructure, OverlappingSites
from starg.formats import Cell

SKEWED = 20  # the skew is the largest ratio of an edge to the distance between its two faces
UPRIGHT = 1.6  # a skew at which a lattice is as good as reduced
CLOSE = 0.5  # Å
VACUUM = 7.0  # Å between planes of nuclei; van der Waals gaps stay under 5
LONGEST_EDGE = 1e5  # Å
_ALL_PAIRS_UP_TO = 160  # sites

Rows = Sequence[Sequence[float]]
Indices = NDArray[np.intp]

_ONES = np.ones(3)


@dataclass(slots=True)
class Geometry:
    close_pair: str | None
    """In words, the nearest two sites if they are under ``CLOSE`` apart."""
    vacuum: float | None
    """The thickness in Å of the widest empty slab, if it is over ``VACUUM``."""
    skewed: bool
    """Whether its vectors would defeat a finder."""


def inspect_geometry(cell: Cell, symprec: float) -> Geometry:
    """Measure a cell. Raises ``OverlappingSites`` for two sites closer than ``symprec``."""
    reach = max(CLOSE, symprec)
    lattice, points, edges, reciprocal, skew = _measured(cell, reach)
    distance, first, second = _nearest_pair(lattice, points, min(edges), reach)
    pair = None
    if distance < reach:
        pair = (
            f"sites {first} ({cell.species[first]}) and {second} ({cell.species[second]})"
            if first != second
            else f"site {first} ({cell.species[first]}) and its image in the next cell"
        ) + f" are {distance:.3g} Å apart"
        if distance < symprec:
            raise OverlappingSites(f"structure: {pair}, which is under symprec ({symprec:g} Å)")
    return Geometry(pair, _vacuum(edges, reciprocal, points), skew >= SKEWED)


def least_distance(cell: Cell, reach: float) -> float:
    """The distance between the nearest two sites, or ``reach`` if that is less."""
    lattice, points, edges, *_ = _measured(cell, reach)
    return min(_nearest_pair(lattice, points, min(edges), reach)[0], reach)


def _measured(cell: Cell, reach: float) -> tuple[Array, Array, Sequence[float], Rows, float]:
    """A lattice that is orthogonal enough, its sites, edges and reciprocal; and the cell's skew.

    Any lattice will do whose faces are over twice ``reach`` apart, and whose edges are too short
    to cross two vacuums.
    """
    edges, reciprocal, skew = _measure(cell.lattice)
    if skew <= UPRIGHT or (min(edges) > 2 * reach * skew and max(edges) < 2 * VACUUM):
        return cell.lattice, cell.frac_coords, edges, reciprocal, skew
    lattice = reduce_lattice(cell.lattice)
    points = cell.frac_coords @ np.rint(cell.lattice @ np.linalg.inv(lattice))
    return lattice, points, *_measure(lattice)[:2], skew


def unskewed(cell: Cell) -> Cell:
    """The same sites in the same axes, on shorter vectors if the cell would defeat a finder."""
    if _measure(cell.lattice)[2] < SKEWED:
        return cell
    change = np.rint(reduce_lattice(cell.lattice) @ np.linalg.inv(cell.lattice))
    change *= np.sign(np.linalg.det(change))
    other = cell.other_cif_lattice
    return replace(
        cell,
        lattice=change @ cell.lattice,
        frac_coords=cell.frac_coords @ np.rint(np.linalg.inv(change)) % 1,
        other_cif_lattice=None if other is None else change @ other,
    )


def reduce_lattice(lattice: Array) -> Array:
    """Short, nearly orthogonal rows that span the same lattice."""
    rows = lattice.copy()
    for _ in range(1000):
        rows = rows[np.argsort((rows * rows).sum(axis=1))]
        steps = np.rint(rows[1] @ rows[0] / (rows[0] @ rows[0]))
        rows[1] -= steps * rows[0]
        if rows[1] @ rows[1] < (rows[0] @ rows[0]) * (1 - 1e-9):
            continue
        plane = rows[:2]
        corner = np.floor(np.linalg.solve(plane @ plane.T, plane @ rows[2]))
        choices = rows[2] - (corner + np.array([[0, 0], [0, 1], [1, 0], [1, 1]])) @ plane
        rows[2] = choices[np.argmin((choices * choices).sum(axis=1))]
        if rows[2] @ rows[2] >= (rows[1] @ rows[1]) * (1 - 1e-9):
            break
    return rows


def _measure(lattice: Array) -> tuple[Sequence[float], Rows, float]:
    """Edge lengths, the reciprocal vectors, and the skew.

    Plain floats are quicker than NumPy at this size.
    """
    a, b, c = rows = lattice.tolist()
    x, y, z = edges = math.hypot(*a), math.hypot(*b), math.hypot(*c)
    if max(edges) > LONGEST_EDGE:
        raise InvalidStructure(f"structure has a lattice vector over {LONGEST_EDGE:g} Å long")
    u, v, w = reciprocal = reciprocal_rows(rows)
    return edges, reciprocal, max(x * math.hypot(*u), y * math.hypot(*v), z * math.hypot(*w))


def reciprocal_rows(rows: Rows) -> Rows:
    """The transposed inverse of a 3×3 matrix."""
    (a, b, c), (d, e, f), (g, h, i) = rows
    x, y, z = e * i - f * h, f * g - d * i, d * h - e * g
    volume = a * x + b * y + c * z
    return (
        (x / volume, y / volume, z / volume),
        ((h * c - i * b) / volume, (i * a - g * c) / volume, (g * b - h * a) / volume),
        ((b * f - c * e) / volume, (c * d - a * f) / volume, (a * e - b * d) / volume),
    )


def _nearest_pair(
    lattice: Array, points: Array, shortest_edge: float, reach: float
) -> tuple[float, int, int]:
    """The nearest two sites and their distance, which is right if it is under ``reach``."""
    count = len(points)
    if shortest_edge < reach or count == 1:
        return shortest_edge, 0, 0
    if count <= _ALL_PAIRS_UP_TO:
        firsts, seconds = pairs_of(count)
        squares = squared_distances(lattice, points.take(firsts, 0) - points.take(seconds, 0))
        best = int(squares.argmin())
        return math.sqrt(squares.item(best)), firsts.item(best), seconds.item(best)
    distances, sites = SiteTree(lattice, points, reach).nearest(points, 2)
    best = int(distances[:, 1].argmin())
    first, second = sorted(sites[best].tolist())
    return float(distances[best, 1]), first, second


@lru_cache(maxsize=64)
def pairs_of(count: int) -> tuple[Indices, ...]:
    return np.triu_indices(count, 1)


class SiteTree:
    """Finds the sites within ``reach`` Å of any point, in logarithmic time."""

    def __init__(self, lattice: Array, points: Array, reach: float) -> None:
        from scipy.spatial import KDTree  # slow to import, and only large cells need it

        images, sites = points % 1, np.arange(len(points))
        for axis, margin in enumerate(reach * np.linalg.norm(np.linalg.inv(lattice), axis=0)):
            shifts = np.arange(-math.ceil(margin), math.ceil(margin) + 1)
            shift, kept = np.nonzero(
                np.abs(images[:, axis] + shifts[:, None] - 0.5) <= 0.5 + margin
            )
            images, sites = images[kept], sites[kept]
            images[:, axis] += shifts[shift]
        self._lattice, self._reach, self._sites = lattice, reach, np.append(sites, -1)
        self._tree = KDTree(images @ lattice, balanced_tree=False)

    def nearest(self, points: Array, count: int = 1) -> tuple[Array, Indices]:
        """Distances to the nearest sites, and those sites: infinity and −1 where there is none."""
        places = (points - np.floor(points)) @ self._lattice
        distances, images = self._tree.query(places, count, distance_upper_bound=self._reach)
        return distances, self._sites[images]


def squared_distances(lattice: Array, steps: Array) -> Array:
    """Squared lengths of fractional steps (..., 3), to the nearest image in a reduced lattice."""
    vectors = (steps - np.rint(steps)).dot(lattice)
    squares: Array = (vectors * vectors).dot(_ONES)
    return squares


def _vacuum(edges: Sequence[float], reciprocal: Rows, points: Array) -> float | None:
    (ux, uy, uz), (vx, vy, vz), (wx, wy, wz) = reciprocal
    widest = 0.0
    for i, j, k, plane in planes_across(edges[0] > VACUUM, edges[1] > VACUUM, edges[2] > VACUUM):
        spacing = 1 / math.hypot(
            i * ux + j * vx + k * wx, i * uy + j * vy + k * wy, i * uz + j * vz + k * wz
        )
        if spacing > VACUUM:
            heights = sorted({height % 1.0 for height in points.dot(plane).tolist()})
            heights.append(heights[0] + 1)
            widest = max(widest, spacing * max(map(operator.sub, heights[1:], heights)))
    return widest if widest > VACUUM else None


@cache
def planes_across(*long: bool) -> list[tuple[float, float, float, Array]]:
    """The planes that cut only long edges. No planes lie farther apart than an edge they cut."""
    planes = itertools.product(*((-1.0, 0.0, 1.0) if cut else (0.0,) for cut in long))
    return [(i, j, k, np.array([i, j, k])) for i, j, k in planes if (i, j, k) > (0, 0, 0)]
