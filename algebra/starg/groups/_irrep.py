"""An irreducible representation that knows its type, and the standard basis of each type."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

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


def tabulated(label: str, matrices: NDArray[Any], kind: Kind = "real") -> list[Irrep]:
    """The irrep with these (order, d, d) matrices; if complex, the pair ``1label``, ``2label``."""

    def build(name: str, conjugate: str, values: NDArray[Any]) -> Irrep:
        evaluate = partial(np.take, frozen(values), axis=0)
        return Irrep(name, values.shape[-1], kind, conjugate, label, evaluate)

    if kind != "complex":
        return [build(label, label, matrices)]
    first, second = f"1{label}", f"2{label}"
    return [build(first, second, matrices), build(second, first, matrices.conj())]
