"""The symmetry of a cell of many sites, for which spglib and moyopy take quadratic time or worse.

The cell is folded onto its primitive cell, one translation at a time. If that is small, the
finder takes over. If not, each rotation of its lattice is matched here.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import spglib

from starg.crystal.symmetry.geometry import Indices, reduce_lattice
from starg.crystal.symmetry.magnetic import MOMENT_TOLERANCE
from starg.crystal.symmetry.matching import Borderline, Match, Matcher
from starg.crystal.symmetry.naming import name_operations
from starg.crystal.symmetry.search import Found, Search, Sites, call_spglib, longest
from starg.crystal.tensor.kelvin import Array
from starg.errors import SymmetryNotFound

LARGE = 200  # sites; spglib takes half a second for a cell of this size with one vacancy
_QUICK_IF_PERFECT = 2000  # sites
# In a supercell whose noise needs a loose tolerance, spglib often keeps only some of the
# translations, and with them a chance subgroup. Such a cell is folded too.
_SUPERCELL = 16  # sites
_LOOSE = 0.1  # Å
_TIGHTEN = 0.6
_TIGHTEST = 1e-11  # Å


class Folded(NamedTuple):
    """A primitive cell, whose sites are the means of their copies in the cell that was sent."""

    sites: Sites
    copies: Indices
    """For each site that was sent, its site here."""
    distortion: float
    """How far, in Å, a site lies from the mean of its copies."""
    symprec: float
    """The tolerance that was asked for, or a tighter one where that was borderline."""

    def unfold(self, found: Found, lattice: Array) -> Found:
        """An answer for this cell, as one for the cell that was sent, which has ``lattice``."""
        first_copies = np.unique(self.copies, return_index=True)[1]
        return Found(
            found.hall_number,
            found.to_conventional @ self.sites.lattice @ np.linalg.inv(lattice),
            first_copies[np.asarray(found.orbits)[self.copies]].tolist(),
            max(found.distortion, self.distortion),
        )


def may_fold(sites: Sites, symprec: float) -> bool:
    count = len(sites.points)
    return count > LARGE or (count >= _SUPERCELL and symprec > _LOOSE)


def fold_for_search(sites: Sites, symprec: float) -> Folded | None:
    """The primitive cell, or None if a finder should see the cell as it is."""
    if not may_fold(sites, symprec):
        return None
    folded = fold(sites, symprec)
    # Among equivalent IEEE axes a finder chooses by the cell that it sees, so it sees the cell as
    # sent wherever that is quick and safe.
    quick = len(sites.points) <= _QUICK_IF_PERFECT and len(folded.sites.points) <= LARGE
    return None if quick and 8 * folded.distortion < symprec == folded.symprec else folded


def search_any_size(sites: Sites, symprec: float, ordinary: Search) -> Found:
    """The space group, or with moments the family group. ``ordinary`` searches a small cell."""
    if (folded := fold_for_search(sites, symprec)) is None:
        return ordinary(sites, symprec)
    search = search_primitive if len(folded.sites.points) > LARGE else ordinary
    return folded.unfold(search(folded.sites, folded.symprec), sites.lattice)


def fold(sites: Sites, symprec: float) -> Folded:
    """Take out every pure translation."""
    folded = Folded(sites, np.arange(len(sites.points)), 0.0, symprec)
    try:
        while match := Matcher(folded.sites, symprec).find(np.eye(3), moving=True):
            cycles = _orbits([match])
            lengths = np.bincount(cycles)
            if lengths.min() != lengths.max():
                raise Borderline
            lattice = _with_vector(match.translation, int(lengths[0])) @ folded.sites.lattice
            folded = _onto(sites, lattice, cycles[folded.copies], symprec)
    except Borderline:
        return fold(*_tightened(sites, symprec))
    return folded


def search_primitive(sites: Sites, symprec: float) -> Found:
    """The space group of a cell that ``fold`` gave."""
    one_site = (sites.lattice, [[0, 0, 0]], [0])
    rotations = call_spglib(spglib.get_symmetry_dataset, one_site, symprec).rotations
    # Operations that each hold within the tolerance need not form a group. The closer ones do.
    matches = sorted(matches_of(sites, rotations, symprec), key=lambda match: match.miss)
    while not _closed(matches):
        matches.pop()
    found = name_operations(
        sites.lattice,
        np.array([match.rotation for match in matches]),
        np.array([match.translation for match in matches]),
    )
    orbits = _orbits(matches)
    firsts = np.unique(orbits, return_index=True)[1]
    distortion = max(found.distortion, matches[-1].miss / 2)
    return found._replace(orbits=firsts[orbits].tolist(), distortion=distortion)


def matches_of(sites: Sites, rotations: Sequence[Array], symprec: float) -> list[Match]:
    """The operations of a cell that ``fold`` gave, among those with these rotations."""
    signs = (1,) if sites.moments is None else (1, -1)
    matcher = Matcher(sites, symprec)
    matches: list[Match] = []
    failed: set[bytes] = set()
    try:
        # A rotation cannot hold if one of its powers does not, which spares half of the work.
        for rotation in sorted(rotations, key=lambda rotation: len(_powers(rotation))):
            if failed.isdisjoint(_powers(rotation)):
                held = [match for sign in signs if (match := matcher.find(rotation, sign))]
                matches += held
                if not held:
                    failed.add(rotation.tobytes())
    except Borderline:
        sites, symprec = _tightened(sites, symprec)
        return matches_of(sites, rotations, symprec)
    return matches


def _powers(rotation: Array) -> set[bytes]:
    return {np.linalg.matrix_power(rotation, power).tobytes() for power in range(1, 7)}


def _tightened(sites: Sites, symprec: float) -> tuple[Sites, float]:
    """Larger moments are as good as a tighter tolerance for them."""
    if symprec < _TIGHTEST:
        raise SymmetryNotFound("the search of this large cell did not settle; declare point_group")
    moments = None if sites.moments is None else sites.moments / _TIGHTEN
    return sites._replace(moments=moments), _TIGHTEN * symprec


def _onto(sites: Sites, lattice: Array, copies: Indices, symprec: float) -> Folded:
    """Average the copies of each site, in a lattice of which the cell's own is a part."""
    lattice = reduce_lattice(lattice)
    lattice *= np.sign(np.linalg.det(lattice))
    points = sites.points @ np.rint(sites.lattice @ np.linalg.inv(lattice))
    _, firsts, counts = np.unique(copies, return_index=True, return_counts=True)
    if counts[0] != round(abs(np.linalg.det(sites.lattice) / np.linalg.det(lattice))):
        raise Borderline

    def means(values: Array) -> Array:
        sums = np.zeros((len(firsts), *values.shape[1:]))
        np.add.at(sums, copies, values / counts[0])
        return sums

    offsets = points - points[firsts][copies]
    offsets -= np.rint(offsets)
    shifts = means(offsets)
    distortion = longest((offsets - shifts[copies]) @ lattice)
    # A long wave changes little from each site to the next, and much on the whole.
    moments, spread = None, 0.0
    if sites.moments is not None:
        moments = means(sites.moments)
        spread = np.abs(sites.moments - moments[copies]).max()
    if distortion > symprec or spread > MOMENT_TOLERANCE:
        raise Borderline
    types = np.take(sites.types, firsts).tolist()
    primitive = Sites(lattice, points[firsts] + shifts, types, moments)
    return Folded(primitive, copies, distortion, symprec)


def _with_vector(translation: Array, order: int) -> Array:
    """Rows that span the unit vectors and a translation of this order, by Euclid's algorithm."""
    rows = np.rint(order * np.vstack([np.eye(3), translation])).astype(int)
    for column in range(3):
        for other in range(column + 1, 4):
            while rows[other, column]:
                rows[column] -= rows[column, column] // rows[other, column] * rows[other]
                rows[[column, other]] = rows[[other, column]]
    basis: Array = rows[:3] / order
    return basis


def _orbits(matches: list[Match]) -> Indices:
    """Number the sets of sites that these operations connect."""
    from scipy.sparse import coo_array, csgraph  # slow to import, and only large cells need it

    targets = np.concatenate([match.targets for match in matches])
    count = len(matches[0].targets)
    sources = np.arange(len(targets)) % count
    graph = coo_array((np.ones(len(targets)), (sources, targets)), shape=(count, count))
    return np.asarray(csgraph.connected_components(graph, directed=False)[1], np.intp)


def _closed(matches: list[Match]) -> bool:
    present = {(match.rotation.tobytes(), match.sign) for match in matches}
    return all(
        ((one.rotation @ other.rotation).tobytes(), one.sign * other.sign) in present
        for one in matches
        for other in matches
    )
