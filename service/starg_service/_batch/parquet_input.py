"""Rows from a Parquet file."""

import base64
import datetime
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from starg_service._batch.errors import Refused, require
from starg_service._batch.rows import Row, Rows
from starg_service._batch.text import open_bytes

MAGIC = b"PAR1"
BATCH_ROWS = 256


def arrow() -> tuple[Any, Any]:
    """pyarrow and its Parquet module."""
    return require("pyarrow", "parquet", "Parquet"), require(
        "pyarrow.parquet", "parquet", "Parquet"
    )


@contextmanager
def open_parquet(path: Path) -> Iterator[Any]:
    """A ``ParquetFile`` that reads a row group in pieces."""
    pa, pq = arrow()
    with ExitStack() as stack:
        file: Any = stack.enter_context(path.open("rb"))
        if file.peek(2)[:2] == b"\x1f\x8b":  # Parquet is read from its end, and gzip cannot be
            file = stack.enter_context(tempfile.TemporaryFile())
            with open_bytes(path) as packed:
                shutil.copyfileobj(packed, file)
        try:
            parquet = pq.ParquetFile(file, buffer_size=2**16, pre_buffer=False)
        except (pa.ArrowException, OSError) as error:
            raise _damaged(error) from None
        yield parquet


def batches(parquet: Any, columns: list[str] | None = None) -> Iterator[Any]:
    pa, _ = arrow()
    try:
        for group in range(parquet.num_row_groups):
            yield from parquet.iter_batches(BATCH_ROWS, [group], columns, use_threads=False)
    except (pa.ArrowException, OSError) as error:
        raise _damaged(error) from None


def parquet_rows(parquet: Any) -> Rows:
    header = parquet.schema_arrow.names
    if len(set(header)) < len(header):
        raise Refused("two columns have the same name; rename one")
    return Rows(_rows(parquet, header), header)


def _rows(parquet: Any, header: list[str]) -> Iterator[Row]:
    for batch in batches(parquet):
        try:
            columns = [_values(column) for column in batch.columns]
        except (ValueError, OverflowError) as error:
            raise Refused(f"a value cannot be read: {error}") from None
        for cells in zip(*columns, strict=True):
            yield dict(zip(header, cells, strict=True))


def _values(column: Any) -> list[Any]:
    """A column as the values of JSON."""
    pa, _ = arrow()
    kind = column.type
    if pa.types.is_timestamp(kind) or pa.types.is_date(kind) or pa.types.is_time(kind):
        return list(column.cast(pa.string()).to_pylist())  # Python's own types hold less
    if _is_plain(pa, kind):
        return list(column.to_pylist())
    try:
        return [_plain(value) for value in column.to_pylist(maps_as_pydicts="strict")]
    except KeyError:  # a map with a repeated key stays a list of pairs
        return [_plain(value) for value in column.to_pylist()]


def _is_plain(pa: Any, kind: Any) -> bool:
    if pa.types.is_struct(kind) or pa.types.is_list(kind) or pa.types.is_large_list(kind):
        return all(_is_plain(pa, kind.field(i).type) for i in range(kind.num_fields))
    return pa.types.is_integer(kind) or kind in (pa.float64(), pa.string(), pa.large_string())


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, bytes):
        try:
            return value.decode()
        except UnicodeDecodeError:
            return "base64:" + base64.b64encode(value).decode()
    return value.isoformat() if isinstance(value, datetime.date | datetime.time) else str(value)


def _damaged(error: Exception) -> Refused:
    return Refused(f"the file is not Parquet, or is damaged: {error}")
