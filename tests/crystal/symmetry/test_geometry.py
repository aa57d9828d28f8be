"""The shortcuts that measure a cell, against a search that takes none."""

import itertools
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from starg.crystal.symmetry import screen
from starg.crystal.symmetry.geometry import VACUUM, inspect_geometry, least_distance
from starg.errors import OverlappingSites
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


@pytest.mark.parametrize("symprec", [1e-5, 0.9])
def test_the_screen_clears_most_cells_that_show_nothing_and_no_other(symprec, monkeypatch):
    monkeypatch.setattr(screen, "_STACK", 100)
    rng = np.random.default_rng(3)
    sizes = [((0.4, 4), 3), ((3, 6), 12), ((5, 16), 4), ((8, 25), 9)]
    cells = [cell for seed, size in enumerate(sizes) for cell in random_cells(seed, *size)]
    for cell in cells[::2]:
        change = np.eye(3) + np.tril(rng.integers(-4, 5, (3, 3)) * rng.integers(2, size=(3, 3)), -1)
        points = (cell.frac_coords @ np.linalg.inv(change))[: rng.integers(1, 13)]
        cells.append(replace(cell, lattice=change @ cell.lattice, frac_coords=points))
    sliver, points = [[13, 0, 0], [13, 0.62, 0], [0, 0, 4]], [[0, 0, 0], [0.5, 0, 0.5]]
    cells.append(read_structure({"lattice": sliver, "species": [1, 1], "frac_coords": points}))

    def shows_nothing(cell):
        with suppress(OverlappingSites):
            return inspect_geometry(cell, symprec) == screen.UNREMARKABLE

    plain = {index for index, cell in enumerate(cells) if shows_nothing(cell)}
    cleared = set(screen.unremarkable(dict(enumerate(cells)), symprec))
    assert cleared <= plain
    assert 50 < len(plain) < min(2 * len(cleared), len(cells) - 50)
