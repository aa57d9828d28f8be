"""Limits on the size of a group, and checks of the arguments that build or index one."""

from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from starg.errors import AlgebraError, GroupTooLarge, ShapeMismatch

MAX_ORDER = 2**22  # groups whose transform needs no order × order matrix
MAX_TABLE_ORDER = 5040
MAX_UNSTRUCTURED_ORDER = 2048  # the irreps come from one order × order eigenproblem

Indices: TypeAlias = NDArray[np.intp]


def element_indices(elements: ArrayLike, order: int) -> Indices:
    """``elements`` as an index array, checked against the order of the group."""
    array = np.asarray(elements)
    if array.size and (array.dtype.kind not in "iu" or array.min() < 0 or array.max() >= order):
        raise AlgebraError(f"elements of this group are the integers 0 to {order - 1}")
    return array.astype(np.intp, copy=False)


def whole_number(value: object, what: str, least: int) -> int:
    """``value`` as an int, checked against its lower bound."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise AlgebraError(f"{what} must be an integer of at least {least}, not {value!r}")
    return int(value)


def check_broadcast(what: str, *shapes: tuple[int, ...]) -> None:
    try:
        np.broadcast_shapes(*shapes)
    except ValueError:
        raise ShapeMismatch(f"{what} {' and '.join(map(str, shapes))} do not broadcast") from None


def check_order(name: str, order: int, limit: int) -> None:
    """Refuse a group past ``limit`` before anything of its size is allocated."""
    if order > limit:
        raise GroupTooLarge(f"{name} has order {order}; the limit for such a group is {limit}")


def numbers(values: ArrayLike, what: str, *, real: bool = False) -> NDArray[Any]:
    """``values`` as a finite float64 or complex128 array."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise ShapeMismatch(f"the rows of {what} differ in length") from None
    if array.dtype.kind not in ("biuf" if real else "biufc") or not np.isfinite(array).all():
        raise AlgebraError(f"{what} must be finite {'real ' if real else ''}numbers")
    return array.astype(np.result_type(array, np.float64))
