"""The IEEE axes of a crystal, and its point group as it stands in them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from starg.crystal.options import Options
from starg.crystal.symmetry.search import Found, SpaceGroupType, space_group
from starg.crystal.tensor.group_names import ISOTROPIC
from starg.crystal.tensor.kelvin import Array
from starg.groups import FiniteGroup, point_group

# For each Laue class, its crystal system and its point groups.
_CLASSES = {
    "-1": ("triclinic", "1 -1"),
    "2/m": ("monoclinic", "2 m 2/m"),
    "mmm": ("orthorhombic", "222 mm2 mmm"),
    "4/m": ("tetragonal", "4 -4 4/m"),
    "4/mmm": ("tetragonal", "422 4mm -42m 4/mmm"),
    "-3": ("trigonal", "3 -3"),
    "-3m": ("trigonal", "32 3m -3m"),
    "6/m": ("hexagonal", "6 -6 6/m"),
    "6/mmm": ("hexagonal", "622 6mm -6m2 6/mmm"),
    "m-3": ("cubic", "23 m-3"),
    "m-3m": ("cubic", "432 -43m m-3m"),
    ISOTROPIC: (ISOTROPIC, ISOTROPIC),
}
LAUE_CLASSES = {name: laue for laue, (_, names) in _CLASSES.items() for name in names.split()}
SYSTEMS = {name: _CLASSES[laue][0] for name, laue in LAUE_CLASSES.items()}

Vector = list[float]
Frame = str | list[Vector]

IDENTITY = np.eye(3)
_WHOLE = frozenset({-1.0, 0.0, 1.0})
_ROUGH = 3e-3  # a strain past which an SVD comes before `nearest_rotation`


def turn_about_z(degrees: float) -> Array:
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return _without_dust(np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]))


def _without_dust(rotations: Array) -> Array:
    """In place."""
    rotations[np.abs(rotations) < 2e-16] = 0.0
    return rotations


# How a tabulated point group may have to turn to stand in IEEE axes: 321 against 312, -42m
# against -4m2, and mm2 with its polar axis along x or y.
_ORIENTATIONS = {
    "0°": IDENTITY,
    "90°": turn_about_z(90),
    "45°": turn_about_z(45),
    "z→y": IDENTITY[[1, 2, 0]],
    "y→z": IDENTITY[[2, 0, 1]],
}


@dataclass(frozen=True, eq=False)
class Setting:
    """A point group in IEEE axes. There is one object for each, so it can serve as a key."""

    group: FiniteGroup
    matrices: Array
    """(order, 3, 3), in the order of the group's elements."""


@dataclass(slots=True)
class OrientedGroup:
    """All that the layer needs to know of a crystal."""

    point_group: str
    space_group: SpaceGroupType | None
    """None for a group that the record declares."""
    setting: Setting
    rotation: Array
    """(3, 3): its rows are the IEEE axes, in the structure's axes."""
    sent: Array | None = None
    """(3, 3): the lattice as it was sent."""

    @property
    def laue_class(self) -> str:
        return LAUE_CLASSES[self.point_group]

    @property
    def crystal_system(self) -> str:
        return SYSTEMS[self.point_group]

    @property
    def acting(self) -> Setting:
        """The matrices that turn a tensor, as do those of ``from_frame``."""
        return self.setting

    def generators(self) -> Array:
        """(k, 3, 3): exactly orthogonal generators of the point group, in the structure's axes."""
        return _generators(self.setting, self.rotation.tobytes())

    def frame_axes(self, frame: Frame) -> Array:
        """(3, 3): the axes of a record's ``frame`` as rows, in the structure's axes."""
        if not isinstance(frame, str):
            return nearest_rotation(np.array(frame))
        if frame == "lammps" and self.sent is not None:
            a, b, _ = self.sent.tolist()
            x, z = _unit(a), _unit(_cross(a, b))
            return np.array([x, _cross(z, x), z])
        return self.rotation if frame == "ieee" else IDENTITY

    def from_frame(self, frame: Frame) -> Array:
        """The rotation from a record's ``frame`` to the IEEE axes."""
        if frame in ("structure", "ieee"):
            return IDENTITY if frame == "ieee" else self.rotation
        axes = self.frame_axes(frame) if frame == "lammps" else np.array(frame)
        return nearest_rotation(self.rotation @ axes.T)

    def describe(self, options: Options) -> dict[str, object]:
        """The ``symmetry`` of a result, given the options of the search."""
        group = self.space_group
        return {
            "point_group": self.point_group,
            "order": None if self.point_group == ISOTROPIC else len(self.setting.matrices),
            "laue_class": self.laue_class,
            "crystal_system": self.crystal_system,
            "space_group_number": group and group.number,
            "space_group_symbol": group and group.symbol,
            "symprec": options.tolerance,
            "finder": options.finder if group else "declared",
        }


