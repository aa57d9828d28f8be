"""The translation that makes a rotation a symmetry of a large cell, in near-linear time.

Any site of the rarest kind may be the target of the first, so there are as many candidates as
such sites. Trying each on every site would be quadratic. Instead one is tried on every site, and
the places where it fails become probes, which rule out most of the others at one look-up each.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from starg.crystal.symmetry.geometry import Indices, SiteTree
from starg.crystal.symmetry.magnetic import MOMENT_TOLERANCE
from starg.crystal.symmetry.search import Sites
from starg.crystal.tensor.kelvin import Array

_MOST_FAILURES = 12  # for one rotation; a hot cell or an alloy needs about three in all
_PROBES_A_FAILURE = 6


class Match(NamedTuple):
    """An operation that takes every site to within the tolerance of a site like it."""

    rotation: Array
    sign: int
    """−1 if it reverses time, and with it all moments."""
    translation: Array
    targets: Indices
    miss: float
    """The farthest that a site lands from its target, in Å."""


class Borderline(Exception):
    """Many translations miss by a hair: the tolerance lies within the noise of the cell."""


@dataclass
class _Probe:
    """A site, which must land on a site like it, or a hole, which must land on none."""

    point: Array
    site: int | None
    passed: float = 0.0
    """The share of the candidates that it let through when it was first used."""


class Matcher:
    """Matches one cell against itself."""

    def __init__(self, sites: Sites, tolerance: float) -> None:
        self._sites, self._tolerance = sites, tolerance
        self._tree = SiteTree(sites.lattice, sites.points, 2 * tolerance)
        self._types = np.asarray(sites.types)
        labels, counts = np.unique(self._types, return_counts=True)
        self._rarest = np.flatnonzero(self._types == labels[counts.argmin()])
        self._probes: list[_Probe] = []

    def find(self, rotation: Array, sign: int = 1, *, moving: bool = False) -> Match | None:
        """A match with this rotation, given in the cell's coordinates, and this sign.

        With ``moving``, one that leaves the first site in place does not count.
        """
        points, anchor = self._sites.points, self._rarest[0]
        moved, moments = points @ rotation.T, self._turned_moments(rotation, sign)
        targets = self._rarest[int(moving) :]
        candidates = points[targets[self._alike(anchor, targets, moments)]] - moved[anchor]
        self._probes.sort(key=lambda probe: probe.passed)
        probes = self._probes
        for _ in range(_MOST_FAILURES):
            candidates = self._sift(candidates, probes, rotation, moments)
            if not len(candidates):
                return None
            images = moved + candidates[0]
            distances, targets = self._tree.nearest(images)
            fits = self._alike(slice(None), targets, moments) & (distances <= self._tolerance)
            if fits.all() and np.bincount(targets).max() == 1:
                return Match(rotation, sign, candidates[0], targets, float(distances.max()))
            misfits = np.flatnonzero(~fits)
            worst = misfits[np.argsort(-distances[misfits], kind="stable")[:_PROBES_A_FAILURE]]
            # No site marks a vacancy, so the hole itself has to be the probe.
            probes = [_Probe(images[site], None) for site in worst[:1] if targets[site] < 0]
            probes += [_Probe(points[site], site) for site in worst]
            self._probes += probes
            candidates = candidates[1:]
        raise Borderline

    def _sift(
        self, candidates: Array, probes: list[_Probe], rotation: Array, moments: Array | None
    ) -> Array:
        for probe in probes:
            if not len(candidates):
                break
            distances, targets = self._tree.nearest(candidates + rotation @ probe.point)
            passed = distances <= self._tolerance
            if probe.site is None:
                passed = ~passed
            else:
                passed &= self._alike(probe.site, targets, moments)
            probe.passed = probe.passed or (passed.sum() + 1) / (len(passed) + 1)
            candidates = candidates[passed]
        return candidates

    def _alike(
        self, sources: int | slice, targets: Indices, moments: Array | None
    ) -> NDArray[np.bool_]:
        types, own = self._types, self._sites.moments
        alike: NDArray[np.bool_] = types[targets] == types[sources]
        if own is not None and moments is not None:
            changes = (own[targets] - moments[sources]).reshape(len(targets), own[0].size)
            alike &= np.linalg.norm(changes, axis=1) <= MOMENT_TOLERANCE
        return alike

    def _turned_moments(self, rotation: Array, sign: int) -> Array | None:
        """One number has no direction; three are an axial vector."""
        lattice, moments = self._sites.lattice, self._sites.moments
        if moments is None or moments.ndim == 1:
            return None if moments is None else sign * moments
        turn = np.linalg.inv(lattice) @ rotation.T @ lattice
        turned: Array = moments @ turn * (sign * np.linalg.det(rotation))
        return turned
