"""The tolerance at which a cell shows the symmetry of the crystal that it is a noisy copy of.

A cell that is exact is taken at its word. Any other is searched at ever looser tolerances, and
each higher group is taken unless the step to it is too large to be noise. The noise is judged by
how far the cell and its tensor are from the group reached so far.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from starg.crystal.options import Options
from starg.crystal.symmetry.axes import OrientedGroup, orient
from starg.crystal.symmetry.finder import Query
from starg.crystal.symmetry.forms import independent_constants, invariant_projector
from starg.crystal.symmetry.geometry import least_distance
from starg.crystal.symmetry.large import LARGE
from starg.crystal.symmetry.search import Found, sites_of, space_group
from starg.crystal.symmetry.sheets.cell import Sheet
from starg.crystal.symmetry.sheets.group import PlaneGroup
from starg.crystal.symmetry.sheets.slab import from_slab
from starg.crystal.tensor.given import Tensor
from starg.crystal.tensor.kelvin import Array, representation
from starg.crystal.tensor.kinds import SHEET, find_kind, symmetric_part
from starg.errors import SymmetryNotFound
from starg.formats import Cell

_START = 0.01  # Å; the default
_LADDER = (0.02, 0.03, 0.05, 0.07, 0.1, 0.14, 0.2, 0.3, 0.4, 0.5, 0.6)
_LAST_RESORT = 0.4  # Å; a looser tolerance only serves a cell that has next to no symmetry yet
_SHORT_LADDER = (0.03, 0.1, 0.25, 0.5)  # for large cells, whose noise is alike everywhere
_EXACT = 5e-4  # Å of distortion, besides what printing explains
_EXACT_IF_FEW = 1e-4  # with few sites and little symmetry, chance would reach the other
_FEW = 4  # sites
_CLEARER = 20  # how much better an exact subgroup has to hold than the group above it

# From one group to the next, noise grows by at most this factor and these amounts.
_GROWTH = 5
_DISTORTION_STEP = 0.04  # Å
_MISFIT_STEP = 0.05  # of the tensor's norm
# A distortion this small cannot be why a tensor fits badly. Past it, the tensor has to fit.
_SLIGHT = 0.1  # Å of tolerance
_MISFIT = 0.2  # of the tensor's norm

_LAST_TRICLINIC, _LAST_MONOCLINIC = 2, 15


class Nearby(NamedTuple):
    """A higher group that a cell has at a looser tolerance."""

    symprec: float
    point_group: str
    distortion: float
    constants: tuple[int, int]
    """How many independent constants the tensor has under the group found, and under this one."""
    tensor_fits: bool
    """False if it is only the tensor that keeps ``"auto"`` from this group."""


class _Rung(NamedTuple):
    symprec: float
    found: Found

    @property
    def number(self) -> int:
        return space_group(self.found.hall_number).number

    @property
    def height(self) -> tuple[int, int]:
        """More rotations are higher; with as many, fewer kinds of site are."""
        return len(space_group(self.found.hall_number).rotations), -len(set(self.found.orbits))


def choose_symprec(cell: Cell, options: Options, tensor: Tensor | None) -> float:
    """The number that ``symprec: "auto"`` stands for. With no tensor, the cell alone decides.

    It depends on neither ``options.symprec`` nor ``options.finder``.
    """
    return _choose(cell, options, tensor).symprec


def find_nearby(cell: Cell, options: Options, found: Found, tensor: Tensor | None) -> Nearby | None:
    """The group of ``"auto"``, if it is at a looser tolerance and leaves fewer constants.

    A tensor that does not fit may only be in other axes, so it cannot vouch for a cell that has
    next to no symmetry. There the cell alone is asked too.
    """
    group = space_group(found.hall_number)
    if group.point_group == "m-3m" or _is_exact(cell, found):
        return None
    doubted = tensor is not None and group.number <= _LAST_MONOCLINIC
    for asked in (tensor, None) if doubted else (tensor,):
        try:
            symprec, higher = _choose(cell, options, asked)
        except SymmetryNotFound:
            return None
        if symprec > options.tolerance:
            own, fewer = (_count_constants(cell, one, options) for one in (found, higher))
            if fewer < own:
                name = space_group(higher.hall_number).point_group
                return Nearby(symprec, name, higher.distortion, (own, fewer), asked is tensor)
    return None


def _count_constants(cell: Cell, found: Found, options: Options) -> int:
    kind, _ = find_kind(options.kind)
    return len(independent_constants(_oriented(cell, found, options).acting, kind))


def _oriented(cell: Cell, found: Found, options: Options) -> OrientedGroup:
    [group] = orient([cell.lattice], [found])
    if options.kind != SHEET.name:
        return group
    return PlaneGroup.of_sheet(group, _normal(cell), found.to_conventional @ cell.lattice)


def _normal(upright: Cell) -> Array:
    normal: Array = upright.lattice[2] / np.linalg.norm(upright.lattice[2])
    return normal


def _misfit(cell: Cell, found: Found, options: Options, tensor: Tensor) -> float:
    """The share of a tensor's norm that a group forbids.

    Entries that were left out take the values that fit best.
    """
    group = _oriented(cell, found, options)
    frame = tensor.frame if tensor.frame and options.frame == "structure" else options.frame
    if isinstance(group, PlaneGroup):
        if frame == "lammps":  # it goes by the vectors that were sent, which a sheet's cell lacks
            return 0.0
        if not tensor.convention.kind.planar:
            tensor, _ = from_slab(tensor, Sheet(cell, _normal(cell), 1, cell.lattice), group, frame)
    kind = tensor.convention.kind
    projector, to_standard = invariant_projector(group.acting, kind), group.from_frame(frame)
    kelvin = symmetric_part(kind, tensor.convention.to_kelvin(tensor.matrix)).ravel()
    allowed = representation(to_standard[None], kind.shape)[0].T @ projector
    given = ~np.isnan(kelvin)
    kelvin, allowed = kelvin[given], allowed[given]
    solve = np.linalg.pinv(allowed, rcond=0.05) if tensor.partial else allowed.T
    return float(
        np.linalg.norm(kelvin - allowed @ (solve @ kelvin)) / (np.linalg.norm(kelvin) or 1)
    )


def _choose(cell: Cell, options: Options, tensor: Tensor | None) -> _Rung:
    sites = sites_of(cell, options.magnetic)

    def search(symprec: float) -> _Rung:
        return _Rung(symprec, Query(sites, symprec, "spglib", options.kind).answer())

    def fit(rung: _Rung) -> float:
        return 0.0 if tensor is None else _misfit(cell, rung.found, options, tensor)

    best = search(_START)
    if _is_exact(cell, best.found):
        return best
    if best.number > _LAST_TRICLINIC:  # it may have a real distortion under the default tolerance
        rounding = _rounding(cell)
        with suppress(SymmetryNotFound):
            tight = search(min(round(2 * (_EXACT + rounding), 3), _START))
            clear = tight.found.distortion <= max(best.found.distortion / _CLEARER, rounding)
            if clear and tight.number > _LAST_TRICLINIC:
                return tight

    ladder = _LADDER if len(sites.types) <= LARGE else _SHORT_LADDER
    room = least_distance(cell, 2 * ladder[-1]) / 2  # past it, a site could match its neighbour
    misfit = 0.0 if best.number <= _LAST_TRICLINIC else fit(best)
    for rung in _rungs(search, best, [symprec for symprec in ladder if symprec <= room]):
        if rung.height > best.height and _is_noise(best, rung, misfit, higher := fit(rung)):
            best, misfit = rung, higher
    return best


def _rungs(search: Callable[[float], _Rung], start: _Rung, ladder: list[float]) -> Iterator[_Rung]:
    """The groups at these tolerances, in order, until that of the loosest is reached."""

    def answers(tolerances: Iterable[float]) -> Iterator[_Rung]:
        for symprec in tolerances:
            with suppress(SymmetryNotFound):
                yield search(symprec)

    top = next(answers(reversed(ladder)), start)
    if top.height != start.height:
        for rung in answers(ladder):
            yield rung
            if rung.height == top.height:
                return


def _is_noise(low: _Rung, high: _Rung, low_misfit: float, high_misfit: float) -> bool:
    """Whether noise explains why a cell, and its tensor, miss the higher of two groups."""
    if high.symprec > _SLIGHT and high_misfit > _MISFIT + 2 * low_misfit:
        return False
    if low.number <= _LAST_TRICLINIC:
        return True
    reach = _DISTORTION_STEP + _GROWTH * low.found.distortion
    # Among many twofold axes one often holds closely by chance, which says little of the noise.
    if low.number <= _LAST_MONOCLINIC:
        return high.found.distortion <= 2 * reach
    if high.symprec > _LAST_RESORT or high.found.distortion > reach:
        return False
    return high_misfit <= _MISFIT_STEP + _GROWTH * low_misfit


def _is_exact(cell: Cell, found: Found) -> bool:
    """Whether the cell has a symmetry too precisely for it to be chance.

    An inversion does not count: it survives any strain, and any two like sites have one.
    """
    number = space_group(found.hall_number).number
    if number <= _LAST_TRICLINIC:
        return False
    few = number <= _LAST_MONOCLINIC and len(found.orbits) <= _FEW
    excess = found.distortion - (_EXACT_IF_FEW if few else _EXACT)
    return excess <= 0 or excess <= _rounding(cell)


def _rounding(cell: Cell) -> float:
    """The distortion, in Å, of an exact crystal that is printed as this one is."""
    edge = math.sqrt((cell.lattice**2).sum(axis=1).max())
    oblique = cell.lattice[~np.eye(3, dtype=bool)]
    return edge * _last_place(cell.frac_coords) + _last_place(oblique)


def _last_place(values: Array) -> float:
    """10⁻³ or 10⁻⁴ if the values end there, and 0 if they go on.

    Rounding keeps a whole eighth, so a value on or beside one, such as 0.501, is no sign of it.
    """
    rounded = values[np.abs(values - np.rint(8 * values) / 8) > 0.0025]
    for place in (1e-3, 1e-4):
        if rounded.size and np.abs(rounded / place - np.rint(rounded / place)).max() < 1e-6:
            return place
    return 0.0
