"""The examples in the manual's page and in the docstrings give what they show."""

import doctest
import re
from pathlib import Path

import pytest

from starg import StarG
from starg.groups import wigner

PAGE = Path(__file__).parents[2] / "docs" / "algebra.md"
BLOCKS = re.findall(r"^```\w+\n(.*?)^```", PAGE.read_text(encoding="utf-8"), re.M | re.S)


def _run(text, **names):
    examples = doctest.DocTestParser().get_doctest(text, names, "examples", None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(examples)
    assert attempted
    assert not failed


def test_the_pages_numpy_examples():
    assert all(block.startswith(">>> ") for block in BLOCKS)
    _run("\n".join(block for block in BLOCKS if "torch" not in block))


def test_the_pages_examples_with_pytorch():
    pytest.importorskip("torch")
    _run("\n".join(BLOCKS))


def test_docstring_examples():
    _run(StarG.__doc__, StarG=StarG)
    _run(wigner.__doc__, wigner=wigner)
