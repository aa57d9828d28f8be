"""What the distances in a cell reveal: overlapping sites, close sites and vacuum."""

import itertools
import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from starg.crystal.tensor.kelvin import Array
from starg.errors import InvalidStructure, OverlappingSites
from starg.formats import Cell

_SKEWED = 20  # an edge over the distance between the faces that it joins
CLOSE = 0.5  # Å
VACUUM = 7.0  # Å between planes of nuclei; van der Waals gaps stay under 5
_LONGEST_EDGE = 1e5  # Å
_ALL_PAIRS_UP_TO = 160  # sites

Rows = Sequence[Sequence[float]]
Indices = NDArray[np.intp]

_ONES = np.ones(3)
_PLANES = np.array([h for h in itertools.product((-1, 0, 1), repeat=3) if h > (0, 0, 0)], float)


@dataclass(frozen=True, slots=True)
class Geometry:
    close_pair: str | None
    """In words, the nearest two sites if they are under ``CLOSE`` apart."""
    vacuum: float | None
    """The thickness in Å of the widest empty slab, if it is over ``VACUUM``."""


def inspect_geometry(cell: Cell, symprec: float) -> Geometry:
    """Measure a cell. Raises ``OverlappingSites`` for two sites closer than ``symprec``."""
    lattice, points, edges, spacings, reciprocal = _measured(cell)
    reach = max(CLOSE, symprec)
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
    return Geometry(pair, _vacuum(reciprocal, points) if max(spacings) > VACUUM else None)


def least_distance(cell: Cell, reach: float) -> float:
    """The distance between the nearest two sites, or ``reach`` if that is less."""
    lattice, points, edges, *_ = _measured(cell)
    return min(_nearest_pair(lattice, points, min(edges), reach)[0], reach)


def _measured(cell: Cell) -> tuple[Array, Array, list[float], list[float], Rows]:
    """A lattice that is nearly orthogonal, the sites in it, and its ``_measure``."""
    edges, spacings, reciprocal = _measure(cell.lattice)
    if max(map(operator.truediv, edges, spacings)) <= 1.6:
        return cell.lattice, cell.frac_coords, edges, spacings, reciprocal
    lattice = reduce_lattice(cell.lattice)
    points = cell.frac_coords @ np.rint(cell.lattice @ np.linalg.inv(lattice))
    return lattice, points, *_measure(lattice)


def unskewed(cell: Cell) -> Cell:
    """The same sites in the same axes, on shorter vectors if the cell would defeat a finder."""
    edges, spacings, _ = _measure(cell.lattice)
    if max(map(operator.truediv, edges, spacings)) < _SKEWED:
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


def _measure(lattice: Array) -> tuple[list[float], list[float], Rows]:
    """Edge lengths, distances between opposite faces, and the reciprocal vectors.

    Plain floats are quicker than NumPy at this size.
    """
    a, b, c = rows = lattice.tolist()
    edges = [math.hypot(*a), math.hypot(*b), math.hypot(*c)]
    if max(edges) > _LONGEST_EDGE:
        raise InvalidStructure(f"structure has a lattice vector over {_LONGEST_EDGE:g} Å long")
    u, v, w = reciprocal = reciprocal_rows(rows)
    return edges, [1 / math.hypot(*u), 1 / math.hypot(*v), 1 / math.hypot(*w)], reciprocal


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
        squares = squared_distances(lattice, (points[:, None] - points).reshape(-1, 3))
        squares[:: count + 1] = np.inf
        best = int(squares.argmin())
        return math.sqrt(squares[best]), *divmod(best, count)
    distances, sites = SiteTree(lattice, points, reach).nearest(points, 2)
    best = int(distances[:, 1].argmin())
    first, second = sorted(sites[best].tolist())
    return float(distances[best, 1]), first, second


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


def _vacuum(reciprocal: Rows, points: Array) -> float | None:
    normals = _PLANES.dot(reciprocal)
    widest = 0.0
    for plane, density in enumerate((normals * normals).dot(_ONES).tolist()):
        if density < VACUUM**-2:  # these planes lie far enough apart to hold a vacuum
            heights = sorted((points.dot(_PLANES[plane]) % 1).tolist())
            gap = max(map(operator.sub, [*heights[1:], heights[0] + 1], heights))
            widest = max(widest, gap / math.sqrt(density))
    return widest if widest > VACUUM else None
