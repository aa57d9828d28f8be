"""The space group that a list of operations forms."""

import numpy as np

from starg.crystal.symmetry.search import Found, Sites, longest, search_spglib
from starg.crystal.tensor.kelvin import Array

# Three orbits of points in general position have exactly the symmetry that generated them.
_GENERAL_POINTS = np.sqrt([[2, 3, 5], [7, 11, 13], [17, 19, 23]]) % 1


def name_operations(lattice: Array, rotations: Array, translations: Array) -> Found:
    """The space group of these operations, named by searching a stand-in that has just them.

    The orbits are the stand-in's, and the distortion is that of the lattice alone.
    """
    # With moments near zero each operation comes twice: with time reversal, and without.
    steps = translations[:, None] - translations
    same = (np.abs(steps - np.rint(steps)) < 0.1).all(axis=2)
    same &= (rotations[:, None] == rotations).all(axis=(2, 3))
    distinct = ~np.tril(same, -1).any(axis=1)
    rotations, translations = rotations[distinct], translations[distinct]
    metric = (rotations.mT @ lattice @ lattice.T @ rotations).mean(axis=0)
    handedness = np.sign(np.linalg.det(lattice))
    translations = _exact_translations(rotations, translations)
    orbits = (_GENERAL_POINTS @ rotations.mT + translations[:, None]).reshape(-1, 3)
    types = np.tile(np.arange(len(_GENERAL_POINTS)), len(rotations))
    stand_in = Sites(np.linalg.cholesky(metric) * handedness, orbits, types.tolist())
    found = search_spglib(stand_in, 1e-5)
    return found._replace(distortion=longest(metric @ np.linalg.inv(lattice).T - lattice) / 2)


def _exact_translations(rotations: Array, translations: Array) -> Array:
    """Translations that obey the group law exactly, from ones that do so within tolerance.

    With errors e, the product gh misses by e(g) + R(g)·e(h) − e(gh). The mean of that over h is
    e(g), but for a shift of the origin.
    """
    exact = translations.copy()
    for index, (rotation, translation) in enumerate(zip(rotations, translations, strict=True)):
        misses = (translations @ rotation.T + translation)[:, None] - translations
        misses -= np.rint(misses)
        alike = ((rotation @ rotations)[:, None] == rotations).all(axis=(2, 3))
        products = np.where(alike, (misses * misses).sum(axis=2), np.inf).argmin(axis=1)
        exact[index] -= misses[np.arange(len(misses)), products].mean(axis=0)
    return exact
