"""The highest point of each of a compliance's six surfaces.

Every peak of a grid is climbed, and then the flanks of every peak that is too sharp for the grid.
"""

from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from starg.crystal.properties.ascent import beside, climb, frames_of
from starg.crystal.properties.surfaces import (
    GREATEST_POISSON,
    GREATEST_YOUNG,
    LEAST_POISSON,
    Grid,
    jets,
)
from starg.crystal.tensor.kelvin import Array, side_rotation

_POINTS = 1500  # of the grid, on a half sphere
_SPACING = (2 * np.pi / _POINTS) ** 0.5  # 3.7°
_NEIGHBOURS = 6
_HIGHEST = 8  # points that are climbed from, peaks or not, since two peaks may be close
_SPOKES = 8
_INSIDE, _ACROSS = 0.3, 2.0  # a ring's radius in widths: within a peak of E, and around one of ν
# The cube's axes, then its diagonals: one of each opposite pair.
_SIMPLE = np.array(sorted(list(product((1.0, 0.0, -1.0), repeat=3))[:13], key=np.count_nonzero))
_SIMPLE /= np.linalg.norm(_SIMPLE, axis=1, keepdims=True)


class _Points(NamedTuple):
    """Points on the surfaces of several tensors."""

    tensors: Any
    surfaces: Any
    directions: Array
    heights: Array


def summits(roots: Array) -> Array:
    """The directions (n, 6, 3), for roots (n, 6, 6) whose largest entries are about 1."""
    grid, neighbours = _grid()
    starts = []
    for root in roots:
        heights = grid.heights(root)
        chosen = heights > heights[:, neighbours].max(axis=1)
        np.put_along_axis(chosen, np.argpartition(-heights, _HIGHEST)[:, :_HIGHEST], True, axis=1)
        starts.append(chosen)
    tensors, surfaces, at = np.nonzero(starts)
    peaks = _climb(roots, tensors, surfaces, grid.directions[at], np.full(len(at), _SPACING))

    found = zip(peaks, _flanks(roots, peaks), _simple(roots), strict=True)
    points = _Points(*map(np.concatenate, found))
    slots = 6 * points.tensors + points.surfaces
    order = np.lexsort((-points.heights, slots))
    best = order[np.flatnonzero(np.diff(slots[order], prepend=-1))]
    return points.directions[best].reshape(-1, 6, 3)


@cache
def _grid() -> tuple[Grid, Any]:
    """Fibonacci's spiral, and the neighbours (6, g) of its points or of their opposites."""
    z, turns = (np.arange(_POINTS) + 0.5) / _POINTS, np.arange(_POINTS) * np.pi * (3 - 5**0.5)
    directions = np.c_[np.sqrt(1 - z * z)[:, None] * np.c_[np.cos(turns), np.sin(turns)], z]
    nearest = [
        np.argpartition(-np.abs(directions @ point), (0, _NEIGHBOURS))[1 : _NEIGHBOURS + 1].copy()
        for point in directions
    ]
    return Grid(directions), np.transpose(nearest).copy()


def _climb(roots: Array, tensors: Any, surfaces: Any, starts: Array, reach: Array) -> _Points:
    def surface(some: Any, frames: Array) -> tuple[Array, Array]:
        return jets(roots[tensors[some]], surfaces[some], frames)

    return _Points(tensors, surfaces, *climb(surface, starts, reach))


def _flanks(roots: Array, peaks: _Points) -> _Points:
    """The peaks of ν that a ring of starts around each sharp peak of E or ν leads to.

    ν peaks on the flanks of a needle or a ridge of E, about where E has fallen by half, and a climb
    finds only the flank that it came up.
    """
    frames = frames_of(peaks.directions)
    widths = np.linalg.norm(side_rotation(frames, 6)[:, :1] @ roots[peaks.tensors].mT, axis=(1, 2))
    # Peaks that symmetry relates are equally high, and one of them will do.
    levels = np.log(np.abs(peaks.heights) + 1e-300).round(4)
    _, unlike = np.unique(np.c_[peaks.tensors, peaks.surfaces, levels], axis=0, return_index=True)
    pairs = [
        (peak, surface)
        for peak in unlike[widths[unlike] < 2 * _SPACING]
        for surface in (LEAST_POISSON, GREATEST_POISSON)
        if peaks.surfaces[peak] in (GREATEST_YOUNG, surface)
    ]
    sharp, surfaces = np.repeat(np.array(pairs, int).reshape(-1, 2), _SPOKES, axis=0).T
    angles = np.arange(len(sharp)) % _SPOKES * 2 * np.pi / _SPOKES
    radii = widths[sharp] * np.where(peaks.surfaces[sharp] == GREATEST_YOUNG, _INSIDE, _ACROSS)
    starts = beside(frames[sharp], radii * np.cos(angles), radii * np.sin(angles))
    return _climb(roots, peaks.tensors[sharp], surfaces, starts, radii / 4)


def _simple(roots: Array) -> _Points:
    """The axes and diagonals, raised by their round-off so that they win a tie in their order."""
    tensors, surfaces, at = np.indices((len(roots), 6, len(_SIMPLE))).reshape(3, -1)
    values, noise = jets(roots[tensors], surfaces, frames_of(_SIMPLE)[at])
    return _Points(tensors, surfaces, _SIMPLE[at], values[0] + noise * (2 - at / 8))
