"""The spring model against a direct search for the least energy."""

import itertools

import numpy as np
import pytest
from scipy.optimize import least_squares

from crystal import samples as s
from starg.crystal.advice.expected.springs import spring_stiffnesses
from starg.formats import read_structure

SKEWED = s.cell(
    [[3.4, 0.2, 0.1], [0.5, 3.9, 0.3], [0.2, 0.6, 4.3]],
    ["Ti", "O", "O", "N"],
    [[0, 0, 0], [0.45, 0.1, 0.35], [0.2, 0.55, 0.7], [0.7, 0.6, 0.2]],
)


def stiffnesses(structure):
    return spring_stiffnesses(read_structure(structure))


def test_the_stiffness_is_that_of_the_strained_springs():
    lattice, points = np.array(SKEWED["lattice"]), np.array(SKEWED["frac_coords"])
    images = np.array(list(itertools.product(range(-2, 3), repeat=3)))
    vectors = ((points - points[:, None])[:, :, None] + images) @ lattice
    lengths = np.linalg.norm(vectors, axis=-1)
    reach = 1.75 * np.cbrt(np.linalg.det(lattice) / 4)
    first, second, _ = near = np.nonzero((lengths > 0) & (lengths < reach))
    shortest = np.where(lengths > 0, lengths, np.inf).min(axis=(1, 2))

    def stretches(moves, strain):
        moves = moves.reshape(4, 3)
        bonds = vectors[near] + 1e-4 * (vectors[near] @ strain + moves[second] - moves[first])
        stretch = np.linalg.norm(bonds, axis=1) / lengths[near] - 1
        return 1e4 * stretch * (shortest[first] / lengths[near]) ** 4

    strains = np.random.default_rng(0).normal(size=(6, 3, 3))
    strains += strains.mT
    kelvin = strains[:, *s.PAIRS] * np.sqrt(s.ENGINEERING)
    clamped = [(stretches(np.zeros(12), strain) ** 2).sum() for strain in strains]
    settled = [least_squares(stretches, np.zeros(12), "3-point", args=[e]).cost for e in strains]
    for energies, model in zip((clamped, settled), stiffnesses(SKEWED)[::2], strict=True):
        ratios = energies / ((kelvin @ model) * kelvin).sum(axis=1)
        assert ratios == pytest.approx(ratios.mean(), rel=0.005)


def test_a_supercell_has_the_same_stiffness():
    larger = s.supercell(SKEWED, [[2, 0, 0], [1, 1, 0], [0, 0, 3]])
    s.assert_close(stiffnesses(larger), stiffnesses(SKEWED), 1e-9)


def test_a_large_cell_is_judged_from_some_of_its_sites_with_the_atoms_clamped():
    large = stiffnesses(s.supercell(SKEWED, 6 * np.eye(3, dtype=int)))
    s.assert_close(large, stiffnesses(SKEWED)[[0, 1, 0, 1]], 0.1)
