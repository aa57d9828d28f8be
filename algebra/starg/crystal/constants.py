"""The independent constants of a kind of tensor in a point group, such as C11, C12 and C44."""

from functools import cache

import numpy as np

from starg.crystal.axes import Setting, Symmetry
from starg.crystal.conventions import Tensor
from starg.crystal.kelvin import Array, representation
from starg.crystal.kinds import Kind
from starg.crystal.options import Options
from starg.crystal.projection import reynolds
from starg.errors import InvalidTensor


def constant_name(kind: Kind, row: int, column: int) -> str:
    return f"{kind.symbol}{row + 1}{column + 1}"


@cache
def invariant_projector(setting: Setting, kind: Kind) -> Array:
    """(r·c, r·c): onto the invariant tensors, which for a square kind are symmetric too."""
    projector = reynolds(setting, kind.shape)
    if not kind.symmetric:
        return projector
    transposed: Array = projector[np.arange(len(projector)).reshape(kind.shape).T.ravel()]
    return (projector + transposed) / 2


@cache
def independent_constants(setting: Setting, kind: Kind) -> dict[str, tuple[int, int]]:
    """The name and position of each entry that the earlier ones do not determine."""
    entries = list(np.ndindex(kind.shape))
    if not kind.symmetric:  # textbooks prefer e22 to e21 and e16
        entries.sort(key=lambda entry: (entry[0] != entry[1], entry[1] >= 3))
    remaining = invariant_projector(setting, kind).copy()
    constants = {}
    for row, column in entries:
        direction = remaining[row * kind.shape[1] + column]
        if (size := direction @ direction) > 1e-9:
            constants[constant_name(kind, row, column)] = (row, column)
            remaining = remaining - np.outer(direction, direction) / size
    return dict(sorted(constants.items()))


def complete(tensor: Tensor, symmetry: Symmetry, options: Options) -> None:
    """Fill the entries that named constants left out, from the symmetry. The rest are zero.

    Taking them all as zero would read C11, C12 and C44 of a cubic crystal as a third of
    themselves. An entry that no real tensor has at zero must be given or implied.
    """
    if not tensor.partial:
        return
    kind = tensor.convention.kind
    kelvin = tensor.convention.to_kelvin(tensor.matrix).ravel()
    given = ~np.isnan(kelvin)
    turn = representation(symmetry.from_frame(options.frame)[None], kind.shape)[0]
    allowed = turn.T @ invariant_projector(symmetry.setting, kind) @ turn
    # In axes oblique to the crystal's, a few numbers would fix a tensor that nobody meant.
    aligned = bool((np.abs(allowed) * (np.abs(allowed) < 0.1)).max() < 5e-3)
    if aligned:
        solve = np.linalg.pinv(allowed[given], rcond=0.05)
        filled = allowed @ solve @ kelvin[given]
        unknown = np.abs(allowed - allowed @ solve @ allowed[given]).max(axis=1) > 0.05
    else:
        filled, unknown = np.zeros_like(kelvin), np.ones_like(given)

    rows, columns = np.indices(kind.shape).reshape(2, -1)
    needed = kind.symmetric & ((rows == columns) | ((rows < columns) & (columns < 3)))
    if kind.shape == (3, 3):
        needed = rows == columns
    missing = np.flatnonzero(needed & unknown & ~given)
    if missing.size or not (aligned or kind.symmetric):
        names = ", ".join(constant_name(kind, rows[at], columns[at]) for at in missing)
        advice = (
            "the crystal's symmetry does not imply them; name each, with 0 for a zero"
            if aligned
            else "the tensor's axes are not the crystal's standard ones, so symmetry implies "
            'none; name every entry, or send "frame": "ieee"'
        )
        raise InvalidTensor(f"tensor leaves out {names or 'entries'}: {advice}")
    filled = tensor.convention.from_kelvin(filled.reshape(kind.shape))
    tensor.matrix = np.where(given.reshape(kind.shape), tensor.matrix, filled)
