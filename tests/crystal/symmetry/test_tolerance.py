"""``symprec: "auto"`` tells noise from a real distortion, and the default warns of noise."""

from pathlib import Path

import numpy as np
import pytest
import spglib

import starg
from crystal import samples as s
from crystal.samples import codes, warning
from realdata import dataset
from starg.errors import InvalidOption

NEARBY = "higher_symmetry_nearby"
LOOSE = Path(__file__).parents[2] / "inputs" / "loose-relaxation"
COPPER = LOOSE / "CONTCAR", LOOSE / "tensor.txt"
CUBIC = s.cubic(280, 110, 120)
TETRAGONAL = s.orthotropic(280, 280, 130, 110, 95, 95, 55, 55, 120)


def perovskite(axis=(0, 0, 1), strain=0.0, shift=0.0):
    """Strained along the axis, with titanium and oxygen moved ``shift`` Å apart along it."""
    axis = np.array(axis) / np.linalg.norm(axis)
    sites = np.vstack([[0, 0, 0], [0.5, 0.5, 0.5], (1 - np.eye(3)) / 2])
    sites += np.outer([0, 1, -1, -1, -1], axis) * shift / 8
    lattice = 4 * (np.eye(3) + strain * np.outer(axis, axis))
    return s.cell(lattice, ["Ba", "Ti", "O", "O", "O"], sites)


def auto(structure, tensor=CUBIC, **options):
    """The result, once it has passed ``verify`` with and without the option."""
    result = starg.enforce(structure, tensor, symprec="auto", **options)
    assert starg.verify(structure, tensor, result, symprec="auto", **options)
    assert starg.verify(structure, tensor, result)
    return result


@pytest.mark.parametrize("size", [0.005, 0.02, 0.04])
@pytest.mark.parametrize("name", ["2/m", "mm2", "-42m", "3m", "6/m", "m-3"])
def test_a_rattled_crystal_gets_its_own_group(name, size):
    structure, group = s.generated(s.POINT_GROUPS[name])
    noisy = s.rattled(structure, size, np.random.default_rng(1))
    tensor = s.averaged(s.noisy(0, noise=0.3), group)
    result = auto(noisy, tensor)
    assert result.symmetry.space_group_number == s.POINT_GROUPS[name]
    assert NEARBY not in codes(result)
    assert warning(starg.enforce(noisy, tensor), NEARBY).fix == {"symprec": result.symmetry.symprec}


def test_a_strain_alone_leaves_an_exact_inversion_and_is_noise_all_the_same():
    strained = s.supercell(s.SILICON, np.diag([2, 1, 1]))
    strained["lattice"] = s.rattled(strained, 0.04, np.random.default_rng(0))["lattice"]
    assert starg.find_symmetry(strained).symmetry.point_group == "-1"
    assert starg.find_symmetry(strained, symprec="auto").symmetry.point_group == "m-3m"


@pytest.mark.parametrize("finder", ["spglib", "fast"])
@pytest.mark.parametrize(
    ("structure", "point_group"),
    [
        (perovskite(), "m-3m"),
        (perovskite(strain=0.011, shift=0.15), "4mm"),
        (perovskite(strain=0.001), "4/mmm"),
        (perovskite(strain=0.003, shift=0.008), "4mm"),
        (perovskite((1, 1, 1), strain=0.002), "-3m"),
        (perovskite((1, 1, 1), strain=0.002, shift=0.05), "3m"),
        (perovskite((1, 1, 0), strain=0.004, shift=0.02), "mm2"),
    ],
)
def test_an_exact_crystal_keeps_a_small_distortion(structure, point_group, finder):
    turned = s.turned_cell(structure, s.rotation(2))
    for cell in (structure, {**turned, "lattice": np.round(turned["lattice"], 4)}):
        assert auto(cell, finder=finder).symmetry.point_group == point_group
        assert NEARBY not in codes(starg.enforce(cell, CUBIC, finder=finder))


def test_rounded_coordinates_are_no_distortion():
    rounded = {**s.MAGNESIUM, "frac_coords": np.round(s.MAGNESIUM["frac_coords"], 3)}
    assert starg.find_symmetry(rounded, symprec="auto").symmetry.point_group == "6/mmm"


@pytest.mark.parametrize("seed", range(5))
def test_a_real_distortion_is_kept_under_smaller_noise(seed):
    noisy = s.rattled(perovskite(strain=0.011, shift=0.2), 0.006, np.random.default_rng(seed))
    assert auto(noisy, TETRAGONAL).symmetry.point_group == "4mm"


def test_a_tensor_that_does_not_fit_stops_auto_but_not_the_warning():
    noisy = s.rattled(perovskite(), 0.04, np.random.default_rng(3))
    assert auto(noisy).symmetry.point_group == "m-3m"
    result = auto(noisy, s.turned(s.GRAPHITIC, s.rotation(1)))
    assert result.symmetry.crystal_system == "triclinic"
    assert "fits the higher group badly" in warning(result, NEARBY).message


