"""The journal of a finished job → the output file; and an output file → its entries."""

import csv
import gzip
import io
import re
import shutil
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Any, BinaryIO

from starg_service._batch import table
from starg_service._batch.columns import Columns
from starg_service._batch.errors import Refused
from starg_service._batch.journal import Journal
from starg_service._batch.parquet_input import arrow
from starg_service._batch.parquet_output import value_type, write_parquet
from starg_service._batch.source import Source, Survey, cells_of, named_format
from starg_service._codec import loads

_MOST_COLUMNS = 16_000  # about what a spreadsheet opens
_FORMULA = re.compile(r"'*+(?:[\t\r]|\s*+[=+\-@＝＋－＠])")
_NUMBER = re.compile(r" *+[+-](?:[0-9]++[.,]?+[0-9]*+|[.,][0-9]++)(?:[eE][+-]?+[0-9]++)?+ *+")


class Output:
    """A file to write, in the format that its name promises."""

    def __init__(self, path: Path) -> None:
        form = named_format(path)
        if form is None:
            raise Refused(
                f"{path}: end the output's name in .jsonl, .ndjson, .json, .csv, .tsv or .parquet, "
                "with .gz after it to compress"
            )
        if form == "parquet":
            arrow()
        self.path, self._form, self._packed = path, form, path.suffix.lower() == ".gz"
        self._is_table = form not in ("jsonl", "json")
        self.reserved = table.TABLE_FIELDS if self._is_table else table.ENTRY_FIELDS
        self.is_journal = form == "jsonl" and not self._packed
        """Whether the journal is already the file that is wanted."""

    def write(self, journal: Journal, source: Source, survey: Survey, file: BinaryIO) -> None:
        carried = survey.layout.carried(survey.names)
        if self._form == "parquet":
            origin = source.path if source.is_parquet else None
            write_parquet(
                journal, self._types(journal, carried), origin, carried, file, self._packed
            )
            return
        packer = gzip.GzipFile("", "wb", 6, file, mtime=0) if self._packed else nullcontext(file)
        with packer as stream:
            if self._is_table:
                names = list(self._types(journal, carried))
                _write_csv(journal, names, "\t" if self._form == "tsv" else ",", stream)
            elif self._form == "json":
                _write_list(journal, stream)
            else:
                with journal.path.open("rb") as lines:
                    shutil.copyfileobj(lines, stream)

    def entries(self) -> Iterator[dict[str, Any]]:
        """The entries of the finished file."""
        with Source(self.path, Columns(structure="result"), row_limit=2**30).open() as rows:
            for row in map(cells_of, rows.rows):
                if isinstance(row, dict):
                    yield loads(row["result"].encode()) if self._is_table else row

    def _types(self, journal: Journal, carried: list[str]) -> dict[str, set[str]]:
        """The types of value under the id and under each carried column, in order of appearance."""
        names = ["id", *(table.carried_name(name, self.reserved) for name in carried)]
        types: dict[str, set[str]] = {name: set() for name in names}
        for line in journal.entries():
            for name, value in line.items():
                if name == "id" or name not in table.ENTRY_FIELDS:
                    types.setdefault(name, set()).add(value_type(value))
            if len(types) > _MOST_COLUMNS:
                raise Refused(
                    f"the input has over {_MOST_COLUMNS:,} different fields, too many for a table; "
                    f"the answers are in {journal.path}, as JSON Lines"
                )
        return types


def inert(text: str) -> str:
    """Text that no spreadsheet takes for a formula. A signed number is none, and stays."""
    return "'" + text if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def _write_csv(journal: Journal, own: list[str], delimiter: str, file: Any) -> None:
    names = ["index", *own, *table.TRAILING]
    text = io.TextIOWrapper(file, "utf-8", "backslashreplace", newline="")
    writer = csv.writer(text, delimiter=delimiter)
    writer.writerow(map(inert, names))
    for row in map(table.table_row, journal.entries()):
        writer.writerow(inert(table.as_text(row.get(name)) or "") for name in names)
    text.detach()


def _write_list(journal: Journal, file: Any) -> None:
    file.write(b"[")
    with journal.path.open("rb") as lines:
        for index, line in enumerate(lines):
            file.write((b",\n" if index else b"\n") + line[:-1])
    file.write(b"\n]\n")
