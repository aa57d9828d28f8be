"""Write the table as Parquet."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, BinaryIO

from starg._internal import columns, records
from starg_service._batch.files import arrow

_GROUP_BYTES = 16 * 2**20


def arrow_types(own: Mapping[str, set[str]], trailing: Mapping[str, Any]) -> dict[str, Any]:
    """The type of each column. ``own`` has the types of value under the id and carried columns."""
    pa, _ = arrow()
    known = {str: pa.string(), int: pa.int64(), float: pa.float64(), bool: pa.bool_()}
    known[columns.Matrix] = pa.list_(pa.list_(pa.float64()))
    fields = {"index": pa.int64()} | {name: _common_type(pa, seen) for name, seen in own.items()}
    return fields | {name: known[kind] for name, kind in trailing.items()}


def as_arrays(rows: Sequence[Mapping[str, Any]], types: Mapping[str, Any]) -> dict[str, Any]:
    pa, _ = arrow()
    arrays = {}
    for name, kind in types.items():
        values = [row.get(name) for row in rows]
        if kind == pa.string():
            values = [text and _encodable(text) for text in map(columns.as_text, values)]
        arrays[name] = pa.array(values, kind)
    return arrays


def write_parquet(
    pieces: Iterable[Mapping[str, Any]], types: Mapping[str, Any], file: BinaryIO, packed: bool
) -> None:
    pa, pq = arrow()
    schema = pa.schema([(_encodable(name), kind) for name, kind in types.items()])
    with pq.ParquetWriter(file, schema, compression="gzip" if packed else "snappy") as writer:
        batches = (pa.record_batch([piece[n] for n in types], schema=schema) for piece in pieces)
        for _, group in records.chunks(batches, 2**20, _GROUP_BYTES, lambda batch: batch.nbytes):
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


def _encodable(text: str) -> str:
    """JSON can hold half a surrogate pair, and UTF-8 cannot."""
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()
