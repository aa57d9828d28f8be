"""Answers and carried cells → lines of the journal; and those lines → the output file."""

import csv
import gzip
import io
import json
import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import islice, tee
from pathlib import Path
from typing import Any

from starg._internal import columns, records
from starg_service._batch.errors import Refused
from starg_service._batch.files import CHUNK_BYTES, arrow, named_format
from starg_service._batch.output.journal import Census, Journal
from starg_service._batch.output.parquet import arrow_types, as_arrays, write_parquet
from starg_service._workers import Answers

Spread = Callable[[Iterable[Callable[[Any], Any]]], Iterator[Any]]
"""Runs tasks, wherever that may be, and gives their results in order."""

SHEET = "elastic_2d"
_MOST_COLUMNS = 16_000  # about what a spreadsheet opens
_BLOCK_LINES = 512
_PREFIXES = re.compile("(?:input_)*+")
_FORMULA = re.compile(r"'*+(?:[\t\r]|\s*+[=+\-@＝＋－＠])")
_NUMBER = re.compile(r" *+[+-](?:[0-9]++[.,]?+[0-9]*+|[.,][0-9]++)(?:[eE][+-]?+[0-9]++)?+ *+")


class Writer:
    """Writes the format that a file's name promises."""

    def __init__(
        self, name: str, options: Mapping[str, Any] | None = None, per_row: Collection[str] = ()
    ) -> None:
        """The job's ``options``, and those that it reads ``per_row``, decide a table's columns."""
        self.form, self._packed = named_format(name), name.lower().endswith(".gz")
        if self.form is None:
            raise Refused(
                f"{name}: end the output's name in .jsonl, .ndjson, .json, .csv, .tsv or .parquet, "
                "with .gz after it to compress"
            )
        if self.form == "parquet":
            arrow()
        self.is_table = self.form not in ("jsonl", "json")
        self.is_journal = self.form == "jsonl" and not self._packed
        """Whether the journal is already the file that is wanted."""
        self._trailing = columns.columns_for(options or {}, per_row)
        self._fields = columns.entry_fields(self._trailing)
        self._reserved = {*self._fields, *(self._trailing if self.is_table else ())}

    def carried_name(self, name: str) -> str:
        """``status`` becomes ``input_status``, and that in turn ``input_input_status``."""
        return f"input_{name}" if _PREFIXES.sub("", name, count=1) in self._reserved else name

    def carried_json(self, carried: Mapping[str, Any]) -> bytes:
        """The carried cells as an object, whose fields follow an entry's own in the journal."""
        renamed = {self.carried_name(name): value for name, value in carried.items()}
        data = records.dumps(renamed)
        return records.dumps(_with_infinities(renamed)) if b"null" in data else data

    def journal_block(self, answers: Answers, carried: Sequence[bytes]) -> tuple[bytes, Census]:
        census, pairs = Census(answers.tally), zip(answers.lines, carried, strict=True)
        lines = [_joined(line, own) for line, own in pairs]
        for line in lines if self.is_table else ():
            census.note_types(self.own_cells(json.loads(line)))
        return b"\n".join([*lines, b""]), census

    def own_cells(self, line: Mapping[str, Any]) -> dict[str, Any]:
        """The id and the carried cells of a line of the journal."""
        fields = self._fields | {"sheet"} if _is_sheet(line) else self._fields
        return {name: cell for name, cell in line.items() if name == "id" or name not in fields}

    def write(
        self, journal: Journal, carried: list[str], origin: Any, path: Path, spread: Spread
    ) -> None:
        """``origin`` is a Parquet input's schema and batches, whose carried columns are copied."""
        own = {name: set[str]() for name in ("id", *map(self.carried_name, carried))}
        own |= journal.census.types
        if self.is_table and len(own) > _MOST_COLUMNS:
            raise Refused(
                f"the input has over {_MOST_COLUMNS:,} different fields, too many for a table; "
                f"the answers are in {journal.path}, as JSON Lines"
            )
        with journal.path.open("rb") as lines, path.open("wb") as file:
            blocks = records.chunks(lines, _BLOCK_LINES, CHUNK_BYTES)
            if self.form != "parquet":
                names = ["index", *own, *self._trailing]
                opening = self._csv([names]) if self.is_table else b"[" * (self.form == "json")
                file.write(self._pack(opening))
                file.writelines(spread(partial(self._text, names, *block) for block in blocks))
                file.write(self._pack(b"\n]\n") if self.form == "json" else b"")
                return
            types = arrow_types(own, self._trailing)
            copied = {self.carried_name(n): n for n in carried if origin and n in origin[0].names}
            if not copied:
                pieces = spread(partial(self._arrays, types, some) for _, some in blocks)
            else:
                made = {name: kind for name, kind in types.items() if name not in copied}
                types |= {new: origin[0].field(old).type for new, old in copied.items()}
                ahead, behind = tee(origin[1])
                tasks = (partial(self._arrays, made, list(islice(lines, len(b)))) for b in ahead)
                pieces = (
                    arrays | {new: batch[old] for new, old in copied.items()}
                    for arrays, batch in zip(spread(tasks), behind, strict=True)
                )
            write_parquet(pieces, types, file, self._packed)

    def _text(self, names: list[str], start: int, lines: list[bytes], _: object) -> bytes:
        if self.is_table:
            return self._pack(self._csv(map(row.get, names) for row in map(self._row, lines)))
        if self.form == "json":
            lines = [(b",\n" if n else b"\n") + line[:-1] for n, line in enumerate(lines, start)]
        return self._pack(b"".join(lines))

    def _arrays(self, types: Mapping[str, Any], lines: list[bytes], _: object) -> dict[str, Any]:
        return as_arrays([self._row(line) for line in lines], types)

    def _row(self, line: bytes) -> dict[str, Any]:
        cells = self.own_cells(fields := json.loads(line))
        entry = {name: value for name, value in fields.items() if name == "id" or name not in cells}
        return cells | columns.entry_row(entry, self._trailing)

    def _csv(self, rows: Iterable[Iterable[object]]) -> bytes:
        text = io.StringIO(newline="")
        writer = csv.writer(text, delimiter="\t" if self.form == "tsv" else ",")
        writer.writerows((_inert(columns.as_text(cell) or "") for cell in row) for row in rows)
        return text.getvalue().encode(errors="backslashreplace")

    def _pack(self, data: bytes) -> bytes:
        """Gzipped pieces, one after another, are a gzip file."""
        return gzip.compress(data, 6, mtime=0) if self._packed else data


def _is_sheet(entry: Mapping[str, Any]) -> bool:
    return bool(entry.get("conventions", {}).get("kind") == SHEET)


def _joined(entry: bytes, carried: bytes) -> bytes:
    """A sheet may turn up in a job that expected none, and so kept the user's column ``sheet``."""
    cells = json.loads(carried) if b'"sheet":' in carried else {}
    if "sheet" in cells and _is_sheet(json.loads(entry)):
        clashes = {name for name in cells if _PREFIXES.sub("", name, count=1) == "sheet"}
        carried = records.dumps({"input_" * (n in clashes) + n: c for n, c in cells.items()})
    return entry if carried == b"{}" else entry[:-1] + b"," + carried[1:]


def _inert(text: str) -> str:
    """Text that no spreadsheet takes for a formula. A signed number is none, and stays."""
    return "'" + text if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def _with_infinities(value: Any) -> Any:
    """JSON has no infinity, and null would lose it."""
    if isinstance(value, dict):
        return {key: _with_infinities(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_infinities(item) for item in value]
    return str(value) if isinstance(value, float) and math.isinf(value) else value
