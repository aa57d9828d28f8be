"""Polycrystalline averages of a stiffness or a compliance, in GPa."""

import math
from typing import Any

import numpy as np

from starg.crystal.harmonics import harmonic_fractions
from starg.crystal.kelvin import Array
from starg.crystal.kinds import COMPLIANCE, ELASTIC, Kind

_MIXED = ["bulk.hill", "shear.hill", "young", "poisson", "universal_anisotropy"]
# A repaired matrix has an eigenvalue at the floor, and that dominates its inverse.
_SET_BY_FLOOR = {
    ELASTIC: ["bulk.reuss", "shear.reuss", *_MIXED],
    COMPLIANCE: ["bulk.voigt", "shear.voigt", *_MIXED, "anisotropy_type"],
}


def has_moduli(kind: Kind) -> bool:
    return kind in _SET_BY_FLOOR


def describe_moduli(kind: Kind, kelvin: Array, *, stable: bool, repaired: bool) -> dict[str, Any]:
    """The ``moduli`` of a result. Those that need the inverse are None for an unstable tensor."""
    inverse = np.linalg.inv(kelvin) if stable else np.full((6, 6), np.nan)
    stiffness, compliance = (kelvin, inverse) if kind is ELASTIC else (inverse, kelvin)
    with np.errstate(all="ignore"):
        volume, shape = _isotropic_eigenvalues(stiffness)
        bulk_voigt, shear_voigt = volume / 3, shape / 2
        volume, shape = _isotropic_eigenvalues(compliance)
        bulk_reuss, shear_reuss = 1 / (3 * volume), 1 / (2 * shape)
        bulk, shear = (bulk_voigt + bulk_reuss) / 2, (shear_voigt + shear_reuss) / 2
        return {
            "bulk": _finite(voigt=bulk_voigt, reuss=bulk_reuss, hill=bulk),
            "shear": _finite(voigt=shear_voigt, reuss=shear_reuss, hill=shear),
            **_finite(
                young=9 * bulk * shear / (3 * bulk + shear),
                poisson=(3 * bulk - 2 * shear) / (6 * bulk + 2 * shear),
                universal_anisotropy=5 * shear_voigt / shear_reuss + bulk_voigt / bulk_reuss - 6,
                anisotropy_type=_anisotropy_type(stiffness),
            ),
            "set_by_floor": list(_SET_BY_FLOOR[kind]) if repaired else [],
        }


def _isotropic_eigenvalues(kelvin: Array) -> tuple[np.float64, np.float64]:
    """The eigenvalues of the mean over all rotations: for a change of volume, and of shape."""
    volume = kelvin[:3, :3].sum() / 3
    return volume, (kelvin.trace() - volume) / 5


def _anisotropy_type(stiffness: Array) -> float:
    """c4 = l4 / (l2 + l4), which an isotropic tensor does not have."""
    shares = harmonic_fractions(stiffness[None])[0]
    anisotropic = shares["l2"] + shares["l4"]
    return shares["l4"] / anisotropic if anisotropic > 1e-24 else np.nan


def _finite(**values: Any) -> dict[str, float | None]:
    return {name: float(value) if math.isfinite(value) else None for name, value in values.items()}
