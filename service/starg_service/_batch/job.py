"""One run of ``starg batch``. This module alone joins the input, the runner and the output."""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import starg
from starg._internal import batch_entry, parse_options, records
from starg.errors import InvalidJSON, RecordError
from starg_service._batch.errors import Refused, require
from starg_service._batch.files import digest
from starg_service._batch.input.layout import Columns as Columns
from starg_service._batch.input.layout import Layout
from starg_service._batch.input.rows import Row, cells_of
from starg_service._batch.input.source import ROW_LIMIT, Source
from starg_service._batch.output.checkpoint import check_paths, locked
from starg_service._batch.output.journal import Census
from starg_service._batch.output.writer import Writer
from starg_service._batch.report import Report
from starg_service._batch.runners import cluster, local, service
from starg_service._batch.runners.runner import Engine, Runner
from starg_service._settings import Settings
from starg_service._workers import Chunk


@dataclass(frozen=True)
class Job:
    """All that decides the answers. Where they are computed does not."""

    columns: Columns
    options: dict[str, Any]
    encoding: str | None
    max_record_bytes: int

    def flags(self) -> dict[str, Any]:
        return parse_options(self.options).model_dump() | {
            "structure_column": self.columns.structure,
            "tensor_column": self.columns.tensor,
            "id_column": self.columns.id,
            "carry": sorted(set(self.columns.carry)),
            "option_column": sorted(set(self.columns.options)) or None,
            "encoding": self.encoding,
        }

    def source(self, path: Path) -> Source:
        return Source(path, self.columns, self.encoding, max(ROW_LIMIT, 2 * self.max_record_bytes))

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
        answers = engine(Chunk(start, sent, self.options))
        answers.lines = [own or line for own, line in zip(refusals, answers.lines, strict=True)]
        return writer.journal_block(answers, carried)


def choose_runner(
    settings: Settings, workers: int | None, scheduler: str | None, url: str | None, report: Report
) -> AbstractContextManager[Runner]:
    if scheduler is not None:
        if url is not None or workers:
            raise Refused("--scheduler goes with neither --url nor --workers")
        require("distributed", "dask", "--scheduler")
        return cluster.cluster_runner(scheduler, settings, report.tell)
    if url is not None:
        return service.service_runner(url, workers or 4)
    return local.local_runner(settings, settings.workers)


def run(
    job: Job,
    path: Path,
    output: Path,
    plot: Path | None,
    overwrite: bool,
    runner: AbstractContextManager[Runner],
    report: Report,
) -> dict[str, Any]:
    """The summary of all records, whichever run answered them."""
    source = job.source(path)
    check_paths(path, output, plot)
    writer = Writer(output)
    with locked(output, overwrite) as checkpoint:
        if plot:
            from starg_service import plots

            plots._canvas.file_format(plot)
            checkpoint.check_plot(plot)
        with report.step("Reading"):
            survey = source.survey()
            summary = checkpoint.begin(
                {"starg": starg.__version__, "input_sha256": digest(path), "flags": job.flags()}
            )
        if summary is not None:
            report.tell(f"{output} is already the result of this job.")
        else:
            layout, names = survey.layout, survey.names
            carried = {name: writer.carried_name(name) for name in layout.carried(names)}
            report.columns(source.guessed_encoding, carried, layout.unread_options(names))
            journal = checkpoint.journal
            done = journal.recover(writer.is_table)
            with runner as on:
                tasks = (partial(job.answer, layout, writer, *p) for p in source.pieces(done))
                report.count(journal.extend(on.map(tasks)), done, survey.total)
                if not writer.is_journal:
                    with report.step("Writing"), source.open() as table:
                        writer.write(journal, [*carried], table.arrow, checkpoint.scratch, on.map)
            summary = journal.census.tally.summary()
            source.check_unchanged()
            checkpoint.finish(journal.path if writer.is_journal else checkpoint.scratch, summary)
        if plot:
            checkpoint.claim_plot(plot)
            with report.step("Plotting"):
                plots.plot_batch(_entries(output, writer), plot)
    return summary


def _entries(output: Path, writer: Writer) -> Iterator[dict[str, Any]]:
    """The entries of a finished file."""
    with Source(output, Columns(structure="result"), row_limit=2**30).open() as table:
        for row, _ in map(cells_of, table.rows):
            yield records.loads(row["result"]) if writer.is_table else row
