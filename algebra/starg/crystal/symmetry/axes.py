"""The IEEE axes of a crystal, and its point group as it stands in them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from starg.crystal.options import Options
from starg.crystal.symmetry.search import Found, SpaceGroupType, space_group
from starg.crystal.tensor.kelvin import Array
from starg.groups import FiniteGroup, point_group

_SYSTEMS = (
    (2, "triclinic"),
    (15, "monoclinic"),
    (74, "orthorhombic"),
    (142, "tetragonal"),
    (167, "trigonal"),
    (194, "hexagonal"),
    (230, "cubic"),
)
_LAUE_CLASSES = (
    (2, "-1"),
    (15, "2/m"),
    (74, "mmm"),
    (88, "4/m"),
    (142, "4/mmm"),
    (148, "-3"),
    (167, "-3m"),
    (176, "6/m"),
    (194, "6/mmm"),
    (206, "m-3"),
    (230, "m-3m"),
)

IDENTITY = np.eye(3)


def turn_about_z(degrees: float) -> Array:
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return _without_dust(np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]))


def _without_dust(rotations: Array) -> Array:
    return np.where(np.abs(rotations) < 2e-16, 0.0, rotations)


# How a tabulated point group may have to turn to stand in IEEE axes: 321 against 312, -42m
# against -4m2, and mm2 with its polar axis along x or y.
_ORIENTATIONS = (
    IDENTITY,
    turn_about_z(90),
    turn_about_z(45),
    IDENTITY[[1, 2, 0]],
    IDENTITY[[2, 0, 1]],
)


@dataclass(frozen=True, eq=False)
class Setting:
    """A point group in IEEE axes. There is one object for each, so it can serve as a key."""

    group: FiniteGroup
    matrices: Array
    """(order, 3, 3), in the order of the group's elements."""


@dataclass(frozen=True, slots=True)
class OrientedGroup:
    """All that the layer needs to know of a crystal."""

    space_group: SpaceGroupType
    setting: Setting
    rotation: Array
    """(3, 3): its rows are the IEEE axes, in the structure's axes."""

    def generators(self) -> Array:
        """(k, 3, 3): exactly orthogonal generators of the point group, in the structure's axes."""
        standard = self.setting.matrices[list(self.setting.group.generators) or [0]]
        return _without_dust(self.rotation.T @ standard @ self.rotation)

    def from_frame(self, frame: str | list[list[float]]) -> Array:
        """The rotation from a record's ``frame`` to the IEEE axes."""
        if isinstance(frame, str):
            return IDENTITY if frame == "ieee" else self.rotation
        return nearest_rotation(self.rotation @ np.array(frame).T)

    def describe(self, options: Options) -> dict[str, object]:
        """The ``symmetry`` of a result."""
        group = self.space_group
        return {
            "point_group": group.point_group,
            "order": len(group.rotations),
            "laue_class": _laue_class(group.number),
            "crystal_system": _system(group.number),
            "space_group_number": group.number,
            "space_group_symbol": group.symbol,
            "symprec": options.symprec,
            "finder": options.finder,
        }


def nearest_rotation(matrix: Array) -> Array:
    """Polish a nearly orthogonal matrix to round-off, by Newton's iteration."""
    for _ in range(4):
        matrix = matrix + matrix @ (IDENTITY - matrix.mT @ matrix) / 2
    return matrix


