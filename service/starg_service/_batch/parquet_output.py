"""Write the table as Parquet."""

from collections.abc import Iterator
from contextlib import ExitStack
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

from starg_service._batch import table
from starg_service._batch.journal import Journal
from starg_service._batch.parquet_input import BATCH_ROWS, arrow, batches, open_parquet

_GROUP_BYTES = 16 * 2**20


def value_type(value: object) -> str:
    """The name of a value's type; ``long`` for an integer that a float does not hold."""
    if type(value) is int and abs(value) > 2**53:
        return "long" if abs(value) < 2**63 else "huge"
    return type(value).__name__


def write_parquet(
    journal: Journal,
    types: dict[str, set[str]],
    origin: Path | None,
    carried: list[str],
    file: BinaryIO,
    packed: bool,
) -> None:
    """From a Parquet ``origin``, the carried columns are copied with their own types."""
    pa, pq = arrow()
    known = {str: pa.string(), int: pa.int64(), float: pa.float64(), bool: pa.bool_()}
    known[table.Matrix] = pa.list_(pa.list_(pa.float64()))
    fields = {"index": pa.int64()} | {name: _common_type(pa, seen) for name, seen in types.items()}
    fields |= {name: known[kind] for name, kind in table.TRAILING.items()}
    copied = {table.carried_name(name, table.TABLE_FIELDS): name for name in carried if origin}
    rows = map(table.table_row, journal.entries())

    with ExitStack() as stack:
        pieces: Iterator[tuple[Any, list[dict[str, Any]]]]
        if origin and copied:
            parquet = stack.enter_context(open_parquet(origin))
            fields |= {new: parquet.schema_arrow.field(old).type for new, old in copied.items()}
            pieces = ((batch, list(islice(rows, len(batch)))) for batch in batches(parquet))
        else:
            pieces = (({}, some) for some in iter(lambda: list(islice(rows, BATCH_ROWS)), []))
        schema = pa.schema([(_encodable(name), kind) for name, kind in fields.items()])
        compression = "gzip" if packed else "snappy"
        writer = stack.enter_context(pq.ParquetWriter(file, schema, compression=compression))
        group, size = [], 0
        for batch, some in pieces:
            arrays = [
                batch[copied[name]] if name in copied else _array(pa, some, name, kind)
                for name, kind in fields.items()
            ]
            group.append(pa.record_batch(arrays, schema=schema))
            size += group[-1].nbytes
            if size > _GROUP_BYTES:
                writer.write_table(pa.Table.from_batches(group))
                group, size = [], 0
        if group:
            writer.write_table(pa.Table.from_batches(group))


def _common_type(pa: Any, seen: set[str]) -> Any:
    """The type that holds every value exactly; failing that, text."""
    seen = seen - {"NoneType"}
    for names, kind in (
        ({"bool"}, pa.bool_()),
        ({"int", "long"}, pa.int64()),
        ({"int", "float"}, pa.float64()),
    ):
        if seen and seen <= names:
            return kind
    return pa.string()


def _array(pa: Any, rows: list[dict[str, Any]], name: str, kind: Any) -> Any:
    values = [row.get(name) for row in rows]
    if kind == pa.string():
        values = [text and _encodable(text) for text in map(table.as_text, values)]
    return pa.array(values, kind)


def _encodable(text: str) -> str:
    """JSON can hold half a surrogate pair, and UTF-8 cannot."""
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()
