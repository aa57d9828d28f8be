"""An input file: tell its format, and read it as often as needed."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from starg._internal import records
from starg.errors import RecordError
from starg_service._batch.errors import Refused
from starg_service._batch.files import CHUNK_BYTES, CHUNK_RECORDS, named_format
from starg_service._batch.input import parquet_rows
from starg_service._batch.input.csv_rows import csv_rows
from starg_service._batch.input.json_rows import json_rows
from starg_service._batch.input.layout import Columns, Layout
from starg_service._batch.input.rows import Row, Rows, cells_of, weight

ROW_LIMIT = 64 * 2**20  # characters, carried columns included
_SAMPLE = 1000  # rows in which the columns are looked for


@dataclass(frozen=True)
class Survey:
    """What a first pass over the whole input found."""

    total: int
    layout: Layout
    names: list[str]
    """The header, or the fields of the first rows."""


@dataclass
class Source:
    path: Path
    columns: Columns = field(default_factory=Columns)
    encoding: str | None = None
    row_limit: int = ROW_LIMIT
    guessed_encoding: bool = False

    def __post_init__(self) -> None:
        if not self.path.is_file():
            pipe = "is not a regular file; a pipe cannot be read again to resume"
            raise Refused(f"{self.path} {pipe if self.path.exists() else 'does not exist'}")
        self._first_stamp = self._stamp()

    def check_unchanged(self) -> None:
        if self._stamp() != self._first_stamp:
            raise Refused(f"{self.path} changed while it was being read")

    def survey(self) -> Survey:
        """Read to the end, so that a damaged file or a wrong column is refused before any work."""
        try:
            with self.open() as table:
                names = dict.fromkeys(table.header or ())
                for row in _sample(table) if table.header is None else ():
                    names |= dict.fromkeys(row)
                layout = Layout(self.columns, table.header is not None, table.delimiter)
            with self.open() as table:
                if names:
                    layout.check(list(names), _sample(table))
            with self.open() as table:
                return Survey(sum(map(len, _pieces(table, 0))), layout, list(names))
        except (Refused, RecordError) as error:
            raise Refused(f"{self.path}: {error}") from None

    def pieces(self, start: int) -> Iterator[tuple[int, Iterable[Row]]]:
        """The rows from ``start`` on, in pieces that are cheap to send, each with its index."""
        with self.open() as table:
            for piece in _pieces(table, start):
                self.check_unchanged()  # so that no row of a changed file reaches the journal
                yield start, piece
                start += len(piece)

    @contextmanager
    def open(self) -> Iterator[Rows]:
        named = named_format(self.path)
        with self.path.open("rb") as file:
            is_parquet = records.unpacked(file).read(4) == b"PAR1" or named == "parquet"
            file.seek(0)
            if is_parquet:
                with parquet_rows.open_parquet(file) as rows:
                    yield rows
                return
            text = records.Text(file, self.encoding)
            if "\x00" in text.head[:100].rstrip("\x00"):
                raise Refused("the file is not text; give JSONL, JSON, CSV or Parquet")
            if named in ("csv", "tsv") or (named is None and text.head[:1] not in "[{"):
                yield csv_rows(text, self.columns, self.row_limit)
            else:
                yield json_rows(text, named != "json", self.row_limit)
            self.guessed_encoding = text.guessed

    def _stamp(self) -> tuple[int, int, int]:
        status = self.path.stat()
        return status.st_ino, status.st_size, status.st_mtime_ns


def _sample(table: Rows) -> Iterator[dict[str, Any]]:
    return (row for row, fault in map(cells_of, islice(table.rows, _SAMPLE)) if not fault)


def _pieces(table: Rows, start: int) -> Iterator[Any]:
    if table.arrow:
        return parquet_rows.pieces(table.arrow[1], start)
    rows = islice(table.rows, start, None)
    return (piece for _, piece in records.chunks(rows, CHUNK_RECORDS, CHUNK_BYTES, weight))
