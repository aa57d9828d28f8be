"""Each warning: when it is given, when it is not, and what ``strict`` makes of it."""

import re

import numpy as np
import pytest

import starg
from crystal import samples as s
from crystal.samples import assert_close, codes
from realdata import ROOT
from starg.crystal.advice.table import WARNINGS
from starg.errors import StrictWarning

B2 = s.cell(3.3 * np.eye(3), ["Sc", "Cu"], [[0, 0, 0], [0.5, 0.5, 0.5]])
UNNAMED = {**B2, "species": ["A", "X"]}
GOOD = s.cubic(166, 64, 80)
CIF = """data_t
_cell_length_a 3.1
_cell_length_b 4.2
_cell_length_c 5.3
_cell_angle_alpha 90
_cell_angle_beta {beta}
_cell_angle_gamma {gamma}
_symmetry_space_group_name_H-M 'P 1'
loop_
_atom_site_label
_atom_site_fract_x
_atom_site_fract_y
_atom_site_fract_z
Ti 0 0 0
Ni 0.5 0.5 0.5
"""
TURNED_CIF = CIF.format(beta=110, gamma=90).replace("5.3", "3.1")


def bumped(entry, by):
    tensor = GOOD.copy()
    tensor[entry] += by
    return tensor


WARNED = {
    "unstable_input": (B2, s.cubic(100, 130, 40)),
    "large_correction": (B2, s.noisy(0, noise=0.3)),
    "frame_mismatch": (s.MAGNESIUM, s.GRAPHITIC[s.VASP]),
    "cif_frame_assumed": (TURNED_CIF, s.cubic(200, 80, 61)),
    "triangle_mirrored": (B2, np.triu(GOOD)),
    "asymmetric_input": (B2, bumped((0, 1), 15)),
    "implausible_magnitude": (B2, GOOD * 1e9),
    "low_dimensional": ({**B2, "lattice": np.diag([3, 3, 30])}, GOOD),
    "close_sites": ({**B2, "frac_coords": [[0, 0, 0], [0, 0, 0.1]]}, GOOD),
    "disordered": ({**B2, "species": [{"Sc": 0.9}, "Cu"]}, GOOD),
    "magnetic_moments_ignored": ({**B2, "species": ["Cr", "Cr"], "magmoms": [1, -1]}, GOOD),
}


@pytest.mark.parametrize("code", WARNED)
def test_a_warning_comes_first_and_strict_raises_it(code):
    result = starg.enforce(*WARNED[code])
    assert set(codes(result)) - {"large_correction"} == {code} - {"large_correction"}
    assert codes(result)[0] == code
    with pytest.raises(StrictWarning) as caught:
        starg.enforce(*WARNED[code], strict=True)
    assert (caught.value.code, str(caught.value)) == (code, result.warnings[0].message)


def test_strict_fails_only_the_warned_records_of_a_batch():
    pairs = [(B2, GOOD), *WARNED.values(), (B2, s.noisy(0, noise=0.01))]
    first, *failed, last = starg.enforce_many(*zip(*pairs, strict=True), strict=True)
    assert (first.status, last.status) == ("unchanged", "symmetrized")
    assert [failure.error.code for failure in failed] == list(WARNED)


@pytest.mark.parametrize(
    ("structure", "tensor", "options"),
    [
        (B2, bumped((0, 1), 0.5), {}),
        (UNNAMED, s.cubic(1079, 124, 578), {}),  # diamond
        (UNNAMED, s.cubic(2.5, 2.1, 1.5), {}),  # caesium
        (CIF.format(beta=90, gamma=90), s.noisy(0), {}),
        (TURNED_CIF, s.cubic(200, 80, 61), {"cif_axes": "pymatgen"}),
        (TURNED_CIF, s.cubic(200, 80, 61), {"frame": "ieee"}),
        (s.CASES["negative-shear"]["record"]["structure"], s.GRAPHITIC, {}),
        ({**B2, "magmoms": [3, -1]}, GOOD, {}),
    ],
)
def test_a_sound_record_gets_no_warning(structure, tensor, options):
    assert codes(starg.enforce(structure, tensor, strict=True, **options)) == []


def test_a_zero_eigenvalue_is_unstable_and_one_under_the_floor_is_only_repaired():
    assert codes(starg.enforce(B2, s.cubic(100, 100, 40))) == ["unstable_input"]
    result = starg.enforce(B2, s.cubic(100, 40, 1e-4))
    assert (result.status, codes(result)) == ("repaired", [])


