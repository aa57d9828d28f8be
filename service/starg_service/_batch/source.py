"""An input file: tell its format, and read it as often as needed."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from starg_service._batch import parquet_input
from starg_service._batch.columns import Columns, Layout
from starg_service._batch.csv_input import csv_rows
from starg_service._batch.errors import Refused
from starg_service._batch.json_input import json_document, json_lines, parse_line
from starg_service._batch.rows import Broken, Line, Row, Rows
from starg_service._batch.text import open_bytes, open_text

_SUFFIXES = {"jsonl": "jsonl", "ndjson": "jsonl", "json": "json", "csv": "csv", "tsv": "tsv"}
_SUFFIXES |= {"parquet": "parquet", "pq": "parquet"}
ROW_LIMIT = 64 * 2**20  # characters, carried columns included
_SAMPLE = 1000  # rows in which the columns are looked for


def named_format(path: Path) -> str | None:
    """The format that a file's name promises."""
    return _SUFFIXES.get(Path(path.name.lower().removesuffix(".gz")).suffix[1:])


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def cells_of(row: Row) -> dict[str, Any] | Broken:
    return parse_line(row) if isinstance(row, Line) else row


def _sample(table: Rows) -> Iterator[dict[str, Any]]:
    return (row for row in map(cells_of, islice(table.rows, _SAMPLE)) if isinstance(row, dict))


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

    @property
    def is_parquet(self) -> bool:
        with open_bytes(self.path) as file:
            return file.read(4) == parquet_input.MAGIC or named_format(self.path) == "parquet"

    @contextmanager
    def open(self) -> Iterator[Rows]:
        if self.is_parquet:
            with parquet_input.open_parquet(self.path) as parquet:
                yield parquet_input.parquet_rows(parquet)
            return
        form = self._text_format()
        with open_text(self.path, self.encoding) as text:
            if form == "csv":
                yield csv_rows(text, self.columns, self.row_limit)
            else:
                yield Rows((json_lines if form == "jsonl" else json_document)(text, self.row_limit))
            self.guessed_encoding = text.guessed

    def survey(self) -> Survey:
        """Read to the end, so that a damaged file or a wrong column is refused before any work."""
        try:
            with self.open() as table:
                names = dict.fromkeys(table.header or ())
                for row in _sample(table) if table.header is None else ():
                    names |= dict.fromkeys(row)
                layout = Layout(self.columns, table.header, table.delimiter)
            with self.open() as table:
                if names:
                    layout.check(list(names), _sample(table))
            with self.open() as table:
                return Survey(sum(1 for _ in table.rows), layout, list(names))
        except Refused as error:
            raise Refused(f"{self.path}: {error}") from None

    def _text_format(self) -> str:
        named = named_format(self.path)
        with open_text(self.path, self.encoding) as text:
            head = text.read(4096).lstrip()
        if "\x00" in head[:100].rstrip("\x00"):
            raise Refused("the file is not text; give JSONL, JSON, CSV or Parquet")
        if named in ("csv", "tsv") or (named is None and head[:1] not in "[{"):
            return "csv"
        if named == "json" or (head[:1] == "[" and head[1:].lstrip()[:1] == "{"):
            return "json"
        return "jsonl"
