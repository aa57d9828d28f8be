import copy
import functools
import operator

import numpy as np
import pytest

import starg
from crystal.samples import CSCL, TINI, cubic, noisy

HONEST = starg.enforce(TINI, noisy(0), properties=True).to_dict()


def failed(result, structure=TINI, tensor=None, **options):
    verdict = starg.verify(structure, noisy(0) if tensor is None else tensor, result, **options)
    return [check.name for check in verdict.checks if not check.passed]


def paths(tree, path=()):
    if not isinstance(tree, dict):
        return [path]
    return [found for name, part in tree.items() for found in paths(part, (*path, name))]


def forged(path, change):
    result = copy.deepcopy(HONEST)
    holder = functools.reduce(operator.getitem, path[:-1], result["properties"])
    holder[path[-1]] = change(holder[path[-1]])
    return result


def test_honest_properties_are_checked_and_pass():
    verdict = starg.verify(TINI, noisy(0), HONEST)
    assert verdict
    assert "properties" in [check.name for check in verdict.checks]


@pytest.mark.parametrize("path", paths(HONEST["properties"]), ids=".".join)
def test_each_figure_is_checked(path):
    assert failed(forged(path, lambda x: (np.array(x) * 1.00001).tolist())) == ["properties"]


@pytest.mark.parametrize("name", HONEST["properties"])
def test_a_figure_cannot_be_withheld(name):
    assert failed(forged([name], lambda _: None)) == ["properties"]


@pytest.mark.parametrize("name", HONEST["properties"]["extremes"])
def test_a_true_value_that_is_not_the_extreme_is_caught(name):
    result = forged(["extremes", name], lambda ends: {"min": ends["min"], "max": ends["min"]})
    [check] = [check for check in starg.verify(TINI, noisy(0), result).checks if not check.passed]
    assert f"extremes.{name}.max is not the extreme" in check.detail


@pytest.mark.parametrize("value", [[], [1.0, 0.0], [0.0, 0.0, 0.0], [1e300] * 3, None])
def test_a_malformed_direction_fails_and_does_not_raise(value):
    path = ["extremes", "shear", "min", "second_direction"]
    assert failed(forged(path, lambda _: value)) == ["properties"]


def test_numbers_where_the_floor_decided_are_caught():
    soft = cubic(88, 115, 40)
    result = starg.enforce(CSCL, soft, properties=True).to_dict()
    result["properties"]["pugh_ratio"] = 1.0
    assert failed(result, CSCL, soft) == ["properties"]


def test_dropping_a_field_does_not_escape_the_check():
    result = copy.deepcopy(HONEST)
    del result["properties"]["softest_mode"]
    assert failed(result) == ["properties"]
    del result["properties"]
    assert failed(result) == []
    assert failed(result, properties=True) == ["properties"]


def test_a_users_own_properties_are_not_checked():
    assert failed(HONEST | {"properties": {"density": 1.0, "band_gap": 2.0}}) == []
