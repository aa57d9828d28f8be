"""Cyclic groups, held by their order alone."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from starg.groups._base import FiniteGroup
from starg.groups._checks import MAX_ORDER, Indices, check_order, element_indices, whole_number
from starg.groups._irrep import Irrep


def cyclic(n: int) -> FiniteGroup:
    """The integers modulo ``n``, over which the ⋆G product is the t-product.

    The irrep labelled ``str(k)`` is g → exp(−2πi kg/n), so the Fourier transform is NumPy's
    ``fft``. The frequencies k and n − k are a complex pair, with the real label ``"±k"``.
    """
    n = whole_number(n, "the order of a cyclic group", 1)
    check_order(f"cyclic({n})", n, MAX_ORDER)
    return CyclicGroup(f"cyclic({n})", n)


@dataclass(frozen=True, eq=False, repr=False)
class CyclicGroup(FiniteGroup):
    _order: int

    @property
    def size(self) -> int:
        return self._order

    @property
    def generators(self) -> tuple[int, ...]:
        return (1,) if self._order > 1 else ()

    def _multiply(self, a: Indices, b: Indices) -> Indices:
        return (a + b) % self._order

    def _inverse(self, a: Indices) -> Indices:
        return -a % self._order

    def _list_irreps(self) -> Iterator[Irrep]:
        n = self._order
        for k in range(n):
            evaluate = partial(_phases, n, k)
            if 2 * k % n == 0:
                yield Irrep(str(k), 1, "real", str(k), str(k), evaluate)
            else:
                yield Irrep(str(k), 1, "complex", str(n - k), f"±{min(k, n - k)}", evaluate)


def _phases(n: int, k: int, elements: ArrayLike) -> NDArray[Any]:
    turns = min(k, n - k) * element_indices(elements, n)[..., None, None] % n
    phases: NDArray[Any] = np.exp(-2j * np.pi * turns / n)
    if 2 * k % n == 0:
        return phases.real
    return phases if 2 * k < n else phases.conj()
