"""Kelvin form: the matrix of a tensor in which norms and rotations are the tensor's own.

A side of length 3 is a vector index. A side of length 6 is a symmetric pair of indices in the
order xx yy zz yz xz xy, with the last three weighted by √2.
"""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]  # float64, which NumPy's stubs lose track of
Shape = tuple[int, int]

_FIRST = np.array([0, 1, 2, 1, 0, 0])
_SECOND = np.array([0, 1, 2, 2, 2, 1])


@cache
def weights(shape: Shape) -> Array:
    """The factors 1, √2 and 2 that turn a matrix of tensor components into Kelvin form."""
    rows, columns = (np.where(np.arange(side) < 3, 1.0, 2.0) for side in shape)
    factors: Array = np.sqrt(np.outer(rows, columns))
    return factors


def side_rotation(rotation: Array, side: int) -> Array:
    """How rotations (..., 3, 3) act on one side of a Kelvin matrix: (..., side, side)."""
    if side == 3:
        return rotation
    i, j = _FIRST[:, None], _SECOND[:, None]
    pairs = rotation[..., i, _FIRST] * rotation[..., j, _SECOND]
    pairs += rotation[..., i, _SECOND] * rotation[..., j, _FIRST]
    pairs *= weights((6, 6)) / 2
    pairs[..., :3, :3] = rotation * rotation
    return np.ascontiguousarray(pairs)


def side_rotations(rotation: Array, shape: Shape) -> tuple[Array, Array]:
    """The orthogonal pair (L, R) with which a Kelvin matrix turns as ``L @ K @ R.T``."""
    left = side_rotation(rotation, shape[0])
    return left, left if shape[0] == shape[1] else side_rotation(rotation, shape[1])


def rotate(kelvin: Array, rotation: Array) -> Array:
    """Kelvin matrices (..., r, c) in the axes that are the rows of ``rotation`` (..., 3, 3)."""
    left, right = side_rotations(rotation, (kelvin.shape[-2], kelvin.shape[-1]))
    return left @ kelvin @ right.mT


def representation(rotations: Array, shape: Shape) -> Array:
    """How rotations (n, 3, 3) act on flattened Kelvin matrices: (n, r·c, r·c)."""
    left, right = side_rotations(rotations, shape)
    size = shape[0] * shape[1]
    return (left[:, :, None, :, None] * right[:, None, :, None, :]).reshape(-1, size, size)


@cache
def embedding(side: int) -> Array:
    """Orthonormal rows (side, 3 or 9) that give one side in Cartesian components."""
    if side == 3:
        return np.eye(3)
    basis = np.zeros((6, 3, 3))
    basis[range(6), _FIRST, _SECOND] = basis[range(6), _SECOND, _FIRST] = 1
    return basis.reshape(6, 9) / weights((6, 3))[:, :1]


def energy(matrices: Array) -> Any:
    """Squared Frobenius norms over the last two axes."""
    return (matrices * matrices).sum(axis=(-2, -1))


def fraction(part: Array, whole: Array) -> Array:
    """``part / whole``, and 0 for a tensor that is zero."""
    return part / np.where(whole > 0, whole, 1.0)
