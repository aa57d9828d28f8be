"""Constants that are left out are filled from the symmetry, or refused: never taken as zero."""

import numpy as np
import pytest

import starg
from crystal import samples as s
from crystal.samples import assert_close, codes
from realdata import ROOT
from starg.errors import InvalidTensor

CUBIC = {"C11": 166, "C12": 64, "C44": 80}
HEXAGONAL = {"C11": 300, "C33": 60, "C12": 80, "C13": 20, "C44": 15}


@pytest.mark.parametrize("kind", s.SHAPES)
@pytest.mark.parametrize("number", s.POINT_GROUPS.values())
def test_a_results_own_constants_give_back_its_tensor(number, kind):
    structure = s.turned_cell(s.generated(number)[0], s.rotation(number))
    standard = starg.enforce(structure, s.noisy(number, kind), kind=kind).standard
    if not standard.constants:
        assert not standard.tensor.any()
        return
    result = starg.enforce(structure, standard.constants, kind=kind, frame="ieee")
    assert (result.status, codes(result)) == ("unchanged", [])
    assert_close(result.tensor, standard.tensor)


def test_constants_in_a_structures_own_standard_axes():
    assert_close(starg.enforce(s.CSCL, CUBIC).tensor, s.cubic(166, 64, 80))
    result = starg.enforce(s.MAGNESIUM, HEXAGONAL)
    assert_close(result.tensor, s.GRAPHITIC)
    assert starg.verify(s.MAGNESIUM, HEXAGONAL, result)


def test_c66_can_stand_in_for_c12():
    constants = {"C11": 300, "C33": 60, "C66": 110, "C13": 20, "C44": 15}
    assert_close(starg.enforce(s.MAGNESIUM, constants).tensor, s.GRAPHITIC)


@pytest.mark.parametrize("name", HEXAGONAL)
def test_a_missing_constant_is_named(name):
    constants = {key: value for key, value in HEXAGONAL.items() if key != name}
    with pytest.raises(InvalidTensor, match=name):
        starg.enforce(s.MAGNESIUM, constants)


def test_cubic_constants_do_not_pass_for_a_lower_crystal():
    with pytest.raises(InvalidTensor, match="C33"):
        starg.enforce(s.TINI, CUBIC)


@pytest.mark.parametrize("degrees", [2, 10, 30, 45])
def test_in_oblique_axes_the_constants_are_refused_with_the_way_out(degrees):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    structure = s.turned_cell(s.CSCL, np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]))
    with pytest.raises(InvalidTensor, match='"frame": "ieee"'):
        starg.enforce(structure, CUBIC)
    assert_close(starg.enforce(structure, CUBIC, frame="ieee").tensor, s.cubic(166, 64, 80))


def test_a_constant_that_the_group_forbids_is_counted_and_not_dropped_in_silence():
    result = starg.enforce(s.CSCL, {**CUBIC, "C14": 30})
    assert_close(result.tensor, s.cubic(166, 64, 80))
    assert result.certificate.forbidden_energy == pytest.approx(4 * 30**2)
    assert "large_correction" in codes(result)


def test_a_handbooks_constants_for_a_cif_with_oblique_axes_are_in_the_standard_ones():
    cif = ROOT / "tests/inputs/cif-contradicts-formula/magnesite.cif"
    constants = {"C11": 259, "C12": 76, "C13": 59, "C14": -19, "C33": 156, "C44": 55}
    result = starg.enforce(cif, constants)
    assert result.conventions.frame == "ieee"
    assert result.standard.constants == pytest.approx(constants)
    assert starg.verify(cif, constants, result)
    for chosen in ({"cif_axes": "ase"}, {"frame": "structure"}):
        with pytest.raises(InvalidTensor, match="ieee"):
            starg.enforce(cif, constants, **chosen)


def test_handbook_constants_suit_a_cell_that_noise_has_turned_a_little():
    structure = s.rattled(s.MAGNESIUM, 0.02, np.random.default_rng(1))
    constants = {"C11": 60, "C12": 26, "C13": 21, "C33": 62, "C44": 16}
    with pytest.raises(InvalidTensor, match='"symprec": "auto"'):
        starg.enforce(structure, constants)
    result = starg.enforce(structure, constants, symprec="auto")
    assert result.standard.constants == pytest.approx(constants, rel=1e-3)
