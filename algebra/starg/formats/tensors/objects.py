"""Arrays and mappings. pymatgen's classes and pandas' labels say more than the numbers."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from starg.errors import InvalidTensor
from starg.formats.tensors.data import Doubt, TensorData, Wanted, arrange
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
    if not source:
        raise InvalidTensor("the tensor is an empty object")
    return read_named(source.items(), wanted)


def is_pymatgen(source: object) -> bool:
    return "input_array" in source if isinstance(source, Mapping) else "Tensor" in _classes(source)


def read_pymatgen(source: Any, wanted: Wanted) -> TensorData:
    """A live tensor, or its ``as_dict()``: the full tensor, or with ``voigt`` its Voigt form."""
    quantity, is_voigt = _quantity(source), False
    wanted = wanted.instead(quantity or wanted.name)
    # Of its classes, only ComplianceTensor knows that a strain's shear entries count double.
    unscaled = quantity != "compliance" and np.all(getattr(source, "_vscale", 1) == 1)
    if isinstance(source, Mapping):
        is_voigt = source.get("voigt") is True
        source = as_array(source["input_array"], "tensor.input_array", InvalidTensor)
        if is_voigt and wanted.shape == (3, 3) and source.shape == (6,):
            source = source[_VOIGT_INDEX,]
    notation = "voigt" if is_voigt and 6 in wanted.shape else None
    data = replace(read_numbers(source, wanted), quantity=quantity, notation=notation)
    if unscaled and wanted.symbol in ("d", "S") and data.values.ndim > 2:
        return _with_shear_in_doubt(data)
    return data


def _with_shear_in_doubt(data: TensorData) -> TensorData:
    """``from_voigt`` copies d14 to d123, where the Cartesian tensor has half of it.

    A ``PiezoTensor`` is taken to mean its ``voigt``, and a plain ``Tensor`` its components.
    """
    if not (data.values * (1 - np.eye(3))).any():
        return data
    if data.quantity is None:
        return replace(data, doubt=Doubt.TAKEN_AS_CARTESIAN)
    return replace(data, values=data.values * (1 + np.eye(3)) / 2, doubt=Doubt.TAKEN_AS_VOIGT)


def _quantity(source: object) -> str | None:
    return next((_CLASSES[name] for name in _classes(source) if name in _CLASSES), None)


def _classes(source: object) -> list[str]:
    if isinstance(source, Mapping) and isinstance(source.get("@class"), str):
        return [source["@class"]]
    return [c.__name__ for c in type(source).__mro__ if c.__module__.startswith("pymatgen.")]
