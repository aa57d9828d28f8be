"""Whether a tensor that breaks its crystal's symmetry has that symmetry in some other axes."""

import numpy as np
from scipy.spatial.transform import Rotation

import starg
from starg._internal import Array
from starg_models._predictors.stacks import energy, rotate

_GRID, _STARTS, _ITERATIONS, _STEP = 200, 4, 12, 1e-6


def least_leakage(layer: starg.PhysicalityLayer, stack: Array) -> Array:
    """The least forbidden fraction (n,) found over all rotations of each tensor (n, 6, 6).

    Gauss–Newton steps refine the best few of a fixed set of random rotations.
    """
    stack = stack + stack.swapaxes(1, 2)
    stack = stack / np.sqrt(energy(stack))[:, None, None]

    def turn(tensors: Array, vectors: Array) -> Array:
        return rotate(tensors, Rotation.from_rotvec(vectors * np.ones((len(stack), 1))).as_matrix())

    def forbidden(tensors: Array) -> Array:
        return np.asarray(tensors - layer.project(tensors))

    grid = Rotation.from_quat(np.random.default_rng(0).normal(size=(_GRID, 4))).as_rotvec()
    coarse = np.array([energy(forbidden(turn(stack, vector))) for vector in grid])
    least = energy(forbidden(stack))
    for start in np.argsort(coarse, axis=0)[:_STARTS]:
        tensors = turn(stack, grid[start])
        for _ in range(_ITERATIONS):
            slopes = [forbidden(turn(tensors, _STEP * axis) - tensors) for axis in np.eye(3)]
            jacobian = np.stack(slopes, axis=-1).reshape(-1, 36, 3) / _STEP
            step = np.linalg.pinv(jacobian, rcond=1e-4) @ forbidden(tensors).reshape(-1, 36, 1)
            tensors = turn(tensors, -step[..., 0])
            least = np.minimum(least, energy(forbidden(tensors)))
    return least
