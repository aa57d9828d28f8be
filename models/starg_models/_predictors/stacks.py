"""Stacks of Voigt stiffness matrices: checks, packing, and the layer's rotation and norm."""

import numpy as np
from numpy.typing import ArrayLike

from starg._internal import ELASTIC, Array, standard_convention
from starg._internal import energy as kelvin_energy
from starg._internal import rotate as rotate_kelvin
from starg_models.errors import DataError

_ROWS, _COLUMNS = np.triu_indices(6)
_VOIGT = standard_convention(ELASTIC)


def as_stack(tensors: ArrayLike, count: int, what: str = "y") -> Array:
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


def pack(stack: Array) -> Array:
    """The upper triangles (n, 21) of the symmetric parts of (n, 6, 6) matrices."""
    return (stack[:, _ROWS, _COLUMNS] + stack[:, _COLUMNS, _ROWS]) / 2


def unpack(triangles: Array) -> Array:
    """The symmetric matrices (n, 6, 6) with these upper triangles (n, 21)."""
    stack = np.empty((len(triangles), 6, 6))
    stack[:, _ROWS, _COLUMNS] = stack[:, _COLUMNS, _ROWS] = triangles
    return stack


def rotate(stack: Array, rotations: Array) -> Array:
    """The tensors (n, 6, 6) in the axes where a vector v has components ``rotations[i] @ v``."""
    return np.asarray(_VOIGT.from_kelvin(rotate_kelvin(_VOIGT.to_kelvin(stack), rotations)))


def energy(stack: Array) -> Array:
    """The squared norm (n,) of each tensor, in GPa²: the Frobenius norm of its Kelvin form."""
    return np.asarray(kelvin_energy(_VOIGT.to_kelvin(stack)))


def tensor_r2(true: Array, predicted: Array) -> float:
    """The coefficient of determination of (n, 6, 6) tensors, in their own norm."""
    return float(1 - energy(predicted - true).sum() / energy(true - true.mean(axis=0)).sum())
