"""Rows from delimited text, as spreadsheets and programs save it."""

import csv
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from starg._internal import records
from starg.errors import RecordError
from starg_service._batch.errors import Refused
from starg_service._batch.input.layout import Columns, folded
from starg_service._batch.input.rows import Row, Rows

_DELIMITERS = ",;\t|"
_MOST_TITLE_LINES = 30


def csv_rows(text: records.Text, columns: Columns, limit: int) -> Rows:
    """The header is the first line that names the structure's column."""
    csv.field_size_limit(limit)
    lines = _lines(text, limit)
    head = list(islice(lines, _MOST_TITLE_LINES))
    if not any(line.strip() for line in head):
        return Rows(iter(()))
    skipped, delimiter = _find_header(head, columns.structure)
    padded = head[skipped].count(delimiter + " ") == head[skipped].count(delimiter)
    reader = csv.reader(
        chain(head[skipped:], lines), delimiter=delimiter, skipinitialspace=padded, strict=True
    )
    numbered = _numbered(reader, skipped)
    header = _distinct(next(numbered)[1], columns)
    return Rows((_row(header, *row) for row in numbered), header, delimiter)


def _lines(text: records.Text, limit: int) -> Iterator[str]:
    while line := text.readline(limit):
        if len(line) == limit:
            raise Refused(f"a line is over the limit of {limit:,} characters")
        yield line


def _find_header(head: list[str], structure: str) -> tuple[int, str]:
    """The number of lines before the header, and the delimiter."""
    wanted = {folded(structure), folded(structure.partition(".")[0])}
    best = (False, 0, 0, ",")
    for index, line in enumerate(head):
        for delimiter in _DELIMITERS:
            names = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
            named = len(names) > 1 and not wanted.isdisjoint(map(folded, names))
            if named or (len(names) > 1 and not best[1]) or index == best[2]:
                best = max(best, (named, len(names), index, delimiter), key=lambda b: b[:2])
        if best[0]:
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


def _distinct(names: list[str], columns: Columns) -> list[str]:
    """A column with no name, or with another's, is named by its position."""
    names = [name.strip() for name in names]
    for name, times in Counter(map(folded, names)).items():
        if times > 1 and columns.reads(name):
            raise Refused(f"the header has {times} columns named {name!r}; rename all but one")
    taken, header = set(names) | {""}, dict[str, None]()
    for position, name in enumerate(names, 1):
        if not name or name in header:
            while name in taken:
                name = f"{name or 'column'}_{position}"
            taken.add(name)
        header[name] = None
    return list(header)


def _row(header: list[str], line: int, cells: list[str]) -> Row:
    row = dict(zip(header, cells, strict=False))
    if len(cells) < len(header) or any(cell.strip() for cell in cells[len(header) :]):
        message = f"the row at line {line} has {len(cells)} cells, but the header has {len(header)}"
        return row, RecordError(message)
    return row