def test_the_fix_is_the_number_of_auto_and_ends_the_warning():
    fix = warning(starg.enforce(*COPPER), NEARBY).fix
    fixed = starg.enforce(*COPPER, **fix)
    assert fixed.to_dict() == auto(*COPPER).to_dict()
    assert (fixed.symmetry.space_group_number, NEARBY in codes(fixed)) == (225, False)


def test_with_no_tensor_the_cell_alone_decides():
    result = auto(*COPPER)
    assert starg.find_symmetry(COPPER[0], symprec="auto").symmetry == result.symmetry
    assert warning(starg.find_symmetry(COPPER[0]), NEARBY).fix == {
        "symprec": result.symmetry.symprec
    }
    layer = starg.PhysicalityLayer.from_structures([COPPER[0]], symprec="auto")
    s.assert_close(layer(np.loadtxt(COPPER[1])), result.tensor)


def test_named_constants_are_completed_under_the_chosen_group():
    result = auto(COPPER[0], {"C11": 170, "C12": 115, "C44": 88}, frame="ieee")
    s.assert_close(result.tensor, s.cubic(170, 115, 88))


def test_a_higher_group_that_leaves_as_many_constants_is_not_worth_a_warning():
    noisy = s.rattled(s.generated(2)[0], 0.02, np.random.default_rng(0))
    assert NEARBY not in codes(starg.find_symmetry(noisy))
    assert NEARBY in codes(starg.find_symmetry(noisy, kind="piezoelectric"))


def test_a_rattled_sheet_gets_its_group_in_the_plane():
    lattice = [[2.5, 0, 0], [-1.25, 2.5 * 0.75**0.5, 0], [0, 0, 15]]
    sheet = s.cell(lattice, ["B", "N"], [[0, 0, 0.5], [1 / 3, 2 / 3, 0.5]])
    noisy = s.rattled(sheet, 0.02, np.random.default_rng(0))
    tensor = [[290, 64, 1], [64, 296, 0], [1, 0, 113]]
    assert list(auto(noisy, tensor, kind="elastic_2d").standard.constants) == ["C11", "C12"]
    assert "leaves 2 " in warning(starg.enforce(noisy, tensor, kind="elastic_2d"), NEARBY).message


def test_moments_count_at_the_chosen_tolerance():
    iron = {**s.CSCL, "species": ["Fe", "Fe"], "magmoms": [[0, 0, 2.2]] * 2}
    noisy = s.rattled(iron, 0.02, np.random.default_rng(0))
    assert auto(noisy, magnetic=True).symmetry.point_group == "4/mmm"


def test_the_tolerance_never_reaches_from_a_site_to_its_neighbour():
    pair = s.cell(np.diag([4, 5, 6]), ["H", "H", "O"], [[0, 0, 0], [0.02] * 3, [0.5, 0.47, 0.55]])
    assert auto(s.rattled(pair, 0.02, np.random.default_rng(0))).symmetry.symprec < 0.1


def test_verify_holds_a_result_to_the_choice_of_auto():
    for symprec in (0.01, 0.3):
        verdict = starg.verify(*COPPER, starg.enforce(*COPPER, symprec=symprec), symprec="auto")
        assert "whole_group" in [check.name for check in verdict.checks if not check.passed]


@pytest.mark.parametrize("symprec", ["Auto", "0.1", 0, 2, True, None])
def test_any_other_word_is_refused(symprec):
    with pytest.raises(InvalidOption, match="symprec"):
        starg.enforce(*COPPER, symprec=symprec)


@pytest.mark.slow
def test_relaxed_cells_get_their_class_or_a_warning():
    records = dataset("relaxed")
    types = map(spglib.get_spacegroup_type, range(1, 531))
    names = {group.number: group.pointgroup_international for group in types}
    laue = {n: starg.enforce(None, CUBIC, point_group=names[n]).symmetry.laue_class for n in names}
    truths = np.array([laue[record["space_group"]] for record in records])
    chosen, default = (
        starg.enforce_many(*s.columns(records, "tensor"), symprec=size) for size in ("auto", 0.01)
    )
    assert np.mean(truths == [result.symmetry.laue_class for result in chosen]) >= 0.92
    lost = truths != [result.symmetry.laue_class for result in default]
    assert np.mean(lost & [NEARBY not in codes(result) for result in default]) <= 0.05


@pytest.mark.slow
def test_database_cells_are_seldom_warned():
    cells = [r["structure"] for name in ("dejong2015", "mp2023_ieee") for r in dataset(name)]
    results = starg.enforce_many(cells, [CUBIC] * len(cells), detail="brief", finder="fast")
    assert np.mean([NEARBY in codes(result) for result in results]) <= 0.005