def nearest_rotation(matrix: Array) -> Array:
    """Polish a nearly orthogonal matrix to round-off, by Newton's iteration."""
    for _ in range(4):
        last, matrix = matrix, matrix + matrix @ (IDENTITY - matrix.mT @ matrix) * 0.5
        if matrix.tobytes() == last.tobytes():
            break
    return matrix


def orient(lattices: Sequence[Array], answers: Sequence[Found]) -> list[OrientedGroup]:
    """The symmetry of each cell, from its lattice (3, 3) and the finder's answer.

    A cell is symmetric only within tolerance. The group mean of its metric is that of an ideal
    cell, whose axes are sums of its vectors. The same sums of the real vectors are those axes
    under a pure strain, which the nearest rotation takes out.
    """
    if not answers:
        return []
    groups = [space_group(found.hall_number) for found in answers]
    cells = np.array([found.to_conventional for found in answers]) @ np.array(lattices)
    metrics = (cells @ cells.mT).reshape(-1, 1, 9)
    ideals = metrics @ np.array([_metric_average(found.hall_number) for found in answers])

    orders, triads, rough = [], [], []
    rows = zip(groups, *(a.reshape(-1, 9).tolist() for a in (cells, metrics, ideals)), strict=True)
    for index, (group, cell, metric, ideal) in enumerate(rows):
        system = SYSTEMS[group.point_group]
        orders.append(order := _axis_order(system, squares := metric[::4]))
        triads += _triad(system, cell, ideal, *order)
        if math.dist(metric, ideal) > _ROUGH * min(squares):
            rough.append(index)
    strained = np.array(triads).reshape(-1, 3, 3)
    rotations = strained + 0.0  # a copy, with no −0
    if rough:
        left, _, right = np.linalg.svd(strained[rough])
        rotations[rough] = left @ right
    if rough or not _WHOLE.issuperset(triads):  # most cells lie along the axes, and need no polish
        rotations = _without_dust(nearest_rotation(rotations))

    symmetries = []
    for index, group in enumerate(groups):
        key, rotation = (answers[index].hall_number, orders[index]), rotations[index]
        if key not in _settings:
            basis = np.linalg.solve(strained[index].T, cells[index].T)
            present = basis @ group.rotations @ np.linalg.inv(basis)
            _settings[key] = matching_setting(group.point_group, present)
        symmetries.append(
            OrientedGroup(group.point_group, group, _settings[key], rotation, lattices[index])
        )
    return symmetries


_settings: dict[tuple[int, tuple[int, int, int]], Setting] = {}


def _axis_order(system: str, squares: list[float]) -> tuple[int, int, int]:
    """Which conventional vectors give x, y and z: IEEE 176-1987, with pymatgen's tie-breaks."""
    if system in ("cubic", "hexagonal", "trigonal"):
        return 0, 1, 2
    a, b, c = lengths = [round(math.sqrt(square) * 1e8) for square in squares]
    if system == "tetragonal":
        return (1, 0, 2) if (a <= b) == (c < a) else (0, 1, 2)
    if system == "monoclinic":
        return (2, 1, 0) if a <= c else (0, 1, 2)
    short, middle, long = sorted(range(3), key=lengths.__getitem__)
    return (short, middle, long) if system == "triclinic" else (middle, long, short)


