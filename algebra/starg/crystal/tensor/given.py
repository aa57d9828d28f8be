"""The tensor that a record sends, with what it says of itself held against the options."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, Protocol

import numpy as np

from starg.crystal.tensor.kelvin import IN_PLANE, Array, embedding, energy
from starg.crystal.tensor.kinds import ELASTIC, KINDS, SHEET, Kind, find_kind, unit_name
from starg.crystal.tensor.notations import Convention, convention
from starg.errors import InvalidOption, InvalidTensor
from starg.formats import read_tensor
from starg.formats.tensors.data import Doubt, TensorData, is_triangle, mirror
from starg.formats.values import LARGEST, as_stack

# Energies are sums of squares, which must neither overflow nor vanish.
SMALLEST_SCALE = 1 / LARGEST
_LEAST_ENERGY = 100 * SMALLEST_SCALE**2  # of at most 81 entries, the largest is then over that
_OUTSIDE = 0.1  # of the energy of a sheet's 6×6


class Declared(Protocol):
    """The options that say how a tensor is written."""

    @property
    def kind(self) -> str: ...
    @property
    def units(self) -> str | None: ...
    @property
    def notation(self) -> str | None: ...
    @property
    def frame(self) -> object: ...


@dataclass(slots=True)
class Tensor:
    """A tensor as a matrix in the caller's convention."""

    convention: Convention
    matrix: Array
    fixed_notation: bool = False
    """Whether the source left no doubt about its order."""
    fixed_units: bool = False
    """Whether the source states its units."""
    mirrored: bool = False
    partial: bool = False
    """Whether entries were left out. They are NaN until the symmetry has filled them."""
    pair_asymmetry: float = 0.0
    """The energy of a full tensor that no matrix holds, such as Cijkl − Cjikl."""
    frame: str | None = None
    """The axes that the source states, if they are not its structure's."""
    structure: object = None
    """The source's own structure, unread."""
    doubt: Doubt | None = None


def load_tensor(source: object, options: Declared) -> Tensor:
    """Read a tensor, holding what it says of itself against what the options say.

    For a sheet, a 6×6 that is not in a sheet's units comes back as the stiffness of its slab.
    """
    if options.kind == SHEET.name:
        return _load_sheet(source, options)
    kind, _ = find_kind(options.kind, options.units)
    data = read_tensor(source, kind, KINDS, options.frame)
    _check_quantity(data, kind)
    return _as_tensor(data, kind.name, options)


def load_together(sources: Mapping[int, Any], options: Declared) -> dict[int, Tensor]:
    """``load_tensor`` of those that are whole matrices of numbers; of none, if one is faulty."""
    try:
        kind, units = find_kind(options.kind, options.units)
    except InvalidOption:
        return {}
    usual = {
        key: source
        for key, source in sources.items()
        if (type(source) is list and len(source) == kind.shape[0] and type(source[0]) is list)
        or (type(source) is np.ndarray and source.shape == kind.shape)
    }
    if kind.planar or (stack := as_stack(list(usual.values()), kind.shape)) is None:
        return {}
    sizes, written = energy(stack), convention(kind, units, options.notation or "voigt")
    sound = (sizes > _LEAST_ENERGY) & (sizes < LARGEST**2)
    if kind.symmetric:
        sound &= ~is_triangle(stack)
    rows = compress(zip(usual, stack, strict=True), sound.tolist())
    return {key: Tensor(written, matrix) for key, matrix in rows}


