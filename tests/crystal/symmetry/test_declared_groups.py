"""``point_group``: a group that the record names is enforced with no search."""

import numpy as np
import pytest
import spglib
from scipy.spatial.transform import Rotation

import starg
from crystal import samples as s
from crystal.samples import assert_close
from starg.errors import InvalidOption, InvalidStructure

# Each symbol's operations come from spglib's symmorphic space group, with a ∥ x and c ∥ z.
HEXAGONAL = np.array([[1, 0, 0], [-0.5, 0.75**0.5, 0], [0, 0, 1]])
HALL_NUMBERS = {
    spglib.get_spacegroup_type(hall).international_full.replace(" ", "")[1:]: hall
    for hall in range(530, 0, -1)
    if spglib.get_spacegroup_type(hall).international_full.startswith("P")
}
FULL_SYMBOLS = {
    "2": "121", "m": "1m1", "2/m": "12/m1", "mmm": "2/m2/m2/m", "4/mmm": "4/m2/m2/m",
    "32": "321", "3m": "3m1", "-3m": "-32/m1", "-31m": "-312/m", "6/mmm": "6/m2/m2/m",
    "m-3": "2/m-3", "m-3m": "4/m-32/m",
}  # fmt: skip
SYMBOLS = [*s.POINT_GROUPS, "112", "11m", "112/m", "211", "m11", "2/m11", "2mm", "m2m"]
SYMBOLS += ["-4m2", "312", "31m", "-31m", "-62m"]


def operations(symbol):
    hall = HALL_NUMBERS[FULL_SYMBOLS.get(symbol, symbol)]
    axes = HEXAGONAL.T if 430 <= hall <= 488 else np.eye(3)
    return axes @ spglib.get_symmetry_from_database(hall)["rotations"] @ np.linalg.inv(axes)


def failed(*arguments, **options):
    return [c.name for c in starg.verify(*arguments, **options).checks if not c.passed]


@pytest.mark.parametrize("symbol", SYMBOLS)
@pytest.mark.parametrize("kind", ["elastic", "piezoelectric"])
def test_the_result_is_the_mean_over_the_named_group(symbol, kind):
    tensor = s.noisy(1, kind)
    result = starg.enforce(None, tensor, point_group=symbol, kind=kind)
    expected = s.averaged(tensor, operations(symbol), kind)
    np.testing.assert_allclose(result.tensor, expected, atol=1e-10)
    assert (result.symmetry.finder, result.symmetry.space_group_number) == ("declared", None)
    assert failed(None, tensor, result) == []


def test_isotropic_gives_the_voigt_mean_and_no_piezoelectricity():
    tensor = s.noisy(2)
    result = starg.enforce(None, tensor, point_group="isotropic")
    full = s.to_full(tensor)
    bulk, trace = np.einsum("iijj", full) / 9, np.einsum("ijij", full)
    shear = (trace - 3 * bulk) / 10
    assert_close(result.tensor, s.cubic(bulk + 4 * shear / 3, bulk - 2 * shear / 3, shear))
    assert list(result.standard.constants) == ["C11", "C12"]
    assert failed(None, tensor, result) == []
    piezo = {"kind": "piezoelectric", "point_group": "isotropic"}
    assert not starg.enforce(None, s.noisy(2, "piezoelectric"), **piezo).tensor.any()


@pytest.mark.parametrize(
    ("name", "symbol"),
    [("Oh", "m-3m"), ("O_h", "m-3m"), ("m3m", "m-3m"), ("m3̄m", "m-3m"), ("D6h", "6/mmm"),
     ("d3d", "-3m"), ("C₂v", "mm2"), ("S6", "-3"), ("4/m 2/m 2/m", "4/mmm"), ("Cs", "m"),
     (r"$m\bar{3}m$", "m-3m"), ("4bar3m", "-43m"), ("bar1", "-1"), ("m3¯m", "m-3m"),
     ("6m2", "-6m2"), ("-3 2/m 1", "-3m")],
)  # fmt: skip
def test_other_spellings(name, symbol):
    assert starg.enforce(None, s.noisy(0), point_group=name).symmetry.point_group == symbol


