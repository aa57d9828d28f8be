"""The warning for a tensor in other axes or another notation, and its alternatives."""

import itertools

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import starg
from crystal import samples as s
from crystal.samples import assert_close, codes
from realdata import ROOT, dataset

MISFIT = 0.0025
ORTHOTROPIC = s.orthotropic(250, 160, 200, 90, 80, 70, 40, 55, 30)


@pytest.mark.slow
@pytest.mark.parametrize(("frame", "fewest", "most"), [("structure", 86, 86), ("ieee", 0, 35)])
def test_materials_project_misfits_are_flagged_and_the_fix_works(frame, fewest, most):
    structures, tensors = s.columns(dataset("mp2023_ieee"), "elastic_tensor")
    options = {"symprec": 0.1, "frame": frame, "detail": "brief"}
    results = starg.enforce_many(structures, tensors, **options)
    misfits = [r for r in results if r.certificate.forbidden_fraction_before > MISFIT]
    assert fewest <= len(misfits) <= most
    for result in misfits:
        fix = s.warning(result, "frame_mismatch").fix
        fixed = starg.enforce(structures[result.index], tensors[result.index], **options | fix)
        assert fixed.certificate.forbidden_fraction_before < MISFIT
        assert "frame_mismatch" not in codes(fixed)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("added", "relative"), [(0, 0), (0.01, 0), (0.03, 0), (0.1, 0), (0.3, 0), (0, 0.03), (0, 0.1)]
)
def test_tensors_in_their_own_axes_rarely_raise_a_false_alarm(added, relative):
    structures, tensors = s.columns(dataset("dejong2015"), "elastic_tensor_original")
    tensors = np.array(tensors)
    noise = np.random.default_rng(0).normal(size=tensors.shape)
    rms = np.sqrt((tensors**2).mean(axis=(1, 2), keepdims=True))
    tensors += (noise + noise.mT) / np.sqrt(2) * (added * rms + relative * tensors)
    results = starg.enforce_many(structures, tensors, symprec=0.1, detail="brief")
    assert sum("frame_mismatch" in codes(result) for result in results) <= 0.005 * len(results)


@pytest.mark.parametrize(
    ("sent", "declared", "meant"),
    [
        (s.GRAPHITIC[s.VASP], "voigt", "vasp"),
        (s.GRAPHITIC, "vasp", "voigt"),
        (s.GRAPHITIC * s.KELVIN, "voigt", "kelvin"),
        (s.GRAPHITIC, "kelvin", "voigt"),
    ],
)
def test_the_other_notation_is_named(sent, declared, meant):
    found = s.warning(starg.enforce(s.MAGNESIUM, sent, notation=declared), "frame_mismatch")
    assert found.fix == {"notation": meant}
    assert f'"notation": "{meant}"' in found.message


def test_ieee_and_structure_are_named_for_each_other():
    own = starg.enforce(s.SILICON, s.cubic(166, 64, 80), frame="ieee")
    assert s.warning(starg.enforce(s.SILICON, own.tensor), "frame_mismatch").fix == {
        "frame": "ieee"
    }
    raw = s.turned(own.tensor, own.standard.rotation.T)
    result = starg.enforce(s.SILICON, raw, frame="ieee")
    assert s.warning(result, "frame_mismatch").fix == {"frame": "structure"}


@pytest.mark.parametrize(("number", "degrees"), [(221, 45), (166, 30), (166, 90), (162, -30)])
def test_a_turn_about_z_is_undone_by_the_frame_that_is_named(number, degrees):
    structure, group = s.generated(number)
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    coupling = np.zeros((6, 6))
    coupling[0, 3:5] = coupling[3:5, 0] = 100
    turn = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
    tensor = s.turned(s.averaged(s.cubic(200, 140, 90) + coupling, group), turn)
    fix = s.warning(starg.enforce(structure, tensor), "frame_mismatch").fix
    assert starg.enforce(structure, tensor, **fix).status == "unchanged"


