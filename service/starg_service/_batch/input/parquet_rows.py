"""Rows from a Parquet file."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import chain
from typing import IO, Any

from starg._internal import records
from starg_service._batch.errors import Refused
from starg_service._batch.files import CHUNK_RECORDS, arrow
from starg_service._batch.input.rows import Row, Rows
from starg_service._batch.input.typed_cells import plain


@dataclass(frozen=True)
class _Piece:
    """Rows that become Python's objects only where they are worked on."""

    batch: Any

    def __len__(self) -> int:
        return len(self.batch)

    def __getitem__(self, some: slice) -> "_Piece":
        return _Piece(self.batch[some])

    def __iter__(self) -> Iterator[Row]:
        try:
            columns = [_values(column) for column in self.batch.columns]
        except (ValueError, OverflowError) as error:
            raise Refused(f"a value cannot be read: {error}") from None
        header = self.batch.schema.names
        return (dict(zip(header, cells, strict=True)) for cells in zip(*columns, strict=True))


@contextmanager
def open_parquet(file: IO[bytes], only: list[str] | None) -> Iterator[Rows]:
    with ExitStack() as stack:
        if records.is_gzip(file.read(2)):  # Parquet is read from its end, and gzip cannot be
            file.seek(0)
            packed, file = file, stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(records.unpacked(packed), file)
        with _naming_damage():
            parquet = arrow()[1].ParquetFile(file, buffer_size=2**16, pre_buffer=False)
        schema = parquet.schema_arrow
        batches = _batches(parquet, only and [name for name in only if name in schema.names])
        if len(set(schema.names)) < len(schema.names):
            raise Refused("two columns have the same name; rename one")
        yield Rows(chain.from_iterable(map(_Piece, batches)), schema.names, arrow=(schema, batches))


def pieces(batches: Iterator[Any], start: int) -> Iterator[_Piece]:
    """The rows from ``start`` on."""
    for batch in batches:
        if start < len(batch):
            yield _Piece(batch.slice(start))
        start = max(start - len(batch), 0)


def _batches(parquet: Any, only: list[str] | None) -> Iterator[Any]:
    with _naming_damage():
        for group in range(parquet.num_row_groups):
            yield from parquet.iter_batches(CHUNK_RECORDS, [group], only, use_threads=False)


def _values(column: Any) -> list[Any]:
    """A column as the values of JSON."""
    pa, _ = arrow()
    kind = column.type
    if pa.types.is_timestamp(kind) or pa.types.is_date(kind) or pa.types.is_time(kind):
        return list(column.cast(pa.string()).to_pylist())  # Python's own types hold less
    if _is_plain(pa, kind):
        return list(column.to_pylist())
    try:
        return [plain(value) for value in column.to_pylist(maps_as_pydicts="strict")]
    except KeyError:  # a map with a repeated key stays a list of pairs
        return [plain(value) for value in column.to_pylist()]


def _is_plain(pa: Any, kind: Any) -> bool:
    if pa.types.is_struct(kind) or pa.types.is_list(kind) or pa.types.is_large_list(kind):
        return all(_is_plain(pa, kind.field(i).type) for i in range(kind.num_fields))
    return pa.types.is_integer(kind) or kind in (pa.float64(), pa.string(), pa.large_string())


@contextmanager
def _naming_damage() -> Iterator[None]:
    try:
        yield
    except (arrow()[0].ArrowException, OSError) as error:
        raise Refused(f"the file is not Parquet, or is damaged: {error}") from None
