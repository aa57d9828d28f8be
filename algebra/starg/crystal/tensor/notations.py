"""Between the caller's units and notation and Kelvin form."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from array_api_compat import array_namespace, device

from starg.crystal.tensor.kelvin import IN_PLANE, Array, weights
from starg.crystal.tensor.kinds import Kind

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
        if type(array) is np.ndarray and array.dtype == self.scale.dtype:
            return self.scale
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
    factors = weights((6, 6))[IN_PLANE] if kind.planar else weights(kind.shape)
    if notation == "kelvin":
        factors = np.ones(kind.shape)
    elif kind.engineering:
        factors = 1 / factors
    return Convention(kind, units, notation, factors * kind.units[units])


def standard_convention(kind: Kind) -> Convention:
    """Voigt notation in the kind's base unit."""
    return convention(kind, kind.base_unit, "voigt")
