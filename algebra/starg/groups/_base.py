"""What every group offers, and the finite group that is held as a table."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from starg.errors import AlgebraError, GroupTooLarge
from starg.groups._checks import MAX_TABLE_ORDER, Indices, check_broadcast, element_indices
from starg.groups._irrep import Irrep, frozen


@dataclass(frozen=True, eq=False, repr=False)
class Group(ABC):
    """An immutable group, with the finite set of irreps that the ⋆G calculus works over."""

    name: str

    @property
    @abstractmethod
    def size(self) -> int:
        """The length of a tube: the sum of dim² over the irreps."""

    @property
    def shape(self) -> tuple[int, ...]:
        """The axes that a tube may be unfolded into, in C order; their product is ``size``.

        It is (size,) where all axes but the last would have length 1 and so pass for a batch.
        """
        return (self.size,) if self._axes[-1] == self.size else self._axes

    @property
    def _axes(self) -> tuple[int, ...]:
        return (self.size,)

    @cached_property
    def irreps(self) -> Mapping[str, Irrep]:
        """The irreps by label, the trivial one first."""
        return MappingProxyType({irrep.label: irrep for irrep in self._list_irreps()})

    @abstractmethod
    def _list_irreps(self) -> Iterable[Irrep]: ...

    def __repr__(self) -> str:
        return self.name

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


class FiniteGroup(Group):
    """A finite group whose elements are the indices 0 … order − 1."""

    @property
    def order(self) -> int:
        """The number of elements."""
        return self.size

    @property
    def identity(self) -> int:
        """The index of the identity: 0, unless a table given to `from_table` says otherwise."""
        return 0

    @property
    @abstractmethod
    def generators(self) -> tuple[int, ...]:
        """The indices of a small generating set; empty for the trivial group."""

    @property
    def matrices(self) -> NDArray[Any]:
        """The matrices (order, d, d) that define the group, where it is defined by matrices."""
        raise AlgebraError(f"{self} is not defined by matrices; evaluate one of its irreps instead")

    @cached_property
    def table(self) -> Indices:
        """The read-only (order, order) table: ``table[a, b]`` is the index of ab."""
        if self.order > MAX_TABLE_ORDER:
            raise GroupTooLarge(
                f"{self} has order {self.order}, and tables stop at {MAX_TABLE_ORDER}; "
                "use multiply(a, b)"
            )
        elements = np.arange(self.order)
        table = np.empty((self.order, self.order), dtype=np.intp)
        for a in elements:
            table[a] = self._multiply(np.asarray(a), elements)
        table.flags.writeable = False
        return table

    def multiply(self, a: ArrayLike, b: ArrayLike) -> Indices:
        """The indices of the products ab, broadcast over ``a`` and ``b``. Needs no table."""
        left, right = element_indices(a, self.order), element_indices(b, self.order)
        check_broadcast("elements of shapes", left.shape, right.shape)
        return self._multiply(left, right)

    def inverse(self, a: ArrayLike) -> Indices:
        """The indices of the inverses, in the shape of ``a``."""
        return self._inverse(element_indices(a, self.order))

    @abstractmethod
    def _multiply(self, a: Indices, b: Indices) -> Indices: ...

    @abstractmethod
    def _inverse(self, a: Indices) -> Indices: ...


@dataclass(frozen=True, eq=False, repr=False)
class TableGroup(FiniteGroup):
    """A finite group that is small enough to hold its table and its irreps' matrices."""

    _table: Indices
    _irreps: tuple[Irrep, ...]
    _matrices: NDArray[Any] | None = None

    @property
    def size(self) -> int:
        return len(self._table)

    @cached_property
    def table(self) -> Indices:
        self._table.flags.writeable = False
        return self._table

    @property
    def identity(self) -> int:
        return identity_of(self._table)

    @cached_property
    def generators(self) -> tuple[int, ...]:
        return generators_of(self._table)

    @property
    def matrices(self) -> NDArray[Any]:
        if self._matrices is None:
            return super().matrices
        self._matrices.flags.writeable = False
        return self._matrices

    @cached_property
    def _inverses(self) -> Indices:
        return frozen(np.argmax(self._table == self.identity, axis=1))

    def _list_irreps(self) -> Iterable[Irrep]:
        return self._irreps

    def _multiply(self, a: Indices, b: Indices) -> Indices:
        return self._table[a, b]

    def _inverse(self, a: Indices) -> Indices:
        return self._inverses[a]


def identity_of(table: Indices) -> int:
    """The one element e with e·0 = 0."""
    return int(np.argmin(table[:, 0]))


def generators_of(table: Indices) -> tuple[int, ...]:
    """A generating set, grown greedily by the candidate that enlarges the subgroup most."""
    chosen: list[int] = []
    reached = np.arange(len(table)) == identity_of(table)
    while not reached.all():
        outside = np.flatnonzero(~reached)
        candidates = outside[:: 1 + len(outside) // 48]
        spans = [_span(table, reached, [*chosen, int(g)]) for g in candidates]
        best = int(np.argmax([span.sum() for span in spans]))
        chosen.append(int(candidates[best]))
        reached = spans[best]
    return tuple(chosen)


def _span(table: Indices, start: NDArray[np.bool_], generators: list[int]) -> NDArray[np.bool_]:
    steps, reached, frontier = table[:, generators], start.copy(), start
    while frontier.any():
        found = np.zeros_like(reached)
        found[steps[frontier]] = True
        frontier = found & ~reached
        reached |= found
    return reached


def table_from_steps(steps: Indices) -> Indices:
    """The whole table, from the generators' rows of it (n_generators, order); 0 is the identity."""
    order = steps.shape[1]
    table = np.empty((order, order), dtype=np.intp)
    table[0] = np.arange(order)
    for element, step, parent in spanning_tree(steps, 0):
        table[element] = steps[step, table[parent]]
    return table


def spanning_tree(steps: Indices, root: int) -> list[tuple[int, int, int]]:
    """Breadth first, each other element as (element, step, parent): it is steps[step, parent]."""
    queue, seen, edges = [root], {root}, []
    for parent in queue:
        for step, element in enumerate(steps[:, parent].tolist()):
            if element not in seen:
                seen.add(element)
                queue.append(element)
                edges.append((element, step, parent))
    return edges
