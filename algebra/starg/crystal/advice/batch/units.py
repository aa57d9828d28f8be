"""The kind and the units of a batch, by the votes of its records."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from starg.crystal.advice.batch.verdict import FEWEST, Verdict, mixed, naming
from starg.crystal.advice.case import Case
from starg.crystal.advice.expected.size import is_squeezed
from starg.crystal.advice.plausibility import implausible_magnitude, possible_units
from starg.crystal.options import Options

# Shares of a batch.
_MINORITY = 0.08  # fewer may be a predictor's misses
_ENOUGH = 0.25  # that must name the fix, where the size of the rest says nothing


class Vote(NamedTuple):
    fix: dict[str, Any]
    """That of the record's own warning; empty if it has none."""
    units: list[str]
    """Those that the record could be in."""
    shows_kind: bool
    """Only a stable tensor does, and noise makes many a compliance unstable."""

    def rules_out(self, fix: dict[str, Any]) -> bool:
        if "kind" in fix:
            return self.shows_kind and "kind" not in self.fix
        return "kind" in self.fix or (bool(self.units) and fix["units"] not in self.units)


def judge_units(cases: Sequence[Case], declared: Options) -> Verdict | None:
    return tally([own for case in cases if (own := vote(case, declared))])


def vote(case: Case, declared: Options) -> Vote | None:
    """None for a record that the batch's units do not bear on, or whose size means nothing."""
    record = case.record
    if (record.options.kind, record.options.units) != (declared.kind, declared.units):
        return None
    if record.tensor.fixed_units or not case.measures.total or is_squeezed(record.crystal):
        return None
    found = implausible_magnitude(case)
    return Vote((found and found.fix) or {}, possible_units(case), case.measures.stable[0])


def tally(votes: Sequence[Vote]) -> Verdict | None:
    """The fix that most warnings name, unless too many records would be wrong under it."""
    named = Counter(tuple(own.fix.items()) for own in votes if own.fix)
    least = max(FEWEST, _MINORITY * len(votes))
    if max(named.values(), default=0) < least:
        return None
    [(items, count)] = named.most_common(1)
    fix = dict(items)
    against = sum(own.rules_out(fix) for own in votes)
    if against >= least:
        return mixed(
            f"by their size, {count} of {len(votes)} sampled tensors need {naming(fix)}, and "
            f"{against} do not"
        )
    if count < max(_ENOUGH * len(votes), 2 * against):
        return None
    what = "of another kind" if "kind" in fix else "in other units"
    return Verdict(
        "implausible_magnitude",
        f"As declared, {named.total()} of {len(votes)} sampled tensors have a size that does not "
        f"suit their crystal. The batch seems to be {what}.",
        fix,
    )
