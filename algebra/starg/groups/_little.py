"""The little group of one wave vector, its irreps, and its action on Bloch waves."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from math import lcm
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from starg.errors import AlgebraError, ShapeMismatch
from starg.groups._checks import Indices, numbers
from starg.groups._irrep import frozen
from starg.groups._operations import Operations
from starg.groups._strata import Stratum, first_of_stars, irrep_label

_MAX_DENOMINATOR = 10_000
_SITE_TOLERANCE = 1e-3

WaveVector = Iterable[int | float | str | Fraction]


@dataclass(frozen=True, eq=False)
class LittleGroup:
    """The operations of a space group that keep the wave vector ``k``, up to a reciprocal vector.

    ``operations`` (q,) are their indices in the space group's ``rotations``. A lattice translation
    t acts as exp(−2πi k·t).
    """

    k: tuple[Fraction, ...]
    operations: Indices = field(repr=False)
    _irreps: dict[str, NDArray[Any]] = field(repr=False)
    _space: Operations = field(repr=False)

    @property
    def order(self) -> int:
        """The number q of operations."""
        return len(self.operations)

    @property
    def irreps(self) -> Mapping[str, NDArray[Any]]:
        """Unitary matrices (q, d, d), by the label of the space-group irrep that they induce."""
        return MappingProxyType(self._irreps)

    def bloch(self, representation: ArrayLike, sites: ArrayLike | None = None) -> NDArray[Any]:
        """The action (q, n·d, n·d) on Bloch waves of a tensor that sits on n sites of each cell.

        ``representation`` (n_operations, d, d) is how all the space group's rotations act on the
        tensor: Cartesian rotations, for displacements. ``sites`` (n, 3) are fractional coordinates
        that the group maps to each other, within 0.001. Without them the field is one plane wave.
        """
        matrices, count = numbers(representation, "representation"), len(self._space.rotations)
        if matrices.ndim != 3 or matrices.shape != (count, matrices.shape[2], matrices.shape[2]):
            raise ShapeMismatch(f"representation must be ({count}, d, d), not {matrices.shape}")
        if sites is not None:
            action = self._on_sites(numbers(sites, "sites", real=True))
        elif (phases := self._plane_wave()) is not None:
            action = phases[:, None, None]
        else:
            raise AlgebraError(
                f"at k = ({', '.join(map(str, self.k))}) a screw axis or glide plane mixes the "
                "plane wave with others; give the sites that carry the tensor"
            )
        side = action.shape[1] * matrices.shape[1]
        product = np.einsum("qij,qst->qisjt", action, matrices[self.operations])
        return np.asarray(product if product.imag.any() else product.real).reshape(-1, side, side)

    def _phase(self, vectors: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(np.exp(-2j * np.pi * (vectors @ np.array(self.k, dtype=float) % 1)))

    def _multiplication(self) -> tuple[Indices, NDArray[Any]]:
        """The table (q, q) and the factors (q, q) of D(a) D(b) = factor · D(ab)."""
        pairs = np.ix_(self.operations, self.operations)
        table = np.searchsorted(self.operations, self._space.table[pairs])
        return table, self._phase(self._space.carry[pairs])

    def _plane_wave(self) -> NDArray[Any] | None:
        """The phases (q,) that a scalar plane wave takes, if they are a representation."""
        phases = self._phase(self._space.translations[self.operations])
        table, factors = self._multiplication()
        closed = np.allclose(np.outer(phases, phases), factors * phases[table], rtol=0, atol=1e-9)
        return phases if closed else None

    def _on_sites(self, sites: NDArray[Any]) -> NDArray[Any]:
        if sites.ndim != 2 or sites.shape[1] != 3 or not sites.size:
            raise ShapeMismatch(f"sites must have shape (n, 3), not {sites.shape}")
        action = np.zeros((self.order, len(sites), len(sites)), dtype=complex)
        for matrix, p in zip(action, self.operations, strict=True):
            steps = (
                sites @ self._space.rotations[p].T + self._space.translations[p] - sites[:, None]
            )
            hits = abs(steps - np.rint(steps)).max(axis=2) < _SITE_TOLERANCE
            if len(lost := np.flatnonzero(hits.sum(axis=0) != 1)):
                raise AlgebraError(
                    f"operation {p} takes site {lost[0]} to {hits[:, lost[0]].sum()} of the sites, "
                    "not to one; give whole orbits, each site once, in the group's primitive cell"
                )
            matrix[hits] = self._phase(np.rint(steps[hits]))
        return action


def little_group(operations: Operations, wave_vector: WaveVector) -> LittleGroup:
    """Read the irreps at k off the irreps induced from the first point of its star, or of −k's."""
    k = _fractions(wave_vector)
    cells = lcm(*(x.denominator for x in k))
    if cells > 100 * _MAX_DENOMINATOR:
        raise AlgebraError(f"the common denominator of k is over {100 * _MAX_DENOMINATOR}")
    point = np.array([int(x % 1 * cells) for x in k])
    first = first_of_stars(operations, cells, point[None])
    stratum = Stratum(operations, cells, np.array(np.unravel_index(first, (cells,) * 3)).T)
    own = (stratum.arms[0] == point).all(axis=1)
    arm = int(np.argmax(own if own.any() else (stratum.arms[0] == -point % cells).all(axis=1)))
    members = np.flatnonzero(stratum.target[:, arm] == arm)
    named = (stratum.points if own.any() else stratum.conjugate_points)[0]
    irreps = {}
    for small in range(len(stratum.small)):
        matrices = stratum.induced(0, small)[members, arm, :, arm, :]
        irreps[irrep_label(named, cells, small)] = frozen(
            matrices if own.any() else matrices.conj()
        )
    return LittleGroup(k, frozen(members), irreps, operations)


def _fractions(wave_vector: WaveVector) -> tuple[Fraction, ...]:
    try:
        if isinstance(wave_vector, str):
            raise TypeError(f"{wave_vector!r} is one string")
        k = tuple(_fraction(x) for x in wave_vector)
    except (TypeError, ValueError, ZeroDivisionError, OverflowError) as error:
        raise AlgebraError(f"k must be three fractions, such as (0, '1/3', 0.5): {error}") from None
    if len(k) != 3:
        raise ShapeMismatch(f"k must have three coordinates, not {len(k)}")
    return k


def _fraction(x: int | float | str | Fraction) -> Fraction:
    if isinstance(x, str | Fraction):
        return Fraction(x)
    nearest = Fraction(float(x)).limit_denominator(_MAX_DENOMINATOR)
    if abs(float(nearest) - x) > 1e-12:
        raise ValueError(f"{x} is no fraction with a denominator up to {_MAX_DENOMINATOR}")
    return nearest
