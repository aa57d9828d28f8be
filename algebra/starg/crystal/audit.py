"""Advice on a whole batch, from a sample of its records."""

import random
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, TypeVar, Unpack

from starg.crystal.advice.batch.reading import judge_reading
from starg.crystal.advice.batch.tolerance import judge_tolerance
from starg.crystal.advice.batch.units import judge_units
from starg.crystal.advice.batch.verdict import FEWEST, Verdict, naming
from starg.crystal.advice.case import Case
from starg.crystal.options import Keywords, Options, parse_options
from starg.crystal.pipeline import Context, correct_sources
from starg.crystal.sources import as_record, rows_of

SAMPLE = 256
"""The most records that are looked at."""
_MOST_ATOMS = 50_000  # in all; of large cells, fewer records are looked at
_T = TypeVar("_T")


def audit(
    structures: Iterable[object], tensors: Iterable[object], **options: Unpack[Keywords]
) -> list[dict[str, Any]]:
    """Advice on a batch: whether its units, order, axes and tolerance seem to be as declared.

    One source writes a whole batch in one way, so a slip that no one record shows adds up.

    Args:
        structures: n structures. At most 256 records are looked at, from all over the batch.
        tensors: n tensors, such as an (n, 6, 6) array.
        options: those of :func:`enforce`. They apply to every record.

    Returns:
        ``{"code", "message", "fix"}`` for each finding, and none if all looks right or the evidence
        is too little. ``fix`` holds options for the whole batch, and is None for a mixed one.

    >>> tungsten = {"lattice": [[3.17, 0, 0], [0, 3.17, 0], [0, 0, 3.17]],
    ...             "species": ["W", "W"], "frac_coords": [[0, 0, 0], [0.5, 0.5, 0.5]]}
    >>> tensors = [{"C11": c11, "C12": 1.27, "C44": 1.0} for c11 in (3.2, 3.26, 3.3, 3.35)]
    >>> [(advice["code"], advice["fix"]) for advice in audit([tungsten] * 4, tensors)]
    [('implausible_magnitude', {'units': 'eV/A^3'})]
    >>> audit([tungsten] * 4, tensors, units="eV/A^3")
    []
    """
    defaults = parse_options(options)
    rows = sample(rows_of(structures, tensors, None))
    return advise([as_record(cell, tensor, {}) for cell, tensor, _ in rows], defaults, Context())


def sample(items: Sequence[_T]) -> Sequence[_T]:
    """At most ``SAMPLE`` items, one from each equal stretch, and the same ones every time."""
    return items if len(items) <= SAMPLE else [items[at] for at in _positions(len(items))]


def advise(sources: Sequence[object], defaults: Options, context: Context) -> list[dict[str, Any]]:
    """``{code, message, fix}`` for each thing that seems wrong with the batch as a whole.

    The fixes are meant to be sent together. Records that are errors are passed over.
    """
    advice = []
    cases = _cases(sources, defaults, context)
    for judge in (judge_tolerance, judge_units, judge_reading):
        if (verdict := judge(cases, _declared(cases, defaults))) is None:
            continue
        advice.append(_plain(verdict, sample(sources)))
        # Other units change no judge's view of the axes, and so need no second pass.
        if verdict.fix and verdict.fix.keys() & {"symprec", "kind"}:
            defaults = defaults.model_copy(update=verdict.fix)
            cases = _cases(sources, defaults, context)
    return advice


def _declared(cases: list[Case], defaults: Options) -> Options:
    """The defaults, or where nearly every record overrides one, the commonest choice."""
    own = {}
    for name in ("kind", "units", "notation", "frame", "cif_axes"):
        values = [getattr(case.record.options, name) for case in cases]
        if values.count(getattr(defaults, name)) < FEWEST <= len(values):
            own[name] = max(values, key=values.count)
    return defaults.model_copy(update=own)


def _positions(count: int) -> list[int]:
    # A fixed stride could fall in step with sources that take turns.
    size, chance = min(count, SAMPLE), random.Random(0)
    return [chance.randrange(n * count // size, (n + 1) * count // size) for n in range(size)]


def _cases(sources: Sequence[object], defaults: Options, context: Context) -> list[Case]:
    """The sample, corrected. It is taken in random order, so it stays even if it is cut short."""
    waiting = _positions(len(sources))
    random.Random(0).shuffle(waiting)
    cases: list[Case] = []
    atoms = 0
    while waiting and atoms < _MOST_ATOMS:
        count = FEWEST + min(len(cases), 32)
        some, waiting = waiting[:count], waiting[count:]
        cases += _corrected(sources, some, defaults, context)
        atoms = sum(len(c.record.crystal.cell.species) for c in cases if c.record.crystal)
    return cases


def _corrected(
    sources: Sequence[object], positions: list[int], defaults: Options, context: Context
) -> list[Case]:
    own = replace(context, watch=lambda at: context.watch(at if at is None else positions[at]))
    _, stacks = correct_sources([sources[at] for at in positions], defaults, own)
    return [
        Case(*parts)
        for records, symmetries, corrected, _ in stacks
        for parts in zip(records, symmetries, corrected.measures, strict=True)
    ]


def _plain(verdict: Verdict, sources: Sequence[object]) -> dict[str, Any]:
    code, message, fix = verdict
    if fix:
        message += f" Send {naming(fix)}."
        if any(isinstance(source, dict) and source.keys() & fix for source in sources):
            message += " A record that sets this itself must be changed too, if it is wrong."
    return {"code": code, "message": message, "fix": fix}
