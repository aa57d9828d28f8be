"""The cache, the sharing between cubic cells and the fast finder never change an answer."""

import itertools
import os
import subprocess
import sys

import numpy as np
import pytest
import spglib

import starg
from crystal import samples as s
from crystal.samples import assert_close
from realdata import dataset
from starg.crystal.symmetry import fast, finder
from starg.crystal.symmetry.cubic import cubic_shape
from starg.crystal.symmetry.geometry import inspect_geometry
from starg.crystal.symmetry.search import SpglibFinder, answer_together, site_types, sites_of
from starg.errors import OverlappingSites, SymmetryNotFound
from starg.formats import read_structure

SETS = ("dejong2015", "mp2023_ieee", "dielectric", "piezoelectric")
PRIMITIVE = [np.eye(3), (1 - np.eye(3)) / 2, 0.5 - np.eye(3)]


@pytest.fixture
def searches(monkeypatch):
    """The calls to spglib, from an empty cache."""
    calls, search = [], spglib.get_symmetry_dataset
    finder.clear_cache()
    monkeypatch.setattr(
        spglib, "get_symmetry_dataset", lambda *a, **k: calls.append(a) or search(*a, **k)
    )
    return calls


def point_groups(structures, **options):
    results = starg.enforce_many(
        structures, [np.eye(6)] * len(structures), detail="brief", **options
    )
    assert [r.error for r in results if not isinstance(r, starg.Result)] == []
    return [r.symmetry.point_group for r in results]


def agreement(structures):
    fast, slow = (point_groups(structures, symprec=0.1, finder=f) for f in ("fast", "spglib"))
    return np.mean(np.array(fast) == slow)


@pytest.mark.slow
def test_the_fast_finder_has_spglibs_point_group_on_real_cells():
    assert agreement([record["structure"] for name in SETS for record in dataset(name)]) >= 0.999


@pytest.mark.slow
def test_the_fast_finder_has_spglibs_point_group_on_rattled_cells():
    rng = np.random.default_rng(0)
    cells = [record["structure"] for name in SETS for record in dataset(name)[::4]]
    sizes = rng.choice([0.001, 0.003, 0.01, 0.03, 0.1], len(cells))
    assert agreement([s.rattled(*pair, rng) for pair in zip(cells, sizes, strict=True)]) >= 0.999


def test_the_fast_finder_asks_spglib_only_near_the_tolerance(searches, capfd, caplog):
    assert (
        point_groups([s.TIS2, s.supercell(s.TIS2, np.diag([2, 1, 1]))], finder="fast")
        == ["-3m"] * 2
    )
    assert not searches
    strained = [{**s.CSCL, "lattice": np.diag([4.12, 4.12, c])} for c in (4.128, 4.132)]
    assert point_groups(strained, finder="fast") == ["m-3m", "4/mmm"]
    assert len(searches) == 2
    assert not capfd.readouterr().err
    assert not caplog.records


def fast_results(structures, monkeypatch, guess):
    finder.clear_cache()
    monkeypatch.setattr(fast, "_looks_like_pnma", lambda *_: guess)
    return starg.enforce_many(structures, [s.noisy(0)] * len(structures), finder="fast")


def test_guessing_pnma_changes_nothing_whether_right_or_wrong(monkeypatch):
    rng, pnma = np.random.default_rng(0), s.generated(62)[0]
    cells = [s.generated(number)[0] for number in (2, 14, 19, 26, 31, 33, *range(47, 65), 136)]
    cells += [
        s.supercell(pnma, np.eye(3, dtype=int)[[*o]]) for o in itertools.permutations(range(3))
    ]
    cells += [s.rattled(pnma, size, rng) for size in (1e-4, 1e-3, 1e-2)]
    guessed = fast_results(cells, monkeypatch, True)
    assert guessed == fast_results(cells, monkeypatch, False)
    assert sum(result.symmetry.space_group_number == 62 for result in guessed) >= 8


@pytest.mark.slow
def test_guessing_pnma_changes_nothing_on_real_cells(monkeypatch):
    cells = [record["structure"] for name in SETS for record in dataset(name)[::3]]
    assert fast_results(cells, monkeypatch, True) == fast_results(cells, monkeypatch, False)


def test_pnma_is_guessed_for_neither_a_centred_nor_a_tetragonal_cell():
    cells = [s.generated(number)[0] for number in (62, 63, 136)]
    guesses = [fast._looks_like_pnma(cell["lattice"], cell["frac_coords"]) for cell in cells]
    assert guesses == [True, False, False]


def test_each_answer_of_a_stack_has_its_own_cells_distortion():
    stretched = s.CSCL | {"lattice": np.diag([4.12, 4.12, 4.15])}
    shifted = s.CSCL | {"frac_coords": [[0, 0, 0], [0.5, 0.5, 0.5 + 0.03 / 4.12]]}
    cells = [s.TIS2, stretched, s.supercell(shifted, np.diag([2, 1, 1])), s.MAGNESIUM]
    finders = [SpglibFinder(sites_of(read_structure(cell), False), 0.1).ask() for cell in cells]
    alone = [one.answer().distortion for one in finders]
    answer_together([None, *finders])
    assert [one.found.distortion for one in finders] == alone
    # The ideal edge is the mean of the three, and each of two sites takes half of a shift.
    assert alone == pytest.approx([0, 0.02, 0.015, 0], abs=1e-4)


def test_each_cell_is_searched_once_and_the_cache_is_bounded(searches, monkeypatch):
    monkeypatch.setattr(finder, "CACHE_SIZE", 2)
    point_groups([s.TIS2, s.TINI] * 3)
    assert len(searches) == 2
    point_groups([s.MAGNESIUM, s.TINI, s.TIS2])
    assert len(searches) == 4
    point_groups([s.TIS2], symprec=0.02)
    finder.clear_cache()
    point_groups([s.TIS2], symprec=0.02)
    assert len(searches) == 6


