import json
import subprocess
import sys

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import starg
from plots.textbook import AUXETIC, CUBE, E14, HEXAGONAL, KINDS, ZINC_BLENDE, cubic, noisy
from starg.crystal.pipeline import Context
from starg.errors import InvalidTensor
from starg_service._view import view

PAIR = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])
AXES = {"x": [1, 0, 0], "y": [0, 1, 0], "z": [0, 0, 1], "x+y": [0.5**0.5, 0.5**0.5, 0]}


def look(structure, tensor, **options):
    data = view({"structure": structure, "tensor": tensor, **options}, Context())
    return json.loads(json.dumps(data, allow_nan=False))


def curves(data, side):
    return np.array([plane["curves"][side] for plane in data["directional"]["planes"]])


def young(voigt, direction):
    """By the rank-4 compliance, with no Kelvin form."""
    halves = np.array([1, 1, 1, 0.5, 0.5, 0.5])
    compliance = (np.linalg.inv(voigt) * np.outer(halves, halves))[PAIR[:, :, None, None], PAIR]
    return 1 / np.einsum("ijkl,i,j,k,l", compliance, *[direction] * 4)


@pytest.mark.parametrize("kind", KINDS)
def test_the_result_is_that_of_enforce_and_the_irreps_add_up(kind):
    data = look(*KINDS[kind], kind=kind)
    result = starg.enforce(*KINDS[kind], kind=kind)
    assert data["result"] == result.to_dict()
    shares = sum(irrep["fraction"] for irrep in data["irreps"])
    assert shares == pytest.approx(result.certificate.forbidden_fraction_before)


def test_only_irreps_that_a_stiffness_can_have_are_listed_even_when_brief():
    data = look(CUBE, cubic(), detail="brief")
    assert data["irreps"] == [{"label": name, "fraction": 0} for name in ("Eg", "T1g", "T2g")]


def test_youngs_modulus_agrees_with_the_rank_four_compliance():
    tensor = noisy(cubic(), 8)
    data = look(HEXAGONAL, tensor)
    for plane in data["directional"]["planes"]:
        first, second = (np.array(AXES[name]) for name in plane["axes"])
        for degrees in range(0, 360, 17):
            direction = first * np.cos(np.radians(degrees)) + second * np.sin(np.radians(degrees))
            for side, matrix in (("before", tensor), ("after", data["result"]["tensor"])):
                assert plane["curves"][side][degrees] == pytest.approx(young(matrix, direction))


def test_youngs_modulus_is_in_gpa_however_the_tensor_is_written():
    tensor, order = noisy(cubic()), [0, 1, 2, 5, 3, 4]
    expected = curves(look(CUBE, tensor), "before")
    vasp = look(CUBE, 10 * tensor[order][:, order], units="kbar", notation="vasp")
    compliance = look(CUBE, 1e3 * np.linalg.inv(tensor), kind="compliance", units="1/TPa")
    assert curves(vasp, "before") == pytest.approx(expected)
    assert curves(compliance, "before") == pytest.approx(expected)


def test_longitudinal_constants_have_their_closed_forms():
    dielectric = curves(look(HEXAGONAL, np.diag([8, 8, 10]), kind="dielectric"), "after")
    assert dielectric[1, [0, 45, 90]] == pytest.approx([8, 9, 10])
    piezoelectric = curves(look(ZINC_BLENDE, E14, kind="piezoelectric"), "after")
    assert piezoelectric.max() == pytest.approx(2 * 0.16 / 3**0.5)


def test_forbidden_entries_are_the_textbook_zeros():
    [pair] = look(CUBE, noisy(cubic()))["matrices"]
    assert pair["forbidden"] == (cubic() == 0).tolist()
    [pair] = look(ZINC_BLENDE, E14, kind="piezoelectric")["matrices"]
    assert pair["forbidden"] == (E14 == 0).tolist()


def test_forbidden_entries_follow_the_notation():
    trigonal = {**CUBE, "lattice": [[2, 2 / 3**0.5, 4], [-2, 2 / 3**0.5, 4], [0, -4 / 3**0.5, 4]]}
    [pair] = look(trigonal, noisy(cubic()), notation="vasp", frame="ieee")["matrices"]
    allowed = [
        name for name, zero in zip(pair["columns"], pair["forbidden"][0], strict=True) if not zero
    ]
    assert allowed == ["xx", "yy", "zz", "yz"]
    assert pair["forbidden"] == (np.abs(pair["after"]) < 1e-9).tolist()


