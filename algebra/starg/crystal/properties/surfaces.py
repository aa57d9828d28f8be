"""Young's modulus, the shear modulus and Poisson's ratio as surfaces over one direction.

For a compliance S and perpendicular unit vectors n and m (Marmier et al., Comput. Phys. Commun.
181, 2102 (2010)):

    1/E = S(n, n, n, n)        1/G = 4 S(n, m, n, m)        ν = −E S(n, n, m, m)

As m turns about n by ψ, each is (A + B cos 2ψ + C sin 2ψ) / D, so the best m is known. That leaves
six surfaces over n, of heights (±A + √(B² + C²)) / D, whose highest points are the least and the
greatest E, G and ν, in that order.

A compliance is given by a root: R (6, 6), where its Kelvin form is RᵀR. A sum of squares stays
accurate along the stiff directions of a nearly unstable crystal.
"""

from functools import cache
from typing import Any

import numpy as np

from starg.crystal.properties.ascent import frames_of
from starg.crystal.tensor.harmonics import generator
from starg.crystal.tensor.kelvin import Array, side_rotation

GREATEST_YOUNG, LEAST_POISSON, GREATEST_POISSON = 1, 4, 5

# Sums of entries of the Kelvin compliance, in axes of which n is the first.
_TERMS: list[dict[tuple[int, int], float]] = [
    {},
    {(0, 0): 1},
    {(5, 5): 1, (4, 4): 1},
    {(5, 5): 1, (4, 4): -1},
    {(4, 5): 2},
    {(0, 1): -0.5, (0, 2): -0.5},
    {(0, 1): -0.5, (0, 2): 0.5},
    {(0, 3): -(0.5**0.5)},
]
_ABC = np.repeat([[1, 0, 0], [2, 3, 4], [5, 6, 7]], 2, axis=0)  # which terms, for each surface
_SIGNS = np.array([1.0, -1.0, 1.0, -1.0, -1.0, 1.0])
_IS_RATIO = np.arange(6) >= LEAST_POISSON  # D is 1/E, and otherwise 1
_UPPER = np.triu_indices(6)


class Grid:
    """The six surfaces at fixed directions (g, 3), by one product of matrices a tensor."""

    def __init__(self, directions: Array) -> None:
        self.directions = directions
        turn = side_rotation(frames_of(directions), 6)
        forms = turn.mT @ _forms()[:, :1] @ turn * (2 - np.eye(6))
        self._table = forms[..., *_UPPER].reshape(-1, 21).T.copy()

    def heights(self, root: Array) -> Array:
        """(6, g)."""
        terms = ((root.T @ root)[_UPPER] @ self._table).reshape(len(_TERMS), -1)
        a, b, c = terms[_ABC.T]
        heights: Array = _SIGNS[:, None] * a + np.sqrt(b * b + c * c)
        heights[_IS_RATIO] /= np.maximum(terms[1], 1e-16 * terms[1].max())
        return heights


def jets(roots: Array, surfaces: Any, frames: Array) -> tuple[Array, Array]:
    """For p roots, surfaces and frames: the jets (6, p) of ``ascent``, and their round-off."""
    terms = _terms(roots, frames)
    a, b, c = terms[np.arange(len(terms))[:, None], _ABC[surfaces]].transpose(1, 2, 0).copy()
    d = np.where(_IS_RATIO[surfaces], terms[:, 1].T, np.eye(6, 1))
    radius = np.hypot(b[0], c[0])
    safe = radius + 1e-15 * np.abs(a[0]) + 1e-100
    top = _SIGNS[surfaces] * a + (b[0] * b + c[0] * c) / safe
    turning = (b[0] * c[1:3] - c[0] * b[1:3]) / safe
    top[3:] += turning[[0, 0, 1]] * turning[[0, 1, 1]] / safe
    height = (_SIGNS[surfaces] * a[0] + radius) / d[0]
    # The curvature leaves out a term that vanishes at a peak (Dinkelbach's method), since the
    # ratio's own would hold only very near one.
    ratio = (top - height * d) / d[0]
    ratio[0] = height
    return ratio, 1e-13 * ((np.abs(a[0]) + radius) / d[0] + _IS_RATIO[surfaces])


def second_directions(roots: Array, surfaces: Any, directions: Array) -> Array:
    """The m (p, 3) that gives each surface its height at n."""
    frames = frames_of(directions)
    terms = _terms(roots, frames)[:, :, 0]
    _, b, c = np.take_along_axis(terms, _ABC[surfaces], axis=1).T * _SIGNS[surfaces]
    angles = np.arctan2(c, b)[:, None] / 2
    return np.asarray(np.cos(angles) * frames[:, 1] + np.sin(angles) * frames[:, 2])


def _terms(roots: Array, frames: Array) -> Array:
    """(p, terms, 6). Each row is a product of its own, so a batch changes none of its digits."""
    turned = side_rotation(frames, 6) @ roots.mT
    compliance = (turned @ turned.mT.copy()).reshape(-1, 1, 36)
    return (compliance @ _forms().reshape(-1, 36).T).reshape(-1, len(_TERMS), 6)


@cache
def _forms() -> Array:
    """(terms, 6, 6, 6): the matrices whose products with a compliance are the terms' jets."""
    forms = np.zeros((len(_TERMS), 6, 6))
    for form, entries in zip(forms, _TERMS, strict=True):
        for place, weight in entries.items():
            form[place] = weight
    forms = (forms + forms.mT) / 2

    def by(axis: int, forms: Array) -> Array:
        tilt = np.outer(np.eye(3)[0], np.eye(3)[axis])
        spin = generator(tilt - tilt.T, 6)
        return forms @ spin - spin @ forms

    u, v = by(1, forms), by(2, forms)
    return np.stack([forms, u, v, by(1, u), (by(1, v) + by(2, u)) / 2, by(2, v)], axis=1)