def test_schoenflies_names_are_spglibs():
    for number in s.POINT_GROUPS.values():
        names = spglib.get_spacegroup_type(s._hall_numbers()[number])
        result = starg.enforce(None, s.noisy(0), point_group=names.pointgroup_schoenflies)
        assert result.symmetry.point_group == names.pointgroup_international


@pytest.mark.parametrize(
    ("name", "near"),
    [("m-3n", "m-3m"), ("Fd-3m", "m-3m"), ("cubic", "m-3m"), ("isotropc", "isotropic"),
     ("Pnma", "mmm"), ("P2_1/c", "2/m"), ("P212121", "222"), ("R-3c", "-3m"), ("P63mc", "6mm"),
     ("C2/c", "2/m"), ("p4gm", "4mm"), ("orthotropic", "mmm"), ("D6hh", "D6h")],
)  # fmt: skip
def test_a_bad_name_gets_the_nearest_good_one(name, near):
    with pytest.raises(InvalidOption, match=f"did you mean '{near}'"):
        starg.enforce(None, s.noisy(0), point_group=name)


def test_a_structure_is_not_searched(monkeypatch):
    monkeypatch.delattr(spglib, "get_symmetry_dataset")
    alloy = s.rattled(s.supercell(s.CSCL, 2 * np.eye(3, dtype=int)), 0.1, np.random.default_rng(0))
    result = starg.enforce(alloy, s.noisy(0), point_group="m-3m")
    assert list(result.standard.constants) == ["C11", "C12", "C44"]
    assert failed(alloy, s.noisy(0), result, point_group="Oh") == []


def test_handbook_constants_are_completed():
    result = starg.enforce(None, {"C11": 166, "C12": 64, "C44": 80}, point_group="m-3m")
    assert_close(result.tensor, s.cubic(166, 64, 80))


def test_a_tensor_in_other_axes_is_named_and_its_fix_works():
    turned = s.turned(s.GRAPHITIC, Rotation.random(random_state=3).as_matrix())
    fix = s.warning(starg.enforce(None, turned, point_group="6/mmm"), "frame_mismatch").fix
    result = starg.enforce(None, turned, point_group="6/mmm", **fix)
    assert_close(result.standard.tensor, s.GRAPHITIC, 1e-6)
    assert failed(None, turned, result) == []


def test_verify_holds_a_result_to_the_records_group():
    tensor = s.noisy(0)
    result = starg.enforce(None, tensor, point_group="mmm")
    assert failed(None, tensor, result, point_group="m-3m") == ["format"]
    assert failed(s.CSCL, tensor, result, point_group=None) == ["format"]
    forged = result.to_dict()
    forged["conventions"]["point_group"] = "m-3m"
    assert {"whole_group", "invariant"} <= {*failed(None, tensor, forged)}
    forged = starg.enforce(s.CSCL, tensor).to_dict()
    forged["symmetry"]["finder"] = "declared"
    assert failed(s.CSCL, tensor, forged) == ["whole_group"]


def test_the_layer_and_a_mixed_batch_take_it():
    stack = np.array([s.noisy(0), s.noisy(1)])
    layer = starg.PhysicalityLayer.from_structures([None], point_group="6/mmm")
    results = starg.enforce_many([None, s.CSCL], stack, point_group="6/mmm")
    assert_close(layer(stack), [result.tensor for result in results])


def test_with_no_group_a_structure_is_needed():
    with pytest.raises(InvalidStructure, match="point_group"):
        starg.enforce(None, s.noisy(0))


@pytest.mark.parametrize("names", [("C11", "C12"), ("C11", "C44"), ("C12", "C44")])
def test_any_two_constants_give_an_isotropic_solid(names):
    constants = {name: {"C11": 200, "C12": 80, "C44": 60}[name] for name in names}
    result = starg.enforce(None, constants, point_group="isotropic")
    assert_close(result.tensor, s.cubic(200, 80, 60))
    assert failed(None, constants, result) == []
