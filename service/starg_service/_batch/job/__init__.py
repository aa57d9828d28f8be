"""One run of ``starg batch``. Only this folder joins the input, the runner and the output."""

import tempfile
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from starg_service._batch.errors import Refused, require
from starg_service._batch.files import named_format
from starg_service._batch.job.one_file import run_file
from starg_service._batch.job.parts import run_parts
from starg_service._batch.job.plan import Job, Request
from starg_service._batch.places import Place, is_url, reaching
from starg_service._batch.report import Report
from starg_service._batch.runners import cluster, local, service
from starg_service._batch.runners.runner import Runner
from starg_service._settings import Settings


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


def run(job: Job, source: str, output: str, request: Request) -> dict[str, Any]:
    """The summary of all records, whichever run answered them."""
    if request.plot:
        from starg_service.plots._canvas import file_format

        file_format(request.plot)
    remote = is_url(source) or is_url(output)
    place = Place.of(source) if remote or not Path(source).is_file() else None
    if place is not None:
        with reaching(place):
            in_parts = place.is_pattern or place.is_folder
        if in_parts or (remote and not named_format(output)):
            return run_parts(job, place, Place.of(output), request)
    if is_url(output):
        raise Refused("at a URL, OUT is a folder: give it no suffix, and choose with --format")
    if job.part_format:
        raise Refused("--format is for a folder of parts; the suffix of OUT chooses a file's")
    if place is None or not remote:
        return run_file(job, job.source(Path(source), source), Path(output), request)
    with tempfile.TemporaryDirectory() as scratch:
        with reaching(place), request.report.step("Fetching"):
            if not place.fs.isfile(place.path):
                raise Refused(f"{place} does not exist")
            copy = place.fetch(Path(scratch, "input"))
        return run_file(job, job.source(copy, str(place)), Path(output), request)
