"""``verify`` passes a true result, and says which check a false one fails."""

import copy
import json
from pathlib import Path

import numpy as np
import pytest

import starg
from crystal import samples as s
from starg.crystal.correction import projection, stages
from starg.crystal.pipeline import Context
from starg.crystal.verification.verdict import verify_result
from starg.errors import InvalidStructure, InvalidTensor

STRUCTURE = s.turned_cell(s.TIS2, s.rotation(0))
TENSOR = s.noisy(0, noise=0.3) - 110 * np.eye(6) + np.triu(np.ones((6, 6)))
STORED = json.loads((Path(__file__).parents[1] / "results_v1.json").read_bytes())


@pytest.fixture
def result():
    return starg.enforce(STRUCTURE, TENSOR).to_dict()


def failed(result, structure=STRUCTURE, tensor=TENSOR, **options):
    verdict = starg.verify(structure, tensor, result, **options)
    names = [check.name for check in verdict.checks if not check.passed]
    assert bool(verdict) == verdict.valid == (not names)
    return names


def places(node, path=()):
    """The path of every part of a JSON value, and the part."""
    yield path, node
    if isinstance(node, dict | list):
        for step, child in node.items() if isinstance(node, dict) else enumerate(node):
            yield from places(child, (*path, step))


def changed(result, path, value):
    holder = copy.deepcopy([result])
    parent, (*steps, last) = holder, (0, *path)
    for step in steps:
        parent = parent[step]
    if value is KeyError:
        del parent[last]
    else:
        parent[last] = value
    return holder[0] if holder else None


def test_a_true_result_passes_every_check_also_after_json(result):
    assert result["status"] == "repaired"
    verdict = starg.verify(STRUCTURE, TENSOR, json.loads(json.dumps(result)))
    assert verdict.valid
    assert len(verdict.checks) == 12


def test_verify_uses_none_of_the_projectors_code(result, monkeypatch):
    monkeypatch.delattr(projection.Projector, "project")
    monkeypatch.delattr(stages, "raise_eigenvalues")
    assert failed(result) == []


CHECK_OF = {
    "tensor": "invariant",
    "stability": "stable",
    "irreps": "irreps",
    "harmonics": "harmonics",
    "generators": "generators",
    "certificate": "energies",
    "standard": "standard",
    "moduli": "moduli",
}


def test_every_number_is_checked_by_its_own_check(result):
    count = 0
    for path, value in places(result):
        if type(value) is float and path[-1] not in ("symprec", "floor"):
            check = CHECK_OF.get(path[1]) if path[0] == "certificate" else None
            wrong = changed(result, path, value * 1.001 + 1e-3)
            assert (check or CHECK_OF[path[0]]) in failed(wrong), path
            count += 1
    assert count > 130


@pytest.mark.parametrize(
    ("path", "value", "check"),
    [
        (("status",), "symmetrized", "status"),
        (("certificate", "stability", "stable_symmetrized"), True, "stable"),
        (("certificate", "stability"), None, "stable"),
        (("certificate", "version"), 2, "format"),
        (("symmetry", "point_group"), "3m", "whole_group"),
        (("symmetry", "space_group_number"), 162, "whole_group"),
        (("symmetry", "order"), 6, "whole_group"),
        (("standard", "constants", "C14"), KeyError, "standard"),
        (("moduli", "set_by_floor"), [], "moduli"),
        (("certificate", "generators"), [np.eye(3).tolist()], "whole_group"),
        (("certificate", "generators", 0), s.rotation(5).tolist(), "generators"),
        (("tensor",), s.cubic(200, 80, 60).tolist(), "nearest"),
    ],
)
def test_a_false_claim_fails_its_check(result, path, value, check):
    assert check in failed(changed(result, path, value))


def test_a_rotation_of_the_lattice_that_moves_the_atoms_is_no_generator():
    result = starg.enforce(s.TIS2, TENSOR).to_dict()
    result["certificate"]["generators"].append(np.diag([1, 1, -1]).tolist())
    assert failed(result, s.TIS2) == ["generators"]


@pytest.mark.parametrize("detail", ["full", "brief"])
def test_a_result_that_is_right_for_a_mere_subgroup_fails(detail):
    stretched = {**s.CSCL, "lattice": np.diag([4.12, 4.12, 4.5])}
    result = starg.enforce(stretched, s.noisy(0), detail=detail)
    assert failed(result, stretched, s.noisy(0)) == []
    names = failed(result, s.CSCL, s.noisy(0))
    assert names[:2] == ["whole_group", "invariant"]


def test_an_option_that_is_given_is_held_against_the_result(result):
    assert failed(result, units="kbar") == ["format"]
    assert failed(result, frame="ieee") == ["format"]
    assert "stable" in failed(result, floor=5)
    assert failed(result, symprec=0.1) == ["whole_group"]


JUNK = [KeyError, None, "x", -1, 1e308, 10**400, float("nan"), [], [[]], [[1e308] * 3] * 3, {}]


@pytest.mark.parametrize("junk", JUNK, ids=range(len(JUNK)))
@pytest.mark.filterwarnings("error")
def test_a_malformed_result_fails_and_never_raises(result, junk):
    for path, value in places(result):
        if any(step != 0 for step in path if isinstance(step, int)) or value == junk:
            continue
        wrong = changed(result, path, junk)
        names = failed(wrong)
        if path[:1] not in [("id",), ("metadata",), ("warnings",)] and junk not in (KeyError, None):
            assert names or path[:2] == ("moduli", "set_by_floor"), path
        if len(path) < 2:
            over_http = verify_result({"structure": STRUCTURE, "tensor": TENSOR}, wrong, Context())
            assert over_http["valid"] == (not names)


@pytest.mark.parametrize(
    "claim",
    [{"kind": "dielectric", "units": "relative"}, {"units": "furlong"}, {"frame": [[1.0]]}],
)
def test_options_that_cannot_be_the_records_are_the_results_fault(result, claim):
    result["conventions"] |= claim
    assert failed(result) == ["format"]


def test_a_malformed_result_is_not_blamed_on_a_tensor_of_another_kind():
    assert failed({"status": "fine"}, tensor=np.eye(3)) == ["format"]


def test_a_bad_record_raises(result):
    with pytest.raises(InvalidStructure):
        starg.verify({**STRUCTURE, "species": []}, TENSOR, result)
    with pytest.raises(InvalidTensor):
        starg.verify(STRUCTURE, np.full((6, 6), np.nan), result)


@pytest.mark.parametrize("stored", STORED, ids=[stored["result"]["id"] for stored in STORED])
def test_a_version_1_result_still_opens_and_verifies(stored):
    """The file stands for what users have saved. Never write it again."""
    opened = starg.Result.from_dict(stored["result"])
    assert opened.certificate.version == 1
    assert opened.to_dict() == stored["result"]
    assert starg.verify(**stored["record"], result=opened)
    s.assert_close(starg.enforce(**stored["record"]).tensor, opened.tensor)


def test_fields_from_a_later_release_are_kept(result):
    result["certificate"]["novel"] = 1
    assert starg.Result.from_dict(result).to_dict() == result
    assert failed(result) == []
