"""Space groups under periodic boundary conditions: finite groups that never form their table."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from starg.groups._base import FiniteGroup, generators_of
from starg.groups._checks import MAX_ORDER, Indices, check_order, element_indices, whole_number
from starg.groups._irrep import Irrep
from starg.groups._little import LittleGroup, WaveVector, little_group
from starg.groups._operations import Operations, check_operations, standard_operations
from starg.groups._strata import Stratum, flat_index, irrep_label, stratify


def space_group(which: int | str, *, cells: int = 1) -> "SpaceGroup":
    """Space group 1 to 230, or ``"Fd-3m"``, on a torus of ``cells``³ primitive cells.

    The setting is the standard one of the International Tables (unique axis b, origin choice 2,
    hexagonal axes), reduced to the primitive cell as spglib does.
    """
    symbol, operations = standard_operations(which)
    return _build(f"space_group({symbol!r}, cells={cells})", operations, cells)


def from_operations(
    rotations: ArrayLike, translations: ArrayLike, *, cells: int = 1
) -> "SpaceGroup":
    """The space group of a crystal in its own primitive cell, from its symmetry operations.

    ``rotations`` (n, 3, 3) and ``translations`` (n, 3) act on fractional coordinates and keep
    their order. Translations that close only within 0.01 are moved to ones that close exactly.
    """
    operations = check_operations(rotations, translations)
    name = f"<space group of {len(operations.rotations)} operations, cells={cells}>"
    return _build(name, operations, cells)


def _build(name: str, operations: Operations, cells: int) -> "SpaceGroup":
    cells = whole_number(cells, "cells", 1)
    check_order(name, cells**3 * len(operations.rotations), MAX_ORDER)
    return SpaceGroup(name, cells, operations)


@dataclass(frozen=True, eq=False, repr=False)
class SpaceGroup(FiniteGroup):
    """A space group modulo ``cells`` times its lattice, from `space_group` or `from_operations`.

    For N > 1 its ``shape`` is (N, N, N, n_operations), and the element at (t₁, t₂, t₃, p) is
    x → rotations[p] @ x + translations[p] + t. The irrep ``"(0,1/2,1/2):3"`` is induced from the
    third irrep of the little group of that k, the first point of its star in [0, 1)³.
    """

    cells: int
    _operations: Operations

    @property
    def rotations(self) -> Indices:
        """The integer matrices (n_operations, 3, 3), in the basis of the primitive cell."""
        return self._operations.rotations

    @property
    def translations(self) -> NDArray[np.float64]:
        """The fractional translations (n_operations, 3)."""
        return self._operations.translations

    @property
    def size(self) -> int:
        """The order: cells³ times the number of operations."""
        return self.cells**3 * len(self.rotations)

    @property
    def _axes(self) -> tuple[int, ...]:
        return (self.cells, self.cells, self.cells, len(self.rotations))

    @property
    def identity(self) -> int:
        """The index of the identity, which is that of its operation."""
        return self._operations.identity

    @cached_property
    def generators(self) -> tuple[int, ...]:
        """The indices of generators of the point group, then of the three unit translations."""
        steps = self._join(np.eye(3, dtype=np.intp), np.asarray(self.identity)).tolist()
        return (*generators_of(self._operations.table), *(steps if self.cells > 1 else ()))

    def little_group(self, k: WaveVector) -> LittleGroup:
        """The little group of ``k``, three fractions of the primitive reciprocal vectors.

        Give them as ``Fraction``, as text like ``"1/3"``, or as numbers. k need not be on the grid.
        """
        return little_group(self._operations, k)

    def _split(self, a: Indices) -> tuple[Indices, Indices]:
        cell, operation = np.divmod(a, len(self.rotations))
        return cell[..., None] // self.cells ** np.array([2, 1, 0]) % self.cells, operation

    def _join(self, cell: Indices, operation: Indices) -> Indices:
        return flat_index(cell % self.cells, self.cells) * len(self.rotations) + operation

    def _multiply(self, a: Indices, b: Indices) -> Indices:
        (s, p), (t, q) = self._split(a), self._split(b)
        cell = s + (self.rotations[p] @ t[..., None])[..., 0] + self._operations.carry[p, q]
        return self._join(cell, self._operations.table[p, q])

    def _inverse(self, a: Indices) -> Indices:
        t, p = self._split(a)
        q = self._operations.inverses[p]
        cell = (self.rotations[q] @ t[..., None])[..., 0] + self._operations.carry[q, p]
        return self._join(-cell, q)

    @cached_property
    def _strata(self) -> list[Stratum]:
        return stratify(self._operations, self.cells)

    def _list_irreps(self) -> Iterator[Irrep]:
        found: dict[tuple[int, int], Irrep] = {}
        for stratum in self._strata:
            for small, reality in enumerate(stratum.realities):
                if reality.partner < small:
                    continue
                dim = stratum.arms.shape[1] * stratum.small[small].shape[1]
                for star in range(len(stratum.points)):
                    sides = [(stratum.points[star], small)]
                    if reality.kind == "complex":
                        sides.append((stratum.conjugate_points[star], reality.partner))
                    labels = [irrep_label(point, self.cells, i) for point, i in sides]
                    for side, (point, i) in enumerate(sides):
                        induced = _Induced(self, stratum, star, small, conjugated=side == 1)
                        names = labels[-1 - side], "+".join(labels)
                        found[int(flat_index(point, self.cells)), i] = _SpaceIrrep(
                            labels[side], dim, reality.kind, *names, induced.matrices, induced
                        )
        return (found[key] for key in sorted(found))


@dataclass(frozen=True, eq=False)
class _Induced:
    """One induced irrep, or its conjugate, evaluated only on the elements that are asked for."""

    group: SpaceGroup
    stratum: Stratum
    star: int
    small: int
    conjugated: bool

    def _factors(self, elements: ArrayLike) -> tuple[NDArray[Any], Indices, NDArray[Any]]:
        """ρ(t, p) = diag(exp(−2πi k_a·t)) ρ(p): the diagonal, p, and all ρ(p)."""
        cell, operation = self.group._split(element_indices(elements, self.group.order))
        turns = cell @ self.stratum.arms[self.star].T % self.group.cells
        matrices = self.stratum.induced(self.star, self.small)
        count, arms, dim = matrices.shape[:3]
        phases = np.repeat(np.exp(-2j * np.pi * turns / self.group.cells), dim, axis=-1)
        return phases, operation, matrices.reshape(count, arms * dim, arms * dim)

    def _finish(self, values: NDArray[Any]) -> NDArray[Any]:
        if self.stratum.realities[self.small].kind == "real":
            return values.real
        return values.conj() if self.conjugated else values

    def matrices(self, elements: ArrayLike) -> NDArray[Any]:
        phases, operation, matrices = self._factors(elements)
        values = phases[..., None] * matrices[operation]
        if (basis := self.stratum.realities[self.small].basis) is not None:
            values = basis[self.star].conj().T @ values @ basis[self.star]
        return self._finish(values)

    def traces(self, elements: ArrayLike) -> NDArray[Any]:
        phases, operation, matrices = self._factors(elements)
        return self._finish(np.sum(phases * np.einsum("pii->pi", matrices)[operation], axis=-1))


@dataclass(frozen=True, eq=False, repr=False)
class _SpaceIrrep(Irrep):
    _induced: _Induced = field(repr=False)

    def character(self, elements: ArrayLike) -> NDArray[Any]:
        return self._induced.traces(elements)
