"""The ring of tensors over a group: Fourier transform, product, transpose and translation."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from math import hypot
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from starg.errors import AlgebraError, ShapeMismatch
from starg.groups import CompactGroup, FiniteGroup, Group
from starg.groups._checks import MAX_TABLE_ORDER, check_order, whole_number
from starg.star._arrays import (
    Array,
    Constant,
    adjoint,
    conjugate,
    constant,
    epsilon,
    floating,
    frobenius,
    is_complex,
    namespace,
    squared_modulus,
    total_norm,
)
from starg.star._isotypic import idempotent
from starg.star._labels import by_label, select
from starg.star._operands import check_batches, flatten, restore, stack_blocks
from starg.star._spectrum import Spectrum

Side = Literal["left", "right"]

_MAX_TENSOR_SIZE = 256  # a convolution tensor of 128 MiB


class Ring:
    """The part of `StarG` that needs no factorization."""

    def __init__(self, group: Group) -> None:
        self._spectrum = Spectrum(group)
        self._group = group

    @property
    def group(self) -> Group:
        """The group that the tubes are functions on."""
        return self._group

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.group!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.group,)

    def fourier(self, a: Array) -> dict[str, Array]:
        """The blocks (..., l·d, m·d) by irrep: cell (i, j) is Σ_g A[i, j, g] ρ(g)."""
        blocks = self._spectrum.forward(flatten(self.group, a))
        return by_label(self.group, blocks, [block.matrices for block in blocks], 2)

    def inverse_fourier(self, blocks: Mapping[str, Array], *, real: bool = True) -> Array:
        """The flat tensor (..., l, m, size) with these blocks, one for every irrep.

        With ``real``, blocks that no real tensor has are an error; without, the result is complex.
        """
        stacks = stack_blocks(self.group, self._spectrum.stacks, blocks)
        tensor = self._spectrum.backward(stacks, real=False)
        xp = namespace(tensor)
        if real and xp.any(frobenius(xp.imag(tensor)) > epsilon(tensor) ** 0.5 * frobenius(tensor)):
            raise AlgebraError("these are the blocks of a complex tensor; pass real=False")
        return xp.real(tensor) if real else tensor

    def fourier_matrix(self) -> Array:
        """F (size, size) in NumPy: row g lists ρ(g) row by row, for one irrep after another.

        ``tube @ F`` holds the tube's `fourier` blocks. For a cyclic group it is the DFT matrix.
        """
        size = self.group.size
        check_order(f"the Fourier matrix of {self.group}", size, MAX_TABLE_ORDER)
        blocks = self.fourier(np.eye(size)[:, None, None])
        return np.hstack([block.reshape(size, -1) for block in blocks.values()])

    def convolution_tensor(self) -> Array:
        """T (size, size, size) in NumPy, with (x ⋆ y)[c] = Σ x[a] y[b] T[a, b, c] for tubes.

        For a finite group, T[a, b, c] is 1 if ab = c, and 0 otherwise.
        """
        check_order(f"the convolution tensor of {self.group}", self.group.size, _MAX_TENSOR_SIZE)
        units = np.eye(self.group.size)
        if isinstance(self.group, FiniteGroup):
            return units[self.group.table]
        return self.matmul(units[:, None], units[None])

    def matmul(self, a: Array, b: Array) -> Array:
        """(A ⋆ B)[i, j, c] = Σ_k Σ_g A[i, k, g] B[k, j, g⁻¹c].

        Shapes: (..., l, m, size) and (..., m, p, size) → (..., l, p, size).
        """
        left, right = flatten(self.group, a), flatten(self.group, b)
        if left.shape[-2] != right.shape[-3]:
            raise ShapeMismatch(
                f"cannot multiply {left.shape[-3]}×{left.shape[-2]} tubes by "
                f"{right.shape[-3]}×{right.shape[-2]} tubes: the inner sizes differ"
            )
        check_batches(left, right)
        return restore(self.group, self._spectrum.multiply(left, right), a)

    def transpose(self, a: Array) -> Array:
        """Aᴴ[j, i, g] = conj(A[i, j, g⁻¹]): (..., l, m, size) → (..., m, l, size)."""
        tensor = flatten(self.group, a)
        if self._inverses is None:
            blocks = [adjoint(block.matrices) for block in self._spectrum.forward(tensor)]
            return self._spectrum.backward(blocks, real=not is_complex(tensor))
        xp = namespace(tensor)
        tensor = xp.take(conjugate(tensor), self._inverses.like(tensor), axis=tensor.ndim - 1)
        return restore(self.group, xp.moveaxis(tensor, -2, -3), a)

    @cached_property
    def _inverses(self) -> Constant | None:
        if isinstance(self.group, FiniteGroup):
            return Constant(self.group.inverse(np.arange(self.group.order)))
        return None

    def identity(self, n: int, *, like: Array | None = None) -> Array:
        """The identity (n, n, size): float64 NumPy, or as the tensor ``like`` is held."""
        group = self.group
        if isinstance(group, CompactGroup):
            tube = group.basis(group.element(0, 0, 0))
        else:
            assert isinstance(group, FiniteGroup)
            tube = 1.0 * (np.arange(group.order) == group.identity)
        unit = np.eye(whole_number(n, "n", 1))[:, :, None] * tube
        if like is None:
            return unit
        model = flatten(group, like)
        return restore(group, namespace(model).astype(constant(unit, model), model.dtype), like)

    def norm(self, a: Array) -> Array:
        """The Frobenius norm (...) of each tensor."""
        return frobenius(flatten(self.group, a))

    def power(self, a: Array) -> dict[str, Array]:
        """The part (...) of ‖A‖² in each irrep, (d/|G|) ‖Â(ρ)‖². Translation does not change it."""
        blocks = self._spectrum.forward(flatten(self.group, a))
        xp = namespace(blocks[0].matrices)
        sums = [
            xp.sum(squared_modulus(x.matrices), axis=(-2, -1))
            * (x.weight if x.conjugates is None else x.weight / 2)
            for x in blocks
        ]
        return by_label(self.group, blocks, sums, 0)

    def idempotent(self, irreps: str | Iterable[str]) -> Array:
        """The central tube (size,) whose blocks are 1 at these irreps and 0 elsewhere, in NumPy.

        It is real unless one irrep of a complex pair is named without the other.
        """
        chosen = select(self.group.irreps, irreps)
        if isinstance(self.group, FiniteGroup):
            elements = np.arange(self.group.order)
            tubes = (idempotent(irrep.dim, irrep.character(elements)) for irrep in chosen)
            tube = sum(tubes, np.zeros(len(elements)))
            closed = {irrep.label for irrep in chosen} == {irrep.conjugate for irrep in chosen}
            return tube.real if closed else tube
        every = self.group.irreps.values()
        mask = np.repeat([irrep in chosen for irrep in every], [irrep.dim**2 for irrep in every])
        return mask * self.identity(1)[0, 0]

    def project(self, a: Array, irreps: str | Iterable[str]) -> Array:
        """The isotypic part of A at these irreps: each tube times their `idempotent`."""
        tensor = self._times_tube(flatten(self.group, a), self.idempotent(irreps), "left")
        return restore(self.group, tensor, a)

    def translate(self, a: Array, element: ArrayLike, *, side: Side = "left") -> Array:
        """Move every tube by one element g: to h → A(g⁻¹h) on the left, A(hg) on the right."""
        group, tensor = self.group, flatten(self.group, a)
        if side not in ("left", "right"):
            raise AlgebraError(f"side must be 'left' or 'right', not {side!r}")
        if np.ndim(element) != (2 if isinstance(group, CompactGroup) else 0):
            raise ShapeMismatch(f"expected one element of {group}, not shape {np.shape(element)}")
        if isinstance(group, CompactGroup):
            peak = group.basis(element if side == "left" else np.conj(element).T)
            return self._times_tube(tensor, peak, side)
        assert isinstance(group, FiniteGroup)
        every = np.arange(group.order)
        if side == "left":
            source = group.multiply(group.inverse(element), every)
        else:
            source = group.multiply(every, element)
        moved = namespace(tensor).take(tensor, constant(source, tensor), axis=tensor.ndim - 1)
        return restore(group, moved, a)

    def _times_tube(self, tensor: Array, tube: np.ndarray, side: Side) -> Array:
        xp, (*batch, rows, columns, size) = namespace(tensor), tensor.shape
        scalar = constant(tube[None, None], tensor)
        if side == "left":
            operands = scalar, xp.reshape(tensor, (*batch, 1, rows * columns, size))
        else:
            operands = xp.reshape(tensor, (*batch, rows * columns, 1, size)), scalar
        return xp.reshape(self._spectrum.multiply(*operands), tensor.shape)

    def equivariance_error(
        self,
        function: Callable[[Array], Any],
        a: Array,
        *,
        side: Side = "left",
        invariant: bool = False,
        elements: Iterable[ArrayLike] | None = None,
    ) -> float:
        """The largest ‖f(g·A) − g·f(A)‖ over g, relative to the larger of the two norms.

        It is round-off if ``function`` is equivariant. With ``invariant``, f(g·A) is compared with
        f(A), which may then be any array. By default g runs over a whole group up to order 120,
        and otherwise over its generators and 16 fixed random elements. A result that is a tuple or
        a mapping of arrays counts as one long vector.
        """
        reference, errors = _arrays_of(function(a)), []
        for element in _trial_elements(self.group) if elements is None else elements:
            moved = _arrays_of(function(self.translate(a, element, side=side)))
            expected = [
                x if invariant else self.translate(x, element, side=side) for x in reference
            ]
            if [x.shape for x in moved] != [x.shape for x in expected]:
                raise ShapeMismatch("the shape of the function's result changed with its input")
            gaps = [x - y for x, y in zip(moved, expected, strict=True)]
            sizes = [hypot(*map(total_norm, arrays)) for arrays in (gaps, moved, expected)]
            errors.append(sizes[0] and sizes[0] / max(sizes[1:]))
        if not errors or not reference:
            raise AlgebraError("elements or the function's result is empty, so nothing was checked")
        return float(np.max(errors))


def _arrays_of(result: object) -> list[Array]:
    if isinstance(result, Mapping):
        result = tuple(result.values())
    if isinstance(result, tuple):
        return [array for part in result for array in _arrays_of(part)]
    return [floating(result)]


def _trial_elements(group: Group) -> list[Any]:
    rng = np.random.default_rng(0)
    if isinstance(group, CompactGroup):
        return list(group.element(*rng.uniform(0, 4 * np.pi, size=(3, 16))))
    assert isinstance(group, FiniteGroup)
    if group.order <= 120:
        return list(range(group.order))
    return [*group.generators, *rng.integers(group.order, size=16)]
