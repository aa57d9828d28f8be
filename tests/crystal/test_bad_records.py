"""Whatever is sent, the answer is a ``RecordError`` that names the cause, or finite numbers."""

import json
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import starg
from crystal import samples as s
from starg.crystal.options import OPTION_NAMES, parse_options
from starg.crystal.pipeline import Context, batch_entry, process
from starg.errors import InvalidOption, InvalidStructure, LimitExceeded, StrictWarning

pytestmark = pytest.mark.filterwarnings("error", "ignore:Set OLD_ERROR_HANDLING")
GOOD = {"structure": s.CSCL, "tensor": s.noisy(0).tolist()}


def run(records, **context):
    return process(records, parse_options({}), Context(**context))


@pytest.mark.parametrize(
    ("change", "code", "cause"),
    [
        ({"tensor": np.full((6, 6), np.nan)}, "invalid_tensor", "finite"),
        ({"tensor": np.full((6, 6), np.inf)}, "invalid_tensor", "finite"),
        ({"tensor": 1e200 * np.eye(6)}, "invalid_tensor", "too large"),
        ({"tensor": 1e-200 * s.noisy(0)}, "invalid_tensor", "underflow"),
        ({"tensor": np.eye(5)}, "invalid_tensor", "5×5"),
        ({"tensor": None}, "invalid_tensor", "missing"),
        ({"structure": None}, "invalid_structure", "missing"),
        ({"structure": s.cell(np.eye(3), [], [])}, "invalid_structure", "no sites"),
        ({"structure": {**s.CSCL, "lattice": 4e-10 * np.eye(3)}}, "invalid_structure", "Å"),
        ({"structure": {**s.CSCL, "lattice": 5e5 * np.eye(3)}}, "invalid_structure", "Å"),
        ({"kind": "thermal"}, "invalid_option", "piezoelectric"),
        ({"units": "psi"}, "invalid_option", "GPa"),
        ({"units": "1/GPa"}, "invalid_option", "elastic"),
        ({"symprec": 0}, "invalid_option", "symprec"),
        ({"symprec": float("nan")}, "invalid_option", "symprec"),
        ({"floor": 0}, "invalid_option", "floor"),
        ({"repair": "no"}, "invalid_option", "repair"),
        ({"frame": np.diag([1, 1, -1])}, "invalid_option", "reflection"),
        ({"frame": 2 * np.eye(3)}, "invalid_option", "orthonormal"),
        ({"frame": np.full((3, 3), np.nan)}, "invalid_option", "frame"),
    ],
)
def test_a_bad_record_names_its_cause_and_fails_alone(change, code, cause):
    before, bad, after = run([GOOD, GOOD | change, GOOD])
    assert bad.code == code
    assert cause in str(bad)
    assert before == after == run([GOOD])[0]


@pytest.mark.parametrize("kind", s.SHAPES)
@pytest.mark.parametrize("scale", [0, 1e-97, 1e-40, 1e-6, 1e14, 1e40, 1e97, -1, -1e97, -1e-97])
def test_any_magnitude_gives_a_finite_result_that_verifies(kind, scale):
    tensor = scale * s.noisy(0, kind, noise=0.4)
    structure = s.turned_cell(s.generated(155)[0], s.rotation(0))
    units = {"elastic": "eV/A^3", "compliance": "1/Pa", "dielectric": "F/m"}.get(kind, "C/N")
    for options in ({}, {"repair": False}, {"floor": 1e-30}, {"floor": 1e12}, {"units": units}):
        result = starg.enforce(structure, tensor, kind=kind, **options)
        json.dumps(result.to_dict(), allow_nan=False)
        assert result.certificate.forbidden_fraction_after < 1e-29
        if (stability := result.certificate.stability) and options.get("repair", True):
            assert stability.stable_output
            assert stability.min_eigenvalue_output >= stability.floor
        verdict = starg.verify(structure, tensor, result)
        assert verdict, (options, [check for check in verdict.checks if not check.passed])


