"""An option is declared in ``Options``, and the library's keywords and docstrings follow."""

import re
import typing

import numpy as np
import pytest

import starg
from crystal import samples as s
from starg.crystal import options
from starg.errors import InvalidOption


@pytest.mark.parametrize(
    ("keywords", "model"),
    [(options.Keywords, options.Options), (options.SymmetryKeywords, options.SymmetryOptions)],
)
def test_each_option_is_a_keyword_of_its_own_type(keywords, model):
    typed, declared = typing.get_type_hints(keywords), typing.get_type_hints(model)
    assert typed.keys() == model.model_fields.keys()
    for name in typed.keys() - {"frame"}:
        assert typed[name] == declared[name], name


def test_the_docstring_of_enforce_gives_each_keyword():
    given = set(re.findall(r"^\s+(\w+): ", starg.enforce.__doc__, re.M))
    assert options.RecordKeywords.__optional_keys__ <= given


@pytest.mark.parametrize(
    "name", sorted(options.OPTION_NAMES - {*options.LayerKeywords.__annotations__})
)
def test_the_layer_refuses_an_option_that_it_does_not_honour(name):
    default = options.Options.model_fields[name].default
    with pytest.raises(InvalidOption, match=name):
        starg.PhysicalityLayer.from_structures([s.CSCL], **{name: default})


def test_a_result_prints_in_a_line_or_two():
    unnamed = {**s.CSCL, "species": ["A", "X"]}
    result = starg.enforce(unnamed, s.cubic(100, 130, 40) + np.diag([2, -2, 0, 0, 0, 0]), id="a")
    assert repr(result) == (
        "Result(id='a', status='repaired', kind='elastic', point_group='m-3m', "
        "forbidden_fraction=5.31e-05, warnings=['unstable_input'])"
    )


@pytest.mark.parametrize(("name", "good", "bad"), [("repair", True, 1), ("floor", 1.0, True)])
def test_a_value_is_refused_though_an_equal_one_was_taken(name, good, bad):
    assert getattr(options.parse_options({name: good}), name) == good
    with pytest.raises(InvalidOption, match=name):
        options.parse_options({name: bad})
