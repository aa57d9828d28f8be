"""What a job is, and the tasks that every job hands to its workers."""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import starg
from starg._internal import batch_entry, parse_options, records
from starg.errors import InvalidJSON, RecordError
from starg_service._batch.input.layout import Columns, Layout
from starg_service._batch.input.rows import Row, cells_of
from starg_service._batch.input.source import ROW_LIMIT, Source
from starg_service._batch.output.journal import Census, Journal
from starg_service._batch.output.writer import SHEET, Writer
from starg_service._batch.places import Place
from starg_service._batch.report import Report
from starg_service._batch.runners.runner import Engine, Runner
from starg_service._workers import Chunk, Tally

_SAMPLE_BYTES = 16 * 2**20
_SHEET_RECORD = records.dumps({"kind": SHEET})[1:-1]


@dataclass(frozen=True)
class Request:
    """What the command was asked that decides no answer."""

    plot: Path | None
    overwrite: bool
    runner: AbstractContextManager[Runner]
    report: Report


@dataclass
class Sample:
    """Some records of the input, which decide the advice and the table's columns."""

    records: list[bytes] = field(default_factory=list)
    census: Census = field(default_factory=Census)
    """The types of value under ``id`` and the carried columns."""

    @property
    def has_sheets(self) -> bool:
        return any(_SHEET_RECORD in record for record in self.records)


@dataclass(frozen=True)
class Job:
    """All that decides the answers. Where they are computed does not."""

    columns: Columns
    options: dict[str, Any]
    encoding: str | None
    part_format: str | None
    max_record_bytes: int

    def description(self) -> dict[str, Any]:
        """What a checkpoint keeps of the job."""
        flags = parse_options(self.options).model_dump() | {
            "structure_column": self.columns.structure,
            "tensor_column": self.columns.tensor,
            "id_column": self.columns.id,
            "carry": sorted(set(self.columns.carry)),
            "option_column": sorted(set(self.columns.options)) or None,
            "worksheet": self.columns.worksheet,
            "encoding": self.encoding,
            "format": self.part_format,
        }
        return {"starg": starg.__version__, "flags": flags}

    def source(self, path: Path | Place, name: str) -> Source:
        limit = max(ROW_LIMIT, 2 * self.max_record_bytes)
        return Source(path, name, self.columns, self.encoding, limit)

    def writer(self, name: str, has_sheets: bool = False) -> Writer:
        sheets = has_sheets or "kind" in self.columns.options
        return Writer(
            name, self.options | ({"kind": SHEET} if sheets else {}), self.columns.options
        )

    def sample(self, layout: Layout, rows: Iterable[Row]) -> Sample:
        sample, room = Sample(), _SAMPLE_BYTES
        for row in rows:
            try:
                record, labels, carried = layout.record(row, self.max_record_bytes)
            except RecursionError:
                continue
            sample.census.note_types(carried | {"id": labels.get("id")})
            if isinstance(record, bytes) and len(record) <= room:
                sample.records.append(record)
                room -= len(record)
        return sample

    def advise(self, sample: list[bytes], engine: Engine) -> list[dict[str, Any]]:
        """The task that judges the whole job."""
        return engine.advise(Chunk(0, sample, self.options)) if sample else []

    def answer(
        self, layout: Layout, writer: Writer, start: int, rows: Iterable[Row], engine: Engine
    ) -> tuple[bytes, Census]:
        """The task that turns a piece of the input into lines of the journal."""

        def prepare(index: int, row: Row) -> tuple[bytes | RecordError, bytes, bytes]:
            try:
                record, labels, carried = layout.record(row, self.max_record_bytes)
                # Of a record that is not sent, only this side knows the id.
                failed = isinstance(record, RecordError) and batch_entry(index, labels, record)
                refusal = records.dumps(failed) if failed else b""
                return record, refusal, writer.carried_json(carried)
            except RecursionError:
                return prepare(index, InvalidJSON("the record is nested too deeply"))

        prepared = [prepare(index, row) for index, row in enumerate(rows, start)]
        sent, refusals, carried = zip(*prepared, strict=True)
        answers = engine.enforce(Chunk(start, sent, self.options))
        answers.lines = [own or line for own, line in zip(refusals, answers.lines, strict=True)]
        return writer.journal_block(answers, carried)

    def extend(
        self, journal: Journal, source: Source, layout: Layout, writer: Writer, on: Runner
    ) -> Iterator[tuple[int, Tally]]:
        """Answer what the journal lacks. Yields how many are done, and their counts."""
        tally = journal.census.tally
        yield (done := tally.summary()["total"]), tally
        tasks = (partial(self.answer, layout, writer, *piece) for piece in source.pieces(done))
        for tally in journal.extend(on.map(tasks)):
            yield tally.summary()["total"], tally


def write_file(
    journal: Journal, source: Source, carried: list[str], writer: Writer, path: Path, on: Runner
) -> Path:
    """The finished file: ``path``, or the journal if that is already what is wanted."""
    if not writer.is_journal:
        with source.open(only=carried) as table:
            writer.write(journal, carried, table.arrow, path, on.map)
    source.check_unchanged()
    return journal.path if writer.is_journal else path


def draw(outputs: Iterable[Path | Place], plot: Path) -> None:
    """Plot the entries of finished files."""
    from starg_service import plots

    def entries() -> Iterator[dict[str, Any]]:
        for path in outputs:
            is_table = Writer(str(path)).is_table
            source = Source(path, str(path), Columns(structure="result"), row_limit=2**30)
            with source.open() as table:
                for row, _ in map(cells_of, table.rows):
                    yield records.loads(row["result"]) if is_table else row

    plots.plot_batch(entries(), plot)
