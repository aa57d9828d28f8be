"""Stacks of Voigt stiffness matrices: checks, packing, rotation and the tensor's own norm."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from starg_models.errors import DataError

Floats = NDArray[np.floating[Any]]

_ROWS, _COLUMNS = np.triu_indices(6)
_VOIGT_INDEX = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])
_FIRST, _SECOND = np.array([[0, 1, 2, 1, 0, 0], [0, 1, 2, 2, 2, 1]])
_KELVIN = np.sqrt(np.outer([1, 1, 1, 2, 2, 2], [1, 1, 1, 2, 2, 2]))


def as_stack(tensors: ArrayLike, count: int, what: str = "y") -> Floats:
    """(count, 6, 6) from (count, 6, 6), (count, 36) or upper triangles by rows, (count, 21).

    A matrix with one triangle all zero is filled from the other, as `starg.enforce` fills it.
    """
    try:
        array = np.asarray(tensors, dtype=float)
    except (TypeError, ValueError) as error:
        raise DataError(f"{what} is not an array of numbers: {error}") from error
    if array.shape not in {(count, 6, 6), (count, 36), (count, 21)}:
        raise DataError(
            f"{what} must hold one Voigt tensor for each of {count} structures, as "
            f"({count}, 6, 6), ({count}, 36) or ({count}, 21); its shape is {array.shape}"
        )
    stack = unpack(array) if array.shape[1] == 21 else array.reshape(count, 6, 6)
    if (bad := np.flatnonzero(~np.isfinite(stack).all(axis=(1, 2)))).size:
        raise DataError(f"tensor {bad[0]} of {what} is not finite")
    # Averaging a triangular matrix with its transpose would halve C12.
    lower, upper = np.tril(stack, -1), np.triu(stack, 1)
    full = np.reshape(lower.any(axis=(1, 2)) & upper.any(axis=(1, 2)), (-1, 1, 1))
    return np.where(full, stack, stack + (lower + upper).swapaxes(1, 2))


def pack(stack: Floats) -> Floats:
    """The upper triangles (n, 21) of the symmetric parts of (n, 6, 6) matrices."""
    return (stack[:, _ROWS, _COLUMNS] + stack[:, _COLUMNS, _ROWS]) / 2


def unpack(triangles: Floats) -> Floats:
    """The symmetric matrices (n, 6, 6) with these upper triangles (n, 21)."""
    stack = np.empty((len(triangles), 6, 6))
    stack[:, _ROWS, _COLUMNS] = stack[:, _COLUMNS, _ROWS] = triangles
    return stack


def rotate(stack: Floats, rotations: Floats) -> Floats:
    """The tensors (n, 6, 6) in the axes where a vector v has components ``rotations[i] @ v``."""
    full = stack[:, _VOIGT_INDEX[:, :, None, None], _VOIGT_INDEX]
    for _ in range(4):
        full = np.einsum("nia,nabcd->nbcdi", rotations, full)
    return full[:, _FIRST[:, None], _SECOND[:, None], _FIRST, _SECOND]


def energy(stack: Floats) -> Floats:
    """The squared norm (n,) of each tensor, in GPa²: the Frobenius norm of its Kelvin form."""
    return np.asarray(((stack * _KELVIN) ** 2).sum(axis=(1, 2)))


def tensor_r2(true: Floats, predicted: Floats) -> float:
    """The coefficient of determination of (n, 6, 6) tensors, in their own norm."""
    return float(1 - energy(predicted - true).sum() / energy(true - true.mean(axis=0)).sum())
