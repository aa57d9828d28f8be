"""Which way a crystal should be stiff, from the directions of its short bonds.

The parts with ℓ = 2 and ℓ = 4 of a few spring models, each times a fitted number, predict the
anisotropy of the real tensor.
"""

from functools import cache

import numpy as np

from starg.crystal.advice.expected.fitted import fitted
from starg.crystal.advice.expected.springs import spring_stiffnesses
from starg.crystal.record import Crystal, Record
from starg.crystal.symmetry.axes import OrientedGroup
from starg.crystal.symmetry.forms import reynolds
from starg.crystal.tensor.harmonics import harmonic_bases
from starg.crystal.tensor.kelvin import Array, rotate
from starg.crystal.tensor.kinds import COMPLIANCE, ELASTIC, Kind

# The likelihood of a miss is (miss² + _BLUR) ** -_SHARPNESS. Its heavy tail keeps one crystal that
# the bonds misjudge from outweighing several others.
_SHARPNESS, _BLUR = 3.5, 1.5e-3


def has_bonds(record: Record) -> bool:
    """Whether the record is elastic, and its sites have a known place in the IEEE axes."""
    crystal = record.crystal
    elastic = record.tensor.convention.kind in (ELASTIC, COMPLIANCE)
    return elastic and crystal is not None and crystal.found is not None


def bond_support(record: Record, symmetry: OrientedGroup, stiffnesses: Array) -> Array:
    """For Kelvin stiffnesses (..., 6, 6) in IEEE axes, how much likelier the bonds make each.

    The answer is in natural logarithms, against bonds that say nothing.
    """
    assert record.crystal is not None
    expected = np.array(fitted().bonds) @ bond_terms(record.crystal, symmetry)
    seen = anisotropy(stiffnesses)
    own, miss = (seen**2).sum(axis=-1), ((seen - expected) ** 2).sum(axis=-1)
    support: Array = _SHARPNESS * np.log((own + _BLUR) / (miss + _BLUR))
    return support


def as_stiffness(kind: Kind, kelvin: Array) -> Array:
    """Stiffnesses as they are, and compliances inverted up to a factor."""
    if kind is not COMPLIANCE:
        return kelvin
    values, vectors = np.linalg.eigh(kelvin)
    largest = np.abs(values).max(axis=-1, keepdims=True) + 1e-300
    # Noise can take the least eigenvalue through zero.
    inverse: Array = vectors / np.maximum(values / largest, 0.01)[..., None, :] @ vectors.mT
    return inverse


def anisotropy(stiffnesses: Array) -> Array:
    """(..., 36): what is not isotropic in Kelvin matrices, as a share of their trace."""
    flat = stiffnesses.reshape(*stiffnesses.shape[:-2], 36)
    trace = np.abs(flat[..., ::7]).sum(axis=-1, keepdims=True) + 1e-300
    shares: Array = flat @ _parts().sum(axis=0) / trace
    return shares


def bond_terms(crystal: Crystal, symmetry: OrientedGroup) -> Array:
    """(12, 36) in IEEE axes: three anisotropic parts of each spring model."""
    springs = rotate(spring_stiffnesses(crystal.cell), symmetry.rotation).reshape(-1, 36)
    terms: Array = springs @ reynolds(symmetry.setting, (6, 6)) @ _parts()
    return terms.reshape(-1, 36)


@cache
def _parts() -> Array:
    """(3, 36, 36): onto ℓ = 2 among shears, ℓ = 2 between shear and volume, and ℓ = 4."""
    bases = harmonic_bases((6, 6))
    two, four = (bases[degree].T @ bases[degree] for degree in ("l2", "l4"))
    volume = np.repeat([3**-0.5, 0], 3)
    shears = np.eye(6) - np.outer(volume, volume)
    among = two @ np.kron(shears, shears)
    return np.array([among, two - among, four])