def test_oblique_axes_are_also_shown_as_standard_ones():
    turn = Rotation.from_rotvec([0.3, 0.5, 0.7]).as_matrix()
    full = np.einsum("ai,bj,ck,dl,ijkl", *[turn] * 4, cubic()[PAIR[:, :, None, None], PAIR])
    data = look({**CUBE, "lattice": 3.6 * turn.T}, full)
    own, standard = data["matrices"]
    assert not np.any(own["forbidden"])
    assert standard["forbidden"] == (cubic() == 0).tolist()
    assert np.array(standard["before"]) == pytest.approx(cubic(), abs=1e-9)
    assert data["directional"]["axes"] == standard["axes"]
    assert curves(data, "after")[0, 0] == pytest.approx(young(cubic(), [1, 0, 0]))


def test_the_matrix_before_is_the_one_that_was_read():
    [pair] = look(CUBE, {"C11": 168, "C12": 121, "C44": 75})["matrices"]
    assert np.array(pair["before"]) == pytest.approx(cubic())
    assert pair["largest_change"] == 0


def test_a_repaired_tensor_shows_its_spectrum_and_its_needle():
    data = look(CUBE, cubic(88, 115, 40))
    assert data["spectrum"]["symmetrized"] == pytest.approx([-27, -27, 80, 80, 80, 318])
    assert data["spectrum"]["output"] == pytest.approx([1e-3, 1e-3, 80, 80, 80, 318])
    planes = data["directional"]["planes"]
    assert list(planes[0]["curves"]) == ["after"]
    assert planes[0]["scale"] < 0.01
    assert planes[3]["scale"] == pytest.approx(1 / (1 / (3 * 318) + 1 / (3 * 40)))


def test_a_bad_record_raises_its_error():
    with pytest.raises(InvalidTensor):
        look(CUBE, [[1, 2], [3, 4]])


def test_workers_need_not_load_matplotlib():
    code = "import sys, starg_service._view; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_surfaces_come_with_the_properties_in_the_axes_of_the_tensor():
    assert look(CUBE, cubic())["surfaces"] == []
    assert look(CUBE, cubic(88, 115, 40), properties=True)["surfaces"] == []
    turn = Rotation.from_rotvec([0.3, 0.5, 0.7]).as_matrix()
    data = look({**HEXAGONAL, "lattice": HEXAGONAL["lattice"] @ turn}, cubic(), properties=True)
    polar, around = np.radians([35, 110])
    direction = [np.sin(polar) * np.cos(around), np.sin(polar) * np.sin(around), np.cos(polar)]
    expected = young(np.array(data["result"]["tensor"]), direction)
    assert data["surfaces"][0]["values"][7][22] == pytest.approx(expected, rel=1e-4)
    assert len(data["surfaces"]) == 6
    for surface in data["surfaces"]:
        for end, mark in surface["marks"].items():
            assert getattr(np, end)(surface["values"]) == pytest.approx(mark["value"], rel=0.01)


def test_a_sheet_has_its_own_labels_and_polar_curves():
    data = look(None, AUXETIC, kind="elastic_2d", point_group="mm2")
    [pair], sheet = data["matrices"], data["result"]["sheet"]
    assert pair["rows"] == ["xx", "yy", "xy"]
    assert np.argwhere(pair["forbidden"]).tolist() == [[0, 2], [1, 2], [2, 0], [2, 1]]
    [moduli] = curves(data, "after")
    assert moduli[[0, 90]] == pytest.approx([sheet["young"]["x"], sheet["young"]["y"]])
    [ratios] = [plane["curves"] for plane in data["sheet_poisson"]["planes"]]
    assert ratios["positive"][0] == pytest.approx(sheet["poisson"]["x"])
    assert -max(ratios["negative"]) == pytest.approx(sheet["poisson"]["min"], rel=1e-2)


@pytest.mark.parametrize("group", ["1", "-3m", "-6m2", "isotropic"])
@pytest.mark.parametrize("kind", [*KINDS, "elastic_2d"])
def test_a_declared_group_needs_no_structure(kind, group):
    data = look(None, KINDS.get(kind, (None, AUXETIC))[1], kind=kind, point_group=group)
    shares = sum(irrep["fraction"] for irrep in data["irreps"])
    assert shares == pytest.approx(data["result"]["certificate"]["forbidden_fraction_before"])
