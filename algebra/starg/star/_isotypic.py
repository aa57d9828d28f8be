"""The central idempotents of a group algebra, and their images in a representation."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from starg.errors import AlgebraError, ShapeMismatch
from starg.groups import FiniteGroup, LittleGroup
from starg.groups._base import TableGroup, generators_of, identity_of
from starg.star._arrays import (
    Array,
    alike,
    conjugate,
    constant,
    epsilon,
    floating,
    is_complex,
    namespace,
)
from starg.star._labels import by_label, label_list
from starg.star._spectrum import Spectrum


def idempotent(dim: int, character: NDArray[Any]) -> NDArray[Any]:
    """The tube e(g) = (d/|G|) χ̄(g), whose Fourier block is 1 at that irrep and 0 elsewhere."""
    return np.asarray(dim * character.conj() / len(character))


def isotypic_projectors(
    group: FiniteGroup | LittleGroup, representation: Array
) -> dict[str, Array]:
    """The projectors Σ_g (d/|G|) χ̄(g) R(g) onto each irrep's part of a representation R.

    ``representation`` has shape (..., order, d, d), in the order of the group's elements. The
    result maps every label to a (..., d, d) projector, zero where the irrep does not occur.
    Together they sum to the identity.

    For a finite group the first is the trivial irrep's, the Reynolds mean, and a real
    representation gives real projectors: a complex pair is merged under its real label.
    """
    matrices = _checked(group, representation)
    if isinstance(group, LittleGroup):
        return _images(_little_idempotents(group), matrices)
    real = not is_complex(matrices)
    if not isinstance(group, TableGroup):
        return _merge_pairs(group, _by_transform(group, matrices), real)
    every = np.arange(group.order)
    tubes = {x.label: idempotent(x.dim, x.character(every)) for x in group.irreps.values()}
    return _images(_merge_pairs(group, tubes, real), matrices)


def selection_projector(
    little_group: LittleGroup, representation: Array, allowed: str | Iterable[str] | None = None
) -> Array:
    """The projector (..., d, d) that sends every forbidden channel at one k to zero.

    ``representation`` (..., q, d, d) is the little group's action, as `LittleGroup.bloch` gives it.
    ``allowed`` are labels of the little group's irreps. The default is the fully symmetric
    channel, that of a scalar plane wave; at Γ the projector is then the Reynolds mean.
    """
    if not isinstance(little_group, LittleGroup):
        raise AlgebraError(f"expected space_group(...).little_group(k), not {little_group!r}")
    matrices, tubes = _checked(little_group, representation), _little_idempotents(little_group)
    if allowed is None:
        if (phases := little_group._plane_wave()) is None:
            raise AlgebraError(f"no channel is fully symmetric here; allow some of {list(tubes)}")
        return _images({"": idempotent(1, phases)}, matrices)[""]
    labels = label_list(allowed)
    if unknown := [label for label in labels if label not in tubes]:
        raise AlgebraError(f"no irrep is labelled {unknown[0]!r}; the labels are {list(tubes)}")
    tube = sum((tubes[label] for label in labels), np.zeros(little_group.order))
    return _images({"": tube}, matrices)[""]


def _merge_pairs(group: FiniteGroup, parts: dict[str, Array], real: bool) -> dict[str, Array]:
    """For a real representation, the real sum of each complex pair under its real label."""
    if not real:
        return parts
    sums: dict[str, Array] = {}
    for irrep in group.irreps.values():
        part = parts[irrep.label]
        part = namespace(part).real(part) if is_complex(part) else part
        sums[irrep.real_label] = sums.get(irrep.real_label, 0) + part
    return sums


def _by_transform(group: FiniteGroup, matrices: Array) -> dict[str, Array]:
    """The projectors as traces of R's Fourier cells, which needs no table of all the characters."""
    xp, side, projectors = namespace(matrices), matrices.shape[-1], []
    blocks = Spectrum(group).forward(xp.moveaxis(conjugate(matrices), -3, -1))
    for block in blocks:
        shape = (*block.matrices.shape[:-2], side, block.dim, side, block.dim)
        cells = xp.moveaxis(xp.reshape(block.matrices, shape), -3, -2)
        traces = sum(cells[..., i, i] for i in range(block.dim))
        projectors.append(block.dim / group.order * conjugate(traces))
    return by_label(group, blocks, projectors, 2)


def _little_idempotents(group: LittleGroup) -> dict[str, NDArray[Any]]:
    irreps = group.irreps.items()
    return {label: idempotent(x.shape[-1], np.einsum("qii->q", x)) for label, x in irreps}


def _images(tubes: dict[str, NDArray[Any]], matrices: Array) -> dict[str, Array]:
    """Σ_g e(g) R(g) for each tube e; real if the tubes and R are."""
    xp, (*batch, order, dim, _) = namespace(matrices), matrices.shape
    weights = np.array(list(tubes.values()))
    weights = weights.real if abs(weights.imag).max() < 1e-14 else weights
    left, right = alike(constant(weights, matrices), xp.reshape(matrices, (*batch, order, dim**2)))
    sums = left @ right
    return {label: xp.reshape(sums[..., i, :], (*batch, dim, dim)) for i, label in enumerate(tubes)}


def _checked(group: FiniteGroup | LittleGroup, representation: Array) -> Array:
    """The matrices, if they multiply as the group's elements do."""
    if not isinstance(group, FiniteGroup | LittleGroup):
        raise AlgebraError(f"expected a finite group or a little group, not {group!r}")
    matrices = floating(representation)
    shape = tuple(matrices.shape)
    if len(shape) < 3 or shape[-3] != group.order or shape[-2] != shape[-1] or 0 in shape:
        raise ShapeMismatch(
            f"a representation of {group} has shape (..., {group.order}, d, d), not {shape}"
        )
    if isinstance(group, LittleGroup):
        table, factors = group._multiplication()
        identity = identity_of(table)
        rows = [(a, table[a], factors[a]) for a in generators_of(table)]
    else:
        every, identity = np.arange(group.order), group.identity
        rows = [(a, group.multiply(a, every), None) for a in group.generators]
    xp, tolerance = namespace(matrices), max(1e-6, 1e3 * epsilon(matrices))
    unit = constant(np.eye(shape[-1]), matrices)
    if not xp.all(xp.abs(matrices[..., identity, :, :] - unit) <= tolerance):
        raise AlgebraError(f"not a representation of {group}: R(identity) is not the identity")
    for a, products, factor in rows:
        expected = xp.take(matrices, constant(products, matrices), axis=matrices.ndim - 3)
        if factor is not None:
            expected = expected * constant(factor[:, None, None], matrices)
        error = xp.abs(matrices[..., a : a + 1, :, :] @ matrices - expected)
        if not xp.all(error <= tolerance * (1 + xp.abs(expected))):
            raise AlgebraError(
                f"not a representation of {group}: R(a) R(b) differs from R(ab) for a = {a}; "
                "the matrices must follow the order of the group's elements"
            )
    return matrices
