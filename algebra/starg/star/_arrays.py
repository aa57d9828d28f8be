"""The few array-API helpers that keep results on the input's device and in its precision."""

from typing import Any, TypeAlias

import numpy as np
from array_api_compat import array_namespace, device, is_array_api_obj
from numpy.typing import NDArray

from starg.errors import AlgebraError

Array: TypeAlias = Any
"""A NumPy, PyTorch, CuPy or other array-API array."""


def namespace(x: Array) -> Any:
    """The array library of ``x``. NumPy 2 follows the standard as it is, and imports at once."""
    return np if isinstance(x, np.ndarray | np.generic) else array_namespace(x)


def floating(x: object) -> Array:
    """``x`` as a single or double precision array; integers and nested lists become float64."""
    array: Array = x
    if not is_array_api_obj(array):
        try:
            array = np.asarray(array)
        except ValueError as error:
            raise AlgebraError(f"expected an array of numbers: {error}") from None
    xp = namespace(array)
    if array.dtype in (xp.float64, xp.float32, xp.complex128, xp.complex64):
        return array
    if xp.isdtype(array.dtype, ("integral", "bool")):
        return xp.astype(array, xp.float64)
    raise AlgebraError(f"expected numbers in single or double precision, not {array.dtype}")


def is_complex(x: Array) -> bool:
    xp = namespace(x)
    return x.dtype in (xp.complex128, xp.complex64)


def dtype_like(x: Array, *, complex_: bool) -> Any:
    """The real or the complex dtype of the precision of ``x``."""
    xp = namespace(x)
    if x.dtype in (xp.float32, xp.complex64):
        return xp.complex64 if complex_ else xp.float32
    return xp.complex128 if complex_ else xp.float64


def constant(values: NDArray[Any], like: Array) -> Array:
    """NumPy ``values`` on the device of ``like``; floating ones also in its precision."""
    xp = namespace(like)
    if values.dtype.kind in "fc":
        dtype = dtype_like(like, complex_=values.dtype.kind == "c")
    else:
        dtype = xp.bool if values.dtype.kind == "b" else xp.int64
    if xp is np:
        return np.asarray(values, dtype=dtype)
    return xp.asarray(np.array(values, order="C"), dtype=dtype, device=device(like))


def to_complex(x: Array) -> Array:
    return namespace(x).astype(x, dtype_like(x, complex_=True), copy=False)


def epsilon(x: Array) -> float:
    return float(namespace(x).finfo(dtype_like(x, complex_=False)).eps)
