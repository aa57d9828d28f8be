"""A job on a data set in parts. The command handles only names, counts and the advice."""

import math
import os
import random
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from pathlib import PurePosixPath
from typing import Any

from starg._internal import SAMPLE
from starg_service._batch.errors import Refused, listed
from starg_service._batch.files import named_format
from starg_service._batch.input.parts import find_parts
from starg_service._batch.job.part import Part, Run, sample_part
from starg_service._batch.job.plan import Job, Request, Sample, draw
from starg_service._batch.output.checkpoint import begun_by, check_plot, check_writable
from starg_service._batch.output.folder import Folder, Ledger, Receipt, opened
from starg_service._batch.places import Entry, Place, reaching
from starg_service._batch.report import Report
from starg_service._batch.runners.runner import Runner
from starg_service._workers import Tally

_SAMPLED_PARTS = 16  # or more, if they are small
_AHEAD = 64  # parts for each worker, so that one large part leaves no other worker idle
_MOST_FAULTS = 5  # that are spelled out


def run_parts(job: Job, source: Place, output: Place, request: Request) -> dict[str, Any]:
    report, plot = request.report, request.plot
    with reaching(source), report.step("Listing"):
        base, files, left_out = find_parts(source)
    parts, inputs = _pair(job, base, files, output)
    if plot:
        check_writable(plot)
    with opened(output) as folder:
        with reaching(output), report.step("Listing"):
            ledger = Ledger(folder, job.description(), inputs, request.overwrite)
        plots = ledger.state.get("plots", [])
        if plot:
            check_plot(plot, plots, request.overwrite)
        if left_out:
            report.tell(f"Not read, since they are no parts: {listed(left_out, 5)}")
        if ledger.others:
            report.tell(f"{output} also holds, from no part of IN: {listed(ledger.others, 5)}")
        summary: dict[str, Any] = ledger.state.get("summary", {})
        counts = _total(ledger.done.values()).summary()
        if len(ledger.done) == len(parts) and counts.items() <= summary.items():
            report.tell(f"{output} is already the result of this job.")
        else:
            with request.runner as on:
                summary = _complete(job, parts, folder, ledger, on, report)
        if plot:
            with reaching(output), report.step("Plotting"):
                ledger.commit(plots=sorted({*plots, str(plot.resolve())}))
                draw((output / part.name for part in parts), plot)
    return summary


def _pair(
    job: Job, base: Place, files: Mapping[str, Entry], output: Place
) -> tuple[list[Part], dict[str, Entry]]:
    """The parts, largest first so that the job ends evenly, and the input of each output."""
    inside, outside = (f"{os.path.realpath(p.path) if p.local else p}/" for p in (base, output))
    within = outside.removeprefix(inside) if outside.startswith(inside) else None
    if inside.startswith(outside):
        raise Refused(f"the input is inside {output}; choose another output")
    suffix = job.part_format or _suffix(output.path)
    parts, inputs = dict[str, Part](), dict[str, Entry]()
    for path, entry in sorted(files.items(), key=lambda item: -item[1].size):
        if within and path.startswith(within):
            continue
        own = _suffix(path)
        stem = path[: -len(own) - 1] if own else path
        name = f"{stem}.{suffix or own or 'jsonl'}"
        if name in parts:
            raise Refused(f"{parts[name].source} and {base / path} would both become {name}")
        parts[name], inputs[name] = Part(base / path, entry.stamp, name), entry
    if not parts:
        raise Refused(f"the input is inside {output}; choose another output")
    for ending in set(map(_suffix, parts)):
        job.writer(f"part.{ending}")  # a missing extra is refused before any work
    return list(parts.values()), inputs


def _suffix(name: str) -> str:
    """``jsonl.gz`` of ``a.b.jsonl.gz``; nothing if the name promises no format."""
    last = PurePosixPath(name).name.split(".")
    return ".".join(last[-2 if last[-1].lower() == "gz" else -1 :]) if named_format(name) else ""


def _complete(
    job: Job, parts: list[Part], folder: Folder, ledger: Ledger, on: Runner, report: Report
) -> dict[str, Any]:
    with report.step("Judging a sample"):
        sample, unread = _sample(job, parts, on)
        advice = on.submit(partial(job.advise, sample.records))()
    types = {name: sorted(kinds) for name, kinds in sample.census.types.items()}
    shape = ledger.state.get("shape") or {"has_sheets": sample.has_sheets, "types": types}
    run = Run(job, folder, ledger.state["run"], **shape)
    writer = job.writer(parts[0].name, run.has_sheets)
    report.earlier_release(begun_by(ledger.state, job.description()))
    report.columns({name: writer.carried_name(name) for name in types if name != "id"}, unread)
    report.advice(advice)
    with reaching(folder.place):
        ledger.commit(shape=shape, summary=None)
    receipts, faults = list(ledger.done.values()), list[str]()
    tally, waiting = _total(receipts), [part for part in parts if part.name not in ledger.done]

    def progress() -> Iterator[tuple[int, Tally]]:
        yield len(receipts), tally
        tasks = (partial(run.correct, part, ledger.doubtful.get(part.name)) for part in waiting)
        for outcome in on.map(tasks, _AHEAD):
            if isinstance(outcome, Refused):
                faults.append(str(outcome))
            else:
                receipts.append(outcome)
                tally.add(_total([outcome]))
            yield len(receipts) + len(faults), tally

    report.count(progress(), len(receipts), len(parts), "parts")
    report.encoding(any(receipt["guessed_encoding"] for receipt in receipts))
    if faults:
        raise Refused(
            f"{len(receipts):,} of {len(parts):,} parts are done, and the same command does the "
            f"rest once they are mended. {'. '.join(faults[:_MOST_FAULTS])}"
        )
    summary = tally.summary() | {"advice": advice}
    with reaching(folder.place):
        ledger.commit(summary=summary)
    return summary


def _sample(job: Job, parts: list[Part], on: Runner) -> tuple[Sample, list[str]]:
    """The first records of parts drawn at random. If none can be read, the job is refused."""
    drawn = random.Random(0).sample(sorted(parts, key=lambda p: p.name), min(len(parts), SAMPLE))
    count = math.ceil(SAMPLE / min(len(parts), _SAMPLED_PARTS))
    sample, unread, faults = Sample(), set[str](), list[Refused]()
    for outcome in on.map((partial(sample_part, job, part, count) for part in drawn), ahead=1):
        if isinstance(outcome, Refused):
            faults.append(outcome)
        else:
            sample.records += outcome[0].records
            sample.census.add(outcome[0].census)
            unread.update(outcome[1])
        if len(sample.records) >= SAMPLE or len(faults) == _SAMPLED_PARTS:
            break
    if not sample.census.types and (faults or len(drawn) == len(parts)):
        raise faults[0] if faults else Refused("the input's parts hold no records")
    return sample, sorted(unread)


def _total(receipts: Iterable[Receipt]) -> Tally:
    tally = Tally()
    for receipt in receipts:
        tally.add(
            Tally(*(Counter(receipt["summary"][n]) for n in ("status", "warnings", "errors")))
        )
    return tally
