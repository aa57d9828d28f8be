"""What every part of a result shares."""

from collections.abc import Callable
from typing import Annotated, Any, Self

import numpy as np
from pydantic import (
    BaseModel,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    WithJsonSchema,
    WrapSerializer,
    WrapValidator,
)

from starg.crystal.tensor.kelvin import Array


def _as_matrix(value: Any) -> Array:
    try:
        matrix = np.array(value)
    except ValueError:
        matrix = np.empty(0)
    if matrix.ndim != 2 or matrix.dtype.kind not in "iuf":
        raise ValueError("should be a matrix of numbers")
    return np.asarray(matrix, float)


Matrix = Annotated[
    Array,
    PlainValidator(_as_matrix),
    PlainSerializer(np.ndarray.tolist),
    WithJsonSchema({"type": "array", "items": {"type": "array", "items": {"type": "number"}}}),
]


class Model(BaseModel):
    """Fields read as ``result.status`` or ``result["status"]``. Unknown ones are kept."""

    model_config = ConfigDict(
        extra="allow", allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )

    @classmethod
    def from_dict(cls, data: object) -> Self:
        """Open what ``to_dict``, the service or ``starg batch`` wrote."""
        return cls.model_validate(data)

    def to_dict(self) -> dict[str, Any]:
        """Plain dicts, lists and numbers: what the service sends."""
        return self.model_dump(exclude_unset=True)

    def __setstate__(self, state: dict[Any, Any]) -> None:
        """A pickle of an earlier release lacks the fields that were added since."""
        super().__setstate__(state)
        for name, field in type(self).model_fields.items():
            vars(self).setdefault(name, field.default)

    def __getitem__(self, name: str) -> Any:
        if name not in self:
            raise KeyError(name)
        return getattr(self, name)

    def __contains__(self, name: object) -> bool:
        return name in self.model_fields_set

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self.to_dict() == other.to_dict()


def unless_carried(sign: str) -> tuple[WrapValidator, WrapSerializer]:
    """For a field whose name a batch file may use for its own data, which is kept as it is.

    A value is starg's if it has the key ``sign``.
    """

    def read(value: Any, handler: Callable[[Any], Any]) -> Any:
        return handler(value) if isinstance(value, dict) and sign in value else value

    def write(value, handler):  # type: ignore[no-untyped-def]  # a type would replace the schema
        return handler(value) if isinstance(value, Model) else value

    return WrapValidator(read), WrapSerializer(write)
