"""Dielectric tensors ε in the 24 frames of O: compression, and the rule T1 = 0.

The data is 9 components × n crystals × 24 frames. Over SO(3) it is the function R ε Rᵀ of every
rotation, which has degree 2. The paper's figures are for QM7-X polarizabilities, which transform in
the same way; `qm9-irreps` has these tables for molecules.

The exact rank depends on how frames are indexed. With R ε Rᵀ, each irrep contributes its
multiplicity, which is 1. With Rᵀ ε R it contributes its dimension, at most 3, and that is the
paper's rank. Equal rank is not equal storage: a singular tube holds a number for every frame. The
tensors themselves are 6n numbers, and no method here is exact with fewer.

T1 is the antisymmetric part, so it is exactly zero for a symmetric tensor. The last column shows
the noise in the tensors as published.
"""

from typing import Any

import numpy as np

from starg import StarG
from starg._internal import Array
from starg.groups import octahedral, so3
from starg.star import isotypic_projectors
from starg_models._studies.context import Context
from starg_models._studies.report import Report, Table, bars

_RANKS = range(1, 7)
_METHODS = ("⋆G, R ε Rᵀ", "⋆G, Rᵀ ε R", "⋆G over SO(3)", "Matrix SVD", "Tucker")
_PAPER_ERROR = {3: "below 1e-6; 0.21", 6: "–; exact"}
_PAPER_SHARE = {"A1": "0.93", "E": "0.03", "T1": "0", "T2": "0.04"}


def run(context: Context) -> Report:
    records = context.records("dielectric", "e_total")[:: context.pick(1, 10)]
    given = np.array([record["e_total"] for record in records], dtype=float)
    (error, storage), share = errors((given + given.mT) / 2), shares(given)

    def draw(left: Any, right: Any) -> None:
        for name in _METHODS:
            left.semilogx(storage.column(name)[:-1], error.column(name)[:-1], "o-", label=name)
        left.set(xlabel="numbers stored, at ranks 1 to 6", ylabel="relative error")
        bars(right, list(_PAPER_SHARE), {"": share.column("Mean share")})
        right.set_xlabel("mean share of a tensor's energy")

    return Report([error, share, storage], draw, panels=2)


def errors(tensors: Array) -> tuple[Table, Table]:
    """The error and the storage of each method, for symmetric tensors (n, 3, 3)."""
    group, sphere, n = octahedral(), so3(2), len(tensors)

    def in_frames(turns: Array) -> Array:
        return np.asarray(np.einsum("gia,nab,gjb->ijng", turns, tensors, turns).reshape(9, n, -1))

    data, (nodes, weights) = in_frames(group.matrices), sphere.quadrature()
    algebras = [
        (StarG(group), data),
        (StarG(group), in_frames(group.matrices.mT)),
        (StarG(sphere), (in_frames(nodes) * weights) @ sphere.basis(nodes)),
    ]
    by_crystal = data.swapaxes(1, 2).reshape(9 * 24, n)
    found: list[list[Any]] = []
    stored: list[list[Any]] = []
    for k in _RANKS:
        pairs = [(a, algebra.truncate(a, k)) for algebra, a in algebras]
        pairs += [
            (by_crystal, _projected(by_crystal, [0], k)),
            (data, _projected(data, range(3), k)),
        ]
        found.append([k, *(_error(*pair) for pair in pairs), _PAPER_ERROR.get(k)])
        tubes = [k * (9 + n) * algebra.group.size for algebra, _ in algebras]
        stored.append([k, *tubes, k * (9 * 24 + n), k**3 + k * (9 + n + 24)])
    # The least that is exact for R ε Rᵀ: a matrix rank of 1 at each irrep that occurs.
    found.append(["1 in each block"] + [None] * 6)
    stored.append(["1 in each block"] + [None] * 5)
    for column, labels in ((1, ("A1", "E", "T2")), (3, ("0", "2"))):
        algebra, a = algebras[column - 1]
        found[-1][column] = _error(a, algebra.truncate(a, dict.fromkeys(labels, 1)))
        stored[-1][column] = sum((9 + n) * algebra.group.irreps[label].dim for label in labels)
    columns = ["Rank", *_METHODS]
    return (
        Table(f"Relative error of {n} compressed tensors", [*columns, "Paper: ⋆G; matrix"], found),
        Table("Numbers stored in the factors", columns, stored),
    )


def energies(tensors: Array) -> dict[str, Array]:
    """By octahedral irrep, the energy (n,) of tensors (n, 3, 3)."""
    group = octahedral()
    projectors = isotypic_projectors(group, np.array([np.kron(r, r) for r in group.matrices]))
    return {k: np.sum((tensors.reshape(-1, 9) @ p) ** 2, axis=1) for k, p in projectors.items()}


def shares(given: Array) -> Table:
    """Each irrep's share of the energy of tensors (n, 3, 3)."""
    symmetric, raw = (
        {label: part / np.sum(tensors**2, axis=(1, 2)) for label, part in energies(tensors).items()}
        for tensors in ((given + given.mT) / 2, given)
    )
    rows = [
        [label, symmetric[label].mean(), paper, symmetric[label].max(), raw[label].max()]
        for label, paper in _PAPER_SHARE.items()
    ]
    columns = ["Irrep", "Mean share", "Paper", "Largest share", "Largest, not symmetrized"]
    return Table("Energy by octahedral irrep", columns, rows)


def _projected(data: Array, axes: Any, rank: int) -> Array:
    """The truncated higher-order SVD: each of ``axes`` keeps its leading singular vectors."""
    result = data
    for axis in axes:
        unfolded = np.moveaxis(data, axis, 0).reshape(data.shape[axis], -1)
        u = np.linalg.svd(unfolded, full_matrices=False)[0][:, :rank]
        result = np.moveaxis(np.moveaxis(result, axis, -1) @ u @ u.T, -1, axis)
    return result


def _error(data: Array, approximation: Array) -> float:
    return float(np.linalg.norm(data - approximation) / np.linalg.norm(data))
