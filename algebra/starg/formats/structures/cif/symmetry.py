"""The symmetry operations that a CIF lists, or that its space group's name stands for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from starg.errors import InvalidStructure, LimitExceeded
from starg.formats.structures.cif.block import Block
from starg.formats.text import is_count
from starg.formats.values import Array, quote

_MAX_OPERATIONS = 4096
_DENOMINATOR = 24  # gemmi holds an operation in 24ths.
_METRIC_TOLERANCE = 0.01
_TRIPLET = re.compile(r"(?:[-+xyz,./*]|[0-9]{1,3}+(?![0-9])|(?<=\.)[0-9]++){5,120}+")
_SETTING = re.compile(
    r"(?i)(?:(?:\s*:\s*|\s+O(?=[12])|\s*\(?origin choice )([12HR])\)?"
    r"|\s+([SZHR])|(?<=[a-z3])([SZHR])|\s*\(.*\))$"
)
_NAME_TAGS = ("_space_group_name_h-m_alt", "_symmetry_space_group_name_h-m")
_NUMBER_TAGS = ("_space_group_it_number", "_symmetry_int_tables_number")


@dataclass(frozen=True, slots=True)
class Operations:
    """x → ``rotations[i] @ x + translations[i]`` in fractional coordinates, the identity first.

    ``time_signs`` is −1 where an operation also reverses magnetic moments.
    """

    name: str
    rotations: Array
    translations: Array
    time_signs: Array

    def __len__(self) -> int:
        return len(self.rotations)

    def fits(self, lattice: Array) -> bool:
        """Whether every operation keeps the cell's lengths and angles."""
        metric = lattice @ lattice.T
        lengths = np.sqrt(np.diag(metric))
        change = self.rotations.transpose(0, 2, 1) @ metric @ self.rotations - metric
        return bool((np.abs(change) <= _METRIC_TOLERANCE * np.outer(lengths, lengths)).all())


def listed_operations(block: Block) -> Operations | None:
    """The operations that the block spells out."""
    triplets = block.column("_space_group_symop_operation_xyz", "_symmetry_equiv_pos_as_xyz")
    return operations_of(triplets) if triplets else None


def operations_of(triplets: Sequence[str]) -> Operations:
    """The group whose operations are written as ``-x, y+1/2, z``."""
    _check_size(len(triplets))
    return _listed_group(tuple(text[:200] for text in triplets))


@lru_cache(maxsize=64)  # A batch's files repeat a few groups.
def _listed_group(triplets: tuple[str, ...]) -> Operations:
    return _group("its operations", [_matrix(text) for text in triplets])


def magnetic_operations(block: Block) -> Operations | None:
    """Each listed magnetic operation after each listed centring."""
    triplets = block.column("_space_group_symop_magn_operation_xyz")
    centrings = block.column("_space_group_symop_magn_centering_xyz") or ["x,y,z,+1"]
    if not triplets:
        return None
    _check_size(len(triplets) * len(centrings))
    shifts = [_magnetic_matrix(text) for text in centrings]
    turns = [_magnetic_matrix(text) for text in triplets]
    return _group("its operations", [shift @ turn for shift in shifts for turn in turns])


def named_operations(block: Block, lattice: Array) -> list[Operations]:
    """Every setting that the space group's name may mean and that fits the cell; P1 if unnamed."""
    import gemmi

    if hall := block.value("_space_group_name_hall", "_symmetry_space_group_name_hall"):
        try:
            if len(hall) > 80 or re.search(r"[0-9]{4}", hall):
                raise ValueError(hall)
            operations = gemmi.symops_from_hall(hall.replace("_", " "))
            options = [_group(quote(hall), [_from_gemmi(op) for op in operations])]
        except (RuntimeError, ValueError):
            raise InvalidStructure(f"the CIF's Hall symbol {quote(hall)} is unknown") from None
        return [option for option in options if option.fits(lattice)]
    name, number = block.value(*_NAME_TAGS), block.value(*_NUMBER_TAGS)
    group, setting = _look_up(name or number or "P 1")
    if name and is_count(number) and int(number) != group.number:
        raise InvalidStructure(
            f"the CIF's space group {quote(name)} is number {group.number}, not {number}"
        )
    code = block.value("_space_group_it_coordinate_system_code")[:1].upper()
    setting = setting or (code if code and code in "12HR" else "")
    table = [entry for entry in gemmi.spacegroup_table() if entry.number == group.number]
    exact = [e for e in table if e.hm == group.hm and (not setting or e.ext in (setting, "\0"))]
    # A short monoclinic symbol leaves the unique axis to the cell's angles.
    short = [e for e in table if 3 <= e.number <= 15 and _short(e.hm) == _short(group.hm)]
    for entries in (exact, short):
        options = [
            _group(quote(entry.xhm()), [_from_gemmi(op) for op in entry.operations()])
            for entry in entries
        ]
        if options := [option for option in options if option.fits(lattice)]:
            return options
    return []


