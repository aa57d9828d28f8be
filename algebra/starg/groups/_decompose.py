"""The irreps of any finite group, from its table (Dixon's method).

A random Hermitian matrix H[a, b] = f(a⁻¹b) commutes with left translation, so each of its
eigenspaces V carries one irrep, ρ(g) = Vᴴ L(g) V. An error in V enters ρ only at second order.
"""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from starg.errors import AlgebraError
from starg.groups._base import generators_of, identity_of, spanning_tree
from starg.groups._checks import Indices
from starg.groups._irrep import Kind, kind_of, standard_basis

_SAME = 1e-9


def irreps_from_table(table: Indices) -> list[tuple[NDArray[Any], Kind]]:
    """Matrices (order, d, d) and kind of each irrep, trivial first; one of each complex pair."""
    for seed in range(3):
        irreps = _attempt(table, np.random.default_rng(seed))
        if sum(m.shape[-1] ** 2 * (1 + (kind == "complex")) for m, kind in irreps) == len(table):
            return sorted(irreps, key=lambda irrep: _rank(irrep[0]))
    raise AlgebraError("the irreps of this table could not be separated numerically")


def _attempt(table: Indices, rng: np.random.Generator) -> list[tuple[NDArray[Any], Kind]]:
    order, identity = len(table), identity_of(table)
    # Many seeds keep every element within a few products of the identity, and round-off with it.
    seeds = np.union1d(rng.permutation(order)[:64], [identity, *generators_of(table)])
    levels = _levels(table[seeds], identity)
    irreps: list[tuple[NDArray[Any], Kind]] = []
    for space, self_conjugate in _eigenspaces(table, rng):
        dim = space.shape[1]
        on_seeds = space[table[seeds]].conj().mT @ space
        matrices = np.empty((order, dim, dim), dtype=complex)
        matrices[identity] = np.eye(dim)
        for elements, steps, parents in levels:
            matrices[elements] = on_seeds[steps] @ matrices[parents]
        irreps.append(_standardize(matrices) if self_conjugate else (matrices, "complex"))
    return irreps


def _eigenspaces(table: Indices, rng: np.random.Generator) -> list[tuple[NDArray[Any], bool]]:
    """One invariant subspace an irrep, told apart by the value of a random central element."""
    order = len(table)
    inverse = np.argmax(table == identity_of(table), axis=1)
    quotients = table[inverse]
    tube = (rng.normal(size=order) + 1j * rng.normal(size=order)) / np.sqrt(order)
    values, vectors = np.linalg.eigh((tube + tube[inverse].conj())[quotients])
    edges = np.flatnonzero(np.diff(values, prepend=-np.inf, append=np.inf) > _SAME)
    classes = table[table, inverse[:, None]].min(axis=0)
    central = (rng.normal(size=order) / np.sqrt(order))[classes][quotients]
    leading = vectors[:, edges[:-1]]
    marks = np.sum(leading.conj() * (central @ leading), axis=0)
    return [
        (vectors[:, start:stop], bool(marks[i].imag < _SAME))
        for i, (start, stop) in enumerate(pairwise(edges))
        if marks[i].imag > -_SAME and not np.any(abs(marks[:i] - marks[i]) < _SAME)
    ]


def _levels(steps: Indices, root: int) -> list[Indices]:
    """The spanning tree cut by depth, as arrays (3, n) of elements, steps and parents."""
    depth, levels = {root: 0}, dict[int, list[tuple[int, int, int]]]()
    for element, step, parent in spanning_tree(steps, root):
        depth[element] = depth[parent] + 1
        levels.setdefault(depth[element], []).append((element, step, parent))
    return [np.array(level).T for level in levels.values()]


def _standardize(matrices: NDArray[Any]) -> tuple[NDArray[Any], Kind]:
    """Put an irrep that is equivalent to its conjugate in its real or quaternionic basis."""
    if matrices.shape[-1] == 1:
        return np.rint(matrices.real), "real"
    # Σ ρ X ρᵀ intertwines ρ̄ with ρ for any X; take the largest with X a matrix unit of row 0.
    candidates = matrices[:, :, 0].T @ matrices.transpose(2, 0, 1)
    structure = candidates[np.argmax(np.linalg.norm(candidates, axis=(1, 2)))]
    kind = kind_of(structure)
    basis = standard_basis(structure[None], kind)[0]
    standard = basis.conj().T @ matrices @ basis
    return standard.real if kind == "real" else standard, kind


def _rank(matrices: NDArray[Any]) -> tuple[int, list[float]]:
    return matrices.shape[-1], (-np.einsum("gii->g", matrices).real.round(8)).tolist()
