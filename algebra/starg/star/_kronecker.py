"""The Fourier transform of a direct product: one factor at a time, with the FFT for cyclic ones."""

from collections import defaultdict
from itertools import product
from math import prod

import numpy as np

from starg.groups import FiniteGroup
from starg.groups._checks import Indices
from starg.groups._cyclic import CyclicGroup
from starg.groups._irrep import Kind
from starg.groups._product import ProductGroup, Signature, product_basis, product_kind
from starg.star._arrays import Array, Constant, adjoint, is_complex, namespace, to_complex
from starg.star._transform import Scatter, Stack, Transform, change_basis


class _Factor:
    """One factor's transform, onto the entries of all its irreps, laid out in turn."""

    def __init__(self, group: FiniteGroup) -> None:
        self.order = group.order
        self.matrices: tuple[Constant, Constant] | None = None
        if isinstance(group, CyclicGroup):
            dims, self.conjugates = np.ones(self.order, int), group.inverse(np.arange(self.order))
            kinds = np.where(self.conjugates == np.arange(self.order), "real", "complex")
        else:
            irreps, position = group.irreps.values(), {x: i for i, x in enumerate(group.irreps)}
            dims, kinds = np.array([x.dim for x in irreps]), np.array([x.kind for x in irreps])
            self.conjugates = np.array([position[x.conjugate] for x in irreps])
            matrix = np.hstack([x(np.arange(self.order)).reshape(self.order, -1) for x in irreps])
            inverse = matrix.conj() * np.repeat(dims, dims**2) / self.order
            self.matrices = Constant(matrix.T), Constant(inverse)
        self.stays_real = self.matrices is not None and bool(np.all(kinds == "real"))
        self.offsets = np.cumsum(dims**2) - dims**2
        every: tuple[Kind, ...] = ("real", "complex", "quaternionic")
        self.classes = [
            ((int(dim), kind), members)
            for dim in np.unique(dims)
            for kind in every
            if len(members := np.flatnonzero((dims == dim) & (kinds == kind)))
        ]

    def apply(self, values: Array, *, inverse: bool) -> Array:
        """Transform the middle axis of (before, order, after)."""
        xp = namespace(values)
        values = values if self.stays_real else to_complex(values)
        if self.matrices is None:
            return (xp.fft.ifft if inverse else xp.fft.fft)(values, axis=1)
        return self.matrices[inverse].like(values) @ values


class KroneckerTransform(Transform):
    def __init__(self, group: ProductGroup) -> None:
        self.volume = group.order
        self._factors = [_Factor(factor) for factor in group.factors]
        pieces: dict[tuple[int, Kind, Signature], list[tuple[Indices, ...]]] = defaultdict(list)
        for choice in product(*(factor.classes for factor in self._factors)):
            signature = tuple(key for key, _ in choice)
            basis_key = () if product_basis(signature) is None else signature
            dim = prod(dim for dim, _ in signature)
            pieces[dim, product_kind(signature), basis_key].append(self._locate(choice))
        self.stacks, gathers = [], []
        self._bases: list[Constant | None] = []
        for (dim, kind, basis_key), found in pieces.items():
            irreps, conjugates, gather = (np.concatenate(x) for x in zip(*found, strict=True))
            self.stacks.append(Stack(dim, kind, irreps, conjugates))
            gathers.append(gather.ravel())
            basis = product_basis(basis_key)
            self._bases.append(None if basis is None else Constant(basis[None]))
        self._gathers = [Constant(gather) for gather in gathers]
        self._scatter = Scatter(gathers, group.order)

    def _locate(self, choice: tuple[tuple[tuple[int, Kind], Indices], ...]) -> tuple[Indices, ...]:
        """For one class from each factor: the irreps, their conjugates, their entries' rows."""
        irreps, conjugates = np.zeros((2, 1), dtype=np.intp)
        rows = np.zeros((1, 1, 1), dtype=np.intp)
        for factor, ((dim, _), members) in zip(self._factors, choice, strict=True):
            count, side = len(factor.offsets), rows.shape[1] * dim
            irreps = np.add.outer(irreps * count, members).ravel()
            conjugates = np.add.outer(conjugates * count, factor.conjugates[members]).ravel()
            own = np.add.outer(factor.offsets[members], np.arange(dim * dim).reshape(dim, dim))
            rows = np.add.outer(rows * factor.order, own).transpose(0, 3, 1, 4, 2, 5)
            rows = rows.reshape(-1, side, side)
        kept = irreps <= conjugates
        return irreps[kept], conjugates[kept], rows[kept]

    def _apply(self, values: Array, *, inverse: bool) -> Array:
        xp, tubes = namespace(values), values.shape[1]
        orders = [factor.order for factor in self._factors]
        # Real factors go first, and last on the way back, so that they work on real numbers.
        turns = sorted(range(len(orders)), key=lambda i: self._factors[i].stays_real == inverse)
        for i in turns:
            if inverse and self._factors[i].stays_real and is_complex(values):
                values = xp.real(values)
            shape = (prod(orders[:i]), orders[i], prod(orders[i + 1 :]) * tubes)
            values = self._factors[i].apply(xp.reshape(values, shape), inverse=inverse)
        return xp.reshape(values, (self.volume, tubes))

    def analyze(self, tubes: Array) -> list[Array]:
        xp, blocks = namespace(tubes), []
        spectrum = self._apply(tubes.mT, inverse=False)
        for stack, gather, basis in zip(self.stacks, self._gathers, self._bases, strict=True):
            block = xp.take(spectrum, gather.like(spectrum), axis=0)
            block = xp.reshape(block, (len(stack.irreps), stack.dim, stack.dim, tubes.shape[0]))
            if basis is not None:
                block = change_basis(basis.like(block), block)
            blocks.append(xp.real(block) if stack.kind == "real" and is_complex(block) else block)
        return blocks

    def synthesize(self, blocks: list[Array]) -> Array:
        # A complex pair adds twice the real part of what one of its irreps adds.
        xp, parts = namespace(blocks[0]), []
        real = all(factor.stays_real for factor in self._factors)
        for stack, block, basis in zip(self.stacks, blocks, self._bases, strict=True):
            block = block if real else to_complex(block)
            if basis is not None:
                block = change_basis(adjoint(basis.like(block)), block)
            count = len(stack.irreps) * stack.dim**2
            parts.append(stack.copies * xp.reshape(block, (count, block.shape[-1])))
        values = self._apply(self._scatter(parts), inverse=True)
        return (xp.real(values) if is_complex(values) else values).mT
