"""``starg batch``."""

import signal
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from starg._internal import records
from starg_service.cli._options import with_option_flags

_SOME_FAILED, _STOPPED, _INTERRUPTED = 1, 3, 130


def _flag(panel: str, metavar: str, text: str, **more: Any) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel, **more)


@with_option_flags()
def batch(
    source: Annotated[
        str,
        typer.Argument(
            metavar="IN",
            help="JSONL, JSON, CSV, Parquet or .xlsx; a folder or quoted glob of parts; a URL.",
        ),
    ],
    output: Annotated[
        str,
        typer.Argument(
            metavar="OUT",
            help="*.jsonl, *.json, *.csv, *.tsv or *.parquet, or *.gz; for parts, a folder.",
        ),
    ],
    part_format: Annotated[
        str | None,
        typer.Option("--format", metavar="SUFFIX", help="Of the parts of OUT (default: as in IN)."),
    ] = None,
    structure_column: Annotated[
        str, _flag("Columns", "NAME", "The structures. A.B reaches into a nested column.")
    ] = "structure",
    tensor_column: Annotated[
        str | None, _flag("Columns", "NAME", "The tensors (default: tensor, or C11, C12, …).")
    ] = None,
    id_column: Annotated[str | None, _flag("Columns", "NAME", "The ids (default: id).")] = None,
    carry: Annotated[
        list[str] | None,
        _flag("Columns", "NAME", "Copy this column to OUT, and take it for no option. Repeatable."),
    ] = None,
    option_column: Annotated[
        list[str] | None,
        _flag("Columns", "NAME", "Read this option, such as point_group, from IN. Repeatable."),
    ] = None,
    worksheet: Annotated[
        str | None, _flag("Columns", "NAME", "Of a workbook in which several hold records.")
    ] = None,
    encoding: Annotated[
        str | None, _flag("Columns", "NAME", "Of IN, if it is neither Unicode nor Latin-1.")
    ] = None,
    workers: Annotated[
        int | None,
        _flag("Where", "N", "Processes (default 1); with --url, requests (4).", min=1, max=1024),
    ] = None,
    scheduler: Annotated[
        str | None, _flag("Where", "ADDRESS", "Run on the Dask cluster of this scheduler.")
    ] = None,
    url: Annotated[
        str | None, _flag("Where", "ADDRESS", "Run through a service, with $STARG_API_KEY.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw a summary as PNG, SVG or PDF.")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace OUT, or another job's partial work.")
    ] = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the summary as JSON on standard output.")
    ] = False,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="No progress or summary.")] = False,
    *,
    options: dict[str, Any],
) -> None:
    """Correct every record of a file or a data set. After a kill, the same command resumes.

    Exits with 0 if every record succeeded, 1 if OUT is complete but some failed, 2 if the job is
    refused, and 3 if it stopped and can be resumed.
    """
    from starg_service._batch.errors import Refused, Stopped
    from starg_service._batch.files import named_format
    from starg_service._batch.input.layout import Columns
    from starg_service._batch.job import choose_runner, run
    from starg_service._batch.job.plan import Job, Request
    from starg_service._batch.report import Report
    from starg_service._settings import read_settings
    from starg_service._workers import WorkerFailure

    if "ieee" in (tensor_column or "").lower() and "frame" not in options:
        raise Refused(
            f"by its name, the column {tensor_column!r} is in IEEE axes; "
            "pass --frame ieee, or --frame structure if it is not"
        )
    suffix = part_format and part_format.lower().lstrip(".")
    if suffix and not (named_format(f"part.{suffix}") and suffix.removesuffix(".gz").isalpha()):
        raise Refused("--format should be jsonl, parquet, csv, tsv or json, with .gz to compress")
    settings, report = read_settings(workers=workers), Report(quiet)
    runner = choose_runner(settings, workers, scheduler, url, report)
    named = tuple(carry or ()), tuple(option_column or ())
    columns = Columns(
        structure_column, tensor_column, id_column, *named, worksheet, "point_group" in options
    )
    job = Job(columns, options, encoding, suffix, settings.max_record_bytes)

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        summary = run(job, source, output, Request(plot, overwrite, runner, report))
    except PermissionError as error:
        raise Refused(f"{error.filename or output}: {error.strerror}") from None
    except (Stopped, WorkerFailure, OSError) as error:
        print(f"starg: stopped: {error}\nThe same command resumes the job.", file=sys.stderr)
        raise typer.Exit(_STOPPED) from None
    except KeyboardInterrupt:
        print("starg: interrupted. The same command resumes the job.", file=sys.stderr)
        raise typer.Exit(_INTERRUPTED) from None
    report.summary(summary, output)
    if as_json:
        print(records.dumps(summary).decode())
    raise typer.Exit(_SOME_FAILED if summary["failed"] else 0)
