"""What the calculus needs of a group: a Fourier transform of real tubes into stacks of blocks.

Real tubes determine the block of a complex irrep's conjugate, so a transform computes one of each
pair. Complex tubes are built from two real transforms, in `starg.star._spectrum`.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from starg.groups import CompactGroup, FiniteGroup, Group
from starg.groups._checks import Indices
from starg.groups._irrep import Kind
from starg.star._arrays import Array, Constant, namespace, to_complex
from starg.star._quaternion import from_even_rows


@dataclass(frozen=True)
class Stack:
    """Irreps of one dimension and kind, by their positions in ``group.irreps``."""

    dim: int
    kind: Kind
    irreps: Indices
    conjugates: Indices

    @property
    def copies(self) -> int:
        """How many irreps each block stands for."""
        return 2 if self.kind == "complex" else 1


class Transform(ABC):
    stacks: list[Stack]
    volume: int  # the measure of the whole group: Plancherel weights are dim / volume

    @abstractmethod
    def analyze(self, tubes: Array) -> list[Array]:
        """Real (n_tubes, size) → for each stack, (n_irreps, dim, dim, n_tubes)."""

    @abstractmethod
    def synthesize(self, blocks: list[Array]) -> Array:
        """The inverse of `analyze`."""


class CyclicTransform(Transform):
    """The real FFT."""

    def __init__(self, order: int) -> None:
        self.volume = order
        real = np.arange(0, order, order // 2 if order % 2 == 0 else order)
        paired = np.arange(1, (order + 1) // 2)
        self.stacks = [Stack(1, "real", real, real)]
        if len(paired):
            self.stacks.append(Stack(1, "complex", paired, order - paired))

    def analyze(self, tubes: Array) -> list[Array]:
        xp, n = namespace(tubes), self.volume
        spectrum = xp.fft.rfft(tubes, axis=1).mT[:, None, None, :]
        real = spectrum[:: n // 2, ...] if n % 2 == 0 else spectrum[:1, ...]
        return [xp.real(real), spectrum[1 : (n + 1) // 2, ...]][: len(self.stacks)]

    def synthesize(self, blocks: list[Array]) -> Array:
        xp, real = namespace(blocks[0]), to_complex(blocks[0])
        parts = [real[:1, ...], *blocks[1:], *([real[1:, ...]] if real.shape[0] == 2 else [])]
        return xp.fft.irfft(xp.concat(parts, axis=0)[:, 0, 0, :].mT, n=self.volume, axis=1)

    def multiply(self, a: Array, b: Array) -> Array:
        """The t-product of real tensors. A product need not keep the real frequencies apart."""
        xp = namespace(a)
        product = _frequency_first(xp, a) @ _frequency_first(xp, b)
        return xp.fft.irfft(xp.permute_dims(product, _cycle(product.ndim, 1)), n=self.volume)


def _frequency_first(xp: Any, x: Array) -> Array:
    """The FFT of (..., l, m, n) as (..., frequencies, l, m), with each matrix contiguous."""
    x = xp.permute_dims(xp.fft.rfft(x), _cycle(x.ndim, 2))
    if xp is np:  # one call for two, which a small product notices
        return np.ascontiguousarray(x)
    return xp.reshape(xp.reshape(x, (-1,)), x.shape)


@cache
def _cycle(ndim: int, steps: int) -> tuple[int, ...]:
    """All the axes, with the first ``steps`` of the last three moved to the end."""
    return (*range(ndim - 3), *(ndim - 3 + (i + steps) % 3 for i in range(3)))


class DenseTransform(Transform):
    """One real (order, order) matrix, whose rows are the independent entries of the irreps."""

    def __init__(self, group: FiniteGroup) -> None:
        self.volume, self.stacks = group.order, _stacks(group)
        irreps, elements = list(group.irreps.values()), np.arange(group.order)
        rows, weights = [], []
        for stack in self.stacks:
            matrices = np.array([irreps[i](elements) for i in stack.irreps])
            rows.append(_pack(stack, np.moveaxis(matrices, 1, -1)))
            weights += [stack.dim * (1 if stack.kind == "real" else 2)] * len(rows[-1])
        matrix = np.concatenate(rows)
        self._forward = Constant(matrix)
        self._backward = Constant(matrix * np.array(weights)[:, None] / group.order)

    def analyze(self, tubes: Array) -> list[Array]:
        return _unpack(self.stacks, self._forward.like(tubes) @ tubes.mT)

    def synthesize(self, blocks: list[Array]) -> Array:
        rows = _pack_all(self.stacks, blocks)
        return rows.mT @ self._backward.like(rows)


class CompactTransform(Transform):
    """The tubes already hold the blocks' independent entries, scaled to be orthonormal."""

    def __init__(self, group: CompactGroup) -> None:
        self.volume, self.stacks = 1, _stacks(group)
        norms = [stack.dim * (1 if stack.kind == "real" else 2) for stack in self.stacks]
        sizes = [stack.dim**2 for stack in self.stacks]
        self._scale = Constant(np.repeat(np.sqrt(norms), sizes))

    def analyze(self, tubes: Array) -> list[Array]:
        return _unpack(self.stacks, (tubes / self._scale.like(tubes)).mT)

    def synthesize(self, blocks: list[Array]) -> Array:
        rows = _pack_all(self.stacks, blocks)
        return rows.mT * self._scale.like(rows)


