"""The one path of every record: read → symmetry → project → repair → certify."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from starg.crystal.correction.backend import Backend
from starg.crystal.correction.stack import Corrected, correct_records
from starg.crystal.options import Options
from starg.crystal.reading import Draft, add_crystal, add_tensor, begin_record, read_together
from starg.crystal.record import Bounds, Record, begin_search, end_search, settle, symmetries_of
from starg.crystal.symmetry.axes import OrientedGroup
from starg.crystal.symmetry.search import Finder, answer_together
from starg.crystal.writing import WriteMatrix, write_results
from starg.errors import RecordError, StrictWarning

Outcome = dict[str, Any] | RecordError
_Items = dict[int, Any]
_Step = Callable[[Any], object]


@dataclass(frozen=True)
class Context(Bounds):
    """Where and within what limits records are processed."""

    backend: Backend = field(default_factory=Backend)
    write_matrix: WriteMatrix = np.ndarray.tolist
    """How a result holds a matrix. A typed result is spared the way to lists and back."""


class Stack(NamedTuple):
    """Records of one convention, which were corrected together."""

    records: Sequence[Record]
    symmetries: Sequence[OrientedGroup]
    corrected: Corrected
    indices: Sequence[int]
    """Their positions among the sources."""


def process(sources: Sequence[object], defaults: Options, context: Context) -> list[Outcome]:
    """A result or an error for each record, in order. A record that is an error stays one."""
    return process_with_stacks(sources, defaults, context)[0]


def process_with_stacks(
    sources: Sequence[object], defaults: Options, context: Context
) -> tuple[list[Outcome], list[Stack]]:
    """``process``, and the arrays behind its results."""
    errors, stacks = correct_sources(sources, defaults, context)
    outcomes: dict[int, Outcome] = {**errors}
    for records, symmetries, corrected, indices in stacks:
        results = write_results(records, symmetries, corrected, context.write_matrix)
        for row, index in enumerate(indices):
            outcomes[index] = result = results[row]
            if result["warnings"] and records[row].options.strict:
                first = result["warnings"][0]
                outcomes[index] = StrictWarning(first["message"], first["code"])
    return [outcomes[index] for index in range(len(sources))], stacks


def correct_sources(
    sources: Sequence[object], defaults: Options, context: Context
) -> tuple[dict[int, RecordError], list[Stack]]:
    """All the steps but the last: the errors by position, and the other records, corrected."""
    errors, records = _read_and_search(sources, defaults, context)
    crystals = [record.crystal for record in records.values()]
    symmetries = symmetries_of(crystals, [record.options for record in records.values()])
    batches: dict[object, list[tuple[int, Record, OrientedGroup]]] = {}
    for (index, record), symmetry in zip(records.items(), symmetries, strict=True):
        try:
            settle(record, symmetry)
        except RecordError as error:
            errors[index] = error
        else:
            key = (record.tensor.convention, record.options.repair)
            batches.setdefault(key, []).append((index, record, symmetry))

    stacks = []
    for batch in batches.values():
        indices, alike, groups = zip(*batch, strict=True)
        corrected = correct_records(alike, groups, context.backend)
        stacks.append(Stack(alike, groups, corrected, indices))
    return errors, stacks


def _read_and_search(
    sources: Sequence[object], defaults: Options, context: Context
) -> tuple[dict[int, RecordError], dict[int, Record]]:
    """All records take a step before any takes the next, so its code stays in the CPU's caches."""
    asked: set[Hashable] = set()
    errors: dict[int, RecordError] = {}

    def begin(source: object) -> Draft:
        if isinstance(source, RecordError):
            raise source
        return begin_record(source, defaults, context.max_atoms)

    def pose(record: Record) -> Finder | None:
        query = begin_search(record.crystal, record.tensor)
        return query.prepare(asked) if query else None

    def take(step: _Step, items: _Items) -> _Items:
        """What the step makes of each item. One that it refuses joins the errors."""
        done = {}
        for index, item in items.items():
            if index not in errors:
                context.watch(index)
                try:
                    done[index] = step(item)
                except RecordError as error:
                    errors[index] = error.with_traceback(None)
        return done

    records = read_together(sources, defaults, context.max_atoms)
    others = {index: source for index, source in enumerate(sources) if index not in records}
    records |= take(add_tensor, take(add_crystal, take(begin, others)))
    records = dict(sorted(records.items()))
    answer_together(take(lambda one: one.ask() if one else None, take(pose, records)).values())
    take(lambda record: end_search(record.crystal, record.tensor), records)
    context.watch(None)
    return errors, {index: record for index, record in records.items() if index not in errors}


def batch_entry(index: int, source: object, outcome: Outcome) -> dict[str, Any]:
    """How a batch reports one record."""
    if not isinstance(outcome, RecordError):
        return {"index": index, **outcome}
    fields = source if isinstance(source, Mapping) else {}
    entry = {"index": index, "id": fields.get("id")}
    if "metadata" in fields:
        entry["metadata"] = fields["metadata"]
    return {**entry, "error": {"code": outcome.code, "message": str(outcome)}}
