"""Between irrep labels, as users give and get them, and the stacked blocks inside."""

from collections.abc import Iterable, Mapping

import numpy as np

from starg.errors import AlgebraError
from starg.groups import Group, Irrep
from starg.groups._checks import Indices, whole_number
from starg.star._arrays import Array, conjugate
from starg.star._spectrum import Block

Rank = int | Mapping[str, int]


def label_list(labels: str | Iterable[str]) -> list[str]:
    """One label or several, each once."""
    given = labels if isinstance(labels, Iterable) and not isinstance(labels, str) else [labels]
    listed = list(given)
    if wrong := [label for label in listed if not isinstance(label, str)]:
        raise AlgebraError(f"irreps are labelled by strings, not {wrong[0]!r}")
    return list(dict.fromkeys(listed))


def select(irreps: Mapping[str, Irrep], labels: str | Iterable[str]) -> list[Irrep]:
    """The irreps that ``labels`` name, each once; a real label names both of a complex pair."""
    chosen: dict[str, Irrep] = {}
    for label in label_list(labels):
        named = [irreps[label]] if label in irreps else []
        named = named or [irrep for irrep in irreps.values() if irrep.real_label == label]
        if not named:
            known = ", ".join(map(repr, list(irreps)[:12])) + (", …" if len(irreps) > 12 else "")
            raise AlgebraError(f"no irrep is labelled {label!r}; the labels are {known}")
        chosen |= {irrep.label: irrep for irrep in named}
    return list(chosen.values())


def by_label(group: Group, blocks: list[Block], values: list[Array], axes: int) -> dict[str, Array]:
    """Split each of ``values``, whose irrep axis has ``axes`` axes after it, by irrep."""
    found = {}
    for block, value in zip(blocks, values, strict=True):
        for i, irrep in enumerate(block.irreps):
            found[irrep] = value[(..., i, *[slice(None)] * axes)]
            if block.conjugates is not None:
                found[block.conjugates[i]] = conjugate(found[irrep])
    return {label: found[i] for i, label in enumerate(group.irreps)}


def kept_values(group: Group, blocks: list[Block], rank: Rank) -> list[np.ndarray]:
    """For each stack, a mask (n_irreps, n_values) of the singular values that ``rank`` keeps."""
    widths = [min(block.matrices.shape[-2:]) for block in blocks]
    if isinstance(rank, Mapping):
        ranks = _profile(group, blocks, rank, max(widths))
    else:
        tubal = min(whole_number(rank, "rank", 0), max(widths))
        ranks = [np.full(len(block.irreps), tubal * block.dim) for block in blocks]
    return [np.arange(width) < kept[:, None] for width, kept in zip(widths, ranks, strict=True)]


def _profile(
    group: Group, blocks: list[Block], given: Mapping[str, int], most: int
) -> list[Indices]:
    named: dict[str, int] = {}
    for label, value in given.items():
        for irrep in select(group.irreps, [label]):
            if irrep.label in named:
                raise AlgebraError(f"the rank of {irrep.label!r} is given twice")
            named[irrep.label] = min(whole_number(value, f"the rank of {label!r}", 0), most)
    labels = list(group.irreps)
    ranks = np.array([named.get(label, 0) for label in labels])
    for block in blocks:
        own, width = ranks[block.irreps], min(block.matrices.shape[-2:])
        own = np.minimum(own, width)
        if block.quaternionic and len(odd := block.irreps[own % 2 == 1]):
            raise AlgebraError(
                f"{labels[odd[0]]!r} is quaternionic, so a real tensor has an even rank there; "
                "give an even rank, or a complex tensor"
            )
        if block.conjugates is None:
            continue
        if len(unequal := block.irreps[own != np.minimum(ranks[block.conjugates], width)]):
            irrep = group.irreps[labels[unequal[0]]]
            raise AlgebraError(
                f"a real tensor has one rank at {irrep.label!r} and {irrep.conjugate!r}; "
                f"give it for {irrep.real_label!r}, or give a complex tensor"
            )
    return [ranks[block.irreps] for block in blocks]
