"""The example in the manual reads as the manual says."""

import re

from formats.samples import read
from realdata import ROOT


def test_the_example_of_text_is_a_stiffness_in_gigapascals():
    (example,) = re.findall(r"```\n(.*?)```", (ROOT / "docs/inputs.md").read_text("utf-8"), re.S)
    data = read(example)
    assert (data.quantity, data.units) == ("elastic", "GPa")
    assert data.values[:, 3].tolist() == [-17.19, 17.19, 0, 57.94, 0, 0]
