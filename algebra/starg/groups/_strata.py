"""Mackey's construction of a space group's irreps, for many stars of k-points at once.

With k = κ/N, a little-group irrep is D(W, v) = exp(−2πi k·v) Δ(W), where Δ is a projective irrep
of the rotations that keep k. Δ depends on k only through the reciprocal vectors Wᵀk − k, so all
stars that share them, a stratum, share one call to spgrep. With h_a the operation that takes k to
the star's arm a, the induced irrep has the cells ρ(g)[a, b] = D(h_a⁻¹ g h_b).
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from starg.errors import AlgebraError
from starg.groups._checks import Indices
from starg.groups._irrep import Kind, frozen, kind_of, standard_basis
from starg.groups._operations import Operations


@dataclass(frozen=True)
class Reality:
    """How the irrep induced from one Δ relates to its complex conjugate."""

    kind: Kind
    partner: int  # the Δ that induces the conjugate: at −k if that is another star, else at k
    basis: NDArray[Any] | None = None  # (n_stars, dim, dim), to the real or quaternionic basis


class Stratum:
    """The stars of ``points`` (n_stars, 3), given as numerators over ``cells``."""

    def __init__(self, operations: Operations, cells: int, points: Indices) -> None:
        self.operations, self.cells, self.points = operations, cells, points
        w, table, inverses = operations.rotations, operations.table, operations.inverses
        images = points[0] @ w[inverses] % cells
        self.little = np.flatnonzero((images == points[0]).all(axis=1))
        cosets = table[:, self.little].min(axis=1)
        cosets[self.little] = operations.identity
        star = np.array(list(dict.fromkeys([operations.identity, *cosets.tolist()])))
        self.arms = np.einsum("si,aij->saj", points, w[inverses[star]]) % cells
        opposite = np.flatnonzero((self.arms[0] == -points[0] % cells).all(axis=1))
        self.opposite_arm = int(opposite[0]) if len(opposite) else None
        # Operation p takes arm b to arm ``target[p, b]``, through little-group element ``inner``.
        moved = table[:, star]
        self.target = np.argmax(cosets[moved][..., None] == star, axis=-1)
        back = inverses[star[self.target]]
        self.inner = np.searchsorted(self.little, table[back, moved])
        tau = operations.rational_translations
        offset = tau[:, None] + tau[star] @ w.mT - tau[star[self.target]]
        self._shifts = np.einsum("pbij,pbj->pbi", w[back], offset)
        # Δ(a) Δ(b) = exp(−2πi (W_aᵀk − k)·τ_b) Δ(ab), in whole numbers of 1/n_operations turns.
        vectors = (points[0] @ w[self.little] - points[0]) // cells
        turns = vectors @ operations.carry.sum(axis=1)[self.little].T % len(w)
        self.small = _projective_irreps(w[self.little].tobytes(), turns.tobytes(), len(w))

    def phases(self, stars: slice = slice(None)) -> NDArray[Any]:
        """The factor (n_stars, n_operations, n_arms) of Δ in column b of ρ(p)."""
        turns = np.einsum("si,pbi->spb", self.points[stars] / self.cells, self._shifts)
        return np.asarray(np.exp(-2j * np.pi * turns))

    def induced(self, star: int, small: int) -> NDArray[Any]:
        """ρ(p) for one star, as (n_operations, n_arms, d, n_arms, d)."""
        delta, (count, arms) = self.small[small], self.target.shape
        matrices = np.zeros((count, arms, delta.shape[1], arms, delta.shape[1]), dtype=complex)
        cells = self.phases(slice(star, star + 1))[0, ..., None, None] * delta[self.inner]
        matrices[np.arange(count)[:, None], self.target, :, np.arange(arms), :] = cells
        return matrices

    @cached_property
    def realities(self) -> list[Reality]:
        """One for each Δ. Σ_p ρ(p) X ρ′(p)ᵀ vanishes unless ρ′ is equivalent to ρ̄ (Schur)."""
        if self.opposite_arm is None:
            return [Reality("complex", i) for i in range(len(self.small))]
        phases, realities = self.phases(), []
        units = [(i, j) for i, delta in enumerate(self.small) for j in range(delta.shape[1])]
        probes = [self._column(phases[:1], self.opposite_arm, *unit) for unit in units]
        for i in range(len(self.small)):
            first = self._column(phases, 0, i, 0).mT
            sizes = [np.linalg.norm(first[:1] @ probe).round(6) for probe in probes]
            partner, j = units[int(np.argmax(sizes))]
            if partner != i:
                realities.append(Reality("complex", partner))
                continue
            structure = first @ self._column(phases, self.opposite_arm, i, j)
            kind = kind_of(structure[0])
            realities.append(Reality(kind, i, standard_basis(structure, kind)))
        return realities

    def _column(self, phases: NDArray[Any], arm: int, small: int, j: int) -> NDArray[Any]:
        """Column (arm, j) of every ρ(p), as (n_stars, n_operations, dim)."""
        delta, (stars, count, arms) = self.small[small], phases.shape
        column = np.zeros((stars, count, arms, delta.shape[1]), dtype=complex)
        values = phases[:, :, arm, None] * delta[self.inner[:, arm], :, j]
        column[:, np.arange(count), self.target[:, arm]] = values
        return column.reshape(stars, count, -1)

    @cached_property
    def conjugate_points(self) -> Indices:
        """The first point (n_stars, 3) of the star of each −k."""
        opposite = -self.arms % self.cells
        first = flat_index(opposite, self.cells).argmin(axis=1)
        return np.asarray(opposite[np.arange(len(first)), first])


@lru_cache(maxsize=1024)
def _projective_irreps(rotations: bytes, turns: bytes, denominator: int) -> list[NDArray[Any]]:
    """The Δ (q, d, d) of one factor system, from spgrep, in an order fixed by their characters."""
    w = np.frombuffer(rotations, dtype=np.intp).reshape(-1, 3, 3)
    if len(w) == 1:
        return [frozen(np.ones((1, 1, 1), dtype=complex))]
    # spgrep's top-level functions also take Frobenius–Schur indicators of the projective irreps,
    # and raise for some factor systems.
    from spgrep.symmetry.enumerate import enumerate_unitary_irreps_from_solvable_group_chain
    from spgrep.symmetry.group import get_cayley_table
    from spgrep.symmetry.pointgroup import get_pointgroup_chain_generators

    angles = 2 * np.pi * np.frombuffer(turns, dtype=np.intp).reshape(len(w), -1) / denominator
    irreps = enumerate_unitary_irreps_from_solvable_group_chain(
        get_cayley_table(w), np.exp(-1j * angles), get_pointgroup_chain_generators(w)
    )
    if sum(irrep.shape[1] ** 2 for irrep in irreps) != len(w):
        raise AlgebraError("spgrep did not find all irreps of a little group of these operations")
    return sorted(map(frozen, irreps), key=_rank)


def _rank(delta: NDArray[Any]) -> tuple[int, list[float], list[float]]:
    character = -np.einsum("qii->q", delta)
    return delta.shape[1], character.real.round(6).tolist(), character.imag.round(6).tolist()


def flat_index(points: Indices, cells: int) -> Indices:
    return (points[..., 0] * cells + points[..., 1]) * cells + points[..., 2]


def first_of_stars(operations: Operations, cells: int, points: Indices) -> Indices:
    """The least flat index (n,) in the stars of k and −k, for ``points`` (n, 3)."""
    least = flat_index(points % cells, cells)
    for rotation in operations.rotations:
        for image in (points @ rotation, -points @ rotation):
            least = np.minimum(least, flat_index(image % cells, cells))
    return least


def stratify(operations: Operations, cells: int) -> list[Stratum]:
    """The strata of the N×N×N grid, with one star for each pair of k and −k."""
    grid = np.indices((cells,) * 3).reshape(3, -1).T
    points = grid[first_of_stars(operations, cells, grid) == np.arange(len(grid))]
    images = np.einsum("si,pij->spj", points, operations.rotations)
    keys = []
    for sign in (1, -1):
        vectors, rest = np.divmod(images - sign * points[:, None], cells)
        kept = ~rest.any(axis=2, keepdims=True)
        keys += [kept, kept * vectors]
    members: dict[bytes, list[int]] = {}
    for i, key in enumerate(np.concatenate(keys, axis=2)):
        members.setdefault(key.tobytes(), []).append(i)
    return [Stratum(operations, cells, points[rows]) for rows in members.values()]


def irrep_label(point: Indices, cells: int, small: int) -> str:
    return f"({','.join(str(Fraction(int(x), cells)) for x in point)}):{small + 1}"
