"""Kelvin form: the matrix of a tensor in which norms and rotations are the tensor's own.

A side of length 3 is a vector index. A side of length 6 is a symmetric pair of indices in the
order xx yy zz yz xz xy, with the last three weighted by √2.
"""

from functools import cache
from typing import Any

import numpy as np
from array_api_compat import array_namespace
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]  # float64, which NumPy's stubs lose track of
Shape = tuple[int, int]

IN_PLANE = np.ix_([0, 1, 5], [0, 1, 5])
"""The entries of a 6×6 that a sheet in the xy plane has."""

_FIRST = np.array([0, 1, 2, 1, 0, 0])
_SECOND = np.array([0, 1, 2, 2, 2, 1])
# Pair ij takes R(ik) R(jl) + R(il) R(jk) of pair kl. These are the four factors' places in R.
_FACTORS = (
    3 * np.array([[_FIRST] * 2, [_SECOND] * 2])[..., None]
    + np.array([[_FIRST, _SECOND], [_SECOND, _FIRST]])[:, :, None]
)


@cache
def weights(shape: Shape) -> Array:
    """The factors 1, √2 and 2 that turn a matrix of tensor components into Kelvin form."""
    rows, columns = (np.where(np.arange(side) < 3, 1.0, 2.0) for side in shape)
    factors: Array = np.sqrt(np.outer(rows, columns))
    return factors


_HALF_WEIGHTS = weights((6, 6)) / 2


def namespace(array: Any) -> Any:
    """An array's library. NumPy is its own, and ``array_namespace`` takes long to say so."""
    return np if type(array) is np.ndarray else array_namespace(array)


def side_rotation(rotation: Array, side: int) -> Array:
    """How rotations (..., 3, 3) act on one side of a Kelvin matrix: (..., side, side)."""
    if side == 3:
        return rotation
    factors = rotation.reshape(*rotation.shape[:-2], 9).take(_FACTORS, axis=-1)
    products = factors[..., 0, :, :, :] * factors[..., 1, :, :, :]
    pairs: Array = (products[..., 0, :, :] + products[..., 1, :, :]) * _HALF_WEIGHTS
    return pairs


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
    shape = matrices.shape
    flat = matrices.reshape(*shape[:-2], shape[-2] * shape[-1])
    return np.vecdot(flat, flat)


def fraction(part: Any, whole: Any) -> Any:
    """``part / whole``, and 0 for a tensor that is zero."""
    return part / (whole + (whole == 0))
