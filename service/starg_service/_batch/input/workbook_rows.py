"""Rows from an Excel workbook, which is read whole."""

import warnings
import zipfile
from typing import IO, Any

from starg._internal import cells
from starg.errors import RecordError
from starg_service._batch.errors import Refused, listed, require
from starg_service._batch.input import header
from starg_service._batch.input.layout import Columns, folded
from starg_service._batch.input.rows import Row, Rows
from starg_service._batch.input.typed_cells import plain

_MOST_BYTES = 256 * 2**20  # unpacked
_MOST_CELLS = 10_000_000
_FULL_CELL = 32_767  # characters, at which Excel and pandas cut a cell's text


def is_workbook(file: IO[bytes]) -> bool:
    try:
        members = {member.filename: member.file_size for member in zipfile.ZipFile(file).infolist()}
    except zipfile.BadZipFile:
        return False
    if "xl/workbook.xml" in members and sum(members.values()) > _MOST_BYTES:
        raise Refused(f"the workbook unpacks to over {_MOST_BYTES >> 20} MiB; save it as CSV")
    return "xl/workbook.xml" in members


def workbook_rows(file: IO[bytes], columns: Columns) -> Rows:
    values, formulas = _load(file, data_only=True), _load(file, data_only=False)
    sheet = _choose(values, columns)
    if sheet.max_row * sheet.max_column > _MOST_CELLS:
        raise Refused(f"the worksheet spans over {_MOST_CELLS:,} cells; save it as CSV")
    table = [[_value(cell.value) for cell in row] for row in sheet.iter_rows()]
    filled = [at for at, row in enumerate(table) if not all(map(cells.is_empty, row))]
    if not filled:
        return Rows([])
    top = _header_row(sheet, columns)[1]
    kept = [c for c in range(sheet.max_column) if any(row[c] is not None for row in table[top:])]
    for span in sheet.merged_cells.ranges:  # a cell that is merged downwards holds for each row
        for at in range(span.min_row, span.max_row) if span.min_row > top + 1 else ():
            table[at][span.min_col - 1] = table[span.min_row - 1][span.min_col - 1]
    names = header.distinct([_text(table[top][column]) for column in kept], columns)

    def row(at: int) -> Row:
        read = {name: table[at][column] for name, column in zip(names, kept, strict=True)}
        for name, column in zip(names, kept, strict=True):
            cell = sheet.cell(at + 1, column + 1)
            fault = columns.reads(name) and _fault(cell, formulas[sheet.title][cell.coordinate])
            if fault:
                return read, RecordError(f"cell {cell.coordinate} ({name}) {fault}")
        return read

    return Rows([row(at) for at in filled if at > top], names)


def _load(file: IO[bytes], data_only: bool) -> Any:
    openpyxl = require("openpyxl", "excel", "a workbook")
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and the like
            return openpyxl.load_workbook(file, data_only=data_only, keep_links=False)
    except Exception as error:  # openpyxl has no error of its own for a damaged file
        raise Refused(f"the workbook is damaged: {error}") from None


def _choose(book: Any, columns: Columns) -> Any:
    """The worksheet that was named, or else the one that has the records."""
    sheets = book.worksheets
    if columns.worksheet is not None:
        found = [sheet for sheet in sheets if folded(sheet.title) == folded(columns.worksheet)]
    else:
        shown = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
        found = [sheet for sheet in shown if _header_row(sheet, columns)[0]] or shown[:1]
    if len(found) != 1:
        titles = listed([sheet.title for sheet in found or sheets])
        raise Refused(f"choose one worksheet with --worksheet from: {titles}")
    return found[0]


def _header_row(sheet: Any, columns: Columns) -> tuple[int, int]:
    """The header's rank and its place. Of rows that rank alike, it is the first of the fullest."""
    top = sheet.iter_rows(max_row=min(header.MOST_TITLE_LINES, sheet.max_row), values_only=True)
    rows = [[cell for cell in row if isinstance(cell, str)] for row in top] or [[]]
    ranks = [header.rank(names, columns) for names in rows]
    at = max(range(len(rows)), key=lambda at: (ranks[at], 0 if ranks[at] else len(rows[at])))
    return ranks[at], at


def _value(value: object) -> object:
    return plain(value.replace("_x000D_", "\r") if isinstance(value, str) else value)


def _text(value: object) -> str:
    return "" if value is None else str(value)


def _fault(cell: Any, as_typed: Any) -> str | None:
    if cell.value is None and cell.data_type == "n" and as_typed.data_type == "f":
        return "holds a formula with no saved value; open the workbook and save it again"
    if isinstance(cell.value, str) and len(cell.value) == _FULL_CELL:
        return f"was cut at Excel's limit of {_FULL_CELL:,} characters; use JSONL or CSV"
    return None
