"""Tensors with all their Cartesian indices: a second route to everything the layer computes."""

import math

import numpy as np

from starg.crystal.tensor.kelvin import Array, embedding
from starg.crystal.tensor.kinds import Kind
from starg.crystal.tensor.notations import Convention


def _sides(kind: Kind) -> list[Array]:
    """Orthonormal rows for each side of the matrix. A sheet lies in the xy plane."""
    return [embedding(6)[[0, 1, 5]] if kind.planar else embedding(side) for side in kind.shape]


def expand(written: Convention, matrix: Array) -> Array:
    """The (3, ..., 3) tensor that a matrix stands for, in the kind's base unit."""
    return from_operator(written.to_kelvin(matrix), written.kind)


def as_operator(tensor: Array, kind: Kind) -> Array:
    """The matrix of a tensor between orthonormal bases of its two sides."""
    rows, columns = _sides(kind)
    return rows @ tensor.reshape(rows.shape[1], -1) @ columns.T


def from_operator(operator: Array, kind: Kind) -> Array:
    rows, columns = _sides(kind)
    flat: Array = rows.T @ operator @ columns
    return flat.reshape((3,) * round(math.log(flat.size, 3)))


def turn(tensor: Array, rotations: Array) -> Array:
    """T'(ij…) = R(ia) R(jb) … T(ab…), for one rotation (3, 3) or a stack of them."""
    turned = tensor.reshape(3, -1)
    for _ in range(tensor.ndim):  # turn the first index, then move it to the end
        turned = (rotations @ turned).mT.reshape(*rotations.shape[:-2], 3, -1)
    return turned.reshape(*rotations.shape[:-2], *tensor.shape)


def swap_sides(tensor: Array) -> Array:
    half = tensor.ndim // 2
    return tensor.transpose(*range(half, tensor.ndim), *range(half))


def square(tensor: Array) -> float:
    return float(np.vdot(tensor, tensor))


def above_floor(operator: Array, floor: float) -> Array:
    """max(A, floor) = floor + (B + |B|)/2 for B = A − floor, with |B| from B's SVD."""
    shift = floor * np.eye(len(operator))
    _, values, rows = np.linalg.svd(operator - shift)
    raised: Array = (operator + shift + (rows.T * values) @ rows) / 2
    return raised


def harmonic_energy(tensor: Array, degree: int) -> float:
    """The energy at angular momentum ``degree``, by filtering out every other with J²."""
    for other in range(tensor.ndim + 1):
        if other != degree:
            shifted = _casimir(tensor) - other * (other + 1) * tensor
            tensor = shifted / (degree * (degree + 1) - other * (other + 1))
    return square(tensor)


def _casimir(tensor: Array) -> Array:
    """J² on a tensor. For two vector indices, Jᵃ·Jᵇ is their exchange less their trace."""
    result = 2 * tensor.ndim * tensor
    for first in range(tensor.ndim):
        for second in range(first):
            trace = np.multiply.outer(np.eye(3), np.trace(tensor, 0, first, second))
            trace = np.moveaxis(trace, (0, 1), (first, second))
            result = result + 2 * (tensor.swapaxes(first, second) - trace)
    return result
