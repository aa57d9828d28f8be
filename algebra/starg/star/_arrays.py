"""The few array-API helpers that keep results on the input's device and in its precision."""

import sys
from math import prod
from typing import Any, TypeAlias

import numpy as np
from array_api_compat import array_namespace, device, is_array_api_obj, is_torch_array
from numpy.typing import NDArray

from starg.errors import AlgebraError

Array: TypeAlias = Any
"""A NumPy, PyTorch, CuPy or other array-API array."""

_NUMPY_FLOATS = frozenset(map(np.dtype, ("float64", "float32", "complex128", "complex64")))


def namespace(x: Array) -> Any:
    """The array library of ``x``. NumPy 2 follows the standard as it is, and imports at once."""
    return np if isinstance(x, (np.ndarray, np.generic)) else array_namespace(x)


def floating(x: object) -> Array:
    """``x`` as a single or double precision array; integers and nested lists become float64."""
    if type(x) is np.ndarray and x.dtype in _NUMPY_FLOATS:
        return x
    array: Array = x
    if not is_array_api_obj(array):
        try:
            array = np.asarray(array)
        except ValueError as error:
            raise AlgebraError(f"expected an array of numbers: {error}") from None
    if isinstance(array, np.ndarray) and (
        type(array) is not np.ndarray or not array.dtype.isnative
    ):
        if np.ma.is_masked(array):
            raise AlgebraError("the array has masked entries; fill them first")
        array = np.asarray(array, dtype=array.dtype.newbyteorder("="))
    xp = namespace(array)
    if array.dtype in (xp.float64, xp.float32, xp.complex128, xp.complex64):
        return array
    if xp.isdtype(array.dtype, ("integral", "bool")):
        return xp.astype(array, xp.float64)
    raise AlgebraError(f"expected numbers in single or double precision, not {array.dtype}")


def is_complex(x: Array) -> bool:
    xp = namespace(x)
    return x.dtype.kind == "c" if xp is np else x.dtype in (xp.complex128, xp.complex64)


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


def conjugate(x: Array) -> Array:
    return namespace(x).conj(x) if is_complex(x) else x


def adjoint(x: Array) -> Array:
    """The conjugate transpose of the last two axes."""
    return conjugate(x).mT


def squared_modulus(x: Array) -> Array:
    xp = namespace(x)
    return xp.real(x) ** 2 + xp.imag(x) ** 2 if is_complex(x) else x * x


def detached(x: Array) -> Array:
    """The values of ``x``, with no gradient flowing through them."""
    return x.detach() if is_torch_array(x) else x


def length(vectors: Array) -> Array:
    """The norm over the last axis, scaled so that no square overflows or underflows."""
    xp = namespace(vectors)
    largest = xp.max(xp.abs(detached(vectors)), axis=-1, keepdims=True)
    limits = xp.finfo(largest.dtype)
    scale = xp.clip(largest, float(limits.smallest_normal), float(limits.max))
    return scale[..., 0] * xp.linalg.vector_norm(vectors / scale, axis=-1)


def frobenius(tensor: Array) -> Array:
    """The norm over the last three axes."""
    return length(namespace(tensor).reshape(tensor, (*tensor.shape[:-3], prod(tensor.shape[-3:]))))


def total_norm(x: Array) -> float:
    """The norm of a whole array, as a plain number that no gradient flows through."""
    return 0.0 if 0 in x.shape else float(length(namespace(x).reshape(detached(x), (-1,))))


def alike(*arrays: Array) -> list[Array]:
    """The arrays in their common dtype. They must share a library and a device."""
    xp, first = namespace(arrays[0]), arrays[0]
    for other in arrays[1:]:
        if namespace(other) is not xp or (xp is not np and device(other) != device(first)):
            places = (f"{type(x).__module__.split('.')[0]} on {device(x)}" for x in (first, other))
            raise AlgebraError(f"arrays must share a library and a device: {', '.join(places)}")
    if len(dtypes := {x.dtype for x in arrays}) == 1:
        return list(arrays)
    dtype = xp.result_type(*dtypes)
    return [xp.astype(x, dtype, copy=False) for x in arrays]


class Constant:
    """A NumPy array that is copied once to each device and precision that asks for it."""

    def __init__(self, values: NDArray[Any]) -> None:
        self._values = values
        self._copies: dict[tuple[object, ...], Array] = {}

    def like(self, x: Array) -> Array:
        """The values beside ``x``; floating ones are complex if either they or ``x`` are."""
        # A tensor made in PyTorch's inference mode cannot take part in a later backward pass.
        torch = sys.modules["torch"] if is_torch_array(x) else None
        inference = torch is not None and torch.is_inference_mode_enabled()
        key = (namespace(x).__name__, str(device(x)), str(x.dtype), inference)
        if key not in self._copies:
            copy = constant(self._values, x)
            promote = is_complex(x) and self._values.dtype.kind == "f"
            self._copies[key] = to_complex(copy) if promote else copy
        return self._copies[key]
