"""One symmetry search of one cell, by spglib or by moyopy."""

import logging
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import moyopy
import numpy as np
import spglib

from starg.crystal.tensor.kelvin import Array
from starg.errors import SymmetryNotFound

spglib.error.OLD_ERROR_HANDLING = False
# Its C code prints a line for each attempt that it goes on to recover from.
os.environ.setdefault("SPGLIB_WARNING", "OFF")

# moyopy warns of every supercell and every distorted cell; both are dealt with here.
logging.getLogger("moyo").setLevel(logging.ERROR)

# moyopy is trusted where the group that it finds at the looser of these multiples of symprec
# still holds at the tighter.
_TIGHTER, _LOOSER = 0.25, 2.5
_SETTING = moyopy.Setting.spglib()


@dataclass(frozen=True, slots=True)
class Found:
    """A space group, and how it sits in the cell that was searched."""

    hall_number: int
    to_conventional: Array
    """(3, 3): ``to_conventional @ lattice`` has the conventional cell's vectors as rows."""
    orbits: Sequence[int]
    """For each site, a site that it is equivalent to; the same one for a whole orbit."""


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
    names: Any = spglib.get_spacegroup_type(hall_number)
    operations: Any = spglib.get_symmetry_from_database(hall_number)
    distinct = {rotation.tobytes(): rotation for rotation in operations["rotations"]}
    rotations = np.array(list(distinct.values()), float)
    return SpaceGroupType(
        names.number, names.international_short, names.pointgroup_international, rotations
    )


def site_types(labels: Sequence[object]) -> list[int]:
    """Number the kinds of site in order of first appearance."""
    numbers: dict[object, int] = {}
    return [numbers.setdefault(label, len(numbers)) for label in labels]


def call_spglib(function: Any, cell: tuple[Any, ...], symprec: float, **options: Any) -> Any:
    """Call a spglib function; however it fails, raise ``SymmetryNotFound``."""
    try:
        answer = function(cell, symprec=symprec, angle_tolerance=-1.0, **options)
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


def search_spglib(lattice: Array, points: Array, types: list[int], symprec: float) -> Found:
    return found_in(call_spglib(spglib.get_symmetry_dataset, (lattice, points, types), symprec))


def found_in(dataset: spglib.SpglibDataset) -> Found:
    """What a spglib dataset says.

    Its own ``rotations`` are not used: in a supercell they are only those that keep the
    supercell's lattice. The Hall number and the transformation give the crystal's whole group.
    """
    return Found(
        dataset.hall_number,
        np.linalg.inv(dataset.transformation_matrix).T,
        dataset.crystallographic_orbits.tolist(),
    )


def search_fast(lattice: Array, points: Array, types: list[int], symprec: float) -> Found:
    """moyopy's answer where the tolerance does not matter to it, and spglib's elsewhere."""
    cell = moyopy.Cell(lattice.tolist(), points.tolist(), types)
    loose = _search_moyopy(cell, symprec * _LOOSER)
    # An operation misses by at most the distortions of a site and of its target.
    if loose and 2 * _distortion(loose, lattice, points) <= symprec * _TIGHTER:
        return Found(loose.hall_number, np.array(loose.std_linear).T, loose.orbits)
    return search_spglib(lattice, points, types, symprec)


def _distortion(dataset: moyopy.MoyoDataset, lattice: Array, points: Array) -> float:
    """How far, in Å, a site or cell vector lies from the exactly symmetric crystal's."""
    ideal = dataset.prim_std_cell
    basis, to_primitive = np.array(ideal.basis), np.array(dataset.prim_std_linear).T
    steps = (points - dataset.prim_std_origin_shift).dot(np.linalg.inv(to_primitive))
    steps -= np.array(ideal.positions)[dataset.mapping_std_prim]
    moves = np.concatenate([(steps - np.rint(steps)).dot(basis), to_primitive.dot(lattice) - basis])
    return math.sqrt(max(map(sum, (moves * moves).tolist())))


def _search_moyopy(cell: moyopy.Cell, symprec: float) -> moyopy.MoyoDataset | None:
    """None where moyopy fails, or gets its answer only by changing the tolerance."""
    try:
        dataset = moyopy.MoyoDataset(cell, symprec=symprec, setting=_SETTING, rotate_basis=False)
    except BaseException as error:  # a Rust panic is no Exception, and cannot be imported
        if isinstance(error, Exception) or type(error).__name__ == "PanicException":
            return None
        raise
    return dataset if dataset.symprec == symprec else None
