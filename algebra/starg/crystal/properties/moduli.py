"""Polycrystalline averages of a stiffness or a compliance, in GPa."""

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


def has_moduli(kind: Kind) -> bool:
    return kind in _SET_BY_FLOOR


def describe_moduli(
    kind: Kind, kelvin: Array, stable: list[bool], repaired: list[bool]
) -> list[dict[str, Any]]:
    """The ``moduli`` of n results (n, 6, 6). Those that need the inverse are None if unstable."""
    inverse = np.full_like(kelvin, np.nan)
    inverse[stable] = np.linalg.inv(kelvin[stable])
    stiffness, compliance = (kelvin, inverse) if kind is ELASTIC else (inverse, kelvin)
    with np.errstate(all="ignore"):
        volume, shape = _isotropic_eigenvalues(stiffness)
        bulk_voigt, shear_voigt = volume / 3, shape / 2
        volume, shape = _isotropic_eigenvalues(compliance)
        bulk_reuss, shear_reuss = 1 / (3 * volume), 1 / (2 * shape)
        bulk, shear = (bulk_voigt + bulk_reuss) / 2, (shear_voigt + shear_reuss) / 2
        rows = zip(
            _finite(voigt=bulk_voigt, reuss=bulk_reuss, hill=bulk),
            _finite(voigt=shear_voigt, reuss=shear_reuss, hill=shear),
            _finite(
                young=9 * bulk * shear / (3 * bulk + shear),
                poisson=(3 * bulk - 2 * shear) / (6 * bulk + 2 * shear),
                universal_anisotropy=5 * shear_voigt / shear_reuss + bulk_voigt / bulk_reuss - 6,
                anisotropy_type=_anisotropy_type(stiffness),
            ),
            [list(_SET_BY_FLOOR[kind]) if floored else [] for floored in repaired],
            strict=True,
        )
    return [{"bulk": k, "shear": g, **rest, "set_by_floor": names} for k, g, rest, names in rows]


def _isotropic_eigenvalues(kelvin: Array) -> tuple[Array, Array]:
    """The eigenvalues of the mean over all rotations: for a change of volume, and of shape."""
    volume = kelvin[:, :3, :3].sum(axis=2).sum(axis=1) / 3
    return volume, (kelvin.trace(axis1=1, axis2=2) - volume) / 5


def _anisotropy_type(stiffness: Array) -> Array:
    """c4 = l4 / (l2 + l4), which an isotropic tensor does not have."""
    l2, l4 = np.array([(row["l2"], row["l4"]) for row in harmonic_fractions(stiffness)]).T
    return np.where(l2 + l4 > 1e-24, l4 / (l2 + l4), np.nan)


def _finite(**columns: Array) -> list[dict[str, float | None]]:
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [
        {name: x if math.isfinite(x) else None for name, x in zip(columns, row, strict=True)}
        for row in rows
    ]
