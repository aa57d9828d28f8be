"""The nearest matrix whose eigenvalues are all at least a floor."""

from typing import Any

import numpy as np
from array_api_compat import array_namespace

from starg.crystal.tensor.kelvin import Array

# Eigenvalues are raised this many round-offs past the floor, so that they are still above it when
# measured on the returned numbers, however large the tensor.
HEADROOM = 16


def raise_eigenvalues(matrices: Any, floor: Any) -> Any:
    """Raise the eigenvalues of symmetric matrices (..., m, m) to ``floor`` (a number or (..., 1)).

    Differentiating through ``eigh`` divides by gaps between eigenvalues, which are zero for every
    cubic crystal. So ``eigh`` sees constants, and the first derivative is supplied by a term that
    is zero in value: the Daleckii–Krein formula, whose divided differences stay within [−1, 0].
    """
    xp = array_namespace(matrices)
    tracked = getattr(matrices, "requires_grad", False)
    constant = matrices.detach() if tracked else matrices
    values, vectors = xp.linalg.eigh(constant)
    size = xp.maximum(-values[..., :1], values[..., -1:])
    target = floor + HEADROOM * xp.finfo(values.dtype).eps * (size + abs(floor))
    low = values < target
    lift = xp.where(low, target - values, xp.zeros_like(values))
    raised = matrices + (vectors * lift[..., None, :]) @ vectors.mT
    if not tracked:
        return raised
    across = low[..., :, None] != low[..., None, :]
    gaps = xp.where(across, values[..., :, None] - values[..., None, :], 1.0)
    slopes = xp.where(
        across,
        (lift[..., :, None] - lift[..., None, :]) / gaps,
        -xp.astype(low, values.dtype)[..., None],
    )
    change = vectors.mT @ (matrices - constant) @ vectors
    return raised + vectors @ (slopes * change) @ vectors.mT


def is_stable(eigenvalues: Array) -> Any:
    """Born's criterion on sorted spectra (..., m). A zero blurred by round-off is still zero."""
    return eigenvalues[..., 0] > 4 * np.finfo(float).eps * np.abs(eigenvalues).max(axis=-1)
