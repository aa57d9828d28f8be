"""How stiff a crystal should be, from its elements and its volume."""

import math
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from starg.crystal.advice.expected.fitted import ANIONS, fitted, occupants
from starg.crystal.record import Crystal
from starg.crystal.tensor.kelvin import Array
from starg.formats.structures.cell import volume_of

# The fit has seen dense solids at rest. Molecular crystals, ice and frameworks fill less of their
# cell with covalent spheres, or have more volume than their elements usually take.
LEAST_FILLED = 0.19
_SWOLLEN, _SQUEEZED = 0.22, -0.16  # decades from the usual volume
# Under pressure stiffness goes as V⁻⁴ or so, which is this much steeper than between crystals.
_STIFFENING = 2.5
_VOLUME_ERROR = 0.05
_SHEAR_ERROR = 0.13  # decades


class Estimate(NamedTuple):
    """Logarithms to base 10."""

    size: float
    """Of the largest eigenvalue of the Kelvin stiffness in GPa, about three bulk moduli."""
    shear: float
    """See ``shear_share``."""
    swelling: float
    """Of the volume over what these elements usually take."""


def shear_share(stiffnesses: Array) -> Array:
    """Of Kelvin matrices (..., 6, 6): log₁₀ of the mean of C44 to C66 over the bulk modulus."""
    shear = stiffnesses[..., 3:, 3:].trace(axis1=-2, axis2=-1) / 6
    bulk = stiffnesses[..., :3, :3].mean(axis=(-2, -1))
    share: Array = np.log10(np.maximum(shear, 1e-100)) - np.log10(np.maximum(bulk, 1e-100))
    return share


def shear_support(expected: Estimate, stiffnesses: Array) -> Array:
    """The log-likelihood of their shear shares: Student's, with 3 degrees of freedom."""
    miss = (shear_share(stiffnesses) - expected.shear) / _SHEAR_ERROR
    support: Array = -2 * np.log1p(miss * miss / 3)
    return support


def estimate(crystal: Crystal | None) -> Estimate | None:
    """None for a structure unlike those that were fitted."""
    expected = _extrapolate(crystal)
    return expected if expected and _SQUEEZED < expected.swelling < _SWOLLEN else None


def is_squeezed(crystal: Crystal | None) -> bool:
    """Whether it must be under high pressure, where a solid may be stiffer than any at rest."""
    expected = _extrapolate(crystal)
    return expected is not None and expected.swelling <= _SQUEEZED


def _extrapolate(crystal: Crystal | None) -> Estimate | None:
    """Every record comes through here, so it is written in plain floats."""
    if crystal is None or crystal.geometry.vacuum or not crystal.cell.periodic:
        return None
    atoms = anions = size = shear = usual = ionic = spheres = 0.0
    for label, run in groupby(crystal.cell.species):
        if (terms := _site_terms(label)) is None:
            return None
        count = float(len(list(run)))
        size += count * terms[0]
        shear += count * terms[1]
        usual += count * terms[2]
        ionic += count * terms[3]
        atoms += count * terms[4]
        anions += count * terms[5]
        spheres += count * terms[6]
    whole = volume_of(crystal.cell.lattice.tolist())
    if 4 / 3 * math.pi * spheres < LEAST_FILLED * whole:
        return None
    volume = math.log10(whole / atoms)
    swelling = volume - (usual + ionic * anions / atoms) / atoms
    pressure = _STIFFENING * max(-swelling - _VOLUME_ERROR, 0.0)
    slopes = fitted().slopes
    return Estimate(
        size / atoms + slopes[0] * volume + pressure, shear / atoms + slopes[1] * volume, swelling
    )


@lru_cache(maxsize=1024)
def _site_terms(label: str) -> list[float] | None:
    """A site's four fitted terms, then its atoms, its anions and its cubed covalent radius."""
    table, terms = fitted(), np.zeros(7)
    for symbol, share in occupants(label):
        if (own := table.elements.get(symbol)) is None:
            return None
        terms += share * np.array([*own, 1, symbol in ANIONS, table.radii[symbol] ** 3])
    return terms.tolist()
