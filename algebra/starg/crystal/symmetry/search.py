"""One symmetry search of one cell, by spglib or by moyopy."""

import logging
import math
import os
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

import moyopy
import numpy as np
import spglib

from starg.crystal.symmetry.geometry import reciprocal_rows
from starg.crystal.tensor.kelvin import Array
from starg.errors import SymmetryNotFound
from starg.formats import Cell

# moyopy is trusted where the group that it finds at the looser of these multiples of symprec
# still holds at the tighter.
_TIGHTER, _LOOSER = 0.25, 2.5
_SETTING = moyopy.Setting.spglib()
_MOYO_LOG = logging.getLogger("moyo")
_spglib_lock = threading.Lock()
_ONES = np.ones(3)


class Sites(NamedTuple):
    """A cell as a search sees it."""

    lattice: Array
    points: Array
    types: list[int]
    moments: Array | None = None
    """None unless they count."""


class Found(NamedTuple):
    """A space group, and how it sits in the cell that was searched."""

    hall_number: int
    to_conventional: Array
    """(3, 3): ``to_conventional @ lattice`` has the conventional cell's vectors as rows."""
    orbits: Sequence[int]
    """For each site, a site that it is equivalent to; the same one for a whole orbit."""
    distortion: float
    """How far, in Å, a site or primitive vector lies from the exactly symmetric crystal's."""


Search = Callable[[Sites, float], Found]
Ask = Callable[[Sites, float], Callable[[], Found]]
"""Calls a finder, and leaves its answer to be read."""


@dataclass(frozen=True, slots=True)
class SpaceGroupType:
    number: int
    symbol: str
    point_group: str
    rotations: Array
    """(order, 3, 3): the whole point group, in the conventional cell's coordinates."""


@cache
def space_group(hall_number: int) -> SpaceGroupType:
    """The tabulated facts of a Hall number."""
    names = _quietly(spglib.get_spacegroup_type, hall_number)
    operations = _quietly(spglib.get_symmetry_from_database, hall_number)
    distinct = {rotation.tobytes(): rotation for rotation in operations["rotations"]}
    rotations = np.array(list(distinct.values()), float)
    return SpaceGroupType(
        names.number, names.international_short, names.pointgroup_international, rotations
    )


def site_types(labels: Sequence[object]) -> list[int]:
    """Number the kinds of site in order of first appearance."""
    numbers: dict[object, int] = {}
    return [numbers.setdefault(label, len(numbers)) for label in labels]


def sites_of(cell: Cell, magnetic: bool) -> Sites:
    moments = cell.magmoms if magnetic else None
    return Sites(cell.lattice, cell.frac_coords, site_types(cell.species), moments)


def call_spglib(function: Any, cell: tuple[Any, ...], symprec: float, **options: Any) -> Any:
    """Call a spglib function; however it fails, raise ``SymmetryNotFound``."""
    try:
        answer = _quietly(function, cell, symprec=symprec, angle_tolerance=-1.0, **options)
    except spglib.error.SpglibError as error:
        answer, reason = None, " ".join(str(error).split())
    else:
        reason = "no answer"
    if answer is None:
        raise SymmetryNotFound(
            f"spglib found no symmetry for this structure at symprec {symprec:g} ({reason}); "
            "try another symprec"
        )
    return answer


def _quietly(function: Any, *arguments: Any, **options: Any) -> Any:
    """Call spglib with no warning and no printing, and leave its settings as they were.

    In its old error mode every call warns and a failure has no reason. Its C code prints a line
    for each attempt that it goes on to recover from.
    """
    with _spglib_lock:
        mode = getattr(spglib.error, "OLD_ERROR_HANDLING", False)  # spglib 3 is to drop it
        spglib.error.OLD_ERROR_HANDLING = False
        if hushed := "SPGLIB_WARNING" not in os.environ:
            os.putenv("SPGLIB_WARNING", "OFF")
        try:
            return function(*arguments, **options)
        finally:
            spglib.error.OLD_ERROR_HANDLING = mode
            if hushed:
                os.unsetenv("SPGLIB_WARNING")


def search_spglib(sites: Sites, symprec: float) -> Found:
    return ask_spglib(sites, symprec)()


def ask_spglib(sites: Sites, symprec: float) -> Callable[[], Found]:
    return partial(found_in, call_spglib(spglib.get_symmetry_dataset, sites[:3], symprec), sites)


def found_in(dataset: spglib.SpglibDataset, sites: Sites) -> Found:
    """What a spglib dataset says of this cell.

    Its own ``rotations`` are not used: in a supercell they are only those that keep the
    supercell's lattice. The Hall number and the transformation give the crystal's whole group.
    """
    lattice, points, *_ = sites
    change, primitive = dataset.transformation_matrix, dataset.primitive_lattice
    transposed = [matrix.T.tolist() for matrix in (change, lattice, primitive)]
    undo, per_cell, per_primitive = np.array([reciprocal_rows(rows) for rows in transposed])
    standard = np.empty_like(dataset.std_positions)
    standard[dataset.std_mapping_to_primitive] = dataset.std_positions
    ideal = (standard.take(dataset.mapping_to_primitive, 0) - dataset.origin_shift).dot(undo.T)
    steps = (points - ideal).dot(lattice.dot(per_primitive))
    steps -= np.rint(steps)
    steps -= np.add.reduce(steps) / len(steps)
    # The ideal cell is turned as well as strained, and only the strain counts.
    to_ideal = per_cell.dot(change.T).dot(dataset.std_lattice)
    stretches = (primitive.dot(to_ideal).dot(to_ideal.T) - primitive) / 2
    distortion = longest(np.concatenate([steps.dot(primitive), stretches]))
    return Found(dataset.hall_number, undo.T, dataset.crystallographic_orbits.tolist(), distortion)


def longest(vectors: Array) -> float:
    """The length of the longest row."""
    return math.sqrt(max((vectors * vectors).dot(_ONES).tolist()))


def ask_fast(sites: Sites, symprec: float) -> Callable[[], Found]:
    cell = moyopy.Cell(sites.lattice.tolist(), sites.points.tolist(), sites.types)
    return partial(_trusted, _search_moyopy(cell, symprec * _LOOSER), sites, symprec)


def _trusted(loose: moyopy.MoyoDataset | None, sites: Sites, symprec: float) -> Found:
    """moyopy's answer where the tolerance does not matter to it, and spglib's elsewhere."""
    # An operation misses by at most the distortions of a site and of its target.
    if loose and 2 * (distortion := _distortion(loose, sites)) <= symprec * _TIGHTER:
        return Found(loose.hall_number, np.array(loose.std_linear).T, loose.orbits, distortion)
    return search_spglib(sites, symprec)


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


def _search_moyopy(cell: moyopy.Cell, symprec: float) -> moyopy.MoyoDataset | None:
    """None where moyopy fails, or gets its answer only by changing the tolerance."""
    _MOYO_LOG.filters.append(_drop)  # it warns of every supercell, which is dealt with here
    try:
        dataset = moyopy.MoyoDataset(cell, symprec=symprec, setting=_SETTING, rotate_basis=False)
    except BaseException as error:  # a Rust panic is no Exception, and cannot be imported
        if isinstance(error, Exception) or type(error).__name__ == "PanicException":
            return None
        raise
    finally:
        _MOYO_LOG.filters.remove(_drop)
    return dataset if dataset.symprec == symprec else None


def _drop(record: logging.LogRecord) -> bool:
    return False
