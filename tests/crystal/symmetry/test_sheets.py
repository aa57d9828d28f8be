"""``kind: "elastic_2d"``, against plain means of 2×2×2×2 tensors over the 17 plane groups."""

import numpy as np
import pytest
import spglib

import starg
from crystal import samples as s
from crystal.samples import assert_close
from realdata import data_path
from starg.errors import InvalidOption, InvalidStructure, InvalidTensor

SHEET = {"kind": "elastic_2d"}
# The Hall number of the space group that has each plane group in its xy plane, and its constants.
PLANE_GROUPS = {
    "p1": (1, 6), "p2": (4, 6), "pm": (20, 4), "pg": (27, 4), "cm": (37, 4), "p2mm": (125, 4),
    "p2mg": (137, 4), "p2gg": (161, 4), "c2mm": (173, 4), "p4": (349, 4), "p4mm": (376, 3),
    "p4gm": (377, 3), "p3": (430, 2), "p3m1": (446, 2), "p31m": (447, 2), "p6": (462, 2),
    "p6mm": (477, 2),
}  # fmt: skip
PAIR = np.array([[0, 2], [2, 1]])
NOISY = np.array([[120.0, 31, 7], [31, 80, -5], [7, -5, 27]])
RECTANGULAR = np.array([[120.0, 31, 0], [31, 80, 0], [0, 0, 27]])


def sheet_of(name):
    """A sheet with this plane group and no other symmetry, and its 2×2 Cartesian operations."""
    operations = spglib.get_symmetry_from_database(PLANE_GROUPS[name][0])
    rotations, translations = operations["rotations"], operations["translations"]
    assert (rotations[:, 2] == [0, 0, 1]).all()
    assert not translations[:, 2].any()
    skewed = np.array([[6.0, 0, 0], [1.1, 7, 0], [0, 0, 18]])
    lattice = np.linalg.cholesky((rotations.mT @ skewed @ skewed.T @ rotations).mean(axis=0))
    seeds = np.array([[0.11, 0.29, 0.45], [0.37, 0.08, 0.5], [0.21, 0.43, 0.58]])
    points = (seeds @ rotations.mT + translations[:, None]).reshape(-1, 3)
    group = lattice.T @ rotations @ np.linalg.inv(lattice.T)
    return s.cell(lattice, ["X", "Z", "Q"] * len(rotations), points), group[:, :2, :2]


def turned(matrix, turn):
    full = np.einsum("ia,jb,kc,ld,abcd", *[turn] * 4, matrix[PAIR[:, :, None, None], PAIR])
    return full[[0, 1, 0], [0, 1, 1]][:, [0, 1, 0], [0, 1, 1]]


def about_z(degrees):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])


def as_slab(matrix, height):
    slab = np.zeros((6, 6))
    slab[np.ix_([0, 1, 5], [0, 1, 5])] = 10 * matrix / height
    return slab


def failed(*arguments, **options):
    return [c.name for c in starg.verify(*arguments, **options).checks if not c.passed]


@pytest.mark.parametrize("name", PLANE_GROUPS)
@pytest.mark.parametrize("degrees", [0, 37])
def test_the_result_is_the_mean_over_the_plane_group(name, degrees):
    structure, group = sheet_of(name)
    turn = about_z(degrees)
    structure, group = s.turned_cell(structure, turn), turn[:2, :2] @ group @ turn[:2, :2].T
    result = starg.enforce(structure, NOISY, **SHEET)
    assert_close(result.tensor, np.mean([turned(NOISY, g) for g in group], axis=0))
    assert len(result.standard.constants) == PLANE_GROUPS[name][1]
    assert result.conventions.units == "N/m"
    assert "low_dimensional" not in s.codes(result)
    assert failed(structure, NOISY, result) == []
    assert_close(starg.PhysicalityLayer.from_structures([structure], **SHEET)(NOISY), result.tensor)


