"""The nearest matrix whose eigenvalues are all at least a floor."""

import itertools
import math
import sys
from typing import Any

import numpy as np

from starg.crystal.tensor.kelvin import namespace

# Eigenvalues are raised this many round-offs past the floor, so that they are still above it when
# measured on the returned numbers, however large the tensor.
HEADROOM = 16
# cuSOLVER's batched eigh is reported to fail above about 32,000 matrices.
_MOST_MATRICES = 16_384


def raise_eigenvalues(matrices: Any, floor: Any, eps: float) -> Any:
    """Raise the eigenvalues of symmetric matrices (..., m, m) to ``floor`` (a number or (..., 1)).

    ``eps`` is the round-off of the precision in which they will be returned.

    Differentiating through ``eigh`` divides by gaps between eigenvalues, which are zero for every
    cubic crystal. So ``eigh`` sees constants, and the first derivative is supplied by a term that
    is zero in value: the Daleckii–Krein formula, whose divided differences stay within [−1, 0].
    """
    xp = namespace(matrices)
    tracked = getattr(matrices, "requires_grad", False)
    constant = matrices.detach() if tracked else matrices
    values, vectors = _eigh(constant)
    size = xp.maximum(-values[..., :1], values[..., -1:])
    target = floor + HEADROOM * eps * (size + abs(floor))
    low = values < target
    if xp is np and not low.any():
        return matrices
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


def _eigh(matrices: Any) -> tuple[Any, Any]:
    xp, (*leading, side, _) = namespace(matrices), matrices.shape
    if (count := math.prod(leading)) <= _MOST_MATRICES:
        return tuple(xp.linalg.eigh(matrices))
    flat = xp.reshape(matrices, (count, side, side))
    ends = [*range(0, count, _MOST_MATRICES), count]
    parts = [xp.linalg.eigh(flat[start:end, ...]) for start, end in itertools.pairwise(ends)]
    values, vectors = (xp.concat(part, axis=0) for part in zip(*parts, strict=True))
    return xp.reshape(values, (*leading, side)), xp.reshape(vectors, matrices.shape)


def is_stable(least: float, largest: float) -> bool:
    """Born's criterion on a spectrum's ends. A zero blurred by round-off is still zero."""
    return least > 4 * sys.float_info.epsilon * abs(largest)
