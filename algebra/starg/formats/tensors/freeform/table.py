"""Matrices and triangles among the lines of a text, each with the prose that belongs to it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, takewhile

import numpy as np

from starg.errors import InvalidTensor
from starg.formats.tensors.data import Shape, TensorData, Wanted, arrange, from_flat, wrong_shape
from starg.formats.tensors.freeform.named import is_name
from starg.formats.tensors.freeform.rows import Line, is_value, to_numbers, words_of
from starg.formats.tensors.freeform.statements import describe, named_quantity, pair_labels
from starg.formats.values import describe_shape, quote

_LINES_ABOVE = 60
_LINES_BELOW = 6
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|[A-Z][A-Z/0]{2,9}[!?])")


@dataclass(frozen=True, slots=True)
class Table:
    """Rows that have a tensor's shape. ``prose`` has the nearest line first."""

    rows: Sequence[Line]
    prose: Sequence[Line]

    @property
    def titles(self) -> list[str]:
        """The prose above the rows."""
        return [line.text for line in self.prose if line.number <= self.rows[0].number]

    @property
    def quantity(self) -> str | None:
        return next(filter(None, (named_quantity(line.text) for line in self.prose)), None)

    def read(self, wanted: Wanted) -> TensorData:
        """The numbers, and what the prose and the labels state about them."""
        shape, numbers = wanted.shape, to_numbers(self.rows)
        flat = np.array([x for row in numbers for x in row])
        whole = numbers if len(numbers) == shape[0] else from_flat(flat, shape)
        values, mirrored = arrange(whole, shape)
        labels = " ".join(row.label.rstrip(":") for row in self.rows).lower()
        prose = [(line.where, line.text) for line in self.prose]
        prose += [(row.where, row.comment) for row in self.rows]
        self._check_labels(labels.split(), shape)
        prose.append(("the labels", labels))
        return describe(TensorData(values, mirrored=mirrored), prose, wanted.kinds)

    def _check_labels(self, labels: list[str], shape: Shape) -> None:
        header = words_of(self.prose[0].text.lower(), commas=True) if self.prose else []
        for axes in (labels, header):
            if sorted(axes) == ["x", "y", "z"] != axes:
                raise InvalidTensor(f"the tensor is labelled {' '.join(axes)}; it must be x y z")
        names = [word for word in header if is_name(word) and word[-1].isdigit()]
        # C11 … C16 may head a matrix: they are its first row.
        if len(names) == shape[1] and len({name[:-1] for name in names}) > 1:
            raise InvalidTensor(
                f"{self.prose[0].where}: the columns are named constants, so each row is "
                "a tensor of its own; send one"
            )


def find_tables(lines: Sequence[Line], shape: Shape, *, flat: bool = False) -> list[Table]:
    """Every matrix or triangle of the shape; with ``flat``, every such row or column of numbers."""
    found = [
        (start, stop, rows)
        for start, stop in _runs(lines)
        if (rows := (_as_flat if flat else _as_matrix)(lines[start:stop], shape))
    ]
    tables = []
    for start, stop, rows in found:
        prose = _prose(lines[max(start - _LINES_ABOVE, 0) : start][::-1])
        # Between two tables, prose is the second one's title.
        below = lines[stop : stop + _LINES_BELOW + 1]
        if len(found) == 1 and not any(len(line.cells) > 2 for line in below):
            prose += _prose(below[:_LINES_BELOW])
        tables.append(Table(rows, prose))
    return tables


def why_no_table(lines: Sequence[Line], shape: Shape) -> str:
    """The likeliest reason why the lines hold no tensor."""
    for line in lines:
        if error := _SPREADSHEET_ERROR.search(line.text):
            return f"{line.where}: {quote(error[0])} is a spreadsheet's error, not a number"
    # A label on one row alone is a cell that holds no number.
    one_label = sum(bool(line.label) for line in lines) == 1
    for line in lines:
        words = words_of(line.text, commas=True) if not line.cells or one_label else []
        odd = [word for word in words if not is_value(word)]
        if len(words) >= shape[1] and len(odd) == 1:
            return f"{line.where}: {quote(odd[0])} is not a number"
    runs = [lines[start:stop] for start, stop in _runs(lines)]
    if not runs:
        one_word = len(lines) == 1 and "," not in lines[0].text
        hint = "; send a file's contents, not its name" if one_word else ""
        return f"the tensor's text, {quote(lines[0].text.strip())}, has no rows of numbers{hint}"
    rows = max(runs, key=lambda run: sum(len(row.cells) for row in run))
    lengths = [len(row.cells) for row in rows]
    place = f"lines {rows[0].number} to {rows[-1].number}"
    if len(set(lengths)) == 1:
        found = tuple(n for n in (len(rows), lengths[0]) if n > 1)
        return f"{wrong_shape(found, shape)} ({place})"
    counts = ", ".join(map(str, lengths[:12])) + (", …" if len(lengths) > 12 else "")
    triangle = " or a triangle" if shape[0] == shape[1] else ""
    return f"tensor {place} hold {counts} numbers; they must be {describe_shape(shape)}{triangle}"


def _runs(lines: Sequence[Line]) -> list[tuple[int, int]]:
    """The spans of consecutive rows that are all labelled, or all not."""
    spans, start = [], 0
    for (is_row, _), run in groupby(lines, lambda line: (bool(line.cells), bool(line.label))):
        stop = start + len(list(run))
        if is_row:
            spans.append((start, stop))
        start = stop
    return spans


def _prose(lines: Sequence[Line]) -> list[Line]:
    """The lines up to the next table."""
    near = takewhile(lambda line: len(line.cells) <= 2 or _is_count(line.cells), lines)
    return [line for line in near if not line.cells]


def _is_count(cells: Sequence[str]) -> bool:
    """Whether the cells number columns or rows, from 0 or 1."""
    return any(list(cells) == [str(i + first) for i in range(len(cells))] for first in (0, 1))


def _as_matrix(run: Sequence[Line], shape: Shape) -> Sequence[Line] | None:
    """Less numbered rows and columns, and a lone number (a density, say) before or after."""
    height, width = shape
    growing = list(range(1, height + 1))
    forms = [[width] * height] + ([growing, growing[::-1]] if height == width else [])
    if not height <= len(run) <= height + 4:
        return None
    for start in range(len(run) - height + 1):
        before, rows, after = run[:start], run[start : start + height], run[start + height :]
        if before and _is_count(before[-1].cells) and len(before[-1].cells) == width:
            before = before[:-1]
        if any(len(row.cells) > 1 for row in (*before, *after)):
            continue
        if [len(row.cells) for row in rows] in forms:
            return rows
        first = [row.cells[0] for row in rows]
        numbered = _is_count(first) or pair_labels(" ".join(first))
        if numbered and [len(row.cells) - 1 for row in rows] in forms:
            return [row._replace(label=row.cells[0], cells=row.cells[1:]) for row in rows]
    return None


def _as_flat(run: Sequence[Line], shape: Shape) -> Sequence[Line] | None:
    sizes = [shape[0] * shape[1]] + ([21] if shape == (6, 6) else [])
    lengths = [len(row.cells) for row in run]
    forms = [form for size in sizes for form in ([size], [1] * size)]
    if 6 in shape and all(row.text.startswith("[") for row in run):  # a full tensor, as printed
        forms.append([3] * (27 if shape == (6, 6) else 9))
    return run if lengths in forms and not (len(run) > 1 and run[0].label) else None
