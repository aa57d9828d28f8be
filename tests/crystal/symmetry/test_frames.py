"""IEEE axes against pymatgen's, and the warning for a tensor in the wrong axes."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import starg
from crystal import samples as s
from crystal.samples import assert_close, codes
from realdata import dataset

MISFIT = 0.0025


def pymatgen_rotation(cell):
    core = pytest.importorskip("pymatgen.core")
    tensors = pytest.importorskip("pymatgen.core.tensors")
    structure = core.Structure(cell["lattice"], cell["species"], cell["frac_coords"])
    return np.array(tensors.Tensor.get_ieee_rotation(structure))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["dejong2015", "mp2023_ieee", "piezoelectric"])
def test_standard_tensors_are_those_in_pymatgens_ieee_axes(name):
    """Signs count, so a turn that the crystal lacks would show."""
    structures = [record["structure"] for record in dataset(name)[::4]]
    results = starg.enforce_many(structures, [s.noisy(0, noise=0.3)] * len(structures))
    differing = []
    for structure, result in zip(structures, results, strict=True):
        theirs = s.turned(result.tensor, pymatgen_rotation(structure))
        if np.abs(theirs - result.standard.tensor).max() > 0.5:
            differing.append(result.symmetry.crystal_system)
    # pymatgen leaves a tie between lengths or angles to round-off.
    assert set(differing) <= {"triclinic", "monoclinic"}
    assert len(differing) <= 0.01 * len(structures)


def test_ieee_axes_exist_where_pymatgen_raises():
    record = s.CASES["monoclinic-right-angles"]["record"]
    with pytest.raises((StopIteration, ValueError, IndexError)):
        pymatgen_rotation(record["structure"])
    assert starg.enforce(**record).status == "unchanged"


@pytest.mark.parametrize("number", s.POINT_GROUPS.values())
def test_a_standard_tensor_fits_as_ieee_however_the_cell_is_turned(number):
    structure = s.generated(number)[0]
    for kind in ("elastic", "piezoelectric"):
        standard = starg.enforce(structure, s.noisy(1, kind), kind=kind).standard.tensor
        turned = s.turned_cell(structure, s.rotation(number))
        result = starg.enforce(turned, standard, kind=kind, frame="ieee", finder="fast")
        assert result.status == "unchanged"
        assert starg.verify(turned, standard, result)


def test_orthorhombic_ieee_axes_have_c_under_a_under_b():
    rotation = starg.find_symmetry(s.TINI).rotation
    assert_close(np.abs(rotation @ np.diag(s.TINI["lattice"])), [4.2, 5.3, 3.1])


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