junk = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=6) | st.dictionaries(st.text(max_size=4), inner),
    max_leaves=12,
)
sizes = st.sampled_from([0, 1e-300, 1e-9, 0.01, 1 / 3, 0.5, 1, 3, -4.2, 1e3, 9e4, 1e99, 1e308])


def matrices(rows, columns):
    row = st.lists(sizes, min_size=columns, max_size=columns)
    return st.lists(row, min_size=rows, max_size=rows)


def assert_answered(record):
    [outcome] = run([record])
    entry = batch_entry(0, record, outcome)
    if not isinstance(outcome, starg.RecordError):
        json.dumps(starg.Result.from_dict(entry).to_dict(), allow_nan=False)
    assert ("error" in entry) != ("certificate" in entry)


@settings(max_examples=300)
@given(st.sampled_from(sorted({"structure", "tensor", *OPTION_NAMES})), junk)
def test_junk_in_any_field(name, value):
    assert_answered(GOOD | {name: value})


@settings(max_examples=200)
@given(matrices(6, 6), st.sampled_from(["elastic", "compliance"]), st.booleans())
def test_entries_of_wildly_mixed_sizes(tensor, kind, repair):
    assert_answered({"structure": s.SILICON, "tensor": tensor, "kind": kind, "repair": repair})


@pytest.mark.parametrize("options", [{}, {"finder": "fast"}, {"magnetic": True}], ids=str)
def test_needles_plates_and_sheared_cells(options):
    rng = np.random.default_rng(0)
    for _ in range(40):
        lattice = np.diag(10 ** rng.uniform(-0.5, 3, 3)) + np.tril(rng.normal(size=(3, 3)), -1) * 30
        coords = rng.choice([0, 0.5, 1 / 3, 1e-4, 1e5], (2, 3))
        structure = s.cell(lattice, ["Fe", "Fe"], coords, magmoms=[1, -1])
        symprec = rng.choice([1e-10, 0.01, 0.3])
        assert_answered(GOOD | {"structure": structure, "symprec": symprec} | options)


@pytest.mark.parametrize("record", [None, 3, "text", [GOOD], {1: 2}])
def test_a_record_that_is_no_object_is_refused(record):
    assert isinstance(run([record])[0], InvalidOption)


def test_too_many_atoms_are_refused():
    assert isinstance(run([GOOD], max_atoms=1)[0], LimitExceeded)


def test_the_watch_is_told_of_each_record_before_its_work():
    seen = []
    run([GOOD, {}, GOOD], watch=seen.append)
    assert seen == [0, 1, 2, *[0, 2] * 5, None]


def test_a_failure_keeps_its_place_and_id():
    good, bad = starg.enforce_many([s.CSCL] * 2, [s.noisy(0), [1]], ids=["a", "b"])
    assert (good.index, good.id, bad.index, bad.id) == (0, "a", 1, "b")
    assert isinstance(bad, starg.Failure)
    assert starg.enforce_many([], []) == []


def test_lists_that_do_not_pair_up_are_refused():
    with pytest.raises(InvalidOption, match="2 structures, 1 tensors"):
        starg.enforce_many([s.CSCL] * 2, [s.noisy(0)])
    with pytest.raises(InvalidOption, match="should be a list"):
        starg.enforce_many(s.CSCL, [s.noisy(0)] * 3)


def test_the_library_opens_a_file_by_name_and_a_json_record_never_does(tmp_path):
    path = tmp_path / "my POSCAR"
    path.write_text(s.CASES["poscar-volume-scale"]["record"]["structure"])
    assert starg.enforce(str(path), s.noisy(0)) == starg.enforce(path, s.noisy(0))
    assert isinstance(run([GOOD | {"structure": str(path)}])[0], InvalidStructure)
    with pytest.raises(InvalidStructure, match=r"cannot read .*absent\.cif"):
        starg.enforce(str(tmp_path / "absent.cif"), s.noisy(0))


def test_an_error_keeps_its_code_between_processes():
    error = pickle.loads(pickle.dumps(StrictWarning("message", "disordered")))
    assert (error.code, str(error)) == ("disordered", "message")
