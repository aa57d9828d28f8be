"""Files as people's programs write them, each with its right answer. See inputs/README.md."""

import json
from pathlib import Path

import pytest

import starg

INPUTS = Path(__file__).with_name("inputs")
RUNS = json.loads((INPUTS / "expected.json").read_text(encoding="utf-8"))


def check(files, options, expect):
    try:
        result = starg.enforce(*files, **options)
    except starg.RecordError as error:
        if error.code not in (expect.get("error"), expect.get("or_error")):
            raise
        message = str(error)
    else:
        message = None
    if message is not None:
        assert expect.get("message_has", "") in message
        return
    assert "error" not in expect
    assert starg.verify(*files, result, **options)
    if "space_group" in expect:
        assert result.symmetry.space_group_number == expect["space_group"]
    wanted = expect.get("constants", {})
    constants, order = [result.standard.constants[name] for name in wanted], list
    if expect.get("any_order"):
        order = sorted
    assert order(constants) == pytest.approx(order(wanted.values()), rel=0.01)
    if "warning" in expect:
        [warning] = [warning for warning in result.warnings if warning.code == expect["warning"]]
        assert warning.alternatives or not expect.get("alternatives")
        if "after_fix" in expect:
            check(files, options | warning.fix, expect["after_fix"])


@pytest.mark.parametrize("run", RUNS, ids=lambda run: f"{run['structure']}+{run['tensor']}")
def test_the_answer_is_the_expected_one(run):
    files = [run[name] and INPUTS / run[name] for name in ("structure", "tensor")]
    check(files, run["options"], run["expect"])
