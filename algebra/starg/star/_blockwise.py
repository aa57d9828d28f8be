"""Each factorization, written once, on the Fourier blocks of a tensor over any group."""

from collections.abc import Callable
from functools import reduce

import numpy as np

from starg.errors import AlgebraError, SingularTensor
from starg.star import _quaternion
from starg.star._arrays import Array, adjoint, constant, detached, epsilon, is_complex, namespace
from starg.star._gradients import hold_ties, singular_term
from starg.star._spectrum import Block


def svd(block: Block, full: bool = False) -> tuple[Array, Array, Array]:
    """U, the singular values in decreasing order, and V."""
    if block.quaternionic:
        return _quaternion.svd(block.matrices, full)
    u, values, vh = namespace(block.matrices).linalg.svd(block.matrices, full_matrices=full)
    return u, values, adjoint(vh)


def singular_values(block: Block) -> Array:
    return namespace(block.matrices).linalg.svdvals(block.matrices)


def qr(block: Block, full: bool) -> tuple[Array, Array]:
    """Q and R, with R's diagonal not negative, which makes them unique at full rank."""
    if block.quaternionic:
        return _quaternion.qr(block.matrices, full)
    xp = namespace(block.matrices)
    q, r = xp.linalg.qr(block.matrices, mode="complete" if full else "reduced")
    leading = (xp.real(r) if is_complex(r) else r) * constant(np.eye(*r.shape[-2:]), r)
    signs = 1 - 2 * xp.astype(xp.sum(leading, axis=-1) < 0, r.dtype)
    return q * signs[..., None, :], r * signs[..., :, None]


def eigh(block: Block) -> tuple[Array, Array]:
    """The eigenvalues in increasing order, and the eigenvectors."""
    matrices = 0.5 * (block.matrices + adjoint(block.matrices))
    if block.quaternionic:
        return _quaternion.eigh(matrices)
    values, vectors = namespace(matrices).linalg.eigh(matrices)
    return values, vectors


def diagonal(values: Array, height: int, width: int) -> Array:
    """Matrices (..., height, width) with ``values`` (..., min(height, width)) on the diagonal."""
    spread = values[..., :, None] if height <= width else values[..., None, :]
    return spread * constant(np.eye(height, width), values)


def compose(left: Array, values: Array, right: Array) -> Array:
    """left · diag(values) · rightᴴ."""
    return (left * values[..., None, :]) @ adjoint(right)


def cutoff(values: list[Array], blocks: list[Block], rtol: float | None = None) -> Array:
    """The size (..., 1, 1) at or below which a singular value counts as zero.

    It is relative to the largest value of all blocks, since a block that should vanish holds the
    round-off of the others.
    """
    xp = namespace(values[0])
    if rtol is None:
        rtol = epsilon(values[0]) * max(16, *(max(x.matrices.shape[-2:]) for x in blocks))
    return rtol * reduce(xp.maximum, [xp.max(x, axis=(-2, -1), keepdims=True) for x in values])


def eigenpairs(blocks: list[Block]) -> list[tuple[Array, Array]]:
    """`eigh` of each block, with the eigenvalues that are negative only by round-off set to 0."""
    xp, pairs = namespace(blocks[0].matrices), [eigh(block) for block in blocks]
    least = cutoff([xp.abs(values) for values, _ in pairs], blocks)
    return [(xp.where((-least <= x) & (x < 0), x - detached(x), x), q) for x, q in pairs]


def inverse(blocks: list[Block], label: Callable[[int], str]) -> list[Array]:
    xp, values = namespace(blocks[0].matrices), [singular_values(block) for block in blocks]
    least = cutoff(values, blocks)
    for block, value in zip(blocks, values, strict=True):
        singular = xp.reshape(xp.any(value <= least, axis=-1), (-1, len(block.irreps)))
        if xp.any(singular):
            first = int(xp.nonzero(xp.any(singular, axis=0))[0][0])
            raise SingularTensor(
                f"the tensor has no inverse: its block at irrep {label(block.irreps[first])!r} "
                "is singular to working precision; lstsq gives the least-squares solution"
            )
    return [xp.linalg.inv(block.matrices) for block in blocks]


def least_squares(blocks: list[Block], targets: list[Block], rtol: float | None) -> list[Array]:
    blocks, changes = hold_ties(blocks)
    xp, factors = namespace(blocks[0].matrices), [svd(block) for block in blocks]
    least = cutoff([values for _, values, _ in factors], blocks, rtol)
    solutions = []
    for (u, values, v), target, change in zip(factors, targets, changes, strict=True):
        kept = values > least
        scale = xp.astype(kept, values.dtype) / xp.where(kept, values, xp.ones_like(values))
        solutions.append((v * scale[..., None, :]) @ (adjoint(u) @ target.matrices))
        if change is not None:
            term = singular_term(change, (u, values, v), scale, -scale * scale)
            solutions[-1] = solutions[-1] + adjoint(term) @ target.matrices
    return solutions


def exponential(block: Block) -> Array:
    """Scaling and squaring: halve until the norm is at most 1, where 18 Taylor terms are exact."""
    matrices, xp = block.matrices, namespace(block.matrices)
    norms = xp.max(xp.sum(xp.abs(matrices), axis=-1, keepdims=True), axis=-2, keepdims=True)
    if not xp.all(xp.isfinite(norms)):
        raise AlgebraError("the tensor is too large to exponentiate: its norm overflows")
    rounds = []  # each matrix is halved only as often as it needs
    while xp.any(large := norms > 1):
        rounds.append(large)
        matrices, norms = xp.where(large, 0.5 * matrices, matrices), 0.5 * norms
    unit = xp.astype(constant(np.eye(matrices.shape[-1]), matrices), matrices.dtype)
    result = unit + matrices / 18
    for term in range(17, 0, -1):
        result = unit + matrices @ result / term
    for large in reversed(rounds):
        with np.errstate(over="ignore", invalid="ignore"):
            result = xp.where(large, result @ result, result)
    if not xp.all(xp.isfinite(result)):
        raise AlgebraError("the exponential of the tensor overflows in this precision")
    return result
