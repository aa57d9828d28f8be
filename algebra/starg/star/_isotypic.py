"""The central idempotents of a group algebra, and their images in a representation."""

import numpy as np
from numpy.typing import NDArray

from starg.errors import AlgebraError, ShapeMismatch
from starg.groups import FiniteGroup, Irrep
from starg.star._arrays import Array, constant, epsilon, floating, is_complex, namespace


def idempotent(order: int, irrep: Irrep) -> NDArray[np.inexact]:
    """The tube e(g) = (d/|G|) χ̄(g), whose Fourier block is 1 at ``irrep`` and 0 elsewhere."""
    character = irrep.character(np.arange(order))
    return np.asarray(irrep.dim * character.conj() / order)


def isotypic_projectors(group: FiniteGroup, representation: Array) -> dict[str, Array]:
    """The projectors Σ_g (d/|G|) χ̄(g) R(g) onto each irrep's part of a representation R.

    ``representation`` has shape (..., order, d, d), in the order of the group's elements. The
    result maps every label to a (..., d, d) projector, zero where the irrep does not occur. The
    first is the trivial irrep's, the Reynolds mean, and together they sum to the identity.

    A real representation gives real projectors: a complex pair is merged under its real label.
    """
    if not isinstance(group, FiniteGroup):
        raise AlgebraError(f"isotypic_projectors needs a finite group, not {group!r}")
    matrices = floating(representation)
    _check_representation(group, matrices)
    xp, real = namespace(matrices), not is_complex(matrices)
    tubes: dict[str, NDArray[np.inexact]] = {}
    for irrep in group.irreps.values():
        label = irrep.real_label if real else irrep.label
        tubes[label] = tubes.get(label, 0) + idempotent(group.order, irrep)
    weights = np.array(list(tubes.values()), dtype=complex)
    *batch, order, dim, _ = matrices.shape
    flat = xp.reshape(matrices, (*batch, order, dim * dim))
    sums = constant(weights.real if real else weights, matrices) @ flat
    return {label: xp.reshape(sums[..., i, :], (*batch, dim, dim)) for i, label in enumerate(tubes)}


def _check_representation(group: FiniteGroup, matrices: Array) -> None:
    shape = tuple(matrices.shape)
    if len(shape) < 3 or shape[-3] != group.order or shape[-2] != shape[-1]:
        raise ShapeMismatch(
            f"a representation of {group} has shape (..., {group.order}, d, d), not {shape}"
        )
    xp, tolerance = namespace(matrices), max(1e-6, 1e3 * epsilon(matrices))
    unit = constant(np.eye(shape[-1]), matrices)
    if not xp.all(xp.abs(matrices[..., group.identity, :, :] - unit) <= tolerance):
        raise AlgebraError(f"not a representation of {group}: R(identity) is not the identity")
    for a in group.generators:
        products = constant(group.multiply(a, np.arange(group.order)), matrices)
        expected = xp.take(matrices, products, axis=matrices.ndim - 3)
        error = xp.abs(matrices[..., a : a + 1, :, :] @ matrices - expected)
        if not xp.all(error <= tolerance * (1 + xp.abs(expected))):
            raise AlgebraError(
                f"not a representation of {group}: R(a) R(b) differs from R(ab) for a = {a}; "
                "the matrices must follow the order of the group's elements"
            )
