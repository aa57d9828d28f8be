"""The Python reference is that of today's docstrings."""

import importlib
import runpy

import pytest

from realdata import ROOT

FOLDER = ROOT / "docs" / "reference"
SCRIPT = runpy.run_path(str(FOLDER / "generate.py"))


@pytest.mark.parametrize(("title", "modules"), SCRIPT["PAGES"].items())
def test_the_page_is_current(title, modules):
    text = (FOLDER / f"{title}.md").read_text(encoding="utf-8")
    assert text == SCRIPT["page"](modules), "run: make reference"


@pytest.mark.parametrize("module", ["starg", "starg.groups", "starg_service.client"])
def test_every_public_function_and_class_has_an_entry(module):
    text = "".join(page.read_text(encoding="utf-8") for page in FOLDER.glob("*.md"))
    public = importlib.import_module(module)
    names = [name for name in public.__all__ if callable(getattr(public, name))]
    assert [name for name in names if f"\n### {name}\n" not in text] == []
