"""A tensor as text: a table among other lines, or named constants."""

from starg.errors import InvalidTensor, LimitExceeded
from starg.formats.structures.cif.reader import is_cif
from starg.formats.tensors.data import TensorData, Wanted
from starg.formats.tensors.freeform.named import read_named_text
from starg.formats.tensors.freeform.rows import split_lines
from starg.formats.tensors.freeform.table import Table, find_tables, why_no_table

_MAX_LINES = 5000
_MAX_CHARACTERS = 250_000


def read_free_text(text: str, wanted: Wanted) -> TensorData:
    """The one tensor of the kind that the text holds."""
    shape = wanted.shape
    if is_cif(text):
        raise InvalidTensor("the tensor's text is a CIF, which is a structure")
    if len(text) > _MAX_CHARACTERS or text.count("\n") > _MAX_LINES:
        raise LimitExceeded(
            f"the tensor's text is no known program's output, and is over the limit of "
            f"{_MAX_LINES} lines or {_MAX_CHARACTERS} characters; send just the tensor"
        )
    lines = split_lines(text)
    if not lines:
        raise InvalidTensor("the tensor is empty text")
    tables = find_tables(lines, shape)
    if not tables and (named := read_named_text(lines, wanted)):
        return named
    tables = tables or find_tables(lines, shape, flat=True)
    if not tables:
        raise InvalidTensor(why_no_table(lines, shape))
    return _choose(tables, wanted.name).read(wanted)


def _choose(tables: list[Table], kind: str) -> Table:
    """vaspkit and others print the compliance beside the stiffness; the titles tell them apart."""
    # An untitled table may be the same kind in other axes, or at another pressure.
    rivals = [table for table in tables if table.quantity in (kind, None)] or tables
    if len({tuple(row.cells for row in table.rows) for table in rivals}) > 1:
        starts = ", ".join(map(str, [table.rows[0].number for table in rivals[:10]]))
        raise InvalidTensor(f"the text holds {len(rivals)} tensors, at lines {starts}; send one")
    return rivals[0]
