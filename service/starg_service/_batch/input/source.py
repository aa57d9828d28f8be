"""An input file: tell its format, and read it as often as needed."""

import bz2
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import IO, Any

from starg._internal import records
from starg.errors import RecordError
from starg_service._batch.errors import Refused
from starg_service._batch.files import CHUNK_BYTES, CHUNK_RECORDS, named_format
from starg_service._batch.input import parquet_rows
from starg_service._batch.input.checks import check_header, check_rows
from starg_service._batch.input.csv_rows import csv_rows
from starg_service._batch.input.json_rows import json_rows
from starg_service._batch.input.layout import Columns, Layout
from starg_service._batch.input.rows import Row, Rows, cells_of, weight
from starg_service._batch.input.workbook_rows import is_workbook, workbook_rows
from starg_service._batch.places import Place

ROW_LIMIT = 64 * 2**20  # characters, carried columns included
_FIRST_ROWS = 1000  # in which the columns are looked for


@dataclass
class Source:
    path: Path | Place
    name: str
    """As the user knows the file, of which ``path`` may be a copy."""
    columns: Columns = field(default_factory=Columns)
    encoding: str | None = None
    row_limit: int = ROW_LIMIT
    guessed_encoding: bool = False
    _held: Rows | None = None
    """The rows of a format that can only be read whole."""

    def __post_init__(self) -> None:
        if isinstance(self.path, Path) and not self.path.is_file():
            pipe = "is not a regular file; a pipe cannot be read again to resume"
            raise Refused(f"{self.name} {pipe if self.path.exists() else 'does not exist'}")
        self._first_stamp = self._stamp()

    def check_unchanged(self) -> None:
        if self._stamp() != self._first_stamp:
            raise Refused(f"{self.name} changed while it was being read")

    def layout(self, whole: bool = True) -> tuple[Layout, list[str]]:
        """The layout, and the header or the first rows' fields. Wrong columns are refused.

        A file that is not the ``whole`` input is refused for its header alone, since its few rows
        may all be bad ones.
        """
        with self._naming_faults():
            with self.open() as table:
                names = dict.fromkeys(table.header or ())
                for row in _first_rows(table) if table.header is None else ():
                    names |= dict.fromkeys(row)
                layout = Layout(self.columns, table.header is not None, table.delimiter)
            if names and (whole or layout.is_table):
                check_header(layout, list(names))
            if names and whole:
                with self.open() as table:
                    check_rows(layout, list(names), _first_rows(table))
        return layout, list(names)

    def count(self) -> int:
        """Read to the end, so that a damaged file is refused before any work."""
        with self._naming_faults(), self.open() as table:
            return sum(map(len, _pieces(table, 0)))

    def rows_at(self, positions: Sequence[int]) -> Iterator[Row]:
        """The rows at rising positions. The file is read no further than the last of them."""
        wanted, start = list(reversed(positions)), 0
        with self._naming_faults(), self.open() as table:
            for piece in _pieces(table, 0):
                while wanted and (at := wanted[-1] - start) < len(piece):
                    yield from piece[at : at + 1]
                    wanted.pop()
                if not wanted:
                    return
                start += len(piece)

    def pieces(self, start: int) -> Iterator[tuple[int, Any]]:
        """The rows from ``start`` on, in pieces that are cheap to send, each with its index."""
        with self.open() as table:
            for piece in _pieces(table, start):
                self.check_unchanged()  # so that no row of a changed file reaches the journal
                yield start, piece
                start += len(piece)

    @contextmanager
    def open(self, only: list[str] | None = None) -> Iterator[Rows]:
        """A pass over the file. A Parquet file is read for ``only`` these columns, if given."""
        if self._held:
            yield self._held
            return
        with self.path.open("rb") as file:
            head = records.unpacked(file).read(4)
            file.seek(0)
            if head == b"PAR1" or named_format(self.name) == "parquet":
                with parquet_rows.open_parquet(file, only) as rows:
                    yield rows
                return
            if head == b"PK\x03\x04" and is_workbook(file):
                rows = workbook_rows(file, self.columns)
            else:
                file.seek(0)
                text = records.Text(_Bzip2(file) if head[:3] == b"BZh" else file, self.encoding)
                rows = self._text_rows(text)
            self._held = rows if isinstance(rows.rows, list) else None
            yield rows
            self.guessed_encoding |= head != b"PK\x03\x04" and text.guessed

    def _text_rows(self, text: records.Text) -> Rows:
        named = named_format(self.name.removesuffix(".bz2"))
        if "\x00" in text.head[:100].rstrip("\x00"):
            raise Refused("the file is not text; give JSONL, JSON, CSV, Parquet or .xlsx")
        if named in ("csv", "tsv") or (named is None and text.head[:1] not in "[{"):
            return csv_rows(text, self.columns, self.row_limit)
        return json_rows(text, named != "json", self.columns, self.row_limit)

    @contextmanager
    def _naming_faults(self) -> Iterator[None]:
        try:
            yield
        except (Refused, RecordError) as error:
            raise Refused(f"{self.name}: {error}") from None

    def _stamp(self) -> tuple[int, int, int] | None:
        status = self.path.stat() if isinstance(self.path, Path) else None
        return status and (status.st_ino, status.st_size, status.st_mtime_ns)


class _Bzip2(bz2.BZ2File, IO[bytes]):
    """matminer can store a frame so."""

    def read(self, size: int | None = -1) -> bytes:
        try:
            return super().read(size)
        except (EOFError, OSError) as error:
            raise Refused(f"the bzip2 file is damaged or cut short ({error})") from None


def _first_rows(table: Rows) -> Iterator[dict[str, Any]]:
    return (row for row, fault in map(cells_of, islice(table.rows, _FIRST_ROWS)) if not fault)


def _pieces(table: Rows, start: int) -> Iterator[Any]:
    if table.arrow:
        return parquet_rows.pieces(table.arrow[1], start)
    rows = islice(table.rows, start, None)
    return (piece for _, piece in records.chunks(rows, CHUNK_RECORDS, CHUNK_BYTES, weight))
