"""The kind and the units of a batch, by the votes of its records."""

from collections import Counter
from collections.abc import Sequence

from starg.crystal.advice.batch.verdict import FEWEST, Verdict, mixed, naming
from starg.crystal.advice.case import Case
from starg.crystal.advice.plausibility import implausible_magnitude, possible_units
from starg.crystal.options import Options

_MINORITY = 0.15  # a smaller share of a batch may be a poor predictor's misses


def judge_units(cases: Sequence[Case], defaults: Options) -> Verdict | None:
    """The fix that most warnings name, unless too many records would be wrong under it."""
    cases = [
        case
        for case in cases
        if (case.record.options.kind, case.record.options.units) == (defaults.kind, defaults.units)
        and not case.record.tensor.fixed_units
    ]
    fixes = [(found and found.fix) or {} for found in map(implausible_magnitude, cases)]
    votes = Counter(tuple(fix.items()) for fix in fixes if fix)
    least = max(FEWEST, _MINORITY * len(cases))
    if votes.total() < least:
        return None
    [(items, count)] = votes.most_common(1)
    fix = dict(items)
    against = sum(
        own.get("kind") != fix.get("kind")
        or ("kind" not in fix and fix["units"] not in (possible_units(case) or [fix["units"]]))
        for case, own in zip(cases, fixes, strict=True)
    )
    if count < least:
        return None
    if against >= least:
        return mixed(
            f"by their size, {count} of {len(cases)} sampled tensors need {naming(fix)}, and "
            f"{against} others cannot have it"
        )
    if against * 2 > count:
        return None
    return Verdict(
        "implausible_magnitude",
        f"As declared, {votes.total()} of {len(cases)} sampled tensors have a size that does not "
        "suit their crystal. The whole batch seems to be in other units.",
        fix,
    )
