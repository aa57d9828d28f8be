"""Nested lists and foreign arrays → float64, refusing what NumPy would coerce in silence."""

import difflib
import math
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from functools import reduce
from numbers import Real
from operator import iadd
from typing import Any

import numpy as np
from numpy.typing import NDArray

from starg.errors import RecordError

Array = NDArray[np.float64]

# Energies are sums of squares, which must stay finite after any change of units.
LARGEST = 1e100

_NUMBERS = {float, int}
_LISTS = {list, tuple}
_MAX_RANK = 5


def quote(value: object) -> str:
    """A short, printable stand-in for a value that the user sent."""
    if isinstance(value, str):
        return repr(str(value[:40])) + ("…" if len(value) > 40 else "")
    if isinstance(value, int) and abs(value) >= 10**20:
        return "a huge integer"
    if value is None or isinstance(value, int | float | complex):
        return str(value)
    if isinstance(value, list | tuple):
        return f"a list of {len(value)}"
    if isinstance(value, Mapping):
        return "an object"
    return f"a value of type {type(value).__name__[:40]}"


def suggest(name: object, known: Iterable[str]) -> str:
    """``"; did you mean 'x'?"`` if a known name is near ``name``, else nothing."""
    if not isinstance(name, str):
        return ""
    near = difflib.get_close_matches(name[:40].lower(), list(known), n=1, cutoff=0.5)
    return f"; did you mean {near[0]!r}?" if near else ""


def describe_shape(shape: Collection[int]) -> str:
    """A shape in words: ``6×6``, ``21 numbers``."""
    if len(shape) > 1:
        return "×".join(map(str, shape))
    return f"{math.prod(shape)} numbers" if math.prod(shape) != 1 else "one number"


def as_array(source: object, name: str, error: type[RecordError], max_size: int = 1000) -> Array:
    """A new float64 array from nested lists or any library's array.

    Raises ``error``, naming the entry, for ragged lists and for anything but finite real numbers.
    """
    shape, level = _plain_matrix(source, max_size) or _flattened(source, name, error, max_size)
    try:
        in_range = math.hypot(*level) <= LARGEST
    except OverflowError:
        in_range = False
    if not in_range:
        for index, item in enumerate(level):
            if not abs(item) <= LARGEST:
                finite = isinstance(item, int) or math.isfinite(item)
                fault = "too large to compute with" if finite else "not a finite number"
                raise error(f"{_entry(name, index, shape)} is {quote(item)}: {fault}")
    return np.fromiter(level, float, len(level)).reshape(shape)


def _plain_matrix(rows: Any, max_size: int) -> tuple[list[int], list[Any]] | None:
    """``_flattened`` for what nearly every record sends: equal lists of Python's own numbers."""
    if type(rows) is not list or not rows or type(rows[0]) is not list:
        return None
    width, entries = len(rows[0]), []
    if len(rows) * (width or 1) > max_size:
        return None
    for row in rows:
        if type(row) is not list or len(row) != width:
            return None
        entries += row
    return ([len(rows), width], entries) if _NUMBERS.issuperset(map(type, entries)) else None


def _flattened(
    source: object, name: str, error: type[RecordError], max_size: int
) -> tuple[list[int], list[Any]]:
    """The shape, and the numbers by rows."""
    shape: list[int] = []
    level: list[Any] = [source]
    while not _NUMBERS.issuperset(map(type, level)):
        if not (lists := _LISTS.issuperset(map(type, level))):
            level = [unwrap(item) for item in level]
            if _NUMBERS.issuperset(map(type, level)):
                break
            lists = _LISTS.issuperset(map(type, level))
        if not lists or len(set(map(len, level))) > 1:
            raise error(_irregular(level, shape, name))
        shape.append(len(level[0]))
        if len(shape) > _MAX_RANK:
            raise error(f"{name} is nested too deeply")
        if len(level) * shape[-1] > max_size:
            raise error(f"{name} has too many entries: {describe_shape(shape)}")
        level = reduce(iadd, level, [])
    return shape, level


def as_stack(sources: list[Any], shape: tuple[int, ...]) -> Array | None:
    """``as_array`` of each source, as one array; None if any is refused or has another shape."""
    try:
        stack = as_array(sources, "", RecordError, len(sources) * math.prod(shape))
    except RecordError:
        return None
    return stack if stack.shape[1:] == shape else None


def as_number(source: object, name: str, error: type[RecordError]) -> float:
    """One finite real number."""
    if type(source) is float and abs(source) <= LARGEST:
        return source
    array = as_array(source, name, error)
    if array.ndim:
        raise error(f"{name} must be one number, not {quote(source)}")
    return float(array)


def unwrap(item: Any) -> Any:
    """A library's array or scalar, live or serialized, as Python lists and numbers.

    Anything else comes back as it is.
    """
    if type(item) in _LISTS or type(item) in _NUMBERS or isinstance(item, bool | str | bytes):
        return item
    if isinstance(item, list | tuple):
        return list(item)
    if isinstance(item, Mapping):
        return _deserialize(item)
    try:
        if hasattr(item, "tolist"):
            item = item.tolist()
        elif hasattr(item, "__array__") or hasattr(item, "__dlpack__"):
            convert = np.asarray if hasattr(item, "__array__") else np.from_dlpack
            item = convert(item).tolist()
        if isinstance(item, Real | Decimal) and not isinstance(item, int):
            return float(item)
    except (ArithmeticError, BufferError, RuntimeError, TypeError, ValueError):
        pass  # The caller refuses the item by its type.
    return item


def _deserialize(item: Mapping[Any, Any]) -> Any:
    """The list inside an array as monty or ``ase.io.jsonio`` writes it."""
    if isinstance(item.get("@module"), str) and item["@module"] in ("numpy", "torch"):
        return item if "complex" in quote(item.get("dtype")) else item.get("data", item)
    match item.get("__ndarray__"):
        case [[int(size)], str(), list(flat)] if size == len(flat):
            return flat
        case [[int(n), int(width)], str(), list(flat)] if width > 0 and n * width == len(flat):
            return [flat[start : start + width] for start in range(0, len(flat), width)]
    return item


def _entry(name: str, index: int, shape: list[int]) -> str:
    return name + "".join(f"[{i}]" for i in np.unravel_index(index, shape))


def _irregular(level: list[Any], shape: list[int], name: str) -> str:
    """Why the items at one depth of a nested list are neither all numbers nor equal lists."""
    for index, item in enumerate(level):
        if type(item) not in _NUMBERS and type(item) not in _LISTS:
            wanted = "a number" if shape else "numeric"
            return f"{_entry(name, index, shape)} is {quote(item)}: not {wanted}"
    sizes = [len(item) if type(item) in _LISTS else -1 for item in level]
    index = next(i for i, size in enumerate(sizes) if size != sizes[0])
    return (
        f"{name} is ragged: {_entry(name, 0, shape)} is {quote(level[0])}, "
        f"but {_entry(name, index, shape)} is {quote(level[index])}"
    )