@pytest.mark.parametrize("name", PLANE_GROUPS)
def test_a_slab_in_any_cell_gives_the_same_constants(name):
    structure, _ = sheet_of(name)
    expected = starg.enforce(structure, NOISY, **SHEET)
    lattice = np.array(structure["lattice"])
    places = np.array(structure["frac_coords"]) @ lattice + [0, 0, 8.5]  # across the cell's face
    lattice[2] += [1.3, 2.9, 0]
    lattice = [[1, 0, 1], [1, 1, 0], [0, 0, -1]] @ lattice
    turn = s.rotation(5)
    other = s.cell(lattice @ turn.T, structure["species"], places @ np.linalg.inv(lattice) % 1)
    slab = s.turned(as_slab(NOISY, 18), turn)
    result = starg.enforce(other, slab, **SHEET)
    assert result.symmetry == expected.symmetry
    assert_close(abs(result.standard.tensor), abs(expected.standard.tensor), 1e-9)
    assert result.sheet.height == pytest.approx(18)
    assert abs(turn[:, 2] @ result.sheet.normal) == pytest.approx(1)
    assert failed(other, slab, result) == []


@pytest.mark.parametrize("order", [[2, 0, 1], [0, 2, 1]])
def test_with_vacuum_along_x_or_y_the_other_two_axes_keep_their_order(order):
    structure = s.turned_cell(sheet_of("p2mm")[0], np.eye(3)[order])
    result = starg.enforce(structure, NOISY, **SHEET)
    assert_close(result.tensor, RECTANGULAR)
    assert_close(result.standard.tensor, RECTANGULAR)
    assert failed(structure, NOISY, result) == []


def test_a_slab_keeps_its_own_units_and_order_and_counts_its_sheets():
    structure = s.supercell(sheet_of("p2mm")[0], np.diag([1, 1, 2]))
    slab = 10 * as_slab(RECTANGULAR, 18)[s.VASP]
    result = starg.enforce(structure, slab, units="kbar", notation="vasp", **SHEET)
    assert_close(result.tensor, RECTANGULAR)
    assert result.conventions.slab.to_dict() == {"units": "kbar", "notation": "vasp"}
    assert failed(structure, slab, result) == []
    assert failed(structure, slab, result, units="GPa") == ["format"]


def test_low_dimensional_offers_the_kind():
    structure, slab = sheet_of("p2mm")[0], as_slab(RECTANGULAR, 18)
    fix = s.warning(starg.enforce(structure, slab), "low_dimensional").fix
    result = starg.enforce(structure, slab, **fix)
    assert_close(result.tensor, RECTANGULAR)
    assert result.warnings == []


def test_named_constants_kelvin_form_and_other_units():
    structure = sheet_of("p6mm")[0]
    graphene = np.array([[352, 60, 0], [60, 352, 0], [0, 0, 146]])
    assert_close(starg.enforce(structure, {"C11": 352, "C12": 60}, **SHEET).tensor, graphene)
    sent = graphene * [1, 1, 2] / 16.02176634
    result = starg.enforce(structure, sent, notation="kelvin", units="eV/A^2", **SHEET)
    assert result.status == "unchanged"
    assert_close(result.standard.tensor, graphene)
    assert result.sheet.layer_modulus == pytest.approx(206)
    assert result.sheet.young.min == pytest.approx((352**2 - 60**2) / 352)
    assert result.sheet.poisson.max == pytest.approx(60 / 352)


def test_the_moduli_are_those_of_the_turned_compliance():
    sheet = starg.enforce(sheet_of("p1")[0], NOISY, **SHEET).sheet
    compliances = np.array(
        [np.linalg.inv(turned(NOISY, about_z(a)[:2, :2])) for a in np.arange(0, 180, 0.25)]
    )
    young, poisson = 1 / compliances[:, 0, 0], -compliances[:, 0, 1] / compliances[:, 0, 0]
    for claimed, values in ((sheet.young, young), (sheet.poisson, poisson)):
        expected = {"x": values[0], "y": values[360], "min": values.min(), "max": values.max()}
        assert claimed.to_dict() == pytest.approx(expected, rel=1e-4)


def test_an_unstable_sheet_is_repaired_in_its_plane_and_has_no_moduli():
    structure, tensor = sheet_of("p4mm")[0], np.array([[50, 70, 0], [70, 50, 0], [0, 0, 10]])
    result = starg.enforce(structure, tensor, **SHEET)
    assert_close(result.tensor, [[60.0005, 59.9995, 0], [59.9995, 60.0005, 0], [0, 0, 10]], 1e-9)
    assert (result.status, result.sheet.young, result.sheet.poisson) == ("repaired", None, None)
    assert failed(structure, tensor, result) == []


