"""The per-site ⋆G descriptor: the octahedral power spectrum of each site's neighbour moments."""

from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, TransformerMixin

from starg._internal import Array, Cell
from starg.groups import octahedral
from starg_models._estimators.invariants import irrep_power
from starg_models._predictors.crystal import as_cell, each_structure
from starg_models._predictors.environment import (
    atomic_numbers,
    element_table,
    find_bonds,
    radial_basis,
)
from starg_models.errors import DataError

_WEIGHTS = ("count", "Z", "electronegativity")
_IRREPS = ("A1", "E", "T1", "T2")  # moments up to the quadrupole have no A2 part
# A direction on no axis or mirror of the cube, in each of the 24 frames.
PROBES = octahedral().matrices @ (np.array([1.0, 2.0, 4.0]) / np.sqrt(21.0))


class CrystalDescriptor(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Structures → (n, 24·n_shells) features, unchanged by the 24 rotations of the cube.

    A site's neighbours within ``cutoff`` (Å) are summed into a radial, a dipole and a quadrupole
    moment, for each of ``n_shells`` radial shells and three weights: 1, atomic number and
    electronegativity. Read along a probe direction in the 24 octahedral frames, the moments form
    one tube, whose power in A1, E, T1 and T2 is the site's spectrum. The features are the mean and
    the standard deviation over sites of the square root of each power.

    The origin, the order of the sites and the choice of supercell do not matter. A general rotation
    does: it trades power between E and T2. The elastic predictors turn each crystal to standard
    axes first.
    """

    def __init__(self, *, cutoff: float = 5.0, n_shells: int = 4) -> None:
        self.cutoff = cutoff
        self.n_shells = n_shells

    def fit(self, X: Iterable[Any], y: object = None) -> Self:
        """Check the parameters; there is nothing to learn."""
        self._check()
        return self

    def transform(self, X: Iterable[Any]) -> Array:
        """The features (n, 24·n_shells) of structures in any form that `starg.enforce` takes."""
        return np.array(each_structure(X, lambda s: pool(np.sqrt(self.site_spectra(s)))))

    def site_spectra(self, structure: Any) -> Array:
        """The power (sites, 3·n_shells, 4) of each site and moment in A1, E, T1 and T2."""
        self._check()
        moments = site_moments(as_cell(structure), self.cutoff, self.n_shells)
        return spectra(moments)

    def get_feature_names_out(self, input_features: object = None) -> NDArray[np.object_]:
        """The names of the columns, such as ``mean Z shell0 T1``."""
        names = [
            f"{statistic} {weight} shell{shell} {irrep}"
            for statistic in ("mean", "std")
            for weight in _WEIGHTS
            for shell in range(self.n_shells)
            for irrep in _IRREPS
        ]
        return np.array(names, dtype=object)

    def _check(self) -> None:
        if not isinstance(self.cutoff, Real) or not 0 < self.cutoff <= 20:
            raise DataError(f"cutoff must be above 0 and at most 20 Å, not {self.cutoff!r}")
        if not isinstance(self.n_shells, Integral) or self.n_shells < 1:
            raise DataError(f"n_shells must be a positive integer, not {self.n_shells!r}")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        return tags


def site_moments(cell: Cell, cutoff: float, n_shells: int) -> Array:
    """(sites, 3·n_shells, 13): the radial moment, the dipole (3), the traceless quadrupole (9)."""
    numbers, bonds = atomic_numbers(cell), find_bonds(cell, cutoff)
    electronegativity = element_table("Electronegativity")[numbers - 1, 0]
    weights = np.stack([np.ones(len(numbers)), numbers / 40, electronegativity / 2], axis=1)
    shells = radial_basis(bonds.lengths, cutoff, n_shells)
    rows = (weights[bonds.neighbours, :, None] * shells[:, None]).reshape(-1, 3 * n_shells)
    moments = np.zeros((len(numbers), 3 * n_shells, 13))
    np.add.at(moments, bonds.centres, rows[:, :, None] * monomials(bonds.directions)[:, None])
    return moments


def spectra(moments: Array) -> Array:
    """The power (..., 4) in A1, E, T1 and T2 of moments (..., 13) read in the 24 frames."""
    power = irrep_power(octahedral(), moments @ monomials(PROBES).T)
    return np.stack([power[label] for label in _IRREPS], axis=-1)


def pool(values: Array) -> Array:
    """The mean and the standard deviation over the first axis, the sites, as one vector."""
    return denoised(np.concatenate([values.mean(axis=0).ravel(), values.std(axis=0).ravel()]))


def denoised(values: Array) -> Array:
    """Values that symmetry forces to zero come out as relaxation noise or round-off.

    They are set to zero, or a tree would split on them and answer differently for a turned copy.
    """
    return np.where(np.abs(values) < 1e-3, 0.0, values.round(6))


def monomials(directions: Array) -> Array:
    """(n, 13) of unit vectors (n, 3): 1, the vector, and its traceless square."""
    outer = directions[:, :, None] * directions[:, None] - np.eye(3) / 3
    return np.hstack([np.ones((len(directions), 1)), directions, outer.reshape(-1, 9)])
