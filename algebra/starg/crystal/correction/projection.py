"""The Reynolds projection of a stack of tensors, each by its own crystal's group."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

import numpy as np
from array_api_compat import device

from starg.crystal.symmetry.axes import Setting
from starg.crystal.symmetry.forms import reynolds
from starg.crystal.tensor.kelvin import Array, Shape, namespace, side_rotations


@dataclass(frozen=True)
class Projector:
    """Projects stacks (..., n, r, c) of Kelvin matrices; for n = 1, stacks of any length.

    Each tensor is turned into its crystal's IEEE axes, where a few dozen fixed matrices serve all
    crystals. That takes two small rotations a crystal instead of a matrix of (r·c)² numbers.
    """

    left: Any
    right: Any
    blocks: tuple[tuple[Any, Any], ...]
    """For each setting, its Reynolds matrix and the positions of its crystals."""
    restore: Any
    """Undoes the grouping by setting."""

    @classmethod
    def build(cls, shape: Shape, settings: Sequence[Setting], rotations: Array) -> Self:
        """``rotations`` (n, 3, 3) lead from each tensor's axes to the IEEE axes."""
        members: dict[Setting, list[int]] = {}
        for index, setting in enumerate(settings):
            members.setdefault(setting, []).append(index)
        blocks = tuple((reynolds(key, shape), np.array(rows)) for key, rows in members.items())
        restore = np.array([row for rows in members.values() for row in rows]).argsort()
        return cls(*side_rotations(rotations, shape), blocks, restore)

    def like(self, array: Any) -> Self:
        """A copy in the library, on the device and in the precision of ``array``."""
        xp, where = namespace(array), device(array)

        def move(constant: Any, dtype: Any = None) -> Any:
            return xp.asarray(constant, dtype=dtype, device=where)

        left = move(self.left, array.dtype)
        right = left if self.right is self.left else move(self.right, array.dtype)
        blocks = tuple((move(matrix, array.dtype), move(rows)) for matrix, rows in self.blocks)
        return type(self)(left, right, blocks, move(self.restore))

    def to_standard(self, kelvin: Any) -> Any:
        return self.left @ kelvin @ self.right.mT

    def from_standard(self, standard: Any) -> Any:
        return self.left.mT @ standard @ self.right

    def project(self, standard: Any) -> Any:
        """The invariant part of tensors that are in IEEE axes."""
        xp = namespace(standard)
        reshape = np.ndarray.reshape if xp is np else xp.reshape
        *leading, rows, columns = standard.shape
        # One product a tensor, so that its last bit does not depend on the rest of the batch.
        flat = reshape(standard, (*leading, rows * columns, 1))
        if len(self.blocks) == 1:
            return reshape(self.blocks[0][0] @ flat, standard.shape)
        axis = len(leading) - 1
        parts = [matrix @ xp.take(flat, members, axis=axis) for matrix, members in self.blocks]
        joined = xp.take(xp.concat(parts, axis=axis), self.restore, axis=axis)
        return reshape(joined, standard.shape)


def projector_for(shape: Shape, settings: Sequence[Setting], rotations: Array) -> Projector:
    """``Projector.build``, remembered for one crystal, since most lie along the axes."""
    if len(settings) > 1:
        return Projector.build(shape, settings, rotations)
    return _for_one(shape, settings[0], rotations.tobytes())


@lru_cache(maxsize=128)
def _for_one(shape: Shape, setting: Setting, rotation: bytes) -> Projector:
    return Projector.build(shape, [setting], np.frombuffer(rotation).reshape(1, 3, 3).copy())
