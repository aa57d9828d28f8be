"""A folder of output parts, and the files in it that let a job resume.

``_starg/checkpoint`` describes the job. A part's receipt is written just before the part, so a
part is done if both are there and agree. Every file appears whole or not at all. Readers of
Parquet data sets pass over a name that starts with ``_``.
"""

import shutil
import tempfile
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from starg._internal import records
from starg.errors import InvalidJSON
from starg_service._batch.errors import Refused, Stopped
from starg_service._batch.files import BOOKS
from starg_service._batch.output.checkpoint import START_OVER, VERSION, changes, hold_lock
from starg_service._batch.places import Entry, Place, reaching

_FORMAT = "starg batch folder"
_RECEIPT = ".receipt"

Receipt = dict[str, Any]
"""Of one part: the ``run``, the input's stamp and SHA-256, the output's size, and its summary."""


@dataclass(frozen=True)
class Folder:
    """What both the command and its workers do in the folder."""

    place: Place

    @property
    def books(self) -> Place:
        return self.place / BOOKS

    def receipt(self, name: str) -> Place:
        return self.books / "parts" / f"{name}{_RECEIPT}"

    def description(self) -> dict[str, Any]:
        """The checkpoint; empty if there is none."""
        path = self.books / "checkpoint"
        try:
            state = _parsed(path.fs.cat_file(path.path))
        except FileNotFoundError:
            return {}
        if state.get("format") != _FORMAT:
            raise Refused(f"{path} is not starg's checkpoint; move it away")
        return state

    def check_run(self, run: str) -> None:
        """A worker writes only where the command has, and only while the job is the same."""
        if not (state := self.description()):
            raise Refused(
                f"a worker cannot see {self.place}; IN and OUT must be on a disk that all "
                "workers share, or at a URL"
            )
        if state["run"] != run:
            raise Stopped(f"another job has taken over {self.place}")

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        """A local folder, from which ``Place.publish`` can move a file."""
        if within := (self.books / "work").local:
            within.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(
            None, "starg-", within, ignore_cleanup_errors=True
        ) as name:
            yield Path(name)

    def write(self, place: Place, content: Path | Mapping[str, Any]) -> None:
        if isinstance(content, Path):
            place.publish(content, self.books / "work")
            return
        with self.scratch() as scratch:
            (scratch / "note").write_bytes(records.dumps(content))
            self.write(place, scratch / "note")


class Ledger:
    """What the command knows of the folder. Nothing is changed before ``commit``."""

    def __init__(
        self, folder: Folder, job: dict[str, Any], parts: Mapping[str, Entry], overwrite: bool
    ) -> None:
        """``parts`` has the input of each output part."""
        self._folder, place, before = folder, folder.place, folder.description()
        sizes = {n: entry.size for n, entry in place.files().items() if BOOKS not in n.split("/")}
        # The receipts are read after the parts are listed, since they are written before them.
        ours = {name: r for name, r in self._receipts().items() if r["size"] == sizes.get(name)}
        changed = "; ".join(changes(before, job) if before else [])
        if changed and ours and not overwrite:
            raise Refused(f"cannot resume {place}: {changed}. Run it as before, or {START_OVER}")
        afresh = not before or bool(changed) or (overwrite and "summary" in before)
        new = {"format": _FORMAT, "version": VERSION, **job, "run": uuid.uuid4().hex}
        self.state = new | {"plots": before.get("plots", [])} if afresh else before
        self.done: dict[str, Receipt] = {}
        self.doubtful: dict[str, Receipt] = {}
        """Done, from an input that has been touched or copied since. Its contents decide."""
        for name in ours.keys() & parts:
            if (receipt := ours[name])["run"] != self.state["run"]:
                continue
            if parts[name].stamp and receipt["stamp"] == parts[name].stamp:
                self.done[name] = receipt
            elif not overwrite:
                self.doubtful[name] = receipt
        self._stale = (sizes.keys() & parts) - self.done.keys() - self.doubtful.keys()
        if self._stale and not overwrite:
            stranger = place / min(self._stale)
            raise Refused(f"{stranger} exists, and is not as this job wrote it; {START_OVER}")
        self._stale.update(ours if afresh and overwrite else ())
        self.others = sorted(sizes.keys() - parts.keys() - self._stale)

    def commit(self, **fields: Any) -> None:
        """Write the checkpoint, and then remove what ``--overwrite`` gave up."""
        self.state = {k: v for k, v in (self.state | fields).items() if v is not None}
        self._folder.write(self._folder.books / "checkpoint", self.state)
        for name in self._stale:
            self._folder.place.fs.rm_file((self._folder.place / name).path)
        self._stale = set()

    def _receipts(self) -> dict[str, Receipt]:
        folder = self._folder.books / "parts"
        paths = {name.removesuffix(_RECEIPT): (folder / name).path for name in folder.files()}
        texts = (
            folder.fs.cat_ranges(list(paths.values()), None, None, on_error="raise")
            if paths
            else []
        )
        receipts = dict(zip(paths, map(_parsed, texts), strict=True))
        return {name: receipt for name, receipt in receipts.items() if "summary" in receipt}


@contextmanager
def opened(place: Place) -> Iterator[Folder]:
    """The folder, for this command alone if it is local. What kills left in it is cleared."""
    folder = Folder(place)
    with reaching(place):
        if place.fs.isfile(place.path):
            raise Refused(f"{place} is a file, but the output of a data set is a folder")
    if not (books := folder.books.local):
        yield folder
        return
    is_new = not books.parent.exists()
    books.mkdir(parents=True, exist_ok=True)
    with (books / "lock").open("ab") as file:
        hold_lock(file, place)
        try:
            yield folder
        finally:
            shutil.rmtree(books / "work", ignore_errors=True)
            with suppress(OSError):
                if not (books / "checkpoint").exists():  # a refused job leaves nothing
                    (books / "lock").unlink()
                    books.rmdir()
                    if is_new:
                        books.parent.rmdir()


def _parsed(data: bytes | Exception) -> dict[str, Any]:
    if isinstance(data, Exception):
        raise data
    with suppress(InvalidJSON):
        if isinstance(value := records.loads(data), dict):
            return value
    return {}
