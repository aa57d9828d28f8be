"""The tensor that a record sends, with what it says of itself held against the options."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from starg.crystal.tensor.kelvin import Array, embedding, energy
from starg.crystal.tensor.kinds import KINDS, find_kind
from starg.crystal.tensor.notations import Convention, convention
from starg.errors import InvalidOption, InvalidTensor
from starg.formats import read_tensor
from starg.formats.tensors.data import mirror
from starg.formats.values import LARGEST

# Energies are sums of squares, which must neither overflow nor vanish.
SMALLEST_SCALE = 1 / LARGEST


class Declared(Protocol):
    """The options that say how a tensor is written."""

    @property
    def kind(self) -> str: ...
    @property
    def units(self) -> str | None: ...
    @property
    def notation(self) -> str | None: ...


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


def load_tensor(source: object, options: Declared) -> Tensor:
    """Read a tensor, holding what it says of itself against what the options say."""
    kind, units = find_kind(options.kind, options.units)
    data = read_tensor(source, kind, KINDS)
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