def _look_up(name: str) -> tuple[Any, str]:
    """gemmi's entry for a Hermann–Mauguin symbol or a number, and the setting that is stated."""
    import gemmi

    symbol, setting = name[:60].replace("_", ""), ""
    if suffix := _SETTING.search(symbol):
        symbol = symbol[: suffix.start()]
        setting = (suffix[1] or suffix[2] or suffix[3] or "").upper()
        setting = {"S": "1", "Z": "2"}.get(setting, setting)
    lattice, *parts = symbol.split() or [""]
    # A full symbol names the axes as well as the planes: P 21/n 21/m 21/a is P n m a.
    planes = [part.rpartition("/")[2] for part in parts]
    spellings = [symbol, " ".join([lattice, *planes]), " ".join([lattice, *parts[:1], *planes[1:]])]
    # Older tables leave the bar off the 3 of a centrosymmetric cubic group.
    spellings += [re.sub(r"(?<=[a-z]) ?3", " -3", spelling) for spelling in spellings]
    # gemmi reads a leading digit as a number, whatever follows it.
    if not symbol[:1].isdigit() or (is_count(symbol) and 1 <= int(symbol) <= 230):
        for spelling in spellings:
            if len(spelling) < 30 and (group := gemmi.find_spacegroup_by_name(spelling)):
                return group, setting
    raise InvalidStructure(
        f"the CIF's space group {quote(name)} is unknown, and it lists no symmetry operations"
    )


def _short(symbol: str) -> list[str]:
    return [part for part in symbol.split() if part != "1"]


def _check_size(count: int) -> None:
    if count > _MAX_OPERATIONS:
        raise LimitExceeded(f"{count} operations are listed; the limit is {_MAX_OPERATIONS}")


def _matrix(text: str) -> NDArray[np.int64]:
    import gemmi

    triplet = "".join(text[:200].lower().split())
    try:
        if not _TRIPLET.fullmatch(triplet):
            raise ValueError(text)
        return _from_gemmi(gemmi.Op(triplet))
    except (RuntimeError, ValueError):
        raise InvalidStructure(f"the symmetry operation {quote(text)} cannot be read") from None


def _magnetic_matrix(text: str) -> NDArray[np.int64]:
    triplet, _, sign = text.rpartition(",")
    if sign.strip() not in ("1", "+1", "-1"):
        raise InvalidStructure(f"the CIF's magnetic operation {quote(text)} must end in +1 or -1")
    matrix = _matrix(triplet)
    matrix[4, 4] = int(sign)
    return matrix


def _from_gemmi(operation: Any) -> NDArray[np.int64]:
    """A 5×5 matrix: the affine map, with its translation in 24ths, and then the time sign."""
    rotation, rest = np.divmod(operation.rot, _DENOMINATOR)
    if rest.any() or abs(operation.det_rot()) != _DENOMINATOR**3 or np.abs(rotation).max() > 12:
        raise ValueError("not a lattice's symmetry")
    matrix = np.eye(5, dtype=np.int64)
    matrix[:3, :3], matrix[:3, 3] = rotation, operation.tran
    return matrix


def _group(name: str, matrices: list[NDArray[np.int64]]) -> Operations:
    """The distinct operations, checked to be closed under products."""
    stack = np.array([np.eye(5, dtype=np.int64), *matrices])
    index = {key: i for i, key in enumerate(dict.fromkeys(_keys(stack)))}
    group = np.array([np.frombuffer(key, np.int64).reshape(5, 5) for key in index])
    # The set is a group if multiplying by each of some generators keeps it.
    reached, steps = {0}, []
    for generator in range(len(group)):
        if generator in reached:
            continue
        try:
            steps.append([index[key] for key in _keys(group @ group[generator])])
        except KeyError:
            raise InvalidStructure(
                "the symmetry operations are not a group: some are missing or mistyped"
            ) from None
        fresh = set(reached)
        while fresh := {step[i] for i in fresh for step in steps} - reached:
            reached |= fresh
    floats = group.astype(np.float64)
    return Operations(name, floats[:, :3, :3], floats[:, :3, 3] / _DENOMINATOR, floats[:, 4, 4])


def _keys(stack: NDArray[np.int64]) -> list[bytes]:
    stack[:, :3, 3] %= _DENOMINATOR
    return [matrix.tobytes() for matrix in stack]
