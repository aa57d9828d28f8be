"""The least and greatest Young's modulus, shear modulus, Poisson's ratio and compressibility.

The first three are defined in ``surfaces``. The linear compressibility along n is S(n, n, k, k)
(Nye, Physical Properties of Crystals, 1985), a quadratic form whose extremes are eigenvalues.
"""

from typing import Any

import numpy as np

from starg.crystal.properties.summits import summits
from starg.crystal.properties.surfaces import Grid, second_directions
from starg.crystal.tensor.kelvin import Array, embedding

_AT_ONCE = 64  # tensors, which bounds the memory
_FIELDS = ("value", "direction", "second_direction")


def directional_extremes(roots: Array) -> list[dict[str, Any]]:
    """The ``extremes`` of n compliances in 1/GPa, each given as R (6, 6) with Kelvin form RᵀR."""
    return [
        extremes
        for start in range(0, len(roots), _AT_ONCE)
        for extremes in _describe(roots[start : start + _AT_ONCE])
    ]


def sample_directions(root: Array, directions: Array) -> dict[str, dict[str, Array]]:
    """Each quantity along directions (g, 3), at its least and greatest over the second one."""
    size = np.abs(root).max()
    young, _, *shear, least, greatest = Grid(directions).heights(root / size)
    young, softest, stiffest = (
        1 / np.maximum(np.abs(inverse), 1e-16) / size**2 for inverse in (young, *shear)
    )
    linear = (directions @ _compressibility(root) * directions).sum(axis=1)
    return {
        "young": {"min": young, "max": young},
        "shear": {"min": softest, "max": stiffest},
        "poisson": {"min": -least, "max": greatest},
        "linear_compressibility": {"min": linear, "max": linear},
    }


def _strains(roots: Array, first: Array, second: Array) -> Array:
    """R applied to the symmetric products of vectors (..., p, 3). Their dot products are S's."""
    products = first[..., None] * second[..., None, :]
    return products.reshape(*first.shape[:-1], 9) @ embedding(6).T @ roots.mT


def _compressibility(roots: Array) -> Array:
    """(..., 3, 3): the shrinking under a unit pressure, in 1/TPa."""
    flat = 1e3 * roots[..., :3].sum(axis=-1)[..., None, :] @ roots @ embedding(6)
    return np.asarray(flat.reshape(*roots.shape[:-2], 3, 3))


def _describe(roots: Array) -> list[dict[str, Any]]:
    scaled = roots / np.abs(roots).max(axis=(1, 2), keepdims=True)
    n, surfaces = summits(scaled), np.tile(np.arange(6), len(roots))
    m = second_directions(scaled.repeat(6, axis=0), surfaces, n.reshape(-1, 3)).reshape(n.shape)
    n, m = _upright(n), _upright(m)
    nn, nm, mm = (_strains(roots, *pair) for pair in ((n, n), (n, m), (m, m)))
    young = 1 / (nn * nn).sum(axis=2)
    shear, poisson = 0.25 / (nm * nm).sum(axis=2), -young * (nn * mm).sum(axis=2)
    linear, axes = np.linalg.eigh(_compressibility(roots))
    parts: dict[str, list[Array]] = {
        "young": [array[:, :2] for array in (young, n)],
        "shear": [array[:, 2:4] for array in (shear, n, m)],
        "poisson": [array[:, 4:] for array in (poisson, n, m)],
        "linear_compressibility": [linear[:, ::2], _upright(axes.mT[:, ::2])],
    }
    described: list[dict[str, Any]] = [{name: {} for name in parts} for _ in roots]
    for name, arrays in parts.items():
        for side, end in enumerate(("min", "max")):
            columns = (array[:, side].tolist() for array in arrays)
            for extremes, *row in zip(described, *columns, strict=True):
                extremes[name][end] = dict(zip(_FIELDS, row, strict=False))
    return described


def _upright(vectors: Array) -> Array:
    """Of v and −v, the one whose first sizeable component is positive."""
    leading = (np.abs(vectors) > 1e-6).argmax(axis=-1)[..., None]
    signed = vectors * np.sign(np.take_along_axis(vectors, leading, axis=-1))
    return np.where(np.abs(signed) < 1e-15, 0.0, signed)
