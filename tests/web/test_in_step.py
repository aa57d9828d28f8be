"""The page's files keep step with the layer's tables. No browser is needed to see that."""

import re
from importlib.resources import files
from typing import Literal, get_args, get_origin

import pytest

from starg.crystal.advice.table import WARNINGS
from starg.crystal.options import Options

WEB = files("starg_service") / "web"
PAGE = (WEB / "index.html").read_text("utf-8")
FORM = PAGE.partition('<template id="options">')[2]


def suggestions(name):
    listed = re.search(rf'<datalist id="{name}-choices">.*?</datalist>', PAGE, re.S)
    return re.findall(r'value="(.*?)"', listed[0]) if listed else []


def choices(annotation):
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for part in get_args(annotation) for choice in choices(part)]


def test_the_form_has_a_field_for_every_option():
    assert set(re.findall(r'name="(\w+)"', FORM)) == {*Options.model_fields, "other"}


@pytest.mark.parametrize("name", Options.model_fields)
def test_a_menu_offers_every_choice_of_its_option(name):
    field = Options.model_fields[name]
    menu = re.search(rf'name="{name}".*?</label>', FORM, re.S)[0]
    offered = {a or b for a, b in re.findall(r'<option(?: value="(\w+)"|>(\w+)<)', menu)}
    assert set(choices(field.annotation)) <= {*offered, *suggestions(name), field.default}


def test_every_suggested_group_is_known_by_that_name():
    names = suggestions("point_group")
    assert "m-3m" in names
    assert [Options(point_group=name).point_group for name in names] == names


def test_the_page_has_a_title_for_every_warning():
    titles = re.findall(r'^  (\w+): "', (WEB / "warnings.js").read_text("utf-8"), re.M)
    assert sorted(titles) == sorted([*WARNINGS, "mixed_conventions", "advice_unavailable"])
