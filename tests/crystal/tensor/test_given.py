"""A tensor's units, a sheet's forms and pymatgen's shear factors, as a record gives them."""

import numpy as np
import pytest
from pymatgen.core.elasticity import ComplianceTensor
from pymatgen.core.tensors import Tensor

import starg
from formats.samples import CSCL, OBLIQUE, PIEZO, STIFFNESS, outcar, outcar_block, table
from starg.errors import InvalidOption, InvalidTensor

SHEET = {
    "lattice": [[3.0, 0, 0], [0.7, 4.0, 0], [0, 0, 20.0]],
    "species": ["Ge", "Se", "S"],
    "frac_coords": [[0, 0, 0.5], [0.4, 0.3, 0.55], [0.2, 0.7, 0.47]],
}
PLANE = np.array([[60.0, 20, 3], [20, 40, -2], [3, -2, 25]])  # N/m
NAMED = {"C11": 60, "C12": 20, "C22": 40, "C66": 25, "C16": 3, "C26": -2}


def padded(shear=5):
    matrix = np.zeros((6, 6))
    matrix[np.ix_([0, 1, shear], [0, 1, shear])] = PLANE
    return matrix


class PiezoTensor(Tensor):
    """As in the full pymatgen, where it adds no scale to Tensor's."""

    __module__ = "pymatgen.analysis.piezo"


@pytest.mark.parametrize(
    ("units", "name", "size"),
    [
        ("kBar", "kbar", 0.1),
        ("Gpa", "GPa", 1),
        ("MPA", "MPa", 1e-3),
        ("ev/å³", "eV/A^3", 160.2176634),
    ],
)
def test_units_may_be_in_any_letter_case(units, name, size):
    result = starg.enforce(OBLIQUE, STIFFNESS / size, units=units)
    assert result.conventions.units == name
    np.testing.assert_allclose(
        result.standard.tensor, starg.enforce(OBLIQUE, STIFFNESS).standard.tensor
    )


@pytest.mark.parametrize("units", ["mPa", "mbar"])
def test_milli_is_not_taken_for_mega(units):
    with pytest.raises(InvalidOption, match="not a unit"):
        starg.enforce(OBLIQUE, STIFFNESS, units=units)


@pytest.mark.parametrize("empty", ["", " \n", b"", [], [[]], {}, "[]", np.empty(0)])
def test_an_empty_tensor_is_refused_as_empty(empty):
    with pytest.raises(InvalidTensor, match="empty"):
        starg.enforce(CSCL, empty)


@pytest.mark.parametrize(
    ("tensor", "options"),
    [
        (PLANE, {}),
        (NAMED, {}),
        ("Stiffness Tensor C_ij (in N/m):\n" + table(PLANE), {}),
        ("\n".join(f"{name} = {x} N/m" for name, x in NAMED.items()), {}),
        (NAMED | {"C33": 0, "C44": 0}, {"units": "N/m"}),
        (padded(), {"units": "N/m"}),
        (padded(3), {"units": "n/m", "notation": "vasp"}),
        ("Cij (N/m)\nxx yy zz xy yz zx\n" + table(padded(3)), {}),
        (Tensor.from_voigt(padded()), {"units": "N/m"}),
        # The cell is 20 Å high, so that 1 GPa is 2 N/m.
        (padded() / 2, {}),
        (padded() * 5, {"units": "kbar"}),
        (f"lattice vectors\n{table(SHEET['lattice'])}stiffness\n{table(padded() / 2)}", {}),
        (outcar(outcar_block("TOTAL ELASTIC MODULI (kBar)", 5 * padded(3))), {}),
    ],
    ids=range(13),
)
def test_every_form_of_a_sheet_gives_the_same_3x3(tensor, options):
    result = starg.enforce(SHEET, tensor, kind="elastic_2d", **options)
    np.testing.assert_allclose(result.tensor, PLANE, atol=1e-9)
    assert (result.conventions.units, result.warnings) == ("N/m", [])
    assert starg.verify(SHEET, tensor, result).valid


@pytest.mark.parametrize(
    ("tensor", "options", "cause"),
    [
        (PLANE, {"units": "GPa"}, "depends on a thickness"),
        ("Cij (GPa)\n" + table(PLANE), {}, "depends on a thickness"),
        (NAMED, {"units": "kbar"}, "depends on a thickness"),
        ("Cij (N/m)\n" + table(PLANE), {"units": "GPa"}, "itself says 'N/m'"),
        (padded(3), {"units": "N/m"}, "outside the xy plane"),
        (np.eye(4), {}, "must be 3×3.*As a slab's 6×6"),
    ],
)
def test_a_sheet_that_could_mean_two_things_is_refused(tensor, options, cause):
    with pytest.raises((InvalidTensor, InvalidOption), match=cause):
        starg.enforce(SHEET, tensor, kind="elastic_2d", **options)


@pytest.mark.parametrize(
    ("tensor", "options"),
    [
        (PLANE, {}),
        (PLANE, {"units": "N/m"}),
        ("Cij (N/m)\n" + table(PLANE), {}),
        ("Cij (N/m)\n" + table(padded()), {}),
        ("C11 = 60 N/m\nC12 = 20 N/m", {}),
    ],
)
def test_a_sheet_sent_as_a_solid_is_told_its_kind(tensor, options):
    with pytest.raises((InvalidTensor, InvalidOption), match="elastic_2d"):
        starg.enforce(SHEET, tensor, **options)


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.mark.parametrize("write", [lambda tensor: tensor, Tensor.as_dict])
def test_a_piezoelectric_d_from_voigt_is_not_doubled(write):
    tensor = write(PiezoTensor.from_voigt(PIEZO))
    for units, expected in [("pC/N", ["shear_factor_assumed"]), ("C/m^2", [])]:
        result = starg.enforce(OBLIQUE, tensor, kind="piezoelectric", units=units)
        np.testing.assert_allclose(result.tensor, PIEZO, atol=1e-12)
        assert codes(result) == expected


def test_the_forms_that_the_warning_names_leave_no_doubt():
    made = PiezoTensor.from_voigt(PIEZO)
    cartesian = np.array(made) * (1 + np.eye(3)) / 2
    for tensor in (made.voigt, made.as_dict(voigt=True), cartesian):
        result = starg.enforce(OBLIQUE, tensor, kind="piezoelectric", units="pC/N")
        np.testing.assert_allclose(result.tensor, PIEZO, atol=1e-12)
        assert not result.warnings


def test_a_plain_tensor_of_strains_is_cartesian_with_a_warning():
    compliance = ComplianceTensor.from_voigt(np.linalg.inv(STIFFNESS))
    known, plain = (
        starg.enforce(OBLIQUE, tensor, kind="compliance")
        for tensor in (compliance, Tensor(np.array(compliance)))
    )
    np.testing.assert_allclose(plain.tensor, known.tensor)
    assert (codes(known), codes(plain)) == ([], ["shear_factor_assumed"])
