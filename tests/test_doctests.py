"""The examples in the docstrings of the layer and the readers give what they show."""

import doctest
import importlib

import pytest

from realdata import ROOT

SOURCE = ROOT / "algebra"
MODULES = [
    ".".join(path.relative_to(SOURCE).with_suffix("").parts)
    for folder in ("crystal", "formats")
    for path in sorted((SOURCE / "starg" / folder).rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_run(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    failed, attempted = doctest.testmod(importlib.import_module(name), verbose=False)
    assert attempted
    assert not failed
