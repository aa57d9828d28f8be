"""Laws that hold for every crystal and tensor."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import starg
from crystal import samples as s
from crystal.samples import assert_close
from realdata import dataset

numbers = st.sampled_from([1, 2, 5, 9, 14, 19, 36, 62, 82, 88, 115, 136, 148, 149, 160, 186, 198])
seeds = st.integers(0, 2**31)
kinds = st.sampled_from(list(s.SHAPES))


def wild(seed, kind):
    """Unsymmetric, and often not positive definite."""
    tensor = s.noisy(seed, kind)
    spread = np.abs(tensor).max() * (0.05, 0.6)[seed % 2]
    return tensor + np.random.default_rng(seed).normal(scale=spread, size=tensor.shape)


def assert_same_figures(one, other):
    assert (one.status, one.symmetry) == (other.status, other.symmetry)
    blur = 1e-11 * one.certificate.total_energy
    for name in ("total_energy", "asymmetry_energy", "forbidden_energy", "repair_energy"):
        assert one.certificate[name] == pytest.approx(other.certificate[name], abs=blur)
    assert one.certificate.irreps == pytest.approx(other.certificate.irreps, abs=blur)


@given(numbers, seeds, kinds)
def test_a_second_pass_changes_nothing(number, seed, kind):
    structure = s.turned_cell(s.generated(number)[0], s.rotation(seed))
    once = starg.enforce(structure, wild(seed, kind), kind=kind)
    twice = starg.enforce(structure, once.tensor, kind=kind)
    assert twice.status == "unchanged"
    assert_close(twice.tensor, once.tensor, 1e-13)


@given(numbers, seeds, kinds, st.sampled_from([1, -1]))
def test_turning_or_mirroring_both_turns_the_result(number, seed, kind, hand):
    structure, tensor, turn = s.generated(number)[0], wild(seed, kind), hand * s.rotation(seed)
    plain = starg.enforce(structure, tensor, kind=kind)
    moved = starg.enforce(s.turned_cell(structure, turn), s.turned(tensor, turn, kind), kind=kind)
    assert_close(moved.tensor, s.turned(plain.tensor, turn, kind))
    assert_same_figures(moved, plain)


@given(numbers, seeds, kinds)
def test_a_frame_matrix_holds_the_tensors_axes_as_rows(number, seed, kind):
    structure, tensor, turn = s.generated(number)[0], wild(seed, kind), s.rotation(seed)
    plain = starg.enforce(structure, tensor, kind=kind)
    sent = s.turned(tensor, turn, kind)
    framed = starg.enforce(structure, sent, kind=kind, frame=turn)
    assert_close(framed.tensor, s.turned(plain.tensor, turn, kind))
    assert_close(framed.standard.tensor, plain.standard.tensor)
    assert starg.verify(structure, sent, framed)


@given(numbers, seeds, kinds, st.sampled_from(["spglib", "fast"]))
def test_supercell_cell_choice_origin_and_atom_order_do_not_matter(number, seed, kind, finder):
    rng = np.random.default_rng(seed)
    while not 0.5 < abs(np.linalg.det(matrix := rng.integers(-2, 3, (3, 3)))) < 3.5:
        pass
    structure, tensor = s.generated(number)[0], wild(seed, kind)
    other = s.supercell(structure, matrix)
    order = rng.permutation(len(other["species"]))
    coords = np.array(other["frac_coords"]) + rng.normal(size=3)
    coords += rng.integers(-3, 4, coords.shape)
    other = s.cell(other["lattice"], np.array(other["species"])[order], coords[order])
    plain = starg.enforce(structure, tensor, kind=kind, finder=finder)
    result = starg.enforce(other, tensor, kind=kind, finder=finder)
    assert_close(result.tensor, plain.tensor)
    assert_same_figures(result, plain)
    assert starg.verify(other, tensor, result)


@given(numbers, seeds, st.sampled_from([1e-3, 1.0, 50.0]))
def test_the_output_is_nearer_to_every_admissible_tensor_by_what_was_removed(number, seed, floor):
    structure, group = s.generated(number)
    tensor = wild(seed, "elastic")
    result = starg.enforce(structure, tensor, floor=floor)
    figures = result.certificate
    removed = figures.asymmetry_energy + figures.forbidden_energy + figures.repair_energy
    assert removed == pytest.approx(s.squared_norm(tensor - result.tensor))
    rng = np.random.default_rng(seed)
    for rank in (0, 1, 3, 6):
        root = rng.normal(scale=8, size=(6, rank))
        truth = s.averaged((root @ root.T + floor * np.eye(6)) / s.KELVIN, group)
        gain = s.squared_norm(tensor - truth) - s.squared_norm(result.tensor - truth)
        assert gain >= removed - 1e-10 * figures.total_energy


@pytest.mark.parametrize("kind", ["elastic", "piezoelectric"])
def test_a_batch_gives_each_record_its_single_result_to_the_last_bit(kind, monkeypatch):
    monkeypatch.setattr("starg.crystal.api._CHUNK", 200)
    monkeypatch.setattr("starg.crystal.advice.trials._STACK", 20)
    structures = [s.generated(number)[0] for number in (2, 14, 62, 148, 186, 198)] * 45
    tensors = [wild(seed, kind) for seed in range(len(structures))]
    for index in range(0, 270, 5):  # these fit exactly, in other axes
        fitting = starg.enforce(structures[index], tensors[index], kind=kind).tensor
        tensors[index] = s.turned(fitting, s.rotation(index), kind)
    results = starg.enforce_many(structures, tensors, ids=range(270), kind=kind)
    assert "frame_mismatch" in s.codes(results[35])
    for index in range(0, 270, 7):
        single = starg.enforce(structures[index], tensors[index], id=index, kind=kind)
        assert results[index].to_dict() == {"index": index, **single.to_dict()}


def test_brief_leaves_out_the_detail_and_nothing_else():
    full = starg.enforce(s.TIS2, s.noisy(0), id="a", metadata={"b": [1]}).to_dict()
    del full["standard"], full["moduli"]
    for name in ("irreps", "harmonics", "generators"):
        del full["certificate"][name]
    brief = starg.enforce(s.TIS2, s.noisy(0), id="a", metadata={"b": [1]}, detail="brief")
    assert brief.to_dict() == full


def test_the_input_arrays_are_not_written_to():
    tensor, lattice = np.triu(s.noisy(0)), np.array(s.TIS2["lattice"])
    tensor.flags.writeable = lattice.flags.writeable = False
    assert starg.enforce({**s.TIS2, "lattice": lattice}, tensor).status == "symmetrized"


def test_writing_to_a_result_does_not_reach_the_next():
    first = starg.enforce(s.CSCL, s.noisy(0))
    expected = first.to_dict()
    for matrix in (first.tensor, first.standard.rotation, *first.certificate.generators):
        matrix[:] = 0
    assert starg.enforce(s.CSCL, s.noisy(0)).to_dict() == expected


def test_an_isotropic_tensor_has_its_lame_moduli_and_only_l0():
    result = starg.enforce(s.generated(1)[0], s.cubic(100 + 2 * 30, 100, 30))
    assert result.moduli.bulk.to_dict() == pytest.approx({"voigt": 120, "reuss": 120, "hill": 120})
    assert result.moduli.young == pytest.approx(30 * (300 + 60) / 130)
    assert result.moduli.poisson == pytest.approx(100 / 260)
    assert result.moduli.anisotropy_type is None
    assert result.certificate.harmonics.after == pytest.approx({"l0": 1, "l2": 0, "l4": 0})


@pytest.mark.parametrize(
    ("entry", "label", "energy"),
    [((0, 1), "Eg", 4 / 3), ((0, 3), "T2g", 4), ((3, 4), "T2g", 8), ((3, 3), "Eg", 8 / 3)],
)
def test_a_cubic_defect_lands_in_its_irrep(entry, label, energy):
    tensor = s.cubic(200, 80, 70)
    tensor[entry] = tensor[entry[::-1]] = tensor[entry] + 1
    certificate = starg.enforce(s.CSCL, tensor).certificate
    assert certificate.irreps[label] == pytest.approx(energy)
    assert certificate.forbidden_energy == pytest.approx(energy)
    assert certificate.harmonics.after["l2"] < 1e-30


@pytest.mark.slow
def test_moduli_are_those_that_de_jong_published():
    records = dataset("dejong2015")
    results = starg.enforce_many(*s.columns(records, "elastic_tensor_original"), symprec=0.1)
    ratios = [
        (
            moduli.bulk.voigt / record["K_Voigt"],
            moduli.bulk.reuss / record["K_Reuss"],
            moduli.shear.voigt / record["G_Voigt"],
            moduli.shear.hill / record["G_VRH"],
            moduli.poisson / record["poisson_ratio"],
        )
        for record, moduli in zip(records, (result.moduli for result in results), strict=True)
    ]
    assert np.median(np.abs(np.array(ratios) - 1), axis=0).max() < 1e-5


def test_without_repair_an_unstable_tensor_stays_so_and_says_so():
    tensor = s.cubic(100, 130, 40)
    result = starg.enforce(s.CSCL, tensor, repair=False)
    assert result.status == "unstable"
    assert (result.tensor == tensor).all()
    assert result.certificate.stability.min_eigenvalue_output == pytest.approx(-30)
    assert (result.moduli.bulk.voigt, result.moduli.shear.reuss) == (pytest.approx(120), None)
    assert starg.verify(s.CSCL, tensor, result)


def test_after_repair_the_verdict_before_stands_and_moduli_are_marked():
    result = starg.enforce(s.CSCL, s.cubic(100, 130, 40))
    stability = result.certificate.stability
    assert (stability.stable_symmetrized, stability.stable_output) == (False, True)
    assert {"shear.reuss", "shear.hill", "universal_anisotropy"} <= {*result.moduli.set_by_floor}


@pytest.mark.parametrize("finder", ["spglib", "fast"])
@pytest.mark.parametrize("number", [15, 76, 152, 166, 221])
def test_an_extremely_skewed_choice_of_cell_gives_the_same_result(number, finder):
    structure, _ = s.generated(number)
    change = np.array([[1, 0, 0], [100, 1, 0], [30, 200, 1]])
    skewed = structure | {
        "lattice": change @ structure["lattice"],
        "frac_coords": structure["frac_coords"] @ np.rint(np.linalg.inv(change)),
    }
    result = starg.enforce(skewed, s.noisy(0), finder=finder)
    assert result.symmetry.space_group_number == number
    np.testing.assert_allclose(
        result.tensor, starg.enforce(structure, s.noisy(0)).tensor, atol=1e-7
    )
    assert starg.verify(skewed, s.noisy(0), result)


@pytest.mark.parametrize("allowed", [0, 1e-12, 1e-7])
@pytest.mark.parametrize("number", [149, 160, 186, 198])
def test_a_tensor_that_is_all_but_forbidden_leaves_an_invariant_one(number, allowed):
    """The input's round-off is then large beside what remains."""
    kind, structure = "piezoelectric", s.turned_cell(s.generated(number)[0], s.rotation(2))
    tensor = wild(1, kind)
    kept = starg.enforce(structure, tensor, kind=kind).tensor
    sent = tensor - kept + allowed * kept
    result = starg.enforce(structure, sent, kind=kind)
    assert result.certificate.forbidden_fraction_after < 1e-29
    assert np.abs(result.tensor - allowed * kept).max() < 1e-14 * np.abs(tensor).max()
    assert result.tensor.any() == result.standard.tensor.any() == bool(allowed)
    assert starg.verify(structure, sent, result)