def _triad(system: str, cell: Vector, metric: Vector, i: int, j: int, k: int) -> Vector:
    """Three rows, end to end, that are orthonormal under this metric of the cell; both are flat.

    z is along vector ``k``, and x is near vector ``i``. NumPy would take longer to start on them
    than this takes to finish.
    """
    vectors = cell[:3], cell[3:6], cell[6:]
    (ax, ay, az), (bx, by, bz), (cx, cy, cz) = vectors[i], vectors[j], vectors[k]
    c_z = math.sqrt(metric[4 * k])
    a_z, b_z = metric[3 * i + k] / c_z, metric[3 * j + k] / c_z
    a_x = math.sqrt(metric[4 * i] - a_z * a_z)
    b_x = (metric[3 * i + j] - a_z * b_z) / a_x
    b_y = math.sqrt(metric[4 * j] - b_z * b_z - b_x * b_x)
    zx, zy, zz = cx / c_z, cy / c_z, cz / c_z
    xx, xy, xz = (ax - a_z * zx) / a_x, (ay - a_z * zy) / a_x, (az - a_z * zz) / a_x
    yx = (bx - b_z * zx - b_x * xx) / b_y
    yy = (by - b_z * zy - b_x * xy) / b_y
    yz = (bz - b_z * zz - b_x * xz) / b_y
    if yx * (zy * xz - zz * xy) + yy * (zz * xx - zx * xz) + yz * (zx * xy - zy * xx) > 0:
        return [xx, xy, xz, yx, yy, yz, zx, zy, zz]
    # They are left-handed. Where y must point along its cell vector, another axis gives way.
    if system == "monoclinic":
        return [-xx, -xy, -xz, yx, yy, yz, zx, zy, zz]
    if system in ("orthorhombic", "cubic"):
        return [xx, xy, xz, yx, yy, yz, -zx, -zy, -zz]
    return [xx, xy, xz, -yx, -yy, -yz, zx, zy, zz]


def matching_setting(symbol: str, present: Array) -> Setting:
    """The tabulated group, turned to equal the one whose matrices (order, 3, 3) are these."""
    for orientation in _ORIENTATIONS:
        setting = turned_setting(symbol, orientation)
        overlaps = setting.matrices.reshape(-1, 9) @ present.reshape(-1, 9).T
        if overlaps.max(axis=1).min() > 3 - 1e-6:
            return setting
    raise AssertionError(f"{symbol} stands in no known orientation")


@cache
def turned_setting(symbol: str, orientation: str) -> Setting:
    group, turn = point_group(symbol), _ORIENTATIONS[orientation]
    matrices = turn @ group.matrices @ turn.T
    halves = np.rint(2 * matrices) / 2
    return Setting(group, np.where(np.abs(matrices - halves) < 1e-9, halves, matrices))


@lru_cache(maxsize=128)  # most cells lie along the axes, and so share their rotation
def _generators(setting: Setting, rotation: bytes) -> Array:
    turn = np.frombuffer(rotation).reshape(3, 3)
    return _without_dust(turn.T @ setting.matrices[list(setting.group.generators) or [0]] @ turn)


@cache
def _metric_average(hall_number: int) -> Array:
    """(9, 9): takes a metric G, flattened to a row, to the group mean of WᵀGW."""
    rotations = space_group(hall_number).rotations
    mean: Array = np.einsum("nki,nlj->klij", rotations, rotations).reshape(9, 9) / len(rotations)
    return mean


def _unit(vector: Vector) -> Vector:
    x, y, z = vector
    length = math.sqrt(x * x + y * y + z * z)
    return [x / length, y / length, z / length]


def _cross(a: Vector, b: Vector) -> Vector:
    return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
