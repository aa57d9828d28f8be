"""A tensor as text: a table among other lines, or named constants."""

import re

from starg.errors import InvalidTensor, LimitExceeded
from starg.formats.structures.cif.reader import is_cif
from starg.formats.structures.poscar import find_poscar
from starg.formats.tensors.data import TensorData, Wanted
from starg.formats.tensors.freeform.named import read_named_text
from starg.formats.tensors.freeform.rows import remarks_as_comments, split_lines
from starg.formats.tensors.freeform.table import Table, find_tables, why_no_table
from starg.formats.tensors.freeform.titles import judge
from starg.formats.values import quote

_MAX_LINES = 5000
_MAX_CHARACTERS = 250_000
_NOTE_LINES = 40  # a longer text is some program's output, where any 3×3 may be a cell or a stress
_DOCUMENT = re.compile(r"""["'](?:lattice_mat|ieee_format)["'] ?:""")
# A line of counts, and then how the positions are given.
_POSCAR = re.compile(r"(?im)^[ \t]*+[0-9][0-9 \t]*+\n[ \t]*+(?:direct|cartesian|selective d)")


def read_free_text(text: str, wanted: Wanted) -> TensorData:
    """The one tensor of the kind that the text holds."""
    shape = wanted.shape
    if is_cif(text) or (_POSCAR.search(text[:5000]) and find_poscar(text)):
        form = "CIF" if is_cif(text) else "POSCAR"
        raise InvalidTensor(f"the tensor's text is a {form}, which is a structure")
    if _DOCUMENT.search(text):
        raise InvalidTensor(
            "the text holds a database's document, but is not JSON; send it as JSON"
        )
    if len(text) > _MAX_CHARACTERS or text.count("\n") > _MAX_LINES:
        raise LimitExceeded(
            f"the tensor's text is no known program's output, and is over the limit of "
            f"{_MAX_LINES} lines or {_MAX_CHARACTERS} characters; send just the tensor"
        )
    lines = split_lines(text)
    if not lines:
        raise InvalidTensor("the tensor is empty text")
    tables, other = _eligible(find_tables(lines, shape), wanted, len(lines))
    if not tables and (named := read_named_text(lines, wanted)):
        return named
    if not tables and not other:
        found = find_tables(lines, shape, flat=True)
        if not found:
            bare = split_lines(remarks_as_comments(text))
            found = find_tables(bare, shape)
            lines = lines if any(line.cells for line in lines) else bare
        tables, other = _eligible(found, wanted, len(lines))
    if not tables:
        raise InvalidTensor(other or why_no_table(lines, shape))
    return _choose(tables, wanted.name).read(wanted)


def _eligible(tables: list[Table], wanted: Wanted, length: int) -> tuple[list[Table], str]:
    """The tables that may be the tensor, and why the first of the others is not.

    Among tables of other things, only one whose title names the tensor will do.
    """
    verdicts = [(table, *judge(table.titles, wanted)) for table in tables]
    other = next(((table, title) for table, _, title in verdicts if title), None)
    if other is None and (not tables or wanted.shape != (3, 3) or length <= _NOTE_LINES):
        return tables, ""
    table, title = other or (tables[0], "")
    fault = f"is titled {quote(title)}" if title else "has no title that says so"
    return [table for table, named, _ in verdicts if named], (
        f"the text has no {wanted.name} tensor: the table at line {table.rows[0].number} "
        f"{fault}. If it is the tensor, send just its rows"
    )


def _choose(tables: list[Table], kind: str) -> Table:
    """vaspkit and others print the compliance beside the stiffness; the titles tell them apart."""
    # An untitled table may be the same kind in other axes, or at another pressure.
    rivals = [table for table in tables if table.quantity in (kind, None)] or tables
    if len({tuple(row.cells for row in table.rows) for table in rivals}) > 1:
        starts = ", ".join(map(str, [table.rows[0].number for table in rivals[:10]]))
        raise InvalidTensor(f"the text holds {len(rivals)} tensors, at lines {starts}; send one")
    return rivals[0]
