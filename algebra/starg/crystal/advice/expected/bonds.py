"""Which way a crystal should be stiff, from the directions of its short bonds.

Springs along unit vectors n give the stiffness Σ w·n⊗n⊗n⊗n. Its parts with ℓ = 2 and ℓ = 4, each
times a fitted number, predict the anisotropy of the real tensor.
"""

from functools import cache

import numpy as np

from starg.crystal.advice.expected.fitted import fitted, occupants
from starg.crystal.record import Crystal, Record
from starg.crystal.symmetry.axes import OrientedGroup
from starg.crystal.symmetry.forms import reynolds
from starg.crystal.symmetry.geometry import CLOSE, reduce_lattice
from starg.crystal.tensor.harmonics import harmonic_bases
from starg.crystal.tensor.kelvin import Array, embedding
from starg.crystal.tensor.kinds import COMPLIANCE, ELASTIC, Kind

_REACH = 1.75  # times the cube root of the volume an atom
_MOST_PAIRS = 200_000  # a larger cell is judged from some of its sites
_MOST_IMAGES = 4  # on either side
_UNKNOWN_RADIUS = 1.4  # Å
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
    """(6, 36) in IEEE axes: three anisotropic parts for each of two ways to weigh a bond."""
    vectors, weights = _bonds(crystal)
    directions = vectors @ symmetry.rotation.T
    strains = (directions[:, :, None] * directions[:, None]).reshape(-1, 9) @ embedding(6).T
    springs = (strains.T * weights[:, None]) @ strains
    terms: Array = springs.reshape(2, 36) @ reynolds(symmetry.setting, (6, 6)) @ _parts()
    return terms.reshape(6, 36)


def _bonds(crystal: Crystal) -> tuple[Array, Array]:
    """Unit vectors (n, 3) from one site of each orbit, and two rows of weights that add up to 1.

    One row holds a bond against its site's shortest, the other against the two covalent radii.
    """
    assert crystal.found is not None
    cell = crystal.cell
    lattice = reduce_lattice(cell.lattice)
    inverse = np.linalg.inv(lattice)
    points = cell.frac_coords @ cell.lattice @ inverse
    reach = _REACH * (abs(np.linalg.det(lattice)) / len(points)) ** (1 / 3)
    spans = np.minimum(reach * np.linalg.norm(inverse, axis=0) + 0.5, _MOST_IMAGES).astype(int)
    images = (np.indices(2 * spans + 1).reshape(3, -1).T - spans) @ lattice

    sites, counts = np.unique(crystal.found.orbits, return_counts=True)
    most = max(_MOST_PAIRS // (len(points) * len(images)), 1)
    if len(sites) > most:
        some = np.random.default_rng(0).choice(len(sites), most, replace=False)
        sites, counts = sites[some], counts[some]
    steps = points - points[sites, None]
    vectors = ((steps - np.rint(steps)) @ lattice)[:, :, None] + images
    lengths = np.sqrt(np.einsum("ijkx,ijkx->ijk", vectors, vectors))
    lengths[lengths < CLOSE] = np.inf
    shortest = lengths.min(axis=(1, 2))
    site, other, image = np.nonzero(lengths < reach)

    known = {label: _radius(label) for label in set(cell.species)}
    radii = np.array([known[label] for label in cell.species])
    length = lengths[site, other, image]
    weights = counts[site] * np.array(
        [(shortest[site] / length) ** 8, ((radii[sites[site]] + radii[other]) / length) ** 6]
    )
    return vectors[site, other, image] / length[:, None], weights / weights.sum(axis=1)[:, None]


def _radius(label: str) -> float:
    symbol, _ = max(occupants(label), key=lambda part: part[1], default=("", 0))
    return fitted().radii.get(symbol, _UNKNOWN_RADIUS)


@cache
def _parts() -> Array:
    """(3, 36, 36): onto ℓ = 2 among shears, ℓ = 2 between shear and volume, and ℓ = 4."""
    bases = harmonic_bases((6, 6))
    two, four = (bases[degree].T @ bases[degree] for degree in ("l2", "l4"))
    volume = np.repeat([3**-0.5, 0], 3)
    shears = np.eye(6) - np.outer(volume, volume)
    among = two @ np.kron(shears, shears)
    return np.array([among, two - among, four])
