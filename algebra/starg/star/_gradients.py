"""Gradients of functions of a block whose singular values or eigenvalues repeat.

PyTorch differentiates such a function through its vectors, and so divides by the gaps between the
values. The function itself is smooth there. So a block with a tie is factorized with no gradient,
and a term is added whose value is zero and whose gradient is the function's own derivative, made
of divided differences (the Daleckii–Krein formula). Every other block keeps PyTorch's derivatives
of all orders.
"""

import sys
from collections.abc import Callable
from dataclasses import replace

from array_api_compat import is_torch_array

from starg.star._arrays import Array, adjoint, detached, epsilon, floating, is_complex, namespace
from starg.star._quaternion import pivots
from starg.star._spectrum import Block


def hold_ties(blocks: list[Block], *, hermitian: bool = False) -> tuple[list[Block], list[Array]]:
    """The blocks, with no gradient through those with a tie; and for each stack, its change.

    A change is zero, and carries the gradient that was held back. It is None if there is none.
    """
    first = blocks[0].matrices
    if not (is_torch_array(first) and first.requires_grad):
        return blocks, [None] * len(blocks)
    xp = namespace(first)
    spectra = [
        (xp.linalg.eigvalsh if hermitian else xp.linalg.svdvals)(detached(block.matrices))
        for block in blocks
    ]
    largest = xp.max(xp.stack([xp.max(xp.abs(x), axis=(-2, -1)) for x in spectra]), axis=0)
    least_gap = epsilon(first) ** 0.5 * largest[..., None, None]
    held, changes = [], []
    for block, spectrum in zip(blocks, spectra, strict=True):
        fixed, values = detached(block.matrices), spectrum[..., :: 1 + block.quaternionic]
        gaps = [xp.abs(values[..., 1:] - values[..., :-1])]
        if not hermitian:  # a singular value also ties with its own negative, at 0
            gaps.append(values[..., -1:])
        if block.quaternionic:
            gaps += pivots(fixed, hermitian=hermitian)
        tied = xp.any(xp.concat(gaps, axis=-1) <= least_gap, axis=-1)[..., None, None]
        held.append(replace(block, matrices=xp.where(tied, fixed, block.matrices)))
        change = xp.where(tied, block.matrices - fixed, xp.zeros_like(fixed))
        # The last term is 0 with gradient 0. It makes a second derivative NaN, and not wrong.
        changes.append(change + xp.abs(change) ** 1.5 if xp.any(tied) else None)
    return held, changes


def eigen_term(
    change: Array, values: Array, vectors: Array, function: Callable[[Array], Array]
) -> Array:
    """The derivative of Q f(L) Qᴴ along ``change``."""
    xp, values, q = namespace(values), detached(values), detached(vectors)
    images, pull = sys.modules["torch"].func.vjp(lambda x: floating(function(x)), values)
    units = (1, 1j) if is_complex(images) else (1,)
    slopes = sum(unit * pull(unit * xp.ones_like(images))[0] for unit in units)
    points = values, detached(images), detached(slopes)
    inner = adjoint(q) @ change @ q
    term = _divided(points, points) * (inner + adjoint(inner)) / 2
    return q @ xp.astype(term, q.dtype) @ adjoint(q)


def singular_term(change: Array, svd: tuple[Array, ...], images: Array, slopes: Array) -> Array:
    """The derivative of U g(S) Vᴴ along ``change``, for an odd g with these values and slopes."""
    u, values, v, images, slopes = map(detached, (*svd, images, slopes))
    points = values, images, slopes
    inner = adjoint(u) @ change @ v
    core = _divided(points, points) * (inner + adjoint(inner)) / 2
    mirrored = _divided(points, (-values, -images, slopes))
    core = core + mirrored * (inner - adjoint(inner)) / 2
    ratios = namespace(u).linalg.diagonal(mirrored)[..., None]  # g(σ)/σ, for a rectangular block
    beside_u = (change @ v - u @ inner) * ratios.mT
    beside_v = ratios * (adjoint(u) @ change - inner @ adjoint(v))
    return (u @ core + beside_u) @ adjoint(v) + u @ beside_v


def _divided(rows: tuple[Array, ...], columns: tuple[Array, ...]) -> Array:
    """(f(x) − f(y)) / (x − y) for points (x, f, f′); the mean slope where that is more exact.

    It is 0 where f has no finite slope, so that the term's value stays 0.
    """
    (x, fx, sx), (y, fy, sy) = (a[..., :, None] for a in rows), (a[..., None, :] for a in columns)
    xp, tolerance = namespace(x), epsilon(x) ** 0.5
    near = xp.abs(x - y) <= tolerance * xp.max(xp.abs(x), axis=(-3, -2), keepdims=True)
    straight = xp.abs(sx - sy) <= tolerance * xp.abs(sx + sy)
    result = xp.where((x == y) | (near & straight), (sx + sy) / 2, (fx - fy) / (x - y))
    return xp.where(xp.isfinite(result), result, xp.zeros_like(result))
