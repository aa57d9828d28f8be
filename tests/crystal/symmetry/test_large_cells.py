"""The search of large cells, held to spglib's where that is quick and to known groups elsewhere."""

import numpy as np
import pytest
import spglib

import starg
from crystal import samples as s
from starg.crystal.symmetry import large
from starg.crystal.symmetry.finder import clear_cache
from starg.crystal.symmetry.geometry import inspect_geometry
from starg.errors import LimitExceeded, OverlappingSites
from starg.formats import read_structure

COPPER = s.cell(3.6 * np.eye(3), ["Cu"] * 4, np.vstack([[0, 0, 0], (1 - np.eye(3)) / 2]))


def copper(repeats):
    return s.supercell(COPPER, np.diag(np.broadcast_to(repeats, 3)))


def without(structure, *sites):
    lists = {name: np.delete(structure[name], sites, 0) for name in ("species", "frac_coords")}
    return {**structure, **lists}


def heated(structure, size, seed=0):
    return {
        **s.rattled(structure, size, np.random.default_rng(seed)),
        "lattice": structure["lattice"],
    }


def alloy(structure, seed=0):
    species = np.random.default_rng(seed).choice(["Cu", "Au"], len(structure["species"]))
    return {**structure, "species": species.tolist()}


def checked(structure, **options):
    """The result, once it has passed ``verify``."""
    tensor = s.noisy(0, options.get("kind", "elastic"))
    result = starg.enforce(structure, tensor, **options)
    assert [c for c in starg.verify(structure, tensor, result).checks if not c.passed] == []
    return result


@pytest.fixture
def every_cell_is_large(monkeypatch):
    """No primitive cell goes to a finder, so that the matching here is what answers."""
    monkeypatch.setattr(large, "LARGE", 0)
    clear_cache()
    yield
    clear_cache()


@pytest.mark.parametrize("name", s.POINT_GROUPS)
@pytest.mark.usefixtures("every_cell_is_large")
def test_every_point_group_is_found_in_a_noisy_oblique_supercell(name):
    structure, group = s.generated(s.POINT_GROUPS[name])
    noisy = heated(s.supercell(structure, [[2, 1, 0], [0, 1, 1], [0, -1, 1]]), 3e-4)
    result = starg.enforce(noisy, s.noisy(0))
    assert result.symmetry.space_group_number == s.POINT_GROUPS[name]
    s.assert_close(result.tensor, s.averaged(s.noisy(0), group), 1e-9)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.usefixtures("every_cell_is_large")
def test_a_cell_with_defects_has_spglibs_space_group(seed):
    rng = np.random.default_rng(seed)
    host = s.supercell([s.CSCL, s.MAGNESIUM, s.SILICON][seed % 3], np.diag(rng.integers(2, 4, 3)))
    first, *others = rng.choice(len(host["species"]), 1 + seed // 6, replace=False)
    for site in others:
        host["species"][site] = "Au"
    structure = without(host, first)
    types = np.unique(structure["species"], return_inverse=True)[1]
    cell = structure["lattice"], structure["frac_coords"], types
    expected = spglib.get_symmetry_dataset(cell, symprec=0.01).number
    assert starg.find_symmetry(structure).symmetry.space_group_number == expected


@pytest.mark.parametrize("finder", ["spglib", "fast"])
@pytest.mark.parametrize(
    ("change", "symprec", "number"),
    [
        (lambda cell: cell, 0.01, 225),
        (lambda cell: without(cell, 17), 0.01, 221),
        (lambda cell: heated(cell, 0.03), 0.01, 1),
        (lambda cell: heated(cell, 0.03), 0.3, 225),
        (alloy, 0.01, 1),
    ],
    ids=["perfect", "vacancy", "hot", "hot and loose", "alloy"],
)
def test_a_supercell_is_answered_and_verified(change, symprec, number, finder):
    result = checked(change(copper(5)), symprec=symprec, finder=finder)
    assert result.symmetry.space_group_number == number


@pytest.mark.parametrize("seed", range(6))
def test_a_small_hot_supercell_gets_no_chance_subgroup(seed):
    result = checked(heated(copper(2 + seed % 2), 0.05, seed), symprec=0.4)
    assert result.symmetry.space_group_number == 225


def test_a_long_wave_is_not_folded_away():
    structure = copper([1, 1, 100])
    points = np.array(structure["frac_coords"])
    points[:, 0] += 0.02 * np.sin(2 * np.pi * points[:, 2])  # 0.002 Å from layer to layer
    assert checked({**structure, "frac_coords": points}).symmetry.laue_class == "mmm"


@pytest.mark.parametrize(
    ("moments", "point_group"),
    [
        (lambda layer: 2.0 + 0 * layer, "m-3m"),
        (lambda layer: (-1.0) ** layer, "4/mmm"),
        (lambda layer: np.outer(1 + 0 * layer, [1, 1, 1]), "-3m"),
        (lambda layer: np.where(np.arange(len(layer)) == 5, -2.0, 2.0), "m-3m"),
    ],
    ids=["ferromagnet", "layered", "along a diagonal", "one reversed"],
)
def test_moments_count_in_a_large_cell(moments, point_group):
    structure = heated(copper(4), 1e-3)
    layers = np.rint(8 * np.array(structure["frac_coords"])[:, 2])
    result = checked({**structure, "magmoms": moments(layers)}, magnetic=True)
    assert result.symmetry.point_group == point_group


def test_verify_refuses_the_group_of_the_perfect_cell_for_one_with_defects():
    perfect = copper(5)
    result = starg.enforce(perfect, s.noisy(0))
    for structure in (without(perfect, 0, 1, 77), alloy(perfect), heated(perfect, 0.05)):
        failed = [
            c.name for c in starg.verify(structure, s.noisy(0), result).checks if not c.passed
        ]
        assert failed == ["generators"]


def test_two_sites_that_meet_across_a_face_are_named():
    structure = copper(5)
    structure["frac_coords"][300] = np.array(structure["frac_coords"][0]) - 1e-4
    with pytest.raises(OverlappingSites, match=r"sites 0 \(Cu\) and 300 \(Cu\)"):
        inspect_geometry(read_structure(structure), 0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "number"),
    [(lambda cell: cell, 225), (lambda cell: heated(cell, 0.04), 225), (alloy, 1)],
    ids=["perfect", "hot", "alloy"],
)
def test_a_cell_at_the_limit_is_answered_and_one_past_it_refused(change, number):
    structure = change(copper([10, 20, 25]))
    assert len(structure["species"]) == 20_000
    assert checked(structure, symprec="auto").symmetry.space_group_number == number
    more = {"species": [*structure["species"], "H"], "frac_coords": np.zeros((20_001, 3))}
    with pytest.raises(LimitExceeded, match="20001 sites"):
        starg.enforce({**structure, **more}, s.noisy(0))