@pytest.mark.parametrize("path", ["layer_modulus", "height", "young.y", "young.max", "poisson.min"])
def test_a_forged_modulus_fails(path):
    structure = sheet_of("p2")[0]
    forged = starg.enforce(structure, NOISY, **SHEET).to_dict()
    *parents, last = path.split(".")
    (forged["sheet"][parents[0]] if parents else forged["sheet"])[last] *= 1.001
    assert failed(structure, NOISY, forged) == ["sheet"]


@pytest.mark.parametrize("flip", [1, -1])
@pytest.mark.parametrize("as_sent", [lambda matrix: matrix, lambda matrix: as_slab(matrix, 18)])
def test_a_turned_tensor_is_named_and_one_of_its_fixes_is_right(flip, as_sent):
    structure = s.turned_cell(sheet_of("p2mm")[0], np.diag([1, 1, flip]))
    sent = as_sent(turned(RECTANGULAR, about_z(30)[:2, :2]))
    warning = s.warning(starg.enforce(structure, sent, **SHEET), "frame_mismatch")
    assert_close(
        starg.enforce(structure, sent, **SHEET, **warning.fix).standard.tensor, RECTANGULAR
    )
    other = starg.enforce(structure, sent, **SHEET, **warning.alternatives[0])
    assert other.standard.constants["C11"] == pytest.approx(80)


def test_a_slab_whose_stiffness_is_outside_the_plane_is_named():
    slab = as_slab(RECTANGULAR, 18)[s.VASP]
    assert "frame_mismatch" in s.codes(starg.enforce(sheet_of("p2mm")[0], slab, **SHEET))


def test_a_declared_group_needs_no_structure_unless_the_height_does():
    result = starg.enforce(None, NOISY, point_group="mmm", **SHEET)
    assert_close(result.tensor, RECTANGULAR)
    assert failed(None, NOISY, result) == []
    with pytest.raises(InvalidTensor, match="height"):
        starg.enforce(None, as_slab(NOISY, 18), point_group="mmm", **SHEET)
    with pytest.raises(InvalidOption, match="cubic"):
        starg.enforce(None, NOISY, point_group="m-3m", **SHEET)


@pytest.mark.parametrize(
    ("structure", "cause"),
    [
        (s.TIS2, "bulk crystal"),
        (s.cell(np.diag([2.5, 15, 15]), ["C"], [[0, 0, 0]]), "wire"),
        (s.cell(np.diag([3, 3, 30]), ["C", "N"], [[0, 0, 0], [0, 0, 0.5]]), "2 unlike layers"),
    ],
)
def test_what_is_no_sheet_is_refused(structure, cause):
    with pytest.raises(InvalidStructure, match=cause):
        starg.enforce(structure, NOISY, **SHEET)


def test_vaspkits_tin_selenide():
    record = [data_path(f"files/SnSe_monolayer.{end}") for end in ("POSCAR", "ELASTIC_TENSOR")]
    result = starg.enforce(*record, **SHEET)
    in_gpa = np.array([[10.7047, 8.8371, 0], [8.8371, 21.3658, 0], [0, 0, 8.9493]])
    assert_close(result.tensor, in_gpa * 2)  # the cell is 2 nm high
    assert (result.status, result.symmetry.point_group, result.warnings) == ("unchanged", "mm2", [])
    assert failed(*record, result) == []


GRAPHENE = s.cell([[2.46, 0, 0], [-1.23, 2.130422, 0], [0, 0, 20]], ["C", "C"],
                  [[1 / 3, 2 / 3, 0.5], [2 / 3, 1 / 3, 0.5]])  # fmt: skip
HEXAGONAL = np.array([[352.0, 60, 0], [60, 352, 0], [0, 0, 146]])