def test_cubic_cells_of_one_shape_share_one_search(searches):
    cells = [
        s.turned_cell({**s.CSCL, "species": [number, 1]}, number / 10 * s.rotation(number))
        for number in range(8, 20)
    ]
    assert point_groups(cells) == ["m-3m"] * 12
    assert len(searches) == 1


def test_a_large_cubic_cell_with_a_defect_is_searched_only_once(searches):
    structure = s.supercell(s.CSCL, 4 * np.eye(3, dtype=int))
    structure["species"][:2] = ["K", "Br"]
    assert point_groups([structure]) == ["3m"]
    assert len(searches) == 1


def assert_sharing_changes_nothing(structures, monkeypatch, **options):
    tensors = [s.noisy(0, options.get("kind", "elastic"))] * len(structures)
    shared = starg.enforce_many(structures, tensors, **options)
    with monkeypatch.context() as patch:
        patch.setattr(finder, "cubic_shape", lambda *_: None)
        alone = starg.enforce_many(structures, tensors, **options)
    for structure, one, other in zip(structures, shared, alone, strict=True):
        if not isinstance(one, starg.Result):
            # The only error that may be due is one that comes before any search.
            with pytest.raises(OverlappingSites):
                inspect_geometry(read_structure(structure), options["symprec"])
            assert one.error == other.error
            continue
        assert (one.symmetry, one.warnings) == (other.symmetry, other.warnings)
        assert_close(one.tensor, other.tensor)
        assert_close(one.standard.tensor, other.standard.tensor)
        assert one.certificate.irreps == pytest.approx(other.certificate.irreps, abs=1e-6)
    assert sum(isinstance(one, starg.Result) for one in shared) > len(shared) / 2


@pytest.mark.slow
@pytest.mark.parametrize(("name", "kind"), [("dejong2015", "elastic"), ("piezoelectric",) * 2])
def test_sharing_changes_nothing_on_real_cells(name, kind, monkeypatch):
    cells = [read_structure(record["structure"]) for record in dataset(name)]
    structures = [
        record["structure"]
        for record, c in zip(dataset(name), cells, strict=True)
        if cubic_shape(c.lattice, c.frac_coords, site_types(c.species), 0.1)
    ]
    assert len(structures) > 50
    assert_sharing_changes_nothing(structures[::3], monkeypatch, kind=kind, symprec=0.1)


@pytest.mark.parametrize("symprec", [1e-6, 1e-3, 0.1, 0.6])
def test_sharing_changes_nothing_at_any_scale_precision_or_tolerance(symprec, monkeypatch):
    rng, structures = np.random.default_rng(0), []
    for lattice, edge, grid in itertools.product(PRIMITIVE, (2, 5, -9), (2, 4, 24)):
        steps = np.unique(rng.integers(grid, size=3))
        coords = steps[:, None] / grid + rng.integers(grid, size=3) / grid * (edge == 5)
        structure = s.cell(edge * lattice, rng.integers(1, 3, len(steps)), coords)
        structures.append(s.rattled(structure, rng.choice([0, 1e-6]), rng))
    off_centre = [[0, 0, 0], [0.5, 0.5, 0.5 + 1 / 24]]
    structures += [s.cell(edge * np.eye(3), [1, 2], off_centre) for edge in (3, 30)]
    assert_sharing_changes_nothing(structures, monkeypatch, symprec=symprec)


def test_a_failed_search_is_a_record_error(searches, monkeypatch):
    def fail(*_, **__):
        raise spglib.error.SpglibError("spacegroup search failed")

    monkeypatch.setattr(spglib, "get_symmetry_dataset", fail)
    with pytest.raises(SymmetryNotFound, match="search failed"):
        starg.enforce(s.TIS2, s.noisy(0))


@pytest.mark.parametrize("count", [2, 30, 150])
def test_the_nearest_pair_is_that_of_a_search_through_all_images(count):
    rng = np.random.default_rng(count)
    images = np.array(list(itertools.product((-1, 0, 1), repeat=3)))
    for _ in range(10):
        lattice = (np.eye(3) + rng.uniform(-0.2, 0.2, (3, 3))) * count ** (2 / 3) * 0.8
        coords = rng.random((count, 3))
        steps = (coords[:, None] - coords)[np.triu_indices(count, 1)]
        nearest = np.linalg.norm((steps[:, None] + images) @ lattice, axis=2).min()
        skewed = s.supercell(
            s.cell(lattice, [1] * count, coords), [[1, 4, 0], [0, 1, 0], [2, 5, 1]]
        )
        pair = inspect_geometry(read_structure(skewed), 1e-5).close_pair
        assert f"are {nearest:.3g} Å apart" in pair if nearest < 0.5 else pair is None


def test_the_finders_are_left_as_other_libraries_set_them():
    script = f"""
import logging, os, warnings, spglib, starg
warnings.simplefilter("error")
for mode in (True, False):
    assert spglib.error.OLD_ERROR_HANDLING
    spglib.error.OLD_ERROR_HANDLING = mode
    for finder in ("spglib", "fast"):
        starg.find_symmetry({s.supercell(s.TIS2, np.diag([2, 1, 1]))}, finder=finder)
    assert spglib.error.OLD_ERROR_HANDLING == mode
assert "SPGLIB_WARNING" not in os.environ
assert not logging.getLogger("moyo").level and not logging.getLogger("moyo").filters
"""
    environment = {name: value for name, value in os.environ.items() if "SPGLIB" not in name}
    run = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True)
    assert (run.returncode, run.stderr) == (0, b"")
