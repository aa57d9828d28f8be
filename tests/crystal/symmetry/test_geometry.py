"""The shortcuts that measure a cell, against a search that takes none."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from starg.crystal.symmetry.geometry import VACUUM, inspect_geometry, least_distance
from starg.formats import read_structure

STEPS = np.array([step for step in itertools.product((-1, 0, 1), repeat=3) if any(step)])


def random_cells(seed, edges, most_sites):
    rng = np.random.default_rng(seed)
    for _ in range(60):
        lattice = np.diag(rng.uniform(*edges, size=3)) + rng.normal(scale=0.2, size=(3, 3))
        points = rng.uniform(-1, 2, size=(rng.integers(2, most_sites + 1), 3))
        yield read_structure(
            {"lattice": lattice, "species": ["Si"] * len(points), "frac_coords": points}
        )


def test_the_vacuum_is_the_widest_gap_between_planes_of_any_low_index():
    found = []
    for cell in random_cells(0, (5, 16), 4):
        heights = np.sort(cell.frac_coords @ STEPS.T % 1, axis=0)
        gaps = np.diff(heights, axis=0, append=heights[:1] + 1).max(axis=0)
        widest = (gaps / np.linalg.norm(np.linalg.solve(cell.lattice, STEPS.T), axis=0)).max()
        found.append(inspect_geometry(cell, 1e-5).vacuum)
        assert found[-1] == (pytest.approx(widest) if widest > VACUUM else None)
    assert 10 < found.count(None) < 50


def test_a_slanted_choice_of_vectors_changes_no_measure():
    rng, measured = np.random.default_rng(2), []
    for cell in random_cells(2, (2.5, 9), 3):
        change = (np.eye(3) + np.tril(rng.integers(-1, 2, size=(3, 3)), -1))[rng.permutation(3)]
        slanted = replace(
            cell,
            lattice=change @ cell.lattice,
            frac_coords=cell.frac_coords @ np.linalg.inv(change),
        )
        own, other = (
            [inspect_geometry(one, 1e-5).vacuum, *(least_distance(one, far) for far in (0.9, 1.2))]
            for one in (cell, slanted)
        )
        assert other == pytest.approx(own)
        measured.append(own)
    assert any(vacuum for vacuum, _, _ in measured)
    assert any(distance < 1.2 for _, _, distance in measured)


def test_the_least_distance_is_that_of_the_nearest_pair_of_images():
    for cell in random_cells(1, (4, 6), 12):
        points = cell.frac_coords % 1
        images = (points + np.vstack([STEPS, np.zeros(3)])[:, None]).reshape(-1, 3)
        distances = np.linalg.norm((points[:, None] - images) @ cell.lattice, axis=-1)
        nearest = distances[distances > 0].min()
        assert least_distance(cell, 1.5) == pytest.approx(min(nearest, 1.5))
