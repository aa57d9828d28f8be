"""Tell which form a tensor has, and hand it to that form's reader."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from starg.errors import InvalidJSON, InvalidTensor
from starg.formats.records.files import decode, parse_json_or_text
from starg.formats.tensors.data import Shape, TensorData, arrange
from starg.formats.tensors.freeform.named import is_name, read_named
from starg.formats.tensors.freeform.statements import stated_notation
from starg.formats.tensors.text import read_tensor_text
from starg.formats.text import normalize
from starg.formats.values import as_array, unwrap

# pymatgen's classes say what a tensor is, but not its units.
_CLASSES = {
    "ElasticTensor": ("elastic", (6, 6)),
    "ComplianceTensor": ("compliance", (6, 6)),
    "PiezoTensor": ("piezoelectric", (3, 6)),
}
_VOIGT_INDEX = [[0, 5, 4], [5, 1, 3], [4, 3, 2]]


def read_tensor(source: object, *, shape: tuple[int, int], kind: str) -> TensorData:
    """Read a tensor from nested numbers, an array, named constants, a pymatgen object or text.

    ``shape`` is that of the matrix form of ``kind``. A source that says it is another kind may
    come back in that kind's shape, with ``quantity`` set. A string is always text, never a path.

    Raises:
        InvalidTensor: the source cannot be read, has the wrong shape, or is not finite.
        LimitExceeded: it is text far longer than one tensor's, and no OUTCAR.
    """
    if isinstance(source, bytes | bytearray):
        source = decode(bytes(source))
    if isinstance(source, str):
        try:
            source = parse_json_or_text(normalize(source))
        except InvalidJSON as error:
            raise InvalidTensor(f"the tensor cannot be read: {error}") from None
        if isinstance(source, str):
            return read_tensor_text(normalize(source), shape, kind)
    if type(source) is list:
        return _read_numbers(source, shape)
    if isinstance(source, Mapping):
        return _read_mapping(source, shape, kind)
    return _read_object(source, shape, kind)


def _read_numbers(source: object, shape: Shape, quantity: str | None = None) -> TensorData:
    values, mirrored = arrange(source, shape)
    return TensorData(values, mirrored=mirrored, quantity=quantity)


def _read_object(source: Any, shape: Shape, kind: str) -> TensorData:
    """Any library's array. pymatgen's classes and pandas' labels say more than the numbers."""
    for base in type(source).__mro__:
        if base.__name__ in _CLASSES and base.__module__.startswith("pymatgen."):
            quantity, own_shape = _CLASSES[base.__name__]
            return _read_numbers(source, own_shape, quantity)
    if not hasattr(source, "iloc"):
        return _read_numbers(source, shape)
    if source.ndim == 1 and any(map(is_name, source.index[:100])):
        return read_named(((str(name), value) for name, value in source.items()), kind)
    data = _read_numbers(source, shape)
    labels = [" ".join(map(str, axis)) for axis in source.axes]
    return replace(data, notation=stated_notation(labels) if 6 in shape else None)


def _read_mapping(source: Mapping[Any, Any], shape: Shape, kind: str) -> TensorData:
    if "input_array" in source:
        return _read_pymatgen(source, shape)
    if "raw" in source or "ieee_format" in source:
        raise InvalidTensor(
            "the tensor is a document whose parts are in different axes; "
            "send its 'raw' matrix, or its 'ieee_format' matrix with \"frame\": \"ieee\""
        )
    if (array := unwrap(source)) is not source:
        return _read_numbers(array, shape)
    if not source:
        raise InvalidTensor("the tensor is an empty object")
    return read_named(source.items(), kind)


def _read_pymatgen(source: Mapping[Any, Any], shape: Shape) -> TensorData:
    """``Tensor.as_dict()``: the full tensor, or with ``voigt`` its Voigt form."""
    name = source.get("@class")
    quantity, shape = _CLASSES.get(name if isinstance(name, str) else "", (None, shape))
    values = as_array(source["input_array"], "tensor.input_array", InvalidTensor)
    is_voigt = source.get("voigt") is True
    if is_voigt and shape == (3, 3) and values.shape == (6,):
        values = values[_VOIGT_INDEX,]
    data = _read_numbers(values, shape, quantity)
    return replace(data, notation="voigt") if is_voigt and 6 in shape else data
