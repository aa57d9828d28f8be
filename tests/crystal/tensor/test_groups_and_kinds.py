"""Every space group, and every kind of tensor in every point group."""

import numpy as np
import pytest

import starg
from crystal import samples as s
from crystal.samples import assert_close, codes
from realdata import dataset

# Nye, Physical Properties of Crystals: the count for each group, up to its last space group.
ELASTIC = {2: 21, 15: 13, 74: 9, 88: 7, 142: 6, 148: 7, 167: 6, 194: 5, 230: 3}
DIELECTRIC = {2: 6, 15: 4, 74: 3, 194: 2, 230: 1}
PIEZOELECTRIC = {
    "1": 18, "2": 8, "m": 10, "222": 3, "mm2": 5, "4": 4, "-4": 4, "422": 1, "4mm": 3, "-42m": 2,
    "3": 6, "32": 2, "3m": 4, "6": 4, "-6": 2, "622": 1, "6mm": 3, "-6m2": 1, "23": 1, "-43m": 1,
}  # fmt: skip


def up_to(table, number):
    return next(value for last, value in table.items() if number <= last)


@pytest.mark.parametrize("number", range(1, 231))
def test_each_space_group_gives_its_projection_and_count(number):
    structure, group = s.generated(number)
    turn = s.rotation(number)
    structure, group = s.turned_cell(structure, turn), turn @ group @ turn.T
    result = starg.enforce(structure, s.noisy(number))
    assert (result.symmetry.space_group_number, result.symmetry.order) == (number, len(group))
    assert result.symmetry.point_group == up_to({n: p for p, n in s.POINT_GROUPS.items()}, number)
    assert len(result.standard.constants) == up_to(ELASTIC, number)
    assert result.certificate.forbidden_fraction_after < 1e-29
    assert_close(result.tensor, s.averaged(s.noisy(number), group))
    assert_close(result.standard.tensor, s.turned(result.tensor, result.standard.rotation))

    odd = s.noisy(number, "piezoelectric")  # the only kind that sees improper operations
    result = starg.enforce(structure, odd, kind="piezoelectric", finder="fast")
    np.testing.assert_allclose(result.tensor, s.averaged(odd, group), atol=1e-11)


@pytest.mark.parametrize("kind", s.SHAPES)
@pytest.mark.parametrize("symbol", s.POINT_GROUPS)
def test_each_kind_has_the_textbook_count_in_each_point_group(symbol, kind):
    number = s.POINT_GROUPS[symbol]
    structure, group = s.generated(number)
    tensor = s.noisy(number, kind)
    result = starg.enforce(structure, tensor, kind=kind)
    count = up_to(DIELECTRIC if kind == "dielectric" else ELASTIC, number)
    if kind == "piezoelectric":
        count = PIEZOELECTRIC.get(symbol, 0)
        assert result.tensor.any() == bool(count)
    assert len(result.standard.constants) == count
    expected = s.averaged(tensor, group, kind)
    np.testing.assert_allclose(result.tensor, expected, atol=1e-11 * np.abs(tensor).max())
    assert result.certificate.total_energy == pytest.approx(s.squared_norm(tensor, kind))
    assert sum(result.certificate.irreps.values()) == pytest.approx(s.squared_norm(tensor, kind))
    assert starg.verify(structure, tensor, result)


@pytest.mark.parametrize(
    ("number", "kind", "names"),
    [
        (225, "elastic", "C11 C12 C44"),
        (194, "compliance", "S11 S12 S13 S33 S44"),
        (167, "elastic", "C11 C12 C13 C14 C33 C44"),
        (162, "elastic", "C11 C12 C13 C15 C33 C44"),
        (88, "elastic", "C11 C12 C13 C16 C33 C44 C66"),
        (14, "elastic", "C11 C12 C13 C15 C22 C23 C25 C33 C35 C44 C46 C55 C66"),
        (14, "dielectric", "eps11 eps13 eps22 eps33"),
        (152, "piezoelectric", "e11 e14"),
        (161, "piezoelectric", "e15 e22 e31 e33"),
        (186, "piezoelectric", "e15 e31 e33"),
        (216, "piezoelectric", "e14"),
    ],
)
def test_constants_have_their_textbook_names(number, kind, names):
    report = starg.find_symmetry(s.generated(number)[0], kind=kind)
    assert report.independent_constants == names.split()


