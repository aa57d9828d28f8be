"""A tensor's energy by angular momentum l, which no rotation changes."""

from functools import cache

import numpy as np

from starg.crystal.tensor.kelvin import Array, Shape, embedding, fraction


@cache
def harmonic_bases(shape: Shape) -> dict[str, Array]:
    """Orthonormal rows for each l: the eigenspaces of the Casimir operator, at l(l + 1)."""
    rows, columns = shape
    casimir = np.zeros((rows * columns, rows * columns))
    for axis in np.eye(3):
        left, right = (generator(np.cross(axis, np.eye(3)), side) for side in shape)
        both = np.kron(left, np.eye(columns)) + np.kron(np.eye(rows), right)
        casimir -= both @ both
    values, vectors = np.linalg.eigh(casimir)
    degrees = np.rint(np.sqrt(values + 0.25) - 0.5).astype(int)
    # The odd l of a square matrix are its antisymmetric part, which is gone by now.
    kept = [degree for degree in np.unique(degrees) if rows != columns or degree % 2 == 0]
    return {f"l{degree}": vectors[:, degrees == degree].T.copy() for degree in kept}


def generator(spin: Array, side: int) -> Array:
    if side == 3:
        return spin
    on_pairs: Array = np.kron(spin, np.eye(3)) + np.kron(np.eye(3), spin)
    return embedding(6) @ on_pairs @ embedding(6).T


def harmonic_fractions(kelvin: Array) -> list[dict[str, float]]:
    """For each Kelvin matrix of (n, r, c), symmetric if square, its share of energy in each l."""
    count, rows, columns = kelvin.shape
    degrees, basis, sums = _stacked_bases((rows, columns))
    parts = kelvin.reshape(count, 1, -1) @ basis
    shares = []
    for [energies] in ((parts * parts) @ sums).tolist():
        total = sum(energies)
        shares.append({degree: fraction(energies[at], total) for at, degree in enumerate(degrees)})
    return shares


@cache
def _stacked_bases(shape: Shape) -> tuple[list[str], Array, Array]:
    """The degrees, all their basis vectors as columns, and the matrix that sums each degree's."""
    bases = harmonic_bases(shape)
    sums = np.eye(len(bases)).repeat([len(basis) for basis in bases.values()], axis=0)
    return list(bases), np.concatenate(list(bases.values())).T.copy(), sums
