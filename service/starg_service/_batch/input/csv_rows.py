"""Rows from delimited text, as spreadsheets and programs save it."""

import csv
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from starg._internal import records
from starg.errors import RecordError
from starg_service._batch.errors import Refused
from starg_service._batch.input.header import MOST_TITLE_LINES, distinct, rank
from starg_service._batch.input.layout import Columns
from starg_service._batch.input.rows import Row, Rows

_DELIMITERS = ",;\t|"


def csv_rows(text: records.Text, columns: Columns, limit: int) -> Rows:
    """The header is the first line that names the structure's column, or else the tensor's."""
    csv.field_size_limit(limit)
    lines = _lines(text, limit)
    head = list(islice(lines, MOST_TITLE_LINES))
    if not any(line.strip() for line in head):
        return Rows(iter(()))
    skipped, delimiter = _find_header(head, columns)
    padded = head[skipped].count(delimiter + " ") == head[skipped].count(delimiter)
    reader = csv.reader(
        chain(head[skipped:], lines), delimiter=delimiter, skipinitialspace=padded, strict=True
    )
    numbered = _numbered(reader, skipped)
    header = distinct(next(numbered)[1], columns)
    return Rows((_row(header, *row) for row in numbered), header, delimiter)


def _lines(text: records.Text, limit: int) -> Iterator[str]:
    while line := text.readline(limit):
        if len(line) == limit:
            raise Refused(f"a line is over the limit of {limit:,} characters")
        yield line


def _find_header(head: list[str], columns: Columns) -> tuple[int, str]:
    """The number of lines before the header, and the delimiter."""
    best = (0, 0, 0, ",")
    for index, line in enumerate(head):
        for delimiter in _DELIMITERS:
            names = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
            sure = rank(names, columns)
            sure = sure if len(names) > 1 else min(sure, 1)
            if sure > best[0] or (len(names) > 1 and not best[1]) or index == best[2]:
                best = max(best, (sure, len(names), index, delimiter), key=lambda b: b[:2])
        if best[0] == 2:
            break
    return best[2:]


def _numbered(reader: Any, skipped: int) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not blank, each with the number of its first line."""
    line = skipped + 1
    try:
        for cells in reader:
            if any(cell.strip(" \t\x1a") for cell in cells):
                yield line, cells
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        raise Refused(
            f"the row at line {line} is not valid CSV: {error}; check its quotes"
        ) from None
    if line == skipped + 1:
        raise Refused("the file has no header")


def _row(header: list[str], line: int, cells: list[str]) -> Row:
    row = dict(zip(header, cells, strict=False))
    if len(cells) < len(header) or any(cell.strip() for cell in cells[len(header) :]):
        message = f"the row at line {line} has {len(cells)} cells, but the header has {len(header)}"
        return row, RecordError(message)
    return row