@pytest.mark.parametrize("number", [n for n in s.POINT_GROUPS.values() if n > 2] + [162, 149])
@pytest.mark.parametrize("kind", ["elastic", "compliance"])
def test_a_tensor_in_arbitrary_axes_is_noticed_and_its_frame_named(number, kind):
    structure, _ = s.generated(number)
    for seed in range(4):
        rng = np.random.default_rng(seed)
        noise = rng.normal(scale=25, size=(6, 6))
        exact = starg.enforce(structure, s.cubic(300, 140, 190) + noise + noise.T).tensor
        tensor = s.turned(exact, Rotation.random(rng=rng).as_matrix())
        tensor = tensor if kind == "elastic" else np.linalg.inv(tensor)
        fix = s.warning(starg.enforce(structure, tensor, kind=kind), "frame_mismatch").fix
        assert starg.enforce(structure, tensor, kind=kind, **fix).status == "unchanged"


def test_a_turn_and_another_notation_are_named_together():
    tensor = s.turned(s.GRAPHITIC, np.eye(3)[[2, 0, 1]])[s.VASP]
    fix = s.warning(starg.enforce(s.MAGNESIUM, tensor), "frame_mismatch").fix
    assert fix.keys() == {"frame", "notation"}
    assert starg.enforce(s.MAGNESIUM, tensor, **fix).status == "unchanged"


def test_no_residual_shows_swapped_orthorhombic_axes_or_the_sign_of_c14():
    swapped = s.turned(starg.enforce(s.TINI, s.noisy(0)).tensor, np.eye(3)[[1, 2, 0]])
    trigonal = starg.enforce(s.TIS2, s.noisy(0)).tensor
    flipped = s.turned(trigonal, np.diag([-1, -1, 1]))
    assert flipped[0, 3] == -trigonal[0, 3] != 0
    for result in (starg.enforce(s.TINI, swapped), starg.enforce(s.TIS2, flipped)):
        assert (result.status, codes(result)) == ("unchanged", [])


@pytest.mark.parametrize(
    ("kind", "number"),
    [("piezoelectric", n) for n in (24, 46, 82, 122, 155, 161, 186, 190, 220)]
    + [("dielectric", n) for n in (142, 167, 194)],
)
def test_the_other_kinds_are_noticed_in_arbitrary_axes_too(kind, number):
    structure, group = s.generated(number)
    tensor = s.turned(s.averaged(s.noisy(0, kind, 0.3), group, kind), s.rotation(0), kind)
    fix = s.warning(starg.enforce(structure, tensor, kind=kind), "frame_mismatch").fix
    assert starg.enforce(structure, tensor, kind=kind, **fix).status == "unchanged"


def test_a_rotation_that_fits_any_tensor_is_no_evidence():
    """Every symmetric 3×3 is orthorhombic in its own principal axes."""
    for seed in range(10):
        result = starg.enforce(s.TINI, s.noisy(seed, "dielectric", 0.3), kind="dielectric")
        assert "frame_mismatch" not in codes(result)


def test_noise_does_not_hide_a_turn_and_is_not_taken_for_one():
    silicon, rng = s.cubic(166, 64, 80), np.random.default_rng(0)
    for seed in range(20):
        noise = rng.normal(size=(6, 6))
        turned = s.turned(silicon, s.rotation(seed)) + (noise + noise.T) / 2
        fix = s.warning(starg.enforce(None, turned, point_group="m-3m"), "frame_mismatch").fix
        mended = starg.enforce(None, turned, point_group="m-3m", **fix)
        assert_close(mended.standard.tensor, silicon, 0.015)
        as_sent = starg.enforce(None, silicon + 4 * (noise + noise.T), point_group="m-3m")
        assert "frame_mismatch" not in codes(as_sent)


def test_a_rounded_tensor_that_is_turned_about_one_axis_is_noticed():
    turn = Rotation.from_euler("z", 17, degrees=True).as_matrix()
    result = starg.enforce(s.TINI, s.turned(ORTHOTROPIC, turn).round())
    assert "frame_mismatch" in codes(result)