def _load_sheet(source: object, options: Declared) -> Tensor:
    data = read_tensor(source, SHEET, KINDS, options.frame)
    _check_quantity(data, SHEET, ELASTIC)
    stated, given = (units and unit_name(units) for units in (data.units, options.units))
    units = stated or given
    if stated and given and (stated in SHEET.units) != (given in SHEET.units):
        raise _clash("units", given, stated)
    if data.values.shape == SHEET.shape:
        if units in ELASTIC.units:
            raise InvalidTensor(
                f"the sheet's constants are in {units}, which depends on a thickness; send them "
                "in N/m, or send the whole 6×6 of the slab calculation"
            )
        return _as_tensor(data, SHEET.name, options)
    if units not in SHEET.units:
        return _as_tensor(data, ELASTIC.name, options)
    notation = _notation(data, options)
    whole = _arranged(data, convention(ELASTIC, ELASTIC.base_unit, notation))
    kelvin = np.nan_to_num(whole.convention.to_kelvin(whole.matrix))
    if energy(kelvin[IN_PLANE]) < (1 - _OUTSIDE) * energy(kelvin):
        raise InvalidTensor(
            f"the 6×6 is in {units}, but much of it lies outside the xy plane; check its "
            "notation, or send the sheet's 3×3"
        )
    pairs = [0, 1, 3 if notation == "vasp" else 5]
    block = whole.matrix[np.ix_(pairs, pairs)]
    _, units = _units(data, SHEET.name, options)
    written, partial = convention(SHEET, units, notation), bool(np.isnan(block).any())
    return replace(whole, convention=written, matrix=block, partial=partial, pair_asymmetry=0.0)


def _check_quantity(data: TensorData, *kinds: Kind) -> None:
    if data.quantity is not None and data.quantity not in [kind.name for kind in kinds]:
        raise InvalidOption(
            f"kind is {kinds[0].name!r}, but the tensor says it is {data.quantity!r}; "
            f'send "kind": "{data.quantity}"'
        )


def _as_tensor(data: TensorData, name: str, options: Declared) -> Tensor:
    return _arranged(data, convention(*_units(data, name, options), _notation(data, options)))


def _units(data: TensorData, name: str, options: Declared) -> tuple[Kind, str]:
    kind, units = find_kind(name, options.units)
    if data.units is None:
        return kind, units
    stated_kind, stated = find_kind(name, data.units)
    if options.units and (stated_kind, stated_kind.units[stated]) != (kind, kind.units[units]):
        raise _clash("units", units, stated)
    return stated_kind, stated


def _notation(data: TensorData, options: Declared) -> str:
    if options.notation == "vasp" and data.quantity and data.values.ndim > 2:
        # from_voigt on numbers in VASP's order gives a wrong tensor, which this would not undo.
        raise InvalidOption(
            "notation is 'vasp', but a pymatgen tensor has no order to declare. If it was made "
            "from a matrix in VASP's order, send that matrix; if not, leave notation out"
        )
    if options.notation and data.notation not in (None, options.notation):
        raise _clash("notation", options.notation, data.notation)
    return data.notation or options.notation or "voigt"


def _arranged(data: TensorData, written: Convention) -> Tensor:
    """The numbers as a matrix in this convention."""
    kind, values, mirrored, pair_asymmetry = written.kind, data.values, data.mirrored, 0.0
    if not _LEAST_ENERGY < np.vdot(values, values) < LARGEST**2:
        _check_scale(np.fmax.reduce(np.abs(values), axis=None))
    if values.ndim > 2:
        rows, columns = (embedding(side) for side in kind.shape)
        full = values.reshape(rows.shape[1], -1) * kind.units[written.units]
        kelvin = rows @ full @ columns.T
        pair_asymmetry = float(energy(full - rows.T @ kelvin @ columns))
        values = written.from_kelvin(kelvin)
        if kind.symmetric:  # such as pymatgen's tensor made from a triangular matrix
            values, mirrored = mirror(values)
    return Tensor(
        written,
        values,
        fixed_notation=data.notation is not None or data.values.ndim > 2,
        fixed_units=data.units is not None,
        mirrored=mirrored,
        partial=data.partial,
        pair_asymmetry=pair_asymmetry,
        frame=data.frame,
        structure=data.structure,
        doubt=data.doubt,
    )


def _check_scale(largest: float) -> None:
    if largest > LARGEST:
        raise InvalidTensor(
            f"tensor has an entry of {largest:.3g}; above {LARGEST:g} its energies overflow"
        )
    if 0 < largest < SMALLEST_SCALE:
        raise InvalidTensor(
            f"tensor has no entry above {largest:.3g}; "
            f"under {SMALLEST_SCALE:g} its energies underflow"
        )


def _clash(field: str, given: str, stated: str | None) -> InvalidOption:
    return InvalidOption(
        f"{field} is {given!r}, but the tensor itself says {stated!r}; leave {field} out"
    )
