"""Checks of the tensors that users pass, and their two layouts: flat and unfolded."""

from collections.abc import Mapping

import numpy as np

from starg.errors import AlgebraError, ShapeMismatch
from starg.groups import Group
from starg.groups._checks import check_broadcast
from starg.star._arrays import Array, alike, floating, namespace
from starg.star._spectrum import all_irreps
from starg.star._transform import Stack


def flatten(group: Group, given: Array) -> Array:
    """``given`` as a floating array (..., l, m, size)."""
    tensor = floating(given)
    shape = tuple(tensor.shape)
    tube = (group.size,) if shape[-1:] == (group.size,) else group.shape
    if len(shape) < 2 + len(tube) or shape[-len(tube) :] != tube:
        layouts = dict.fromkeys([str(group.size), ", ".join(map(str, group.shape))])
        wanted = " or ".join(f"(..., l, m, {layout})" for layout in layouts)
        raise ShapeMismatch(f"a tensor over {group} has shape {wanted}, not {shape}")
    if 0 in shape:
        raise ShapeMismatch(f"the tensor is empty: its shape is {shape}")
    if len(tube) == 1:
        return tensor
    return namespace(tensor).reshape(tensor, (*shape[: -len(tube)], group.size))


def restore(group: Group, tensor: Array, like: Array) -> Array:
    """A flat ``tensor`` in the layout of the operand ``like``."""
    if (like.shape if hasattr(like, "shape") else np.shape(like))[-1] == group.size:
        return tensor
    return namespace(tensor).reshape(tensor, (*tensor.shape[:-1], *group.shape))


def check_batches(a: Array, b: Array) -> None:
    batches = tuple(a.shape[:-3]), tuple(b.shape[:-3])
    if batches[0] != batches[1]:
        check_broadcast("batch axes", *batches)


def finite(tensor: Array, job: str, *, square: bool = False) -> Array:
    """``tensor``, if a factorization can take it."""
    rows, columns = tensor.shape[-3:-1]
    if square and rows != columns:
        raise ShapeMismatch(f"{job} needs a square tensor, not {rows}×{columns} tubes")
    xp = namespace(tensor)
    if not xp.all(xp.isfinite(tensor)):
        raise AlgebraError(f"{job} needs finite numbers, but the tensor holds NaN or infinity")
    return tensor


def stack_blocks(group: Group, stacks: list[Stack], blocks: Mapping[str, Array]) -> list[Array]:
    """Blocks by label → the stacks of a complex tensor."""
    if not isinstance(blocks, Mapping):
        raise AlgebraError(f"expected a block for each irrep's label, not {type(blocks).__name__}")
    if wrong := sorted(map(repr, set(blocks) ^ set(group.irreps))):
        raise ShapeMismatch(f"blocks are missing or unknown for {group}: {', '.join(wrong[:8])}")
    arrays = alike(*(floating(blocks[label]) for label in group.irreps))
    if arrays[0].ndim < 2 or 0 in arrays[0].shape:
        raise ShapeMismatch(f"blocks have shape (..., l·d, m·d), not {tuple(arrays[0].shape)}")
    *batch, rows, columns = arrays[0].shape
    for irrep, array in zip(group.irreps.values(), arrays, strict=True):
        if tuple(array.shape) != (wanted := (*batch, rows * irrep.dim, columns * irrep.dim)):
            raise ShapeMismatch(
                f"the block of {irrep.label!r} must have shape {wanted}, not {tuple(array.shape)}"
            )
    xp = namespace(arrays[0])
    return [xp.stack([arrays[i] for i in all_irreps(stack)], axis=-3) for stack in stacks]