def _stacks(group: Group) -> list[Stack]:
    position = {label: i for i, label in enumerate(group.irreps)}
    members = defaultdict(list)
    for i, irrep in enumerate(group.irreps.values()):
        if i <= position[irrep.conjugate]:
            members[irrep.dim, irrep.kind].append((i, position[irrep.conjugate]))
    return [Stack(dim, kind, *np.array(pairs).T) for (dim, kind), pairs in members.items()]


def _pack(stack: Stack, block: Array) -> Array:
    """The independent real entries (n_entries, n_tubes) of (n_irreps, dim, dim, n_tubes)."""
    xp, count = namespace(block), len(stack.irreps) * stack.copies * stack.dim**2
    if stack.kind == "quaternionic":
        block = block[:, ::2, ...]
    if stack.kind != "real":
        block = xp.concat([xp.real(block), xp.imag(block)], axis=0)
    return xp.reshape(block, (count, block.shape[-1]))


def _pack_all(stacks: list[Stack], blocks: list[Array]) -> Array:
    rows = [_pack(stack, block) for stack, block in zip(stacks, blocks, strict=True)]
    return namespace(rows[0]).concat(rows, axis=0)


def _unpack(stacks: list[Stack], rows: Array) -> list[Array]:
    xp, blocks, stop = namespace(rows), [], 0
    for stack in stacks:
        count, dim, tubes = len(stack.irreps), stack.dim, rows.shape[-1]
        start, stop = stop, stop + count * stack.copies * dim**2
        if stack.kind == "real":
            blocks.append(xp.reshape(rows[start:stop, :], (count, dim, dim, tubes)))
            continue
        height = dim if stack.kind == "complex" else dim // 2
        parts = xp.reshape(rows[start:stop, :], (2, count, height, dim, tubes))
        block = to_complex(parts[0, ...]) + 1j * to_complex(parts[1, ...])
        if stack.kind == "quaternionic":
            block = xp.moveaxis(from_even_rows(xp.moveaxis(block, 3, 0)), 0, 3)
        blocks.append(block)
    return blocks


def change_basis(basis: Array, block: Array) -> Array:
    """Tᴴ X T for complex T (n_irreps or 1, dim, dim) and X (n_irreps, dim, dim, n_tubes)."""
    xp, (count, dim, _, tubes) = namespace(block), block.shape
    for factor in (xp.conj(basis).mT, basis.mT):
        mixed = factor @ xp.reshape(block, (count, dim, dim * tubes))
        block = xp.permute_dims(xp.reshape(mixed, (count, dim, dim, tubes)), (0, 2, 1, 3))
    return block


class Scatter:
    """Undo gathers of distinct rows. Rows that none of them took come back as zeros."""

    def __init__(self, gathers: list[NDArray[Any]], size: int) -> None:
        taken = np.concatenate([gather.ravel() for gather in gathers])
        source = np.full(size, len(taken))
        source[taken] = np.arange(len(taken))
        self._source = Constant(source)

    def __call__(self, parts: list[Array]) -> Array:
        xp = namespace(parts[0])
        rows = xp.concat([*parts, xp.zeros_like(parts[0][:1, :])], axis=0)
        return xp.take(rows, self._source.like(rows), axis=0)
