"""Tensors ↔ their Fourier blocks, real or complex, for every kind of group."""

from dataclasses import dataclass
from math import prod

import numpy as np

from starg.errors import AlgebraError
from starg.groups import CompactGroup, FiniteGroup, Group, SpaceGroup
from starg.groups._checks import Indices
from starg.groups._cyclic import CyclicGroup
from starg.groups._product import ProductGroup
from starg.star._arrays import Array, alike, is_complex, namespace, to_complex
from starg.star._bloch import BlochTransform
from starg.star._kronecker import KroneckerTransform
from starg.star._quaternion import quaternion_conjugate
from starg.star._transform import (
    CompactTransform,
    CyclicTransform,
    DenseTransform,
    Stack,
    Transform,
)


@dataclass(frozen=True)
class Block:
    """The Fourier blocks (..., n_irreps, l·dim, m·dim) of a tensor at the irreps of one stack."""

    matrices: Array
    dim: int
    weight: float  # ‖A‖² = Σ weight · ‖block‖²
    irreps: Indices
    conjugates: Indices | None = None  # irreps whose blocks are the conjugates of these
    quaternionic: bool = False  # factors must be quaternion matrices too


class Spectrum:
    """The transform of one group, applied to tensors (..., l, m, size)."""

    def __init__(self, group: Group) -> None:
        self._transform = _choose(group)
        self._size = group.size
        self.stacks = self._transform.stacks

    def forward(self, tensor: Array) -> list[Block]:
        xp, volume = namespace(tensor), self._transform.volume
        if not is_complex(tensor):
            return [
                Block(
                    matrices,
                    stack.dim,
                    stack.copies * stack.dim / volume,
                    stack.irreps,
                    stack.conjugates if stack.kind == "complex" else None,
                    stack.kind == "quaternionic",
                )
                for stack, matrices in zip(self.stacks, self._analyze(tensor), strict=True)
            ]
        blocks = []
        parts = self._analyze(xp.stack([xp.real(tensor), xp.imag(tensor)]))
        for stack, part in zip(self.stacks, parts, strict=True):
            part = to_complex(part)
            if stack.kind == "complex":
                part = xp.concat([part, xp.conj(part)], axis=-3)
            matrices = part[0, ...] + 1j * part[1, ...]
            blocks.append(Block(matrices, stack.dim, stack.dim / volume, all_irreps(stack)))
        return blocks

    def backward(self, matrices: list[Array], *, real: bool) -> Array:
        """The tensor with these blocks, laid out as `forward` does for a real or complex one."""
        if real:
            return self._synthesize(matrices)
        pairs = zip(self.stacks, matrices, strict=True)
        parts = to_complex(self._synthesize([_parts(stack, to_complex(x)) for stack, x in pairs]))
        return parts[0, ...] + 1j * parts[1, ...]

    def multiply(self, a: Array, b: Array) -> Array:
        a, b = alike(a, b)
        if isinstance(self._transform, CyclicTransform) and not is_complex(a):
            return self._transform.multiply(a, b)
        pairs = zip(self.forward(a), self.forward(b), strict=True)
        return self.backward([x.matrices @ y.matrices for x, y in pairs], real=not is_complex(a))

    def _analyze(self, tensor: Array) -> list[Array]:
        xp, (*batch, rows, columns, size) = namespace(tensor), tensor.shape
        tubes = xp.reshape(tensor, (prod(batch) * rows * columns, size))
        result = []
        for entries in self._transform.analyze(tubes):
            count, dim = entries.shape[:2]
            entries = xp.reshape(entries, (count, dim, dim, prod(batch), rows, columns))
            entries = xp.permute_dims(entries, (3, 0, 4, 1, 5, 2))
            result.append(xp.reshape(entries, (*batch, count, rows * dim, columns * dim)))
        return result

    def _synthesize(self, matrices: list[Array]) -> Array:
        xp, (*batch, _, height, width) = namespace(matrices[0]), matrices[0].shape
        rows, columns = height // self.stacks[0].dim, width // self.stacks[0].dim
        blocks = []
        for stack, entries in zip(self.stacks, matrices, strict=True):
            count, dim = len(stack.irreps), stack.dim
            entries = entries if stack.kind == "real" else to_complex(entries)
            entries = xp.reshape(entries, (prod(batch), count, rows, dim, columns, dim))
            entries = xp.permute_dims(entries, (1, 3, 5, 0, 2, 4))
            blocks.append(xp.reshape(entries, (count, dim, dim, prod(batch) * rows * columns)))
        return xp.reshape(self._transform.synthesize(blocks), (*batch, rows, columns, self._size))


def all_irreps(stack: Stack) -> Indices:
    """The irreps at which a complex tensor's stack has blocks."""
    return np.concatenate([stack.irreps, stack.conjugates][: stack.copies])


def _parts(stack: Stack, matrices: Array) -> Array:
    """From a complex tensor's blocks, those of its real and imaginary parts, stacked."""
    xp, count = namespace(matrices), len(stack.irreps)
    if stack.kind == "real":
        return xp.stack([xp.real(matrices), xp.imag(matrices)])
    if stack.kind == "complex":
        matrices, mirror = matrices[..., :count, :, :], xp.conj(matrices[..., count:, :, :])
    else:
        mirror = quaternion_conjugate(matrices)
    return xp.stack([0.5 * (matrices + mirror), -0.5j * (matrices - mirror)])


def _choose(group: Group) -> Transform:
    if isinstance(group, CyclicGroup):
        return CyclicTransform(group.order)
    if isinstance(group, ProductGroup):
        return KroneckerTransform(group)
    if isinstance(group, SpaceGroup):
        return BlochTransform(group)
    if isinstance(group, FiniteGroup):
        return DenseTransform(group)
    if isinstance(group, CompactGroup):
        return CompactTransform(group)
    raise AlgebraError(f"StarG needs a group from starg.groups, not {group!r}")
