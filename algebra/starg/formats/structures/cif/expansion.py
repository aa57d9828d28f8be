"""From the sites that a CIF lists to every site of its cell."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

import numpy as np

from starg.errors import InvalidStructure, LimitExceeded, OverlappingSites
from starg.formats.structures.cif.symmetry import Operations
from starg.formats.structures.species import OVERFULL, Part, Site
from starg.formats.values import Array, quote

# In Å. Two images of a whole atom this close are one atom on a rounded special position. Partly
# occupied sites may truly be split by less, so they must come closer to count as one.
_SAME_ATOM = 0.4
_SAME_SITE = 0.05
_WHOLE = 0.99
_CROWD = 2000


class Row(NamedTuple):
    """A listed atom. ``moment`` is in the basis of the cell's vectors."""

    label: str
    part: Part
    position: Array
    moment: Array


class Expansion(NamedTuple):
    """All sites: those listed, in the file's order, and then their images."""

    positions: Array
    sites: list[Site]
    moments: Array
    listed: int
    orbit_sizes: set[int]


@dataclass(slots=True)
class _Orbit:
    start: int
    operations: list[int]
    rows: dict[int, list[Row]] = field(default_factory=lambda: defaultdict(list))


class Places:
    """Points of a periodic cell, in bins, so that a search costs the same for any count."""

    def __init__(self, lattice: Array, reach: float = _SAME_ATOM) -> None:
        self.points: list[Array] = []
        self._lattice = lattice
        heights = 1 / np.linalg.norm(np.linalg.inv(lattice), axis=0)
        self._counts = np.maximum(heights // (4 * reach), 1)
        self._margins = np.minimum(reach / heights * self._counts, 0.5).tolist()
        self._bins: dict[tuple[float, ...], list[int]] = defaultdict(list)

    def add(self, points: Array) -> None:
        """Add points, which take the next indices."""
        keys = np.floor(points * self._counts) % self._counts
        for index, key in enumerate(keys.tolist(), len(self.points)):
            self._bins[tuple(key)].append(index)
        self.points.extend(points)

    def nearest(self, point: Array) -> tuple[int, float]:
        """The nearest point's index and its distance in Å, which past ``reach`` may be infinite."""
        axes = zip(point.tolist(), self._counts.tolist(), self._margins, strict=True)
        ranges = [{(x * n - margin) // 1 % n, (x * n + margin) // 1 % n} for x, n, margin in axes]
        near = sorted(index for key in product(*ranges) for index in self._bins.get(key, ()))
        if not near:
            return -1, math.inf
        if len(near) > _CROWD:
            raise OverlappingSites(f"over {_CROWD} of the listed atoms lie within a few Å of one")
        distances = offsets(np.array([self.points[i] for i in near]), point, self._lattice)[1]
        return near[distances.argmin()], float(distances.min())


def expand(rows: list[Row], group: Operations, lattice: Array, max_atoms: int) -> Expansion:
    """Apply the group. Rows that share a site mix; a row that is another's image adds nothing."""
    places = Places(lattice)
    owners: list[_Orbit] = []
    orbits: list[_Orbit] = []
    listed: dict[int, None] = {}
    for row in rows:
        index = _existing_site(row, places, owners)
        if index is None:
            index = len(owners)
            images, operations = _orbit(row, group, lattice, max_atoms - index)
            if index + len(images) > max_atoms:
                raise LimitExceeded(
                    f"the expanded cell has more sites than the limit of {max_atoms}"
                )
            orbits.append(_Orbit(index, operations))
            owners += [orbits[-1]] * len(images)
            places.add(images)
        owners[index].rows[index].append(row)
        listed[index] = None

    positions = np.array(places.points)
    sites = [site for orbit in orbits for site in [_occupants(orbit)] * len(orbit.operations)]
    moments = np.zeros_like(positions)
    if any(row.moment.any() for row in rows):
        moments = np.concatenate([_moments(o, positions, group, lattice) for o in orbits])
    order = [*listed, *(i for i in range(len(sites)) if i not in listed)]
    sizes = {len(orbit.operations) for orbit in orbits}
    return Expansion(
        positions[order], [sites[i] for i in order], moments[order], len(listed), sizes
    )


def offsets(points: Array, origin: Array, lattice: Array) -> tuple[Array, Array]:
    """The fractional offsets of the nearest images of ``points``, and their lengths in Å."""
    steps = points - origin
    steps -= np.rint(steps)
    vectors = steps @ lattice
    return steps, np.sqrt(np.einsum("ij,ij->i", vectors, vectors))


def _reach(row: Row) -> float:
    return _SAME_ATOM if row.part.occupancy > _WHOLE else _SAME_SITE


def _existing_site(row: Row, places: Places, owners: list[_Orbit]) -> int | None:
    index, distance = places.nearest(row.position)
    if distance >= _SAME_ATOM:
        return None
    orbit = owners[index]
    is_image = index not in orbit.rows and orbit.rows[orbit.start][0].part == row.part
    return index if distance < (_reach(row) if is_image else _SAME_SITE) else None


def _orbit(row: Row, group: Operations, lattice: Array, room: int) -> tuple[Array, list[int]]:
    """The distinct images of a row and an operation for each, stopping once past ``room``."""
    position = row.position
    if len(group) == 1:
        return position[None], [0]
    # The mean of the images that coincide lies exactly on the special position.
    for _ in range(3):
        steps, distances = offsets(
            group.rotations @ position + group.translations, position, lattice
        )
        position = position + steps[distances < _reach(row)].mean(axis=0)
    images = group.rotations @ position + group.translations
    images[1:] %= 1
    kept: list[int] = []
    left = np.arange(len(group))
    while len(left) and len(kept) <= room:
        kept.append(int(left[0]))
        left = left[offsets(images[left], images[left[0]], lattice)[1] >= _reach(row)]
    return images[kept], kept


def _occupants(orbit: _Orbit) -> Site:
    """Occupancies add up on one site; listing the same atom on an equivalent site repeats it."""
    shares: dict[tuple[str, float | None], float] = {}
    for rows in orbit.rows.values():
        here: dict[tuple[str, float | None], float] = defaultdict(float)
        for row in rows:
            here[row.part.name, row.part.oxidation] += row.part.occupancy
        shares |= {key: max(share, shares.get(key, 0.0)) for key, share in here.items()}
    if (total := sum(shares.values())) > OVERFULL:
        labels = [quote(row.label) for rows in orbit.rows.values() for row in rows]
        raise OverlappingSites(
            f"the atoms {', '.join(labels[:4])} overlap: they share one site, "
            f"and their occupancies add up to {total:g}"
        )
    return tuple(Part(name, share, state) for (name, state), share in shares.items())


def _moments(orbit: _Orbit, positions: Array, group: Operations, lattice: Array) -> Array:
    """A moment is an axial vector. Every way of reaching a site must give it the same one."""
    factors = group.time_signs * np.linalg.det(group.rotations)
    maps = factors[:, None, None] * group.rotations
    given = {
        index: np.sum([row.part.occupancy * row.moment for row in rows], axis=0)
        for index, rows in orbit.rows.items()
    }
    images = maps @ given[orbit.start]
    places = group.rotations @ positions[orbit.start] + group.translations
    for index, moment in given.items():
        here = offsets(places, positions[index], lattice)[1] < _SAME_SITE
        spread = np.linalg.norm((images[here] - moment) @ lattice, axis=1)
        if (spread > 0.02 + 0.02 * np.linalg.norm(moment @ lattice)).any():
            raise InvalidStructure(
                f"the CIF's moment on {quote(orbit.rows[index][0].label)} "
                "contradicts its magnetic operations"
            )
    fixed = offsets(places, positions[orbit.start], lattice)[1] < _SAME_SITE
    return np.asarray(maps[orbit.operations] @ images[fixed].mean(axis=0))
