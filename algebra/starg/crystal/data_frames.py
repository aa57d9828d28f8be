"""A pandas frame of records → the batch table. pandas is imported only here, when it is used."""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from starg.crystal import columns
from starg.crystal.options import OPTION_NAMES, Keywords, parse_options
from starg.crystal.pipeline import Context, batch_entry, process
from starg.crystal.sources import as_source
from starg.errors import InvalidOption
from starg.formats.cells import is_empty, nested, without_nulls
from starg.formats.values import suggest

if TYPE_CHECKING:
    from pandas import DataFrame

_CHUNK = 256
_DTYPES = {str: "string", float: "float64", int: "Int64", bool: "boolean", columns.Matrix: object}


def enforce_frame(
    df: "DataFrame",
    structure: Hashable | None = "structure",
    tensor: Hashable | list[str] = "tensor",
    *,
    option_columns: Sequence[str] | None = None,
    **options: Unpack[Keywords],
) -> "DataFrame":
    """:func:`enforce` for each row of a pandas frame, with the columns of a batch's table.

    The columns and their dtypes depend on the arguments alone, and a row's cells on that row
    alone, so it suits Dask's ``map_partitions``.

    Args:
        df: n rows. A cell holds what :func:`enforce` takes, or that as JSON. NaN is an empty cell.
        structure: the column of structures. None with ``point_group``, or if each tensor's file
            holds its own.
        tensor: the column of tensors; or a list of columns of constants, such as C11.
        option_columns: the options that a row sets for itself, each in the column of its name.
            By default, those that ``starg batch`` reads, such as ``units`` and ``frame``.
        options: those of :func:`enforce`, for every row that does not set its own.

    Returns:
        n rows with the index of ``df`` and its column ``id``, if any. A bad record has the status
        ``failed`` and an ``error_code``, and the rest go on.

    Raises:
        InvalidOption: an option is bad, or a column is missing.

    >>> import pandas as pd
    >>> rows = {"structure": "examples/graphite.POSCAR", "tensor": ["examples/graphite.txt", None]}
    >>> enforce_frame(pd.DataFrame(rows, index=["a", "b"]))[["status", "point_group", "error_code"]]
         status point_group      error_code
    a  repaired       6/mmm            <NA>
    b    failed        <NA>  invalid_tensor
    """
    if not hasattr(df, "iloc") or not hasattr(df, "columns") or hasattr(df, "map_partitions"):
        raise InvalidOption(
            f"enforce_frame takes a pandas DataFrame, not {type(df).__module__}."
            f"{type(df).__name__}; pass it to map_partitions for Dask, or convert with to_pandas"
        )
    import pandas as pd

    defaults, per_row = parse_options(options), _option_columns(df, option_columns)
    if structure == "structure" and structure not in df.columns and defaults.point_group:
        structure = None
    chosen = per_row | {name: name for name in ("id", "metadata") if name in df.columns}
    chosen |= {} if structure is None else {"structure": structure}
    cells = {field: _cells(df, name) for field, name in chosen.items()}
    if isinstance(tensor, list):
        rows = zip(*(_cells(df, name) for name in tensor), strict=True)
        cells["tensor"] = (without_nulls(dict(zip(tensor, r, strict=True))) or None for r in rows)
    else:
        cells["tensor"] = _cells(df, tensor)

    names = columns.columns_for(options, per_row)
    table: dict[str, list[Any]] = {name: [] for name in names}
    records = (
        _record(dict(zip(cells, row, strict=True))) for row in zip(*cells.values(), strict=True)
    )
    while chunk := list(islice(records, _CHUNK)):
        for record, outcome in zip(chunk, process(chunk, defaults, Context()), strict=True):
            entry = batch_entry(0, record, outcome)
            del entry["index"]  # a position would depend on how the frame was partitioned
            row = columns.entry_row(entry, names)
            for name, values in table.items():
                values.append(row[name])
    made = {name: pd.Series(table[name], dtype=_DTYPES[kind]) for name, kind in names.items()}
    ids = df["id"].array if "id" in chosen else pd.array([None] * len(df), "string")
    return pd.DataFrame({"id": ids, **made}).set_axis(df.index)


def _option_columns(df: "DataFrame", named: Sequence[str] | None) -> dict[str, Hashable]:
    """For each option that rows set, its column."""
    if named is None:
        folded = {str(name).strip().casefold(): name for name in df.columns}
        return {option: name for option, name in folded.items() if option in columns.ALWAYS_READ}
    for name in (named := [named] if isinstance(named, str) else named):
        if name not in OPTION_NAMES:
            raise InvalidOption(f"option_columns: no option {name!r}{suggest(name, OPTION_NAMES)}")
    return {name: name for name in named}


def _cells(df: "DataFrame", name: Hashable) -> Iterator[Any]:
    """A column's values, with None for an empty one."""
    column = df[name] if name in df.columns else None
    if column is None or column.ndim != 1:
        known = ", ".join(map(repr, df.columns[:30]))
        raise InvalidOption(f"the frame should have one column {name!r}; it has {known or 'none'}")
    pairs = zip(column.tolist(), column.isna().tolist(), strict=True)
    return (None if missing or is_empty(value) else value for value, missing in pairs)


def _record(cells: dict[str, Any]) -> dict[str, Any]:
    record = {}
    for field, cell in cells.items():
        if cell is not None:
            value = _unpacked(cell if field == "id" else nested(cell))
            if field in ("id", "metadata"):
                record[field] = _as_json(value)
            else:
                value = without_nulls(value)
                data = field in ("structure", "tensor")
                record[field] = as_source(value) if data else _as_option(field, value)
    return record


def _as_option(name: str, value: Any) -> Any:
    """pandas reads the group 432 as a number, and a tolerance that stands beside "auto" as text."""
    if name == "point_group" and type(value) in (int, float):
        return f"{value:g}"
    if name == "symprec" and isinstance(value, str):
        with suppress(ValueError):
            return float(value)
    return value


def _unpacked(value: Any) -> Any:
    """pandas reads Parquet's nested lists as arrays of arrays."""
    if isinstance(value, dict):
        return {key: _unpacked(item) for key, item in value.items()}
    if type(value) is np.ndarray and value.dtype == object and value.ndim:
        return [_unpacked(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _as_json(value: Any) -> Any:
    """A label as the ``result`` column can hold it: what JSON has no type for becomes text."""
    if isinstance(value, dict):
        return {str(key): _as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_json(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return _as_json(value.tolist())
    return value if isinstance(value, str | int | float | None) else str(value)
