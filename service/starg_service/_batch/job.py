"""One run of ``starg batch``, from the checks to the finished file."""

import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from itertools import combinations, islice
from pathlib import Path
from typing import Any

import starg
from starg._internal import parse_options
from starg_service._batch.checkpoint import Checkpoint, locked, side_files
from starg_service._batch.columns import Columns
from starg_service._batch.errors import Refused
from starg_service._batch.flow import Flow
from starg_service._batch.output import Output
from starg_service._batch.report import Report
from starg_service._batch.rows import Row
from starg_service._batch.runners import Runner
from starg_service._batch.source import ROW_LIMIT, Source, Survey, digest
from starg_service._workers import Answers, Tally


@dataclass(frozen=True)
class Job:
    input: Path
    output: Path
    columns: Columns
    options: dict[str, Any]
    encoding: str | None
    max_record_bytes: int
    plot: Path | None
    overwrite: bool


def run(job: Job, runner: AbstractContextManager[Runner], report: Report) -> dict[str, Any]:
    """The summary of all records, whichever run answered them. ``runner`` is entered if needed."""
    _check_paths(job)
    output = Output(job.output)
    draw = _plotter(job.plot) if job.plot else None
    source = Source(job.input, job.columns, job.encoding, max(ROW_LIMIT, 2 * job.max_record_bytes))
    unchanged = _watch(job.input)
    with locked(_target(job.output), job.overwrite) as checkpoint:
        if job.plot:
            checkpoint.check_plot(job.plot)
        with report.step("Reading"):
            survey = source.survey()
            summary = checkpoint.begin(_description(job))
        if summary is not None:
            report.tell(f"{job.output} is already the result of this job.")
        else:
            report.columns(source, survey, output.reserved)
            tally = checkpoint.journal.recover()
            flow = Flow(survey.layout, job.options, output.reserved, job.max_record_bytes)
            done = tally.summary()["total"]
            if done < survey.total:
                with (
                    source.open() as table,
                    report.counting(done, survey.total) as show,
                    runner as on,
                ):
                    rows = _checked(islice(table.rows, done, None), unchanged)
                    checkpoint.journal.extend(_counted(flow.answers(rows, done, on), tally, show))
            summary = tally.summary()
            with report.step("Writing"):
                written = _write(output, checkpoint, source, survey)
            unchanged()
            checkpoint.finish(written, summary)
        if job.plot and draw:
            checkpoint.claim_plot(job.plot)
            with report.step("Plotting"):
                draw(output.entries(), job.plot)
    return summary


def _counted(
    blocks: Iterator[Answers], tally: Tally, show: Callable[[Tally], None]
) -> Iterator[list[bytes]]:
    for answers in blocks:
        yield answers.lines
        tally.add(answers.tally)
        show(tally)


def _write(output: Output, checkpoint: Checkpoint, source: Source, survey: Survey) -> Path:
    if output.is_journal:
        return checkpoint.journal.path
    with checkpoint.scratch.open("wb") as file:
        output.write(checkpoint.journal, source, survey, file)
        file.flush()
        os.fsync(file)
    return checkpoint.scratch


def _description(job: Job) -> dict[str, Any]:
    """All that decides the answers. Where they are computed does not."""
    columns = job.columns
    flags = parse_options(job.options).model_dump() | {
        "structure_column": columns.structure,
        "tensor_column": columns.tensor,
        "id_column": columns.id,
        "carry": sorted(set(columns.carry)),
        "encoding": job.encoding,
    }
    return {"starg": starg.__version__, "input_sha256": digest(job.input), "flags": flags}


def _target(output: Path) -> Path:
    """A link is written through, not replaced."""
    return output.resolve() if output.is_symlink() else output


def _check_paths(job: Job) -> None:
    if not job.input.is_file():
        pipe = "is not a regular file; a pipe cannot be read again to resume"
        raise Refused(f"{job.input} {pipe if job.input.exists() else 'does not exist'}")
    written = [job.output, *side_files(_target(job.output)), *([job.plot] if job.plot else [])]
    for path in written:
        if not path.resolve().parent.is_dir():
            raise Refused(f"cannot write {path}: its directory does not exist")
        if path.exists() and not path.is_file():
            raise Refused(f"cannot write {path}: it is not a regular file")
    for first, second in combinations([job.input, *written], 2):
        both = first.exists() and second.exists()
        if first.samefile(second) if both else first.resolve() == second.resolve():
            what = "the input" if first is job.input else first
            raise Refused(f"writing {second} would overwrite {what}; choose another name")


def _plotter(path: Path) -> Callable[[Any, Path], object]:
    from starg_service.plots import plot_batch
    from starg_service.plots._canvas import file_format

    file_format(path)
    return plot_batch


def _watch(path: Path) -> Callable[[], None]:
    """A check that the file is as it is now."""

    def stamp() -> tuple[int, int, int]:
        status = path.stat()
        return status.st_ino, status.st_size, status.st_mtime_ns

    def unchanged() -> None:
        if stamp() != first:
            raise Refused(f"{path} changed while it was being read")

    first = stamp()
    return unchanged


def _checked(rows: Iterator[Row], unchanged: Callable[[], None]) -> Iterator[Row]:
    """No row of a changed file reaches the journal."""
    for row in rows:
        unchanged()
        yield row
