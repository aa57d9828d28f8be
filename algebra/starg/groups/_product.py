"""Direct products, held by their factors."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial, reduce
from itertools import product
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from starg.errors import AlgebraError
from starg.groups._base import FiniteGroup
from starg.groups._checks import MAX_ORDER, MAX_TABLE_ORDER, Indices, check_order, element_indices
from starg.groups._cyclic import CyclicGroup
from starg.groups._irrep import Irrep, Kind, frozen, standard_basis

# The dimension and kind of the irrep taken from each factor.
Signature = tuple[tuple[int, Kind], ...]


def direct_product(*factors: FiniteGroup) -> FiniteGroup:
    """G₁ × … × G_d. Its ``shape`` is the factors' orders, and (a₁, …, a_d) has the C-order index.

    Tensors over it may be flat, (..., l, m, order), or unfolded, (..., l, m, *shape). Irreps are
    Kronecker products, labelled ``"T1*2"`` for ``"T1"`` of the first factor and ``"2"`` of the
    second. A factor that is itself a direct product is replaced by its factors.
    """
    if not factors or not all(isinstance(factor, FiniteGroup) for factor in factors):
        raise AlgebraError(f"direct_product takes one or more finite groups, not {factors!r}")
    flat = tuple(
        inner
        for factor in factors
        for inner in (factor.factors if isinstance(factor, ProductGroup) else (factor,))
    )
    name = f"direct_product({', '.join(map(repr, flat))})"
    check_order(name, prod(factor.order for factor in flat), MAX_ORDER)
    for factor in flat:
        if not isinstance(factor, CyclicGroup):
            check_order(f"the factor {factor}", factor.order, MAX_TABLE_ORDER)
    return ProductGroup(name, flat)


@dataclass(frozen=True, eq=False, repr=False)
class ProductGroup(FiniteGroup):
    factors: tuple[FiniteGroup, ...]

    @property
    def size(self) -> int:
        return prod(self._axes)

    @property
    def _axes(self) -> tuple[int, ...]:
        return tuple(factor.order for factor in self.factors)

    @property
    def identity(self) -> int:
        return int(self._join([factor.identity for factor in self.factors]))

    @property
    def generators(self) -> tuple[int, ...]:
        units = [factor.identity for factor in self.factors]
        return tuple(
            int(self._join([*units[:i], generator, *units[i + 1 :]]))
            for i, factor in enumerate(self.factors)
            for generator in factor.generators
        )

    def _join(self, parts: list[Any]) -> Indices:
        return np.asarray(np.ravel_multi_index(parts, self._axes))

    def _split(self, a: Indices) -> list[Indices]:
        parts = []
        for order in reversed(self._axes):
            a, part = np.divmod(a, order)
            parts.append(part)
        return parts[::-1]

    def _multiply(self, a: Indices, b: Indices) -> Indices:
        parts = zip(self.factors, self._split(a), self._split(b), strict=True)
        return self._join([factor._multiply(x, y) for factor, x, y in parts])

    def _inverse(self, a: Indices) -> Indices:
        parts = zip(self.factors, self._split(a), strict=True)
        return self._join([factor._inverse(x) for factor, x in parts])

    def _list_irreps(self) -> Iterator[Irrep]:
        listed: dict[str, Irrep] = {}
        for parts in product(*(factor.irreps.values() for factor in self.factors)):
            signature = tuple((part.dim, part.kind) for part in parts)
            label = "*".join(part.label for part in parts)
            conjugate = "*".join(part.conjugate for part in parts)
            if conjugate in listed:
                real_label = listed[conjugate].real_label
                evaluate = partial(_conjugate, listed[conjugate])
            else:
                several = sum(part.kind == "complex" for part in parts) > 1
                real_label = "*".join(part.real_label for part in parts)
                real_label = f"{label}+{conjugate}" if several else real_label
                evaluate = partial(self._kronecker, parts, signature)
            dim, kind = prod(part.dim for part in parts), product_kind(signature)
            listed[label] = Irrep(label, dim, kind, conjugate, real_label, evaluate)
            yield listed[label]

    def _kronecker(
        self, parts: tuple[Irrep, ...], signature: Signature, elements: ArrayLike
    ) -> NDArray[Any]:
        indices = element_indices(elements, self.order)
        result = np.ones((*indices.shape, 1, 1))
        for part, index in zip(parts, self._split(indices), strict=True):
            dim = result.shape[-1] * part.dim
            result = result[..., :, None, :, None] * part(index)[..., None, :, None, :]
            result = result.reshape(*indices.shape, dim, dim)
        if (basis := product_basis(signature)) is not None:
            result = basis.conj().T @ result @ basis
        return result.real if product_kind(signature) == "real" else result


def _conjugate(irrep: Irrep, elements: ArrayLike) -> NDArray[Any]:
    return irrep(elements).conj()


def product_kind(signature: Signature) -> Kind:
    kinds = [kind for _, kind in signature]
    if "complex" in kinds:
        return "complex"
    return "quaternionic" if kinds.count("quaternionic") % 2 else "real"


@cache
def product_basis(signature: Signature) -> NDArray[Any] | None:
    """The unitary that puts a Kronecker product in its standard basis; None if it already is."""
    kinds = {kind for _, kind in signature}
    if "complex" in kinds or "quaternionic" not in kinds:
        return None
    structures = [
        np.eye(dim) if kind == "real" else np.kron(np.eye(dim // 2), [[0, -1], [1, 0]])
        for dim, kind in signature
    ]
    return frozen(standard_basis(reduce(np.kron, structures)[None], product_kind(signature))[0])
