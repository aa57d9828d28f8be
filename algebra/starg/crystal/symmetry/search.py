"""One symmetry search of one cell by spglib, and the form of any finder's answer."""

import os
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
import spglib

from starg.crystal.symmetry.geometry import reciprocal_rows
from starg.crystal.tensor.kelvin import Array, energy
from starg.errors import SymmetryNotFound
from starg.formats import Cell

_spglib_lock = threading.Lock()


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


class Finder(Protocol):
    """One search in three steps, which a batch takes one at a time."""

    def __init__(self, sites: Sites, symprec: float) -> None: ...
    def ask(self) -> Self: ...
    def answer(self) -> Found: ...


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
    return SpglibFinder(sites, symprec).ask().answer()


class SpglibFinder:
    def __init__(self, sites: Sites, symprec: float) -> None:
        self.sites, self._symprec = sites, symprec
        self.found: Found | None = None

    def ask(self) -> Self:
        self.dataset = call_spglib(spglib.get_symmetry_dataset, self.sites[:3], self._symprec)
        return self

    def answer(self) -> Found:
        return self.found or found_in([self.dataset], [self.sites])[0]


def answer_together(finders: Iterable[Finder | None]) -> None:
    """Read spglib's answers as one stack, at a third of the cost."""
    if asked := [finder for finder in finders if isinstance(finder, SpglibFinder)]:
        answers = found_in([one.dataset for one in asked], [one.sites for one in asked])
        for finder, found in zip(asked, answers, strict=True):
            finder.found = found


def found_in(datasets: Sequence[spglib.SpglibDataset], cells: Sequence[Sites]) -> list[Found]:
    """What each spglib dataset says of its cell.

    Its own ``rotations`` are not used: in a supercell they are only those that keep the
    supercell's lattice. The Hall number and the transformation give the crystal's whole group.
    """
    matrices = [
        (own.transformation_matrix, cell.lattice, own.primitive_lattice, own.std_lattice)
        for own, cell in zip(datasets, cells, strict=True)
    ]
    changes, lattices, primitives, standards = stack = np.array(matrices).swapaxes(0, 1)
    inverses = [reciprocal_rows(rows) for rows in stack[:3].mT.reshape(-1, 3, 3).tolist()]
    undo, per_cell, per_primitive = np.array(inverses).reshape(3, -1, 3, 3)
    counts = np.array([len(cell.points) for cell in cells])
    starts = counts.cumsum() - counts

    # Each site is a row (1, 3), which meets its own cell's matrices.
    places = np.concatenate([_standard_places(own) for own in datasets])[:, None]
    points = np.concatenate([cell.points for cell in cells])[:, None]
    steps = points - places @ undo.mT.repeat(counts, 0)
    steps = steps @ (lattices @ per_primitive).repeat(counts, 0)
    steps -= np.rint(steps)
    steps -= (np.add.reduceat(steps, starts) / counts[:, None, None]).repeat(counts, 0)
    moves = np.maximum.reduceat(energy(steps @ primitives.repeat(counts, 0)), starts)
    # The ideal cell is turned as well as strained, and only the strain counts.
    to_ideal = per_cell @ changes.mT @ standards
    stretches = (primitives @ to_ideal @ to_ideal.mT - primitives) / 2
    distortions = np.sqrt(np.maximum(moves, np.vecdot(stretches, stretches).max(axis=1))).tolist()
    bases = [own.copy().T for own in undo]  # a remembered answer must not keep the stack alive
    return [
        Found(own.hall_number, basis, own.crystallographic_orbits.tolist(), distortion)
        for own, basis, distortion in zip(datasets, bases, distortions, strict=True)
    ]


def _standard_places(dataset: spglib.SpglibDataset) -> Array:
    """Where each site would be in the exact crystal, in the standard cell's coordinates."""
    places = np.empty_like(dataset.std_positions)
    places[dataset.std_mapping_to_primitive] = dataset.std_positions
    own: Array = places.take(dataset.mapping_to_primitive, 0) - dataset.origin_shift
    return own


def longest(vectors: Array) -> float:
    """The length of the longest row."""
    return float(np.linalg.norm(vectors, axis=1).max())
