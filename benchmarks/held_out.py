"""Real crystals with any tensors, each judged by a table that was fitted without it."""

import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar
from unittest.mock import patch

from fit_expected import examples, fit, write

from starg.crystal.advice.case import Case
from starg.crystal.advice.expected import fitted
from starg.crystal.correction.stack import correct_records
from starg.crystal.options import parse_options
from starg.crystal.pipeline import Context, correct_sources
from starg.crystal.tensor.given import load_tensor

FOLDS = 10
_T = TypeVar("_T")


def fold(elements: Iterable[str]) -> int:
    """Crystals of the same elements share a fold, since the public sets overlap."""
    return zlib.crc32("-".join(sorted(set(elements))).encode()) % FOLDS


def cases_of(rows: list[dict[str, Any]], key: str, **options: Any) -> list[Case]:
    sources = [{"structure": row["structure"], "tensor": row[key]} for row in rows]
    errors, [stack] = correct_sources(sources, parse_options(options), Context())
    assert not errors
    measures = stack.corrected.measures
    return [Case(*parts) for parts in zip(stack.records, stack.symmetries, measures, strict=True)]


def resent(cases: list[Case], tensors: Iterable[Any], **changes: Any) -> list[Case]:
    """The same crystals with other tensors and options, without a second search."""
    options = cases[0].record.options.model_copy(update=changes)
    records = [
        replace(case.record, options=options, tensor=load_tensor(tensor, options))
        for case, tensor in zip(cases, tensors, strict=True)
    ]
    symmetries = [case.symmetry for case in cases]
    measures = correct_records(records, symmetries, Context().backend).measures
    return [Case(*parts) for parts in zip(records, symmetries, measures, strict=True)]


class HeldOut:
    """One table for each fold."""

    def __init__(self, directory: Path) -> None:
        self._folder = TemporaryDirectory()
        crystals = examples(directory)
        for number in range(FOLDS):
            others = [crystal for crystal in crystals if fold(crystal.shares) != number]
            write(fit(others), Path(self._folder.name, str(number)))

    def each(self, judge: Callable[[Case], _T], cases: list[Case]) -> list[_T]:
        folds = [fold(c.record.crystal.cell.species if c.record.crystal else ()) for c in cases]
        answers: dict[int, _T] = {}
        for number in set(folds):
            with self._without(number):
                answers |= {at: judge(cases[at]) for at, own in enumerate(folds) if own == number}
        return [answers[at] for at in range(len(cases))]

    @contextmanager
    def _without(self, number: int) -> Iterator[None]:
        with patch.object(fitted, "PATH", Path(self._folder.name, str(number))):
            fitted.fitted.cache_clear()
            yield
        fitted.fitted.cache_clear()
