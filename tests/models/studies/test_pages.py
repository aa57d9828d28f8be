"""The studies page, held to the pages that the studies generate."""

import ast
import re

import pytest

from realdata import ROOT
from starg_models._studies import STUDIES

DOCS = ROOT / "docs"
SUMMARY = (DOCS / "studies.md").read_text(encoding="utf-8")
FIGURE = re.compile(r"\d+\.\d+(?:e-\d+)?")


def generated(name):
    return (DOCS / "studies" / f"{name}.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", STUDIES)
def test_each_study_has_a_full_size_page_that_states_its_current_method(name):
    source = ROOT / "models" / "starg_models" / "_studies" / f"{name.replace('-', '_')}.py"
    assert ast.get_docstring(ast.parse(source.read_text(encoding="utf-8"))) in generated(name)
    assert f"reproduce {name} --seed 0`" in generated(name)
    assert (DOCS / "studies" / f"{name}.png").exists()
    assert f"(studies/{name}.md)" in SUMMARY


def test_each_figure_quoted_is_on_the_page_linked_beside_it():
    quoted = 0
    for passage in re.split(r"\n\n|\n(?=\|)", SUMMARY):
        if linked := re.findall(r"\(studies/([\w-]+)\.md\)", passage):
            figures = set(FIGURE.findall(passage))
            assert figures <= set(FIGURE.findall("".join(map(generated, linked)))), passage
            quoted += len(figures)
    assert quoted > 20
