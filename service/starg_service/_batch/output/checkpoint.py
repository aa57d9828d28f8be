"""The files beside an output that let a job resume, and keep two jobs apart.

``OUT.checkpoint`` is JSON Lines and only ever grows, so a kill can tear at most its last line.
The first line describes the job; later ones say that the output was finished, or a plot drawn.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import combinations
from pathlib import Path
from typing import Any, BinaryIO

from filelock import lock_descriptor

from starg._internal import Options, records
from starg.errors import InvalidJSON
from starg_service._batch.errors import Refused
from starg_service._batch.files import digest
from starg_service._batch.output.journal import Journal

VERSION = 1
_FORMAT = "starg batch checkpoint"
_OPENING = records.dumps({"format": _FORMAT})[:-1]
START_OVER = "pass --overwrite to start again, or choose another output"


def _side_files(output: Path) -> list[Path]:
    """The checkpoint, the journal, and the output while it is being written."""
    return [
        output.with_name(f"{output.name}.{end}") for end in ("checkpoint", "partial", "writing")
    ]


def _target(output: Path) -> Path:
    """A link is written through, not replaced."""
    return output.resolve() if output.is_symlink() else output


def check_writable(path: Path) -> None:
    if not path.resolve().parent.is_dir():
        raise Refused(f"cannot write {path}: its directory does not exist")
    if path.exists() and not path.is_file():
        raise Refused(f"cannot write {path}: it is not a regular file")


def check_plot(path: Path, drawn: list[str], overwrite: bool) -> None:
    """A job may replace the plots that it has drawn."""
    if os.path.lexists(path) and not (str(path.resolve()) in drawn or overwrite):
        raise Refused(f"{path} exists; pass --overwrite to replace it, or choose another plot")


def check_paths(source: Path, output: Path, plot: Path | None) -> None:
    written = [output, *_side_files(_target(output)), *([plot] if plot else [])]
    for path in written:
        check_writable(path)
    for first, second in combinations([source, *written], 2):
        both = first.exists() and second.exists()
        if first.samefile(second) if both else first.resolve() == second.resolve():
            what = "the input" if first is source else first
            raise Refused(f"writing {second} would overwrite {what}; choose another name")


class Checkpoint:
    def __init__(self, output: Path, file: BinaryIO, overwrite: bool) -> None:
        self._output, self._file, self._overwrite = output, file, overwrite
        self._path, journal, self.scratch = _side_files(output)
        self.journal = Journal(journal)
        self._state = self._read()
        self.begun_by: str | None = None
        """The release that began the job, if it is resumed by another."""

    def begin(self, job: dict[str, Any]) -> dict[str, Any] | None:
        """Start or resume a job; or return its summary, if the output is already its result."""
        state = self._state
        changed = "; ".join(changes(state, job) if state else [])
        known = None if changed or self._overwrite else state.get("output_sha256")
        if known and self._output.exists() and digest(self._output) == known:
            self._tidy()
            return dict(state["summary"])
        resumable = bool(state) and self.journal.path.exists() and self.journal.path.stat().st_size
        if not self._overwrite:
            if resumable and changed:
                raise Refused(
                    f"cannot resume {self._output}: {changed}. Run it as before, or {START_OVER}"
                )
            for path in [self._output, *([] if state else [self.journal.path, self.scratch])]:
                if os.path.lexists(path):
                    since = f" (since it was written, {changed})" if changed else ""
                    raise Refused(f"{path} exists{since}; {START_OVER}")
        if changed or not resumable:
            self._tidy()  # first, so that old answers never stand under the new description
            self._file.truncate(0)
            self._state = {"plots": state.get("plots", [])}
            self._note({"format": _FORMAT, "version": VERSION, **job, **self._state})
        self.begun_by = begun_by(self._state, job)
        return None

    def finish(self, written: Path, summary: dict[str, Any]) -> None:
        """Make a complete file the output."""
        if os.path.lexists(self._output) and not self._overwrite:
            raise Refused(f"{self._output} appeared meanwhile; move it away and run again")
        with written.open("ab") as file:
            os.fsync(file)
        self._note({"output_sha256": digest(written), "summary": summary})
        written.replace(self._output)
        self._tidy()

    def check_plot(self, path: Path) -> None:
        check_plot(path, self._state.get("plots", []), self._overwrite)

    def claim_plot(self, path: Path) -> None:
        if (name := str(path.resolve())) not in (plots := self._state.get("plots", [])):
            self._note({"plots": [*plots, name]})

    def _tidy(self) -> None:
        self.journal.path.unlink(missing_ok=True)
        self.scratch.unlink(missing_ok=True)

    def _note(self, fields: dict[str, Any]) -> None:
        self._file.write(records.dumps(fields) + b"\n")
        self._file.flush()
        os.fsync(self._file)
        self._state |= fields

    def _read(self) -> dict[str, Any]:
        self._file.seek(0)
        if not _OPENING.startswith(self._file.read(len(_OPENING))):
            raise Refused(f"{self._path} is not starg's checkpoint; move it away")
        self._file.seek(0)
        state, size = dict[str, Any](), 0
        for line in self._file:
            if not line.endswith(b"\n"):
                break
            try:
                state |= records.loads(line)
            except (InvalidJSON, TypeError, ValueError):
                break
            size += len(line)
        if state.get("version", VERSION) == VERSION:
            self._file.truncate(size)
        return state


def hold_lock(file: BinaryIO, output: object) -> None:
    """Lock a file until it is closed. The lock ends with the process, however that ends."""
    with suppress(OSError):  # some cluster file systems have no locks; the job is worth running
        if not lock_descriptor(file.fileno(), blocking=False):
            raise Refused(f"another starg batch is writing {output}")


@contextmanager
def locked(output: Path, overwrite: bool) -> Iterator[Checkpoint]:
    """The checkpoint, for this process alone."""
    path = _side_files(output := _target(output))[0]
    with path.open("a+b") as file:
        hold_lock(file, output)
        try:
            yield Checkpoint(output, file, overwrite)
        finally:
            with suppress(PermissionError):  # Windows removes no open file
                if not os.fstat(file.fileno()).st_size:
                    path.unlink(missing_ok=True)


def changes(before: dict[str, Any], job: dict[str, Any]) -> list[str]:
    """Why the job of a checkpoint is not this one. Another release of starg is no reason."""
    if before.get("version") != VERSION:
        return [f"its checkpoint has format {before.get('version')!r:.20}, not {VERSION}"]
    found = []
    if before.get("input_sha256") != job.get("input_sha256"):
        found.append("the input has changed")
    # A flag that a release did not have counts as left out.
    earlier, flags = Options().model_dump() | before.get("flags", {}), job["flags"]
    for name in flags | {name: value for name, value in earlier.items() if value}:
        if (values := (earlier.get(name), flags.get(name)))[0] != values[1]:
            old, new = ("unset" if value in (None, []) else repr(value) for value in values)
            found.append(f"--{name.replace('_', '-')} has changed from {old} to {new}")
    return found


def begun_by(before: dict[str, Any], job: dict[str, Any]) -> str | None:
    """The release that wrote a checkpoint, unless it is this one."""
    same = before["starg"] == job["starg"] and before["flags"].keys() == job["flags"].keys()
    return None if same else str(before["starg"])
