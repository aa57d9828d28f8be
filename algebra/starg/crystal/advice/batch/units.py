"""The kind and the units of a batch, by the votes of its records."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from starg.crystal.advice.batch.verdict import FEWEST, Verdict, mixed, naming
from starg.crystal.advice.case import Case
from starg.crystal.advice.expected.size import is_squeezed
from starg.crystal.advice.plausibility import implausible_magnitude, possible_units
from starg.crystal.options import Options

# Shares of a batch.
_MINORITY = 0.08  # fewer may be a predictor's misses
_ENOUGH = 0.25  # that must name the fix, where the size of the rest says nothing


def judge_units(cases: Sequence[Case], declared: Options) -> Verdict | None:
    """The fix that most warnings name, unless too many records would be wrong under it."""
    cases = [
        case
        for case in cases
        if (case.record.options.kind, case.record.options.units) == (declared.kind, declared.units)
        and not (case.record.tensor.fixed_units or is_squeezed(case.record.crystal))
    ]
    fixes = [(found and found.fix) or {} for found in map(implausible_magnitude, cases)]
    votes = Counter(tuple(fix.items()) for fix in fixes if fix)
    least = max(FEWEST, _MINORITY * len(cases))
    if max(votes.values(), default=0) < least:
        return None
    [(items, count)] = votes.most_common(1)
    fix = dict(items)
    against = sum(_rules_out(fix, case, own) for case, own in zip(cases, fixes, strict=True))
    if against >= least:
        return mixed(
            f"by their size, {count} of {len(cases)} sampled tensors need {naming(fix)}, and "
            f"{against} do not"
        )
    if count < max(_ENOUGH * len(cases), 2 * against):
        return None
    what = "of another kind" if "kind" in fix else "in other units"
    return Verdict(
        "implausible_magnitude",
        f"As declared, {votes.total()} of {len(cases)} sampled tensors have a size that does not "
        f"suit their crystal. The batch seems to be {what}.",
        fix,
    )


def _rules_out(fix: dict[str, Any], case: Case, own: dict[str, Any]) -> bool:
    """Whether a record, whose warning has the fix ``own``, would be wrong under the batch's."""
    if "kind" in fix:
        # Only a stable tensor shows its kind, and noise makes many a compliance unstable.
        return "kind" not in own and case.measures.stable[0]
    return "kind" in own or fix["units"] not in (possible_units(case) or [fix["units"]])
