"""Whether the cells of a batch were relaxed too loosely for its tolerance."""

from collections.abc import Sequence

from starg.crystal.advice.batch.verdict import FEWEST, Verdict
from starg.crystal.advice.case import Case
from starg.crystal.options import Options

_MANY = 0.1  # of the batch; in databases of symmetrized cells, under 1% get the warning


def judge_tolerance(cases: Sequence[Case], declared: Options) -> Verdict | None:
    if declared.symprec == "auto":
        return None
    loose = sum(bool(case.record.crystal and case.record.crystal.nearby) for case in cases)
    if loose < max(FEWEST, _MANY * len(cases)):
        return None
    return Verdict(
        "higher_symmetry_nearby",
        f"{loose} of {len(cases)} sampled cells look like noisy copies of more symmetric ones, "
        "as after a relaxation with no symmetry. Their tensors are corrected too little.",
        {"symprec": "auto"},
    )
