"""The tensor that every reader returns, and the arrangements of numbers that make one."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, NamedTuple, Protocol

import numpy as np

from starg.errors import InvalidTensor
from starg.formats.values import Array, as_array, describe_shape, unwrap

Shape = tuple[int, int]


class Kind(Protocol):
    """What a reader needs of a row in the table of kinds, ``crystal/tensor/kinds.py``."""

    @property
    def name(self) -> str: ...
    @property
    def symbol(self) -> str: ...
    @property
    def shape(self) -> Shape: ...
    @property
    def units(self) -> Mapping[str, float]: ...
    @property
    def si(self) -> tuple[str, float]: ...
    @property
    def indices(self) -> str: ...
    @property
    def planar(self) -> bool: ...


class Wanted(NamedTuple):
    """The kind that a record asks for, and every kind that its source could turn out to be."""

    name: str
    shape: Shape
    symbol: str
    kinds: Sequence[Kind]
    frame: object = None
    """The record's axes, which choose among a document's tensors."""
    slab: bool = False
    """Whether this 6×6 is to give a sheet's stiffness."""

    def instead(self, name: str) -> "Wanted":
        """The same request for another kind."""
        if name == self.name:
            return self
        kind = next(kind for kind in self.kinds if kind.name == name)
        return self._replace(name=name, shape=kind.shape, symbol=kind.symbol)

    def by_symbol(self, symbol: str) -> Kind:
        """The kind of a solid whose constants have this letter."""
        return next(kind for kind in self.kinds if kind.symbol == symbol and not kind.planar)


class Doubt(Enum):
    """What a source leaves open, though it was read."""

    OLD_VASP_SIGN = auto()
    TAKEN_AS_VOIGT = auto()
    TAKEN_AS_CARTESIAN = auto()
    UNRELAXED = auto()


@dataclass(slots=True)
class TensorData:
    """A tensor's numbers as given, and what the source states about them.

    Attributes:
        values: the matrix in the caller's order, or the full Cartesian tensor. Finite, except
            that with ``partial`` the entries not named are NaN.
        units: the units, if the source states them.
        notation: ``"voigt"``, ``"vasp"`` or ``"kelvin"``, if the source states its order.
        mirrored: one triangle of a square matrix was all zero, and was filled from the other.
        partial: named constants were given, and some were left out.
        quantity: the kind of tensor, if the source states it.
        frame: ``"ieee"``, if the source says that the tensor is not in its structure's axes.
        structure: the source's own structure, unread, in a form that ``read_structure`` takes.
        doubt: a known reason why the numbers may not mean what they seem to.
    """

    values: Array
    units: str | None = None
    notation: str | None = None
    mirrored: bool = False
    partial: bool = False
    quantity: str | None = None
    frame: str | None = None
    structure: object = None
    doubt: Doubt | None = None


def arrange(source: object, shape: Shape) -> tuple[Array, bool]:
    """The matrix or full tensor that nested numbers spell, and whether it was mirrored."""
    rows = unwrap(source)
    square = shape[0] == shape[1]
    has_rows = isinstance(rows, list | tuple) and len(rows) == shape[0]
    if square and has_rows and (triangle := _from_ragged(rows)) is not None:
        return triangle, False
    values = as_array(rows, "tensor", InvalidTensor)
    if not values.size:
        raise InvalidTensor(f"the tensor is empty; it must be {describe_shape(shape)}")
    if values.shape == (math.prod(shape),):
        values = values.reshape(shape)
    if values.shape == shape:
        return mirror(values) if square else (values, False)
    if values.shape == _full_shape(shape):
        return values, False
    if shape == (6, 6) and values.shape == (21,):
        return from_flat(values, shape), False
    raise InvalidTensor(wrong_shape(values.shape, shape))


def from_flat(numbers: Array, shape: Shape) -> Array:
    """By rows: the matrix, the full tensor if there are more, or the upper triangle if fewer."""
    if numbers.size >= math.prod(shape):
        return numbers.reshape(shape if numbers.size == math.prod(shape) else _full_shape(shape))
    matrix, upper = np.empty(shape), np.triu_indices(shape[0])
    matrix[upper] = matrix.T[upper] = numbers
    return matrix


def mirror(matrix: Array) -> tuple[Array, bool]:
    """Fill a triangle that is all zero from the other one."""
    if (matrix[0, 1] and matrix[1, 0]) or not is_triangle(matrix):
        return matrix, False
    return matrix + np.triu(matrix, 1).T + np.tril(matrix, -1).T, True


def is_triangle(matrices: Array) -> Any:
    """For matrices (..., m, m): whether one triangle is all zero, and the other is not."""
    return np.triu(matrices, 1).any(axis=(-2, -1)) != np.tril(matrices, -1).any(axis=(-2, -1))


def _from_ragged(rows: Any) -> Array | None:
    """The symmetric matrix of rows that shrink (upper triangle) or grow (lower) by one."""
    size = len(rows)
    if type(rows[0]) is list and type(rows[-1]) is list and len(rows[0]) == len(rows[-1]):
        return None
    rows = [unwrap(row) for row in rows]
    lengths = [len(row) if isinstance(row, list | tuple) else 0 for row in rows]
    growing = list(range(1, size + 1))
    if lengths not in (growing, growing[::-1]):
        return None
    matrix = np.empty((size, size))
    for i, row in enumerate(rows):
        numbers = as_array(row, f"tensor[{i}]", InvalidTensor)
        if numbers.ndim != 1:
            raise InvalidTensor(f"tensor[{i}] must be a row of numbers")
        span = slice(i + 1) if lengths == growing else slice(i, size)
        matrix[i, span] = matrix[span, i] = numbers
    return matrix


def _full_shape(shape: Shape) -> tuple[int, ...]:
    """Each Voigt index stands for two Cartesian ones."""
    return tuple(n for size in shape for n in ((3, 3) if size == 6 else (size,)))


def wrong_shape(found: tuple[int, ...], shape: Shape) -> str:
    """The message for numbers of the shape ``found`` where a tensor of ``shape`` is due."""
    forms = [describe_shape(form) for form in (shape, _full_shape(shape), (math.prod(shape),))]
    if shape == (6, 6):
        forms.append("21 numbers")
    hint = ""
    if found == shape[::-1]:
        hint = "; transpose it"
    elif found == (6,) and shape == (3, 3):
        hint = "; six numbers could be in Voigt order or a triangle by rows"
    elif found[1:] in (shape, _full_shape(shape)):
        hint = "; a record holds one tensor, not a stack"
    elif (found, shape) == ((3, 3), (6, 6)):
        hint = "; set 'kind' to 'elastic_2d' for a sheet's stiffness in N/m, or to 'dielectric'"
    elif found in ((6, 6), (3, 3, 3, 3), (3, 3), (3, 6), (3, 3, 3)):
        hint = "; if it is another kind of tensor, set 'kind'"
    wanted = " or ".join(dict.fromkeys(forms))
    return f"the tensor has the wrong shape: it must be {wanted}, not {describe_shape(found)}{hint}"