def test_a_tensor_in_the_other_cif_axes_gets_them_named():
    tensor = starg.enforce(TURNED_CIF, s.noisy(0, noise=0.4), cif_axes="ase").tensor
    assert s.warning(starg.enforce(TURNED_CIF, tensor), "frame_mismatch").fix == {"cif_axes": "ase"}
    result = starg.enforce(TURNED_CIF, tensor, cif_axes="ase")
    assert result.status == "unchanged"
    assert starg.verify(TURNED_CIF, tensor, result)


def test_cif_axes_that_change_only_the_standard_form_are_reported_where_it_is_returned():
    monoclinic = CIF.format(beta=110, gamma=90)
    assumed, other = (starg.enforce(monoclinic, GOOD, cif_axes=axes) for axes in (None, "ase"))
    assert_close(assumed.tensor, other.tensor)
    assert np.abs(assumed.standard.tensor - other.standard.tensor).max() > 1
    assert codes(assumed) == ["cif_frame_assumed"]
    assert codes(starg.enforce(monoclinic, GOOD, detail="brief")) == []


def test_a_full_tensor_that_lacks_its_pair_symmetry_is_averaged_and_accounted_for():
    full = s.to_full(GOOD)
    full[0, 1, 0, 1] += 40
    result = starg.enforce(s.generated(1)[0], full)
    assert codes(result) == ["asymmetric_input", "tensor_more_symmetric"]
    assert_close(result.tensor, bumped((5, 5), 10))
    assert result.certificate.asymmetry_energy == pytest.approx(30**2 + 3 * 10**2)


def test_the_survey_shows_how_the_group_depends_on_the_tolerance():
    report = starg.find_symmetry({**B2, "lattice": np.diag([3.3, 3.3, 3.305])})
    groups = {group.symprec: group.point_group for group in report.tolerances}
    assert groups == {1e-5: "4/mmm", 1e-3: "4/mmm", 0.01: "m-3m", 0.1: "m-3m"}


@pytest.mark.parametrize(
    ("tensor", "kind", "fix"),
    [
        (np.linalg.inv(GOOD), "elastic", {"kind": "compliance", "units": "1/GPa"}),
        (np.linalg.inv(GOOD) * 1e3, "elastic", {"kind": "compliance", "units": "1/TPa"}),
        (np.linalg.inv(GOOD) * 1e3, "compliance", {"units": "1/TPa"}),
        (GOOD, "compliance", {"kind": "elastic", "units": "GPa"}),
    ],
)
def test_a_compliance_and_a_stiffness_are_told_apart(tensor, kind, fix):
    found = s.warning(starg.enforce(B2, tensor, kind=kind), "implausible_magnitude")
    assert found.fix == fix
    mended = starg.enforce(B2, tensor, **{"kind": kind, **fix})
    assert (codes(mended), mended.moduli.bulk.voigt) == ([], pytest.approx(98))


def test_units_that_magnitude_cannot_tell_apart_are_both_named():
    result = starg.enforce(UNNAMED, np.linalg.inv(GOOD) * 1e3, kind="compliance")
    found = s.warning(result, "implausible_magnitude")
    assert (found.fix, found.alternatives) == ({"units": "1/TPa"}, [{"units": "A^3/eV"}])


def test_an_auxetic_crystal_is_not_taken_for_a_compliance():
    auxetic = s.cubic(55, -5, 45)
    result = starg.enforce(B2, auxetic)
    assert result.moduli.poisson < -0.15
    assert codes(result) == []


def test_no_fix_contradicts_the_units_that_a_text_states():
    text = "Cij (GPa)\n" + "\n".join(" ".join(map(str, row)) for row in 10 * GOOD)
    found = s.warning(starg.enforce(B2, text), "implausible_magnitude")
    assert found.fix is None
    assert "kbar" in found.message


def test_a_negated_tensor_is_asked_about_its_sign():
    assert "sign" in s.warning(starg.enforce(B2, -GOOD), "unstable_input").message


def test_vasp_order_is_not_declared_in_vain_for_a_pymatgen_tensor():
    tensor = pytest.importorskip("pymatgen.core.elasticity").ElasticTensor.from_voigt(GOOD)
    with pytest.raises(starg.RecordError, match="send that matrix"):
        starg.enforce(B2, tensor, notation="vasp")


def test_the_manual_lists_every_warning_in_the_order_in_which_they_come():
    text = (ROOT / "docs" / "warnings.md").read_text(encoding="utf-8").split("\n## ")[0]
    assert re.findall(r"^\| `(\w+)` \|", text, re.M) == list(WARNINGS)