def orient(lattices: Sequence[Array], answers: Sequence[Found]) -> list[OrientedGroup]:
    """The symmetry of each cell, from its lattice (3, 3) and the finder's answer.

    A cell is symmetric only within tolerance, so R = A W A⁻¹ is not quite orthogonal. Straining
    it by M^½, with M the group mean of RᵀR, makes it exactly symmetric without turning it.
    """
    if not answers:
        return []
    groups = [space_group(found.hall_number) for found in answers]
    cells = np.array([found.to_conventional for found in answers]) @ np.array(lattices)
    metrics = cells @ cells.mT
    averages = np.array([_metric_average(found.hall_number) for found in answers])
    inverses = np.linalg.inv(cells)
    strain = inverses @ (averages @ metrics.reshape(-1, 9, 1)).reshape(-1, 3, 3) @ inverses.mT
    values, vectors = np.linalg.eigh(strain - IDENTITY)
    ideal = cells + cells @ (vectors * (np.sqrt(1 + values) - 1)[:, None]) @ vectors.mT

    systems = [_system(group.number) for group in groups]
    lengths = np.sqrt(metrics.diagonal(axis1=1, axis2=2)).round(8).tolist()
    orders = [_axis_order(*pair) for pair in zip(systems, lengths, strict=True)]
    near_x, near_y, along_z = ideal[np.arange(len(ideal)), np.array(orders).T]
    z = _unit(along_z)
    y = _unit(np.cross(z, near_x))
    rotations = np.stack([np.cross(y, z), y, z], axis=1)
    # Where y must point along its cell vector, half a turn about x or z brings it there.
    for index in np.flatnonzero((y * near_y).sum(axis=1) < 0).tolist():
        rotations[index] *= _HALF_TURNS.get(systems[index], 1)
    rotations = _without_dust(nearest_rotation(rotations))

    symmetries = []
    for index, found in enumerate(answers):
        key = (found.hall_number, orders[index])
        if key not in _settings:
            _settings[key] = _match_setting(groups[index], rotations[index] @ ideal[index].T)
        symmetries.append(OrientedGroup(groups[index], _settings[key], rotations[index]))
    return symmetries


_HALF_TURNS = {
    "monoclinic": np.array([[-1], [-1], [1]]),
    "orthorhombic": np.array([[1], [-1], [-1]]),
    "cubic": np.array([[1], [-1], [-1]]),
}
_settings: dict[tuple[int, tuple[int, int, int]], Setting] = {}


def _axis_order(system: str, lengths: list[float]) -> tuple[int, int, int]:
    """Which conventional vectors give x, y and z: IEEE 176-1987, with pymatgen's tie-breaks."""
    a, b, c = lengths
    short, middle, long = sorted(range(3), key=lengths.__getitem__)
    if system == "triclinic":
        return short, middle, long
    if system == "monoclinic":
        return (2, 1, 0) if a <= c else (0, 1, 2)
    if system == "orthorhombic":
        return middle, long, short
    if system == "tetragonal" and (a <= b) == (c < a):
        return 1, 0, 2
    return 0, 1, 2


def _match_setting(group: SpaceGroupType, basis: Array) -> Setting:
    """The tabulated group, turned to equal this one; ``basis`` has cell vectors as columns."""
    present = basis @ group.rotations @ np.linalg.inv(basis)
    for orientation in range(len(_ORIENTATIONS)):
        setting = _setting(group.point_group, orientation)
        overlaps = setting.matrices.reshape(-1, 9) @ present.reshape(-1, 9).T
        if overlaps.max(axis=1).min() > 3 - 1e-6:
            return setting
    raise AssertionError(f"{group.symbol} stands in no known orientation")


@cache
def _setting(symbol: str, orientation: int) -> Setting:
    group, turn = point_group(symbol), _ORIENTATIONS[orientation]
    matrices = turn @ group.matrices @ turn.T
    halves = np.rint(2 * matrices) / 2
    return Setting(group, np.where(np.abs(matrices - halves) < 1e-9, halves, matrices))


@cache
def _metric_average(hall_number: int) -> Array:
    """(9, 9): takes a flattened metric G to the group mean of WᵀGW."""
    rotations = space_group(hall_number).rotations
    mean: Array = np.einsum("nki,nlj->ijkl", rotations, rotations).reshape(9, 9) / len(rotations)
    return mean


@cache
def _system(number: int) -> str:
    return next(name for last, name in _SYSTEMS if number <= last)


@cache
def _laue_class(number: int) -> str:
    return next(name for last, name in _LAUE_CLASSES if number <= last)


def _unit(vectors: Array) -> Array:
    unit: Array = vectors / np.sqrt((vectors * vectors).sum(axis=1, keepdims=True))
    return unit
