"""The manual's pages on the layer give what they show."""

import doctest
import re
from pathlib import Path

import pytest

from starg.crystal.tensor.kinds import KINDS

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.filterwarnings("ignore:Input elastic tensor")
@pytest.mark.parametrize(
    ("page", "needs"),
    [
        *((page, None) for page in ("mathematics", "properties", "sheets", "symmetry", "warnings")),
        ("pymatgen", "pymatgen.core.elasticity"),
    ],
)
def test_the_examples_run(page, needs):
    text = (DOCS / f"{page}.md").read_text(encoding="utf-8")
    blocks = re.findall(r"^```python\n(.*?)^```", text, re.M | re.S)
    if needs:
        pytest.importorskip(needs)
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks), {}, page, None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(examples)
    assert attempted
    assert not failed


def test_every_unit_is_listed():
    text = (DOCS / "conventions.md").read_text(encoding="utf-8")
    names = [unit for kind in KINDS for unit in kind.units]
    assert [name for name in names if f"`{name}`" not in text] == []
