"""Arrays and mappings. pymatgen's classes and pandas' labels say more than the numbers."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from starg.errors import InvalidTensor
from starg.formats.tensors.data import TensorData, Wanted, arrange
from starg.formats.tensors.freeform.named import is_name, read_named
from starg.formats.tensors.freeform.statements import stated_notation
from starg.formats.values import as_array

# pymatgen's classes say what a tensor is, but not its units.
_CLASSES = {
    "ElasticTensor": "elastic",
    "ComplianceTensor": "compliance",
    "PiezoTensor": "piezoelectric",
}
_VOIGT_INDEX = [[0, 5, 4], [5, 1, 3], [4, 3, 2]]


def read_numbers(source: object, wanted: Wanted) -> TensorData:
    values, mirrored = arrange(source, wanted.shape)
    return TensorData(values, mirrored=mirrored)


def read_pandas(source: Any, wanted: Wanted) -> TensorData:
    if source.ndim == 1 and any(map(is_name, source.index[:100])):
        return read_named(((str(name), value) for name, value in source.items()), wanted)
    data = read_numbers(source, wanted)
    labels = [" ".join(map(str, axis)) for axis in source.axes]
    return replace(data, notation=stated_notation(labels) if 6 in wanted.shape else None)


def read_mapping(source: Mapping[Any, Any], wanted: Wanted) -> TensorData:
    if "raw" in source or "ieee_format" in source:
        raise InvalidTensor(
            "the tensor is a document whose parts are in different axes; "
            "send its 'raw' matrix, or its 'ieee_format' matrix with \"frame\": \"ieee\""
        )
    if not source:
        raise InvalidTensor("the tensor is an empty object")
    return read_named(source.items(), wanted)


def is_pymatgen(source: object) -> bool:
    return "input_array" in source if isinstance(source, Mapping) else bool(_quantity(source))


def read_pymatgen(source: Any, wanted: Wanted) -> TensorData:
    """A live tensor, or its ``as_dict()``: the full tensor, or with ``voigt`` its Voigt form."""
    quantity, is_voigt = _quantity(source), False
    wanted = wanted.instead(quantity or wanted.name)
    if isinstance(source, Mapping):
        is_voigt = source.get("voigt") is True
        source = as_array(source["input_array"], "tensor.input_array", InvalidTensor)
        if is_voigt and wanted.shape == (3, 3) and source.shape == (6,):
            source = source[_VOIGT_INDEX,]
    notation = "voigt" if is_voigt and 6 in wanted.shape else None
    return replace(read_numbers(source, wanted), quantity=quantity, notation=notation)


def _quantity(source: object) -> str | None:
    names = [c.__name__ for c in type(source).__mro__ if c.__module__.startswith("pymatgen.")]
    if isinstance(source, Mapping) and isinstance(source.get("@class"), str):
        names = [source["@class"]]
    return next((_CLASSES[name] for name in names if name in _CLASSES), None)
