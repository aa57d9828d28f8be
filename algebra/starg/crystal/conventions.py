"""Between the caller's units and notation and Kelvin form."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from array_api_compat import array_namespace, device

from starg.crystal.kelvin import Array, embedding, energy, weights
from starg.crystal.kinds import Kind, find_kind
from starg.crystal.options import Options
from starg.errors import InvalidOption, InvalidTensor
from starg.formats import read_tensor
from starg.formats.tensor_data import mirror
from starg.formats.values import LARGEST

# Energies are sums of squares, which must neither overflow nor vanish.
SMALLEST_SCALE = 1 / LARGEST

_VOIGT_FROM_VASP = [0, 1, 2, 4, 5, 3]
_VASP_FROM_VOIGT = [0, 1, 2, 5, 3, 4]


@dataclass(frozen=True, eq=False)
class Convention:
    """One way to write a kind of tensor as a matrix. Works on stacks from any array library."""

    kind: Kind
    units: str
    notation: str
    scale: Array
    """Entry-wise factors from this convention to Kelvin form in the kind's base unit."""

    def to_kelvin(self, matrices: Any) -> Any:
        return self._reorder(matrices, _VOIGT_FROM_VASP) * self._scale_like(matrices)

    def from_kelvin(self, kelvin: Any) -> Any:
        return self._reorder(kelvin / self._scale_like(kelvin), _VASP_FROM_VOIGT)

    def _scale_like(self, array: Any) -> Any:
        if isinstance(array, np.ndarray):
            return self.scale.astype(array.dtype, copy=False)
        return array_namespace(array).asarray(self.scale, dtype=array.dtype, device=device(array))

    def _reorder(self, matrices: Any, order: list[int]) -> Any:
        if self.notation != "vasp":
            return matrices
        xp = array_namespace(matrices)
        indices = xp.asarray(order, device=device(matrices))
        for axis, side in enumerate(self.kind.shape, start=matrices.ndim - 2):
            if side == 6:
                matrices = xp.take(matrices, indices, axis=axis)
        return matrices


@cache
def convention(kind: Kind, units: str, notation: str) -> Convention:
    """The one ``Convention`` object for these three, so that it can serve as a key."""
    factors = weights(kind.shape)
    if notation == "kelvin":
        factors = np.ones(kind.shape)
    elif kind.engineering:
        factors = 1 / factors
    return Convention(kind, units, notation, factors * kind.units[units])


def standard_convention(kind: Kind) -> Convention:
    """Voigt notation in the kind's base unit."""
    return convention(kind, kind.base_unit, "voigt")


@dataclass(slots=True)
class Tensor:
    """A tensor as a matrix in the caller's convention."""

    convention: Convention
    matrix: Array
    fixed_notation: bool
    """Whether the source left no doubt about its order."""
    fixed_units: bool
    """Whether the source states its units."""
    mirrored: bool
    partial: bool
    """Whether entries were left out. They are NaN until the symmetry has filled them."""
    pair_asymmetry: float
    """The energy of a full tensor that no matrix holds, such as Cijkl − Cjikl."""


def load_tensor(source: object, options: Options) -> Tensor:
    """Read a tensor, holding what it says of itself against what the options say."""
    kind, units = find_kind(options.kind, options.units)
    data = read_tensor(source, shape=kind.shape, kind=kind.name)
    if data.quantity not in (None, kind.name):
        raise InvalidOption(
            f"kind is {kind.name!r}, but the tensor says it is {data.quantity!r}; "
            f'send "kind": "{data.quantity}"'
        )
    if data.units is not None:
        stated_kind, stated = find_kind(kind.name, data.units)
        if options.units and (stated_kind, stated_kind.units[stated]) != (kind, kind.units[units]):
            raise _clash("units", units, stated)
        kind, units = stated_kind, stated
    if options.notation == "vasp" and data.quantity and data.values.ndim > 2:
        # from_voigt on numbers in VASP's order gives a wrong tensor, which this would not undo.
        raise InvalidOption(
            "notation is 'vasp', but a pymatgen tensor has no order to declare. If it was made "
            "from a matrix in VASP's order, send that matrix; if not, leave notation out"
        )
    if options.notation and data.notation not in (None, options.notation) and 6 in kind.shape:
        raise _clash("notation", options.notation, data.notation)
    written = convention(kind, units, data.notation or options.notation or "voigt")

    values, mirrored, pair_asymmetry = data.values, data.mirrored, 0.0
    largest = np.fmax.reduce(np.abs(values), axis=None)
    if largest > LARGEST:
        raise InvalidTensor(
            f"tensor has an entry of {largest:.3g}; above {LARGEST:g} its energies overflow"
        )
    if 0 < largest < SMALLEST_SCALE:
        raise InvalidTensor(
            f"tensor has no entry above {largest:.3g}; "
            f"under {SMALLEST_SCALE:g} its energies underflow"
        )
    if values.ndim > 2:
        rows, columns = (embedding(side) for side in kind.shape)
        full = values.reshape(rows.shape[1], -1) * kind.units[units]
        kelvin = rows @ full @ columns.T
        pair_asymmetry = float(energy(full - rows.T @ kelvin @ columns))
        values = written.from_kelvin(kelvin)
        if kind.symmetric:  # such as pymatgen's tensor made from a triangular matrix
            values, mirrored = mirror(values)
    fixed_notation = data.notation is not None or data.values.ndim > 2
    fixed = fixed_notation, data.units is not None
    return Tensor(written, values, *fixed, mirrored, data.partial, pair_asymmetry)


def _clash(field: str, given: str, stated: str | None) -> InvalidOption:
    return InvalidOption(
        f"{field} is {given!r}, but the tensor itself says {stated!r}; leave {field} out"
    )
