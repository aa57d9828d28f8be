"""A job on one file. The command reads and writes it, and the workers get pieces."""

from functools import partial
from pathlib import Path
from typing import Any

from starg._internal import sample
from starg_service._batch.errors import Refused
from starg_service._batch.files import CHUNK_RECORDS, digest
from starg_service._batch.input.source import Source
from starg_service._batch.job.plan import Job, Request, draw, write_file
from starg_service._batch.output.checkpoint import Checkpoint, check_paths, locked


def run_file(job: Job, source: Source, output: Path, request: Request) -> dict[str, Any]:
    plot = request.plot
    check_paths(Path(str(source.path)), output, plot)
    job.writer(str(output))  # a wrong suffix is refused before the input is read
    with locked(output, request.overwrite) as checkpoint:
        if plot:
            checkpoint.check_plot(plot)
        summary = _complete(job, source, output, checkpoint, request)
        if plot:
            checkpoint.claim_plot(plot)
            with request.report.step("Plotting"):
                draw([output], plot)
    return summary


def _complete(
    job: Job, source: Source, output: Path, checkpoint: Checkpoint, request: Request
) -> dict[str, Any]:
    report, journal = request.report, checkpoint.journal
    with report.step("Reading"):
        layout, names = source.layout()
        if not (total := source.count()):
            raise Refused(f"{source.name} holds no records")
        description = job.description() | {"input_sha256": digest(Path(str(source.path)))}
        summary = checkpoint.begin(description)
    if summary is not None:
        report.tell(f"{output} is already the result of this job.")
        if "advice" in summary:  # the first release gave none
            return summary
    with report.step("Sampling"):
        sampled = job.sample(layout, source.rows_at(sample(range(total))))
    writer, carried = job.writer(str(output), sampled.has_sheets), layout.carried(names)
    if summary is None:
        report.earlier_release(checkpoint.begun_by)
        report.encoding(source.guessed_encoding)
        report.columns({n: writer.carried_name(n) for n in carried}, layout.unread_options(names))
    with request.runner as on:
        with report.step("Judging a sample"):
            advice = on.submit(partial(job.advise, sampled.records))()
        if summary is not None:
            return summary | {"advice": advice}
        report.advice(advice)
        on = on.bundled(total // CHUNK_RECORDS)
        done = journal.recover(writer.own_cells if writer.is_table else None)
        report.count(job.extend(journal, source, layout, writer, on), done, total)
        with report.step("Writing"):
            written = write_file(journal, source, carried, writer, checkpoint.scratch, on)
    summary = journal.census.tally.summary() | {"advice": advice}
    checkpoint.finish(written, summary)
    return summary