def test_compliance_has_the_factors_two_and_four():
    c = starg.enforce(s.TIS2, s.noisy(1)).tensor
    m = starg.enforce(s.TIS2, s.noisy(1, "compliance"), kind="compliance").tensor
    assert (c[5, 5], c[4, 5]) == pytest.approx(((c[0, 0] - c[0, 1]) / 2, c[0, 3]))
    assert (m[5, 5], m[4, 5]) == pytest.approx((2 * (m[0, 0] - m[0, 1]), 2 * m[0, 3]))


@pytest.mark.parametrize(("units", "size"), [("1/GPa", 1), ("1/TPa", 1e3), ("1/Pa", 1e-9)])
def test_the_inverse_of_an_admissible_stiffness_is_an_admissible_compliance(units, size):
    stiff = starg.enforce(s.SILICON, s.noisy(2))
    inverse = np.linalg.inv(stiff.tensor)
    soft = starg.enforce(s.SILICON, inverse * size, kind="compliance", units=units)
    assert (soft.status, codes(soft)) == ("unchanged", [])
    assert soft.moduli.shear.to_dict() == pytest.approx(stiff.moduli.shear.to_dict())


@pytest.mark.parametrize("kind", s.SHAPES)
def test_a_full_tensor_gives_the_result_of_its_matrix(kind):
    structure, matrix = s.generated(146)[0], s.noisy(3, kind)
    full = starg.enforce(structure, s.to_full(matrix, kind), kind=kind)
    assert_close(full.tensor, starg.enforce(structure, matrix, kind=kind).tensor)


def test_piezoelectric_strain_constants_double_their_shear_columns():
    quartz, tensor = s.generated(152)[0], s.noisy(4, "piezoelectric")
    e = starg.enforce(quartz, tensor, kind="piezoelectric").tensor
    d = starg.enforce(quartz, tensor, kind="piezoelectric", units="pC/N").tensor
    assert (e[1, 5], d[1, 5]) == pytest.approx((-e[0, 0], -2 * d[0, 0]))


def test_vasp_order_moves_only_the_columns_of_a_piezoelectric_tensor():
    quartz, tensor, order = s.generated(152)[0], s.noisy(4, "piezoelectric"), [0, 1, 2, 5, 3, 4]
    vasp = starg.enforce(quartz, tensor[:, order], kind="piezoelectric", notation="vasp")
    assert_close(vasp.tensor, starg.enforce(quartz, tensor, kind="piezoelectric").tensor[:, order])


def test_a_dielectric_tensor_is_kept_positive_definite():
    result = starg.enforce(s.MAGNESIUM, np.diag([4, 6, -2]), kind="dielectric")
    assert result.status == "repaired"
    assert_close(result.tensor, np.diag([5, 5, 1e-3]))


@pytest.mark.slow
def test_the_real_dielectric_set_is_nearly_symmetric_as_published():
    structures, tensors = s.columns(dataset("dielectric"), "e_total")
    results = starg.enforce_many(structures, tensors, kind="dielectric", symprec=0.1)
    assert len(results) == 1056
    assert np.median([r.certificate.forbidden_fraction_before for r in results]) < 1e-6
    for result in results:
        assert result.certificate.forbidden_fraction_after < 1e-29
        assert np.linalg.eigvalsh(result.tensor)[0] >= 1e-3
        assert len(result.standard.constants) == up_to(
            DIELECTRIC, result.symmetry.space_group_number
        )
    for index in range(0, 1056, 25):
        assert starg.verify(structures[index], tensors[index], results[index])


@pytest.mark.slow
def test_the_real_piezoelectric_set_runs_whole():
    structures, tensors = s.columns(dataset("piezoelectric"), "piezoelectric_tensor")
    options = {"kind": "piezoelectric", "frame": "ieee", "symprec": 0.1}
    results = starg.enforce_many(structures, tensors, **options)
    assert len(results) == 941
    for result in results:
        count = PIEZOELECTRIC.get(result.symmetry.point_group, 0)
        assert len(result.standard.constants) == count
        assert result.certificate.forbidden_fraction_after < 1e-29
        assert count or not result.tensor.any()
    for index in range(0, 941, 25):
        assert starg.verify(structures[index], tensors[index], results[index])
