"""An irreducible representation that knows its type, and the standard basis of each type."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from starg.groups._checks import element_indices

Kind = Literal["real", "complex", "quaternionic"]


@dataclass(frozen=True, eq=False)
class Irrep:
    """One complex irreducible unitary representation ρ, of dimension ``dim``.

    ``irrep(elements)`` gives the matrices ρ(g), of shape (..., dim, dim). ``kind`` fixes the basis:

    - ``"real"``: the matrices are real.
    - ``"complex"``: the irrep labelled ``conjugate`` has exactly the conjugate matrices. The two
      together are one representation over the reals, named ``real_label``.
    - ``"quaternionic"``: the matrices are made of 2×2 cells [[a, b], [−b̄, ā]].

    For the first and last kind, ``conjugate`` and ``real_label`` equal ``label``.
    """

    label: str
    dim: int
    kind: Kind
    conjugate: str = field(repr=False)
    real_label: str = field(repr=False)
    _evaluate: Callable[[Any], NDArray[Any]] = field(repr=False)

    def __call__(self, elements: ArrayLike) -> NDArray[Any]:
        return self._evaluate(np.asarray(elements))

    def character(self, elements: ArrayLike) -> NDArray[Any]:
        """The trace of ρ(g), of shape (...)."""
        return np.asarray(np.trace(self(elements), axis1=-2, axis2=-1))


def frozen(array: ArrayLike) -> NDArray[Any]:
    """A read-only copy."""
    copy = np.array(array, order="C")
    copy.flags.writeable = False
    return copy


def tabulated(
    label: str, matrices: NDArray[Any], kind: Kind = "real", pair: tuple[str, str] = ("1{}", "2{}")
) -> list[Irrep]:
    """The irrep with these (order, d, d) matrices; if complex, also its conjugate."""

    def build(name: str, conjugate: str, values: NDArray[Any]) -> Irrep:
        evaluate = partial(_look_up, frozen(values))
        return Irrep(name, values.shape[-1], kind, conjugate, label, evaluate)

    if kind != "complex":
        return [build(label, label, matrices)]
    first, second = (pattern.format(label) for pattern in pair)
    return [build(first, second, matrices), build(second, first, matrices.conj())]


def _look_up(matrices: NDArray[Any], elements: ArrayLike) -> NDArray[Any]:
    return np.take(matrices, element_indices(elements, len(matrices)), axis=0)


def standard_basis(structure: NDArray[Any], kind: Kind) -> NDArray[np.complex128]:
    """Unitary T (n, d, d) such that Tᴴ ρ T is in the standard basis of its kind.

    ``structure`` (n, d, d) holds multiples of unitary C with ρ C = C ρ̄. The map v → C v̄ then
    commutes with ρ and squares to +1 (real kind) or −1 (quaternionic kind). T's columns are its
    fixed vectors or its pairs (v, C v̄), found by Gram–Schmidt with pivoting.
    """
    count, dim, _ = structure.shape
    structure = structure / np.linalg.norm(structure[:, :, :1], axis=1, keepdims=True)
    unit = np.broadcast_to(np.eye(dim, dtype=complex), structure.shape)
    pool = unit
    if kind == "real":
        pool = np.concatenate([unit + structure, 1j * (unit - structure)], axis=2)
    columns: list[NDArray[Any]] = []
    while len(columns) < dim:
        lengths = np.linalg.norm(pool, axis=1)
        rows, best = np.arange(count), np.argmax(lengths.round(6), axis=1)
        vector = (pool[rows, :, best] / lengths[rows, best, None])[..., None]
        for column in [vector] if kind == "real" else [vector, structure @ vector.conj()]:
            columns.append(column)
            pool = pool - column * (column.conj().mT @ pool)
    return np.concatenate(columns, axis=2)


def kind_of(structure: NDArray[Any]) -> Kind:
    """Real if the (d, d) matrix C of `standard_basis` is symmetric, else quaternionic."""
    return "real" if np.vdot(structure, structure.T).real > 0 else "quaternionic"
