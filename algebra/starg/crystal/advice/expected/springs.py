"""The stiffness that a crystal would have if its short bonds were springs.

With the atoms clamped, springs along unit vectors n give Σ w·n⊗n⊗n⊗n. Letting the atoms settle
takes BᵀH⁻¹B from that, with H the Hessian and B the forces of a unit strain (Born and Huang,
Dynamical Theory of Crystal Lattices, 1954). That term is what makes a hinged framework soft.
"""

from typing import Any, NamedTuple

import numpy as np

from starg.crystal.advice.expected.fitted import fitted, occupants
from starg.crystal.symmetry.geometry import CLOSE, reduce_lattice
from starg.crystal.tensor.kelvin import Array, embedding
from starg.formats import Cell

_REACH = 1.75  # times the cube root of the volume an atom
_MOST_PAIRS = 200_000  # a larger cell is judged from some of its sites
_MOST_SETTLING = 256  # atoms; in a larger cell they stay clamped
_MOST_IMAGES = 4  # on either side
_UNKNOWN_RADIUS = 1.4  # Å
_TETHER = 1e-4  # of an atom's own springs; it holds what no spring does


class Bonds(NamedTuple):
    first: Any
    second: Any
    vectors: Array
    weights: Array
    """(2, n): a bond against its site's shortest, and against the two covalent radii."""


def spring_stiffnesses(cell: Cell) -> Array:
    """(4, 6, 6) Kelvin matrices of trace 1 in the cell's axes: two clamped, and two settled."""
    bonds, atoms = _bonds(cell), len(cell.species)
    squares = (bonds.vectors**2).sum(axis=1, keepdims=True)
    dyads = (bonds.vectors[:, :, None] * bonds.vectors[:, None]).reshape(-1, 9) / squares
    strains = dyads @ embedding(6).T
    settled = clamped = (strains.T * bonds.weights[:, None]) @ strains
    if 1 < atoms == len(set(bonds.first.tolist())) <= _MOST_SETTLING:
        slopes = bonds.vectors / squares
        settled = clamped - [_settling(bonds, w, slopes, strains, atoms) for w in bonds.weights]
    both = np.concatenate([clamped, settled])
    unit: Array = both / (both.trace(axis1=1, axis2=2)[:, None, None] + 1e-300)
    return unit


def _settling(bonds: Bonds, weights: Array, slopes: Array, strains: Array, atoms: int) -> Array:
    """BᵀH⁻¹B. A bond stretches by ``strains`` (n, 6), and by ``slopes`` (n, 3) as its end moves."""
    pulls = (weights[:, None] * slopes)[:, :, None]
    blocks, forces = np.zeros((atoms, atoms, 3, 3)), np.zeros((atoms, 3, 6))
    np.add.at(blocks, (bonds.first, bonds.second), -pulls * slopes[:, None])
    blocks = blocks + blocks.swapaxes(0, 1)
    blocks[range(atoms), range(atoms)] -= blocks.sum(axis=1)
    np.add.at(forces, bonds.second, pulls * strains[:, None])
    np.add.at(forces, bonds.first, -pulls * strains[:, None])
    hessian, coupling = blocks.swapaxes(1, 2).reshape(3 * atoms, -1), forces.reshape(-1, 6)
    hessian += np.eye(3 * atoms) * _TETHER * 2 * np.vdot(pulls, slopes) / atoms
    return coupling.T @ np.linalg.solve(hessian, coupling)


def _bonds(cell: Cell) -> Bonds:
    lattice = reduce_lattice(cell.lattice)
    inverse = np.linalg.inv(lattice)
    points = cell.frac_coords @ cell.lattice @ inverse
    reach = _REACH * (abs(np.linalg.det(lattice)) / len(points)) ** (1 / 3)
    spans = np.minimum(reach * np.linalg.norm(inverse, axis=0) + 0.5, _MOST_IMAGES).astype(int)
    images = (np.indices(2 * spans + 1).reshape(3, -1).T - spans) @ lattice

    sites = np.arange(len(points))
    if len(sites) > (most := max(_MOST_PAIRS // (len(points) * len(images)), 1)):
        sites = np.random.default_rng(0).choice(sites, most, replace=False)
    steps = points - points[sites, None]
    vectors = ((steps - np.rint(steps)) @ lattice)[:, :, None] + images
    lengths = np.sqrt(np.einsum("ijkx,ijkx->ijk", vectors, vectors))
    lengths[lengths < CLOSE] = np.inf
    site, other, image = near = np.nonzero(lengths < reach)

    known = {label: _radius(label) for label in set(cell.species)}
    radii = np.array([known[label] for label in cell.species])
    weights = [
        (lengths.min(axis=(1, 2))[site] / lengths[near]) ** 8,
        ((radii[sites[site]] + radii[other]) / lengths[near]) ** 6,
    ]
    return Bonds(sites[site], other, vectors[site, other, image], np.array(weights))


def _radius(label: str) -> float:
    symbol, _ = max(occupants(label), key=lambda part: part[1], default=("", 0))
    return fitted().radii.get(symbol, _UNKNOWN_RADIUS)
