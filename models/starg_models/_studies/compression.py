"""Real dielectric tensors in the 24 octahedral frames: compression, and the rule T1 = 0."""

from typing import Any

import numpy as np

from starg import StarG
from starg._internal import Array
from starg.groups import octahedral
from starg.star import isotypic_projectors
from starg_models._studies.context import Context
from starg_models._studies.report import Report, Table, bars

_RANKS = range(1, 7)
_PAPER_ERROR = {3: "below 1e-6; 0.21", 6: "–; exact"}
_PAPER_SHARE = {"A1": "0.93", "E": "0.03", "T1": "0", "T2": "0.04"}


def run(context: Context) -> Report:
    records = context.records("dielectric", "e_total")[:: context.pick(1, 10)]
    given = np.array([record["e_total"] for record in records], dtype=float)
    tensors = (given + given.swapaxes(1, 2)) / 2
    errors, shares = _compression(tensors), _selection_rule(given, tensors)

    def draw(left: Any, right: Any) -> None:
        for name in errors.columns[1:4]:
            left.plot(_RANKS, errors.column(name), marker="o", label=name)
        left.set(xlabel="rank", ylabel="relative error")
        bars(right, [row[0] for row in shares.rows], {"": shares.column("Mean share")})
        right.set_xlabel("mean share of a tensor's energy")

    return Report([errors, shares], draw, panels=2)


def _compression(tensors: Array) -> Table:
    """The data is (9 components, n crystals, 24 frames): a lateral slice is one crystal."""
    group = octahedral()
    algebra, turns = StarG(group), group.matrices
    turned = np.einsum("gia,nab,gjb->ijng", turns, tensors, turns).reshape(9, len(tensors), 24)
    by_inverse = turned[..., group.inverse(np.arange(24))]
    values = np.linalg.svd(turned.swapaxes(1, 2).reshape(9 * 24, -1), compute_uv=False)
    norm = np.linalg.norm(turned)
    rows = [
        [
            rank,
            *(np.linalg.norm(a - algebra.truncate(a, rank)) / norm for a in (turned, by_inverse)),
            np.linalg.norm(values[rank:]) / norm,
            _PAPER_ERROR.get(rank),
        ]
        for rank in _RANKS
    ]
    columns = ["Rank", "⋆G, R ε Rᵀ", "⋆G, Rᵀ ε R", "Matrix SVD", "Paper: ⋆G; matrix"]
    return Table(f"Relative error of {len(tensors)} compressed tensors", columns, rows)


def _selection_rule(given: Array, symmetric: Array) -> Table:
    group = octahedral()
    projectors = isotypic_projectors(group, np.array([np.kron(r, r) for r in group.matrices]))

    def share(tensors: Array, label: str) -> Array:
        flat = tensors.reshape(-1, 9)
        return np.asarray(np.sum((flat @ projectors[label]) ** 2, axis=1) / np.sum(flat**2, axis=1))

    rows = [
        [label, share(symmetric, label).mean(), paper]
        + [share(tensors, label).max() for tensors in (symmetric, given)]
        for label, paper in _PAPER_SHARE.items()
    ]
    columns = ["Irrep", "Mean share", "Paper", "Largest share", "Largest, not symmetrized"]
    return Table("Energy by octahedral irrep", columns, rows)
