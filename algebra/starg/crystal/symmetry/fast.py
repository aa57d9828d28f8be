"""The fast finder: moyopy's answer, where the tolerance does not matter to it."""

import logging
import math
from typing import Self

import moyopy
import numpy as np

from starg.crystal.symmetry.geometry import reciprocal_rows
from starg.crystal.symmetry.search import Found, Sites, search_spglib
from starg.formats.structures.cell import volume_of

# moyopy is trusted where the group that it finds at the looser of these multiples of symprec
# still holds at the tighter.
_TIGHTER, _LOOSER = 0.25, 2.5
_ANY_GROUP = moyopy.Setting.spglib()
# moyopy tries the groups of a class in turn, and Pnma, among the commonest in solids, is the last
# of sixteen. Asked for that group alone, it gives the same answer in half the time, or fails.
_PNMA = moyopy.Setting.hall_number(292)
_MOYO_LOG = logging.getLogger("moyo")


class FastFinder:
    def __init__(self, sites: Sites, symprec: float) -> None:
        self._sites, self._symprec = sites, symprec
        rows, points = sites.lattice.tolist(), sites.points.tolist()
        self._cell = moyopy.Cell(rows, points, sites.types)
        self._likely_pnma = _looks_like_pnma(rows, points)

    def ask(self) -> Self:
        cell, loose = self._cell, self._symprec * _LOOSER
        guessed = _search(cell, loose, _PNMA) if self._likely_pnma else None
        self._dataset = guessed or _search(cell, loose, _ANY_GROUP)
        return self

    def answer(self) -> Found:
        loose, sites, symprec = self._dataset, self._sites, self._symprec
        # An operation misses by at most the distortions of a site and of its target.
        if loose and 2 * (distortion := _distortion(loose, sites)) <= symprec * _TIGHTER:
            return Found(loose.hall_number, np.array(loose.std_linear).T, loose.orbits, distortion)
        return search_spglib(sites, symprec)


def _looks_like_pnma(rows: list[list[float]], points: list[list[float]]) -> bool:
    """A box with three edges and no sign of a centring. A wrong guess only costs time."""
    if len(points) % 4:
        return False
    a, b, c = math.hypot(*rows[0]), math.hypot(*rows[1]), math.hypot(*rows[2])
    if abs(a - b) < 0.01 or abs(b - c) < 0.01 or volume_of(rows) < 0.9999 * a * b * c:
        return False
    *others, (x, y, z) = points
    return not any(_halves(u - x) and _halves(v - y) and _halves(w - z) for u, v, w in others)


def _halves(step: float) -> bool:
    """Whether a fractional step is near a multiple of ½."""
    return (step + 0.005) % 0.5 < 0.01


def _distortion(dataset: moyopy.MoyoDataset, sites: Sites) -> float:
    """How far, in Å, a site or cell vector lies from the exactly symmetric crystal's.

    On plain floats, since for a small cell NumPy's calls would cost a quarter of the search.
    """
    ideal, linear = dataset.prim_std_cell, dataset.prim_std_linear
    basis, places = ideal.basis, ideal.positions
    (ax, ay, az), (bx, by, bz), (cx, cy, cz) = sites.lattice.tolist()
    distances = [
        math.dist(
            (i * ax + j * bx + k * cx, i * ay + j * by + k * cy, i * az + j * bz + k * cz), to
        )
        for i, j, k, to in zip(*linear, basis, strict=True)
    ]
    (ax, ay, az), (bx, by, bz), (cx, cy, cz) = basis
    (ux, vx, wx), (uy, vy, wy), (uz, vz, wz) = reciprocal_rows(linear)
    x, y, z = dataset.prim_std_origin_shift
    u0, v0, w0 = x * ux + y * uy + z * uz, x * vx + y * vy + z * vz, x * wx + y * wy + z * wz
    u0, v0, w0, square = 0.5 - u0, 0.5 - v0, 0.5 - w0, 0.0
    for (x, y, z), site in zip(sites.points.tolist(), dataset.mapping_std_prim, strict=True):
        u, v, w = places[site]
        u = (x * ux + y * uy + z * uz - u + u0) % 1.0 - 0.5
        v = (x * vx + y * vy + z * vz - v + v0) % 1.0 - 0.5
        w = (x * wx + y * wy + z * wz - w + w0) % 1.0 - 0.5
        x, y, z = u * ax + v * bx + w * cx, u * ay + v * by + w * cy, u * az + v * bz + w * cz
        if (own := x * x + y * y + z * z) > square:
            square = own
    return max(math.sqrt(square), *distances)


def _search(
    cell: moyopy.Cell, symprec: float, setting: moyopy.Setting
) -> moyopy.MoyoDataset | None:
    """None where moyopy fails, or gets its answer only by changing the tolerance."""
    _MOYO_LOG.filters.append(_drop)  # it warns of every supercell, which is dealt with here
    try:
        dataset = moyopy.MoyoDataset(cell, symprec=symprec, setting=setting, rotate_basis=False)
    except BaseException as error:  # a Rust panic is no Exception, and cannot be imported
        if isinstance(error, Exception) or type(error).__name__ == "PanicException":
            return None
        raise
    finally:
        _MOYO_LOG.filters.remove(_drop)
    return dataset if dataset.symprec == symprec else None


def _drop(record: logging.LogRecord) -> bool:
    return False
