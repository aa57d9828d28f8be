"""What the distances in a cell reveal: overlapping sites, close sites and vacuum."""

import itertools
import math
import operator
from dataclasses import dataclass, replace

import numpy as np

from starg.crystal.tensor.kelvin import Array
from starg.errors import InvalidStructure, OverlappingSites
from starg.formats import Cell

_SKEWED = 20  # an edge over the distance between the faces that it joins
CLOSE = 0.5  # Å
VACUUM = 7.0  # Å between planes of nuclei; van der Waals gaps stay under 5
_LONGEST_EDGE = 1e5  # Å
_ALL_PAIRS_UP_TO = 64  # sites

Vector = tuple[float, float, float]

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
    lattice: Array = cell.lattice
    points: Array = cell.frac_coords
    edges, spacings, reciprocal = _measure(lattice)
    if any(edge > 1.6 * spacing for edge, spacing in zip(edges, spacings, strict=True)):
        lattice = reduce_lattice(lattice)
        points = points @ np.rint(cell.lattice @ np.linalg.inv(lattice))
        edges, spacings, reciprocal = _measure(lattice)

    reach = max(CLOSE, symprec)
    distance, first, second = min(edges), 0, 0
    if distance >= reach and len(points) > 1:
        distance, first, second = _nearest_pair(lattice, points, reach / min(spacings))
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


def unskewed(cell: Cell) -> Cell:
    """The same sites in the same axes, on shorter vectors if the cell would defeat a finder."""
    edges, spacings, _ = _measure(cell.lattice)
    if all(edge < _SKEWED * spacing for edge, spacing in zip(edges, spacings, strict=True)):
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


def _measure(lattice: Array) -> tuple[list[float], list[float], list[Vector]]:
    """Edge lengths, distances between opposite faces, and the reciprocal vectors.

    Plain floats are quicker than NumPy at this size.
    """
    a, b, c = lattice.tolist()
    edges = [math.hypot(*a), math.hypot(*b), math.hypot(*c)]
    if max(edges) > _LONGEST_EDGE:
        raise InvalidStructure(f"structure has a lattice vector over {_LONGEST_EDGE:g} Å long")
    faces = [
        (u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0])
        for u, v in ((b, c), (c, a), (a, b))
    ]
    volume = a[0] * faces[0][0] + a[1] * faces[0][1] + a[2] * faces[0][2]
    reciprocal = [(x / volume, y / volume, z / volume) for x, y, z in faces]
    return edges, [1 / math.hypot(*vector) for vector in reciprocal], reciprocal


def _nearest_pair(lattice: Array, points: Array, reach: float) -> tuple[float, int, int]:
    """The nearest two sites, if within ``reach`` of each other in every fractional coordinate."""
    count = len(points)
    if count <= _ALL_PAIRS_UP_TO:
        squares = squared_distances(lattice, (points[:, None] - points).reshape(-1, 3))
        squares[:: count + 1] = np.inf
        best = int(squares.argmin())
        return math.sqrt(squares[best]), *divmod(best, count)
    nearest = (math.inf, 0, 0)
    # Sorted along one axis, a site's close neighbours are among the next few, cyclically.
    axis = int(np.argmax([len(np.unique(np.round(points[:, k] % 1, 2))) for k in range(3)]))
    order = np.argsort(points[:, axis] % 1)
    ordered = points[order] % 1
    for shift in range(1, count):
        steps = np.roll(ordered, -shift, axis=0) - ordered
        if (steps[:, axis] % 1).min() > reach:
            break
        squares = squared_distances(lattice, steps)
        best = int(squares.argmin())
        first, second = sorted((int(order[best]), int(order[(best + shift) % count])))
        nearest = min(nearest, (math.sqrt(squares[best]), first, second))
    return nearest


def squared_distances(lattice: Array, steps: Array) -> Array:
    """Squared lengths of fractional steps (..., 3), to the nearest image in a reduced lattice."""
    vectors = (steps - np.rint(steps)).dot(lattice)
    squares: Array = (vectors * vectors).dot(_ONES)
    return squares


def _vacuum(reciprocal: list[Vector], points: Array) -> float | None:
    normals = _PLANES.dot(reciprocal)
    widest = 0.0
    for plane, density in enumerate((normals * normals).dot(_ONES).tolist()):
        if density < VACUUM**-2:  # these planes lie far enough apart to hold a vacuum
            heights = sorted((points.dot(_PLANES[plane]) % 1).tolist())
            gap = max(map(operator.sub, [*heights[1:], heights[0] + 1], heights))
            widest = max(widest, gap / math.sqrt(density))
    return widest if widest > VACUUM else None
