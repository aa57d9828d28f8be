"""The tasks of a data set in parts. Each runs on a worker, which reads and writes for itself."""

from dataclasses import dataclass
from pathlib import Path

from starg_service._batch.errors import Refused
from starg_service._batch.files import digest
from starg_service._batch.job.plan import Job, Sample, write_file
from starg_service._batch.output.folder import Folder, Receipt
from starg_service._batch.output.journal import Journal
from starg_service._batch.places import Place, reaching
from starg_service._batch.runners.runner import Engine, inline


@dataclass(frozen=True)
class Part:
    source: Place
    stamp: str | None
    name: str
    """The path of its output within the folder."""


@dataclass(frozen=True)
class Run:
    """What all the parts of a job have in common, so that their columns agree."""

    job: Job
    folder: Folder
    id: str
    has_sheets: bool
    types: dict[str, list[str]]
    """The types of value that the sample has under ``id`` and the carried columns."""

    def correct(self, part: Part, earlier: Receipt | None, engine: Engine) -> Receipt | Refused:
        """Write a part; or, given its ``earlier`` receipt, see whether its input is the same."""
        folder = self.folder
        with reaching(folder.place):
            folder.place.fs.invalidate_cache()
            folder.check_run(self.id)
        with folder.scratch() as scratch:
            with reaching(part.source):
                part.source.fs.invalidate_cache()
                path = part.source.fetch(scratch / "input")
            receipt: Receipt = {"run": self.id, "stamp": part.stamp}
            try:
                _check_visible(part)
                receipt["input_sha256"], written = digest(path), None
                if earlier is None:
                    written, found = self._write(part, path, scratch, engine)
                    receipt |= found
                elif earlier["input_sha256"] != receipt["input_sha256"]:
                    raise Refused(
                        f"{part.source} has changed since it was done; "
                        f"delete {folder.place / part.name} to do it again"
                    )
            except Refused as error:
                return _named(part, error)
            receipt = (earlier or {}) | receipt
            with reaching(folder.place):
                folder.check_run(self.id)
                folder.write(folder.receipt(part.name), receipt)
                if written:
                    folder.write(folder.place / part.name, written)
        return receipt

    def _write(self, part: Part, path: Path, scratch: Path, engine: Engine) -> tuple[Path, Receipt]:
        job, on, journal = self.job, inline(engine), Journal(scratch / "journal")
        writer = job.writer(part.name, self.has_sheets)
        source = job.source(path, str(part.source))
        layout, names = source.layout(whole=False)
        source.count()
        for name, kinds in self.types.items():
            journal.census.types[name if name == "id" else writer.carried_name(name)] = set(kinds)
        for _ in job.extend(journal, source, layout, writer, on):
            pass
        carried = [*dict.fromkeys([*(n for n in self.types if n != "id"), *layout.carried(names)])]
        written = write_file(journal, source, carried, writer, scratch / "output", on)
        return written, {
            "size": written.stat().st_size,
            "guessed_encoding": source.guessed_encoding,
            "summary": journal.census.tally.summary(),
        }


def sample_part(job: Job, part: Part, count: int, _: Engine) -> tuple[Sample, list[str]] | Refused:
    """A part's first records, and the options that have a column which is not read."""
    try:
        with reaching(part.source):
            part.source.fs.invalidate_cache()
            _check_visible(part)
            source = job.source(part.source, str(part.source))
            layout, names = source.layout()
            return job.sample(layout, source.rows_at(range(count))), layout.unread_options(names)
    except Refused as error:
        return _named(part, error)


def _named(part: Part, error: Refused) -> Refused:
    """The fault of one part is a task's result, so that the other parts go on."""
    return error if str(part.source) in str(error) else Refused(f"{part.source}: {error}")


def _check_visible(part: Part) -> None:
    if part.source.local and not part.source.local.is_file():
        raise Refused(
            f"a worker cannot see {part.source}; IN and OUT must be on a disk that all workers "
            "share, or at a URL"
        )
