"""Whether the cells of a batch were relaxed too loosely for its tolerance."""

from collections.abc import Sequence

from starg.crystal.advice.batch.verdict import FEWEST, Verdict
from starg.crystal.advice.case import Case
from starg.crystal.advice.table import WARNINGS
from starg.crystal.options import Options

_CODE = "higher_symmetry_nearby"
_MANY = 0.1  # of the batch; in databases of symmetrized cells, under 1% get the warning


def judge_tolerance(cases: Sequence[Case], defaults: Options) -> Verdict | None:
    if defaults.symprec == "auto" or _CODE not in WARNINGS:
        return None
    found = (WARNINGS[_CODE](case) for case in cases)
    loose = sum(bool(finding and "symprec" in (finding.fix or ())) for finding in found)
    if loose < max(FEWEST, _MANY * len(cases)):
        return None
    return Verdict(
        _CODE,
        f"{loose} of {len(cases)} sampled cells look like noisy copies of more symmetric ones, "
        "as after a relaxation with no symmetry. Their tensors are corrected too little.",
        {"symprec": "auto"},
    )
