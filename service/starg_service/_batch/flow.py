"""Rows → chunks → a runner → lines in input order, with a bounded number on the way."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from starg._internal import batch_entry
from starg.errors import InvalidJSON, RecordError
from starg_service._batch.columns import Layout
from starg_service._batch.rows import Broken, Row
from starg_service._batch.runners import Runner
from starg_service._batch.source import cells_of
from starg_service._batch.table import carried_json
from starg_service._codec import dumps
from starg_service._workers import Answers, Chunk
from starg_service._workers.jobs import record_too_large
from starg_service.client._records import encode

_CHUNK_RECORDS = 128
_CHUNK_BYTES = 4 * 2**20
_AHEAD = 3  # chunks for each worker, so that one slow record leaves no other worker idle


@dataclass
class _Parcel:
    """A chunk in the making, and what stays here while it is away."""

    start: int
    records: list[bytes | RecordError] = field(default_factory=list)
    refusals: dict[int, bytes] = field(default_factory=dict)
    """By index, the entries of records that are not sent: only this side knows their ids."""
    carried: list[bytes] = field(default_factory=list)
    size: int = 0


@dataclass(frozen=True)
class Flow:
    layout: Layout
    defaults: Mapping[str, Any]
    reserved: frozenset[str]
    max_record_bytes: int

    def answers(self, rows: Iterable[Row], start: int, runner: Runner) -> Iterator[Answers]:
        """The journal's lines for ``rows``, of which the first has the index ``start``."""
        away = deque[tuple[_Parcel, Callable[[], Answers]]]()
        for parcel in self._parcels(rows, start):
            away.append((parcel, runner.submit(Chunk(parcel.start, parcel.records, self.defaults))))
            while len(away) >= _AHEAD * runner.width():
                yield _joined(*away.popleft())
        while away:
            yield _joined(*away.popleft())

    def _parcels(self, rows: Iterable[Row], start: int) -> Iterator[_Parcel]:
        parcel = _Parcel(start)
        for row in rows:
            try:
                self._add(parcel, row)
            except RecursionError:
                self._add(parcel, Broken(InvalidJSON("the record is nested too deeply")))
            if len(parcel.records) == _CHUNK_RECORDS or parcel.size >= _CHUNK_BYTES:
                yield parcel
                parcel = _Parcel(parcel.start + len(parcel.records))
        if parcel.records:
            yield parcel

    def _add(self, parcel: _Parcel, row: Row) -> None:
        cells = cells_of(row)
        labels, carried = self.layout.split(cells.cells if isinstance(cells, Broken) else cells)
        own = carried_json(carried, self.reserved)
        record: bytes | RecordError
        try:
            if isinstance(cells, Broken):
                raise cells.error
            record = encode(labels | self.layout.content(cells))
            if len(record) > self.max_record_bytes:
                raise record_too_large(self.max_record_bytes)
            parcel.size += len(record)
        except RecordError as error:
            record = type(error)(str(error))  # without the frames, which hold the whole row
            index = parcel.start + len(parcel.records)
            parcel.refusals[index] = dumps(batch_entry(index, labels, record))
            parcel.size += len(parcel.refusals[index])
        parcel.records.append(record)
        parcel.carried.append(own)
        parcel.size += len(own)


def _joined(parcel: _Parcel, wait: Callable[[], Answers]) -> Answers:
    answers, lines = wait(), []
    pairs = zip(answers.lines, parcel.carried, strict=True)
    for index, (answer, carried) in enumerate(pairs, parcel.start):
        line = parcel.refusals.get(index, answer)
        lines.append(line[:-1] + b"," + carried[1:] if carried != b"{}" else line)
    return Answers(lines, answers.tally)