def test_the_box_of_lammps_is_named_with_no_alternative():
    lattice = 2.025 * (1 - np.eye(3))
    x, z = lattice[0], np.cross(*lattice[:2])
    box = np.array([axis / np.linalg.norm(axis) for axis in (x, np.cross(z, x), z)])
    tensor = s.turned(s.cubic(114, 62, 42), box).round()
    found = s.warning(starg.enforce(s.cell(lattice, ["Al"], [[0, 0, 0]]), tensor), "frame_mismatch")
    assert (found.fix, found.alternatives) == ({"frame": "lammps"}, None)


def test_a_badly_converged_c66_is_not_taken_for_kelvin_form():
    """Magnesium, mp-153, in de Jong et al. (2015): C66 is nearly twice (C11 − C12)/2."""
    tensor = s.orthotropic(54.26, 54.01, 65.86, 34.07, 21.82, 21.98, 19.61, 19.90, 18.47)
    assert "frame_mismatch" not in codes(starg.enforce(s.MAGNESIUM, tensor))


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_every_order_of_orthorhombic_axes_is_listed_and_the_bonds_choose(order):
    chains = s.cell(np.diag([3.1, 2.3, 2.7]) @ s.rotation(1), ["Fe"], [[0, 0, 0]])
    true = s.orthotropic(70, 330, 170, 50, 40, 60, 40, 15, 25)  # stiff along the short edge
    tensor = s.turned(true, np.eye(3)[list(order)])
    found = s.warning(starg.enforce(chains, tensor), "frame_mismatch")
    assert "guess" in found.message
    results = [starg.enforce(chains, tensor, **fix) for fix in (found.fix, *found.alternatives)]
    assert {result.status for result in results} == {"unchanged"}
    diagonals = [tuple(result.standard.tensor.diagonal()[:3].round()) for result in results]
    assert sorted(diagonals) == sorted(itertools.permutations([70, 170, 330]))
    assert diagonals[0] == (170, 70, 330)  # IEEE axes have z along the shortest


def test_a_notation_casts_no_doubt_on_the_axes():
    rutile = s.orthotropic(270, 270, 480, 175, 150, 150, 120, 120, 190)
    result = starg.enforce(None, rutile[s.VASP], point_group="4/mmm")
    found = s.warning(result, "frame_mismatch")
    assert (found.fix, found.alternatives) == ({"notation": "vasp"}, None)
    assert "guess" not in found.message


def test_a_crystal_that_is_averaged_as_isotropic_is_not_told_that_it_is_in_kelvin_form():
    copper = s.cubic(168, 121, 75)
    assert codes(starg.enforce(None, copper, point_group="isotropic")) == ["large_correction"]
    assert starg.audit([None] * 20, [copper] * 20, point_group="isotropic") == []


def test_a_permittivity_that_fits_its_declared_group_only_in_other_axes_is_named():
    turn, options = s.rotation(1), {"kind": "dielectric", "point_group": "mmm"}
    sent = turn @ np.diag([9.0, 5, 7]) @ turn.T
    fix = s.warning(starg.enforce(None, sent, **options), "frame_mismatch").fix
    result = starg.enforce(None, sent, **options, **fix)
    assert sorted(result.standard.constants.values()) == pytest.approx([5, 7, 9])
    assert codes(result) == []


def test_a_rotation_for_a_cif_says_in_which_axes_it_is_written():
    cif = ROOT / "tests/inputs/cif-contradicts-formula/magnesite.cif"
    constants = {"C11": 259, "C12": 76, "C13": 59, "C14": -19, "C33": 156, "C44": 55}
    sent = s.turned(starg.enforce(cif, constants).tensor, s.rotation(3))
    fix = s.warning(starg.enforce(cif, sent), "frame_mismatch").fix
    assert not {"frame_mismatch", "cif_frame_assumed"} & set(codes(starg.enforce(cif, sent, **fix)))
