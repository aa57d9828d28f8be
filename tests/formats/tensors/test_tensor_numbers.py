"""Tensors as nested numbers, arrays, pymatgen objects and named constants."""

import json

import numpy as np
import pytest
from monty.json import MontyEncoder
from pymatgen.core.elasticity import ElasticTensor
from pymatgen.core.tensors import SquareTensor, Tensor

import starg
from formats.samples import CSCL, LOWER, PERMITTIVITY, PIEZO, STIFFNESS, UPPER, VASP_LABELS, read
from starg.errors import InvalidOption, InvalidTensor

NAMED = {f"C{i + 1}{j + 1}": STIFFNESS[i, j] for i in range(6) for j in range(i, 6)}
CUBIC = {"C11": 166, "C12": 64, "C44": 80}
FORMS = {
    "lists": STIFFNESS.tolist(),
    "tuples": tuple(map(tuple, STIFFNESS)),
    "float32": STIFFNESS.astype(np.float32),
    "36": STIFFNESS.ravel().tolist(),
    "21": [x for row in UPPER for x in row],
    "upper": UPPER,
    "lower": LOWER,
    "json": json.dumps(STIFFNESS.tolist()),
    "monty": json.loads(json.dumps(STIFFNESS, cls=MontyEncoder)),
    "named": NAMED,
    "named below the diagonal": {f"c_{k[2]}{k[1]}": v for k, v in NAMED.items()},
    "pymatgen voigt": ElasticTensor.from_voigt(STIFFNESS).as_dict(voigt=True),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_arrangement_gives_the_same_matrix(form):
    data = read(FORMS[form])
    np.testing.assert_array_equal(data.values, STIFFNESS)
    assert (data.units, data.mirrored, data.partial) == (None, False, False)


@pytest.mark.parametrize("triangle", [np.triu, np.tril])
@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize(("matrix", "kind"), [(STIFFNESS, "elastic"), (PERMITTIVITY, "dielectric")])
def test_a_zero_triangle_is_mirrored_and_flagged(triangle, flat, matrix, kind):
    data = read(triangle(matrix).ravel() if flat else triangle(matrix), kind)
    np.testing.assert_array_equal(data.values, matrix)
    assert data.mirrored


@pytest.mark.parametrize("matrix", [np.eye(6), np.triu(STIFFNESS) + np.eye(6, k=-5)])
def test_a_diagonal_or_asymmetric_matrix_is_left_alone(matrix):
    data = read(matrix)
    np.testing.assert_array_equal(data.values, matrix)
    assert not data.mirrored


def test_the_callers_array_is_not_shared():
    assert not np.shares_memory(read(STIFFNESS).values, STIFFNESS)


@pytest.mark.slow
def test_a_torch_tensor_that_needs_gradients_is_read():
    torch = pytest.importorskip("torch")
    tensor = torch.tensor(STIFFNESS, requires_grad=True)
    np.testing.assert_array_equal(read(tensor).values, STIFFNESS)


def test_the_labels_of_pandas_count():
    pandas = pytest.importorskip("pandas")
    assert read(pandas.DataFrame(STIFFNESS)).notation is None
    assert read(pandas.DataFrame(STIFFNESS, columns=VASP_LABELS)).notation == "vasp"
    shuffled = pandas.Series(NAMED).sort_values()
    np.testing.assert_array_equal(read(shuffled).values, STIFFNESS)
    with pytest.raises(InvalidTensor, match="wrong shape"):
        read(pandas.DataFrame([NAMED]))


@pytest.mark.parametrize("write", [lambda t: t, Tensor.as_dict, lambda t: t.as_dict(voigt=True)])
def test_pymatgen_tensors_give_their_own_voigt_form(write):
    triclinic = {**CSCL, "lattice": [[3, 0.5, 0.2], [-1, 4, 0.5], [0.7, -0.5, 5]]}
    triclinic["frac_coords"] = [[0, 0, 0], [0.3, 0.4, 0.45]]
    stiffness = ElasticTensor.from_voigt(STIFFNESS)
    for tensor, kind, matrix in [
        (stiffness, "elastic", STIFFNESS),
        (stiffness.compliance_tensor, "compliance", np.linalg.inv(STIFFNESS)),
        (SquareTensor(PERMITTIVITY), "dielectric", PERMITTIVITY),
        (Tensor.from_voigt(PIEZO), "piezoelectric", PIEZO),
    ]:
        result = starg.enforce(triclinic, write(tensor), kind=kind)
        np.testing.assert_allclose(result.tensor, matrix, atol=1e-12)


@pytest.mark.parametrize("write", [lambda t: t, Tensor.as_dict])
def test_a_pymatgen_compliance_is_not_taken_for_a_stiffness(write):
    compliance = ElasticTensor.from_voigt(STIFFNESS).compliance_tensor
    with pytest.raises(InvalidOption, match='"kind": "compliance"'):
        starg.enforce(CSCL, write(compliance))


def test_constants_left_out_are_nan_and_symmetry_fills_them():
    data = read(CUBIC)
    assert data.partial
    assert np.argwhere(~np.isnan(data.values)).tolist() == [[0, 0], [0, 1], [1, 0], [3, 3]]
    result = starg.enforce(CSCL, CUBIC)
    assert result.status == "unchanged"
    np.testing.assert_allclose(np.diag(result.tensor), [166, 166, 166, 80, 80, 80])


def test_both_of_a_pair_are_kept_if_both_are_named():
    values = read({**NAMED, "C21": 1.0}).values
    assert (values[0, 1], values[1, 0]) == (70.25, 1.0)


@pytest.mark.parametrize(
    ("source", "kind", "place", "quantity", "units"),
    [
        ({"S44": 0.5}, "elastic", (3, 3), "compliance", None),
        ({"eps_xz": 0.5}, "dielectric", (0, 2), "dielectric", None),
        ({"e33": 0.5}, "dielectric", (2, 2), "dielectric", None),
        ({"e15": 0.5}, "piezoelectric", (0, 4), "piezoelectric", "C/m^2"),
        ({"d15": 0.5}, "piezoelectric", (0, 4), "piezoelectric", "pC/N"),
        ({"d15": 5e-12}, "piezoelectric", (0, 4), "piezoelectric", "C/N"),
    ],
)
def test_a_name_says_which_tensor_it_belongs_to(source, kind, place, quantity, units):
    data = read(source, kind)
    assert [data.values[place]] == list(source.values())
    assert (data.quantity, data.units) == (quantity, units)


def with_entry(value):
    rows = STIFFNESS.tolist()
    rows[2][4] = value
    return rows


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (with_entry(float("nan")), r"tensor\[2\]\[4\] is nan"),
        (with_entry(float("inf")), "not a finite number"),
        (with_entry(10**400), "too large"),
        (with_entry(1e200), "too large"),
        (with_entry(None), r"tensor\[2\]\[4\] is None"),
        (with_entry(True), "not a number"),
        (with_entry("8.5"), "not a number"),
        (STIFFNESS * 1j, "not a number"),
        (np.ma.masked_less(STIFFNESS, 0), "not a number"),
        (STIFFNESS[:5], "not 5×6"),
        (STIFFNESS[None], "not a stack"),
        (PERMITTIVITY, "set 'kind'"),
        ([*STIFFNESS.tolist()[:5], [1]], "ragged"),
        (5, "one number"),
        ({}, "empty"),
        ({"C00": 1}, "counted from 1"),
        ({"C17": 1}, "no entry 'C17'"),
        ({"C11": 1, "c11": 2}, "twice"),
        ({"C11": 1, "S12": 2}, "mixes"),
        ({"C11": None}, "tensor.C11"),
        ({"C11": 1, "units": "kbar"}, "options go beside"),
        ({"C1111": 1}, "unknown field 'C1111'"),
        ('{"C11": 1, "C11": 2}', "twice"),
    ],
)
def test_a_bad_tensor_is_refused_with_the_cause(source, cause):
    with pytest.raises(InvalidTensor, match=cause):
        read(source)


def test_orders_that_cannot_be_told_apart_are_refused():
    with pytest.raises(InvalidTensor, match="Voigt order or a triangle"):
        read([5, 6, 7, 0, 0, 0], "dielectric")
    with pytest.raises(InvalidTensor, match="transpose"):
        read(PIEZO.T, "piezoelectric")