def mended(structure, tensor, code, **options):
    """The results under a warning's fix and its alternatives, none of which may have a warning."""
    warning = s.warning(starg.enforce(structure, tensor, **SHEET, **options), code)
    fixes = [warning.fix, *(warning.alternatives or ())]
    results = [starg.enforce(structure, tensor, **SHEET, **options | fix) for fix in fixes]
    assert not any(result.warnings for result in results)
    return results


@pytest.mark.parametrize("turn", [np.eye(3)[[2, 0, 1]], s.rotation(2)])
def test_the_fix_for_a_turned_slab_works_wherever_the_vacuum_lies(turn):
    structure = s.turned_cell(sheet_of("p2mm")[0], turn)
    slab = s.turned(as_slab(RECTANGULAR, 18), turn @ about_z(30))
    results = mended(structure, slab, "frame_mismatch")
    assert sorted(round(result.standard.constants["C11"]) for result in results) == [80, 120]


def test_a_slab_in_vasps_order_is_named_though_its_shear_is_small():
    soft = RECTANGULAR * [1, 1, 0.2]
    slab = (as_slab(soft, 18) + 0.05 * np.eye(6))[s.VASP]
    [result] = mended(sheet_of("p2mm")[0], slab, "frame_mismatch")
    assert_close(result.tensor, soft, 1e-3)


def test_a_sheet_in_kelvin_form_is_named():
    [result] = mended(GRAPHENE, HEXAGONAL * [1, 1, 2], "frame_mismatch")
    assert_close(result.standard.tensor, HEXAGONAL)


@pytest.mark.parametrize("factor", [10, 1e9, 1 / 160.2176634, 2], ids=["kbar", "Pa", "eV", "N/m"])
def test_a_slab_in_other_units_is_named(factor):
    results = mended(GRAPHENE, as_slab(HEXAGONAL, 20) * factor, "implausible_magnitude")
    assert any(np.allclose(result.standard.tensor, HEXAGONAL) for result in results)


@pytest.mark.parametrize("frame", ["ieee", "lammps"])
def test_a_declared_group_takes_a_slab_in_a_named_frame(frame):
    record = s.turned_cell(sheet_of("p2mm")[0], s.rotation(1)), as_slab(RECTANGULAR, 18)
    result = starg.enforce(*record, point_group="mmm", frame=frame, **SHEET)
    assert_close(result.tensor, RECTANGULAR)
    assert failed(*record, result) == []


@pytest.mark.parametrize("as_sent", [lambda matrix: matrix, lambda matrix: as_slab(matrix, 20)])
def test_auto_keeps_a_noisy_sheet_from_a_group_that_its_tensor_rules_out(as_sent):
    nearly_square = s.cell(np.diag([4.3, 4.45, 20]), ["Sn", "Se"], [[0, 0, 0.5], [0.5, 0.55, 0.56]])
    structure = s.rattled(nearly_square, 0.03, np.random.default_rng(0))
    tensor = as_sent(np.array([[43.0, 18, 0], [18, 15, 0], [0, 0, 18]]))
    assert starg.find_symmetry(structure, symprec="auto", **SHEET).symmetry.point_group == "4mm"
    result = starg.enforce(structure, tensor, symprec="auto", **SHEET)
    assert result.symmetry.order < 8
    assert failed(structure, tensor, result, symprec="auto") == []


def test_a_flat_alloy_is_pointed_to_a_declared_group():
    alloy = s.supercell(GRAPHENE, np.diag([4, 4, 1]))
    alloy["species"] = np.random.default_rng(0).choice(["B", "C", "N"], 32).tolist()
    [result] = mended(alloy, HEXAGONAL + NOISY / 50, "tensor_more_symmetric")
    assert list(result.standard.constants) == ["C11", "C12"]


def test_verify_wants_null_exactly_where_the_floor_decided():
    tensor, options = np.array([[50, 70, 0], [70, 50, 0], [0, 0, 10]]), {"point_group": "mmm"}
    for repair, value in ((True, 60.0), (False, None)):
        forged = starg.enforce(None, tensor, repair=repair, **options, **SHEET).to_dict()
        forged["sheet"]["layer_modulus"] = value
        assert failed(None, tensor, forged) == ["sheet"]
    assert failed(None, tensor, forged | {"sheet": None}, properties=True) == ["sheet"]
