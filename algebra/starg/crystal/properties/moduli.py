"""Polycrystalline averages of a stiffness or a compliance, in GPa.

The bounds of Voigt and Reuss and their mean are those of Hill, Proc. Phys. Soc. A 65, 349 (1952).
The universal anisotropy is that of Ranganathan and Ostoja-Starzewski, Phys. Rev. Lett. 101, 055504
(2008).
"""

import math
from typing import Any

import numpy as np

from starg.crystal.tensor.harmonics import harmonic_fractions
from starg.crystal.tensor.kelvin import Array
from starg.crystal.tensor.kinds import COMPLIANCE, ELASTIC, Kind

_MIXED = ["bulk.hill", "shear.hill", "young", "poisson", "universal_anisotropy"]
# A repaired matrix has an eigenvalue at the floor, and that dominates its inverse.
_SET_BY_FLOOR = {
    ELASTIC: ["bulk.reuss", "shear.reuss", *_MIXED],
    COMPLIANCE: ["bulk.voigt", "shear.voigt", *_MIXED, "anisotropy_type"],
}
# Takes a flattened 6×6 to the sum of its upper 3×3 and its trace.
_SUMS = np.array([np.pad(np.ones((3, 3)), (0, 3)), np.eye(6)]).reshape(2, 36).T.copy()


def has_moduli(kind: Kind) -> bool:
    return kind in _SET_BY_FLOOR


def describe_moduli(
    kind: Kind,
    kelvin: Array,
    stable: list[bool],
    repaired: list[bool],
    shares: list[dict[str, float]] | None = None,
) -> list[dict[str, Any]]:
    """The ``moduli`` of n results (n, 6, 6). Those that need the inverse are None if unstable.

    ``shares`` are the tensors' harmonic fractions, if those are at hand.
    """
    if all(stable):
        inverse = np.linalg.inv(kelvin)
    else:
        inverse = np.full_like(kelvin, np.nan)
        inverse[stable] = np.linalg.inv(kelvin[stable])
    both = np.array([kelvin, inverse] if kind is ELASTIC else [inverse, kelvin])
    if shares is None or kind is not ELASTIC:
        with np.errstate(all="ignore"):
            shares = harmonic_fractions(both[0])
    stiffness, compliance = (both.reshape(2, -1, 1, 36) @ _SUMS)[:, :, 0].tolist()
    set_by_floor = [list(_SET_BY_FLOOR[kind]) if floored else [] for floored in repaired]
    return list(map(_moduli, stiffness, compliance, shares, set_by_floor))


def _moduli(
    stiffness: list[float],
    compliance: list[float],
    shares: dict[str, float],
    set_by_floor: list[str],
) -> dict[str, Any]:
    """From the sum of the upper 3×3 and the trace, of the stiffness and of the compliance."""
    (c_block, c_trace), (s_block, s_trace) = stiffness, compliance
    # The mean over all rotations has one eigenvalue for a change of volume, and five for shape.
    c_volume, s_volume = c_block / 3, s_block / 3
    c_shape, s_shape = (c_trace - c_volume) / 5, (s_trace - s_volume) / 5
    bulk_voigt, shear_voigt = c_volume / 3, c_shape / 2
    bulk_reuss, shear_reuss = _over(1, 3 * s_volume), _over(1, 2 * s_shape)
    bulk, shear = (bulk_voigt + bulk_reuss) / 2, (shear_voigt + shear_reuss) / 2
    anisotropic = shares["l2"] + shares["l4"]
    universal = _over(5 * shear_voigt, shear_reuss) + _over(bulk_voigt, bulk_reuss) - 6
    return {
        "bulk": {"voigt": _finite(bulk_voigt), "reuss": _finite(bulk_reuss), "hill": _finite(bulk)},
        "shear": {
            "voigt": _finite(shear_voigt),
            "reuss": _finite(shear_reuss),
            "hill": _finite(shear),
        },
        "young": _finite(_over(9 * bulk * shear, 3 * bulk + shear)),
        "poisson": _finite(_over(3 * bulk - 2 * shear, 6 * bulk + 2 * shear)),
        "universal_anisotropy": _finite(universal),
        "anisotropy_type": shares["l4"] / anisotropic if anisotropic > 1e-24 else None,
        "set_by_floor": set_by_floor,
    }


def _over(top: float, bottom: float) -> float:
    return top / bottom if bottom else math.nan


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
