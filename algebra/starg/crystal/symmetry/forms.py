"""The form that a point group gives a tensor: its projectors and its independent constants."""

from functools import cache

import numpy as np

from starg.crystal.symmetry.axes import Setting
from starg.crystal.tensor.kelvin import Array, Shape, representation
from starg.crystal.tensor.kinds import Kind
from starg.star import isotypic_projectors


@cache
def irrep_projectors(setting: Setting, shape: Shape) -> dict[str, Array]:
    """The idempotent of each irrep on flattened Kelvin matrices in IEEE axes, trivial first."""
    projectors = isotypic_projectors(setting.group, representation(setting.matrices, shape))
    return {label: _without_round_off(p) for label, p in projectors.items()}


def _without_round_off(projector: Array) -> Array:
    """In IEEE axes entries are ±√n/96. Exact ones make forbidden entries come out as exactly 0."""
    exact = np.copysign(np.sqrt(np.rint((96 * projector) ** 2)), projector) / 96 + 0.0
    return np.where(np.abs(projector - exact) < 1e-12, exact, projector)


@cache
def reynolds(setting: Setting, shape: Shape) -> Array:
    """(r·c, r·c): the group mean, which is the trivial irrep's idempotent."""
    return next(iter(irrep_projectors(setting, shape).values()))


def constant_name(kind: Kind, row: int, column: int) -> str:
    return f"{kind.symbol}{kind.indices[row]}{kind.indices[column]}"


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
