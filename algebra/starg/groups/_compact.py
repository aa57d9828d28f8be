"""SO(3) and SU(2), band-limited to finitely many irreps."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from starg.errors import GroupTooLarge, ShapeMismatch
from starg.groups._base import Group
from starg.groups._checks import check_broadcast, numbers, whole_number
from starg.groups._irrep import Irrep
from starg.groups._wigner import spinors, twice_spin, wigner_of_spinors

_MAX_BASIS_VALUES = 2**28


def so3(max_degree: int) -> "CompactGroup":
    """SO(3) with the irreps ``"0"`` … ``str(max_degree)``. Elements are rotations (..., 3, 3).

    Irrep l acts on the real spherical harmonics m = −l … l, so ``"1"`` acts on (y, z, x).
    """
    twice = twice_spin(whole_number(max_degree, "max_degree", 0), "max_degree")
    return CompactGroup(f"so3({twice // 2})", tuple(range(0, twice + 1, 2)), 3)


def su2(max_spin: float | Fraction | str) -> "CompactGroup":
    """SU(2) with the irreps ``"0"``, ``"1/2"``, ``"1"``, …. Elements are matrices (..., 2, 2).

    Integer spins are as in `so3`. Half-integer ones are quaternionic, in the basis
    |j⟩, |−j⟩, |j − 1⟩, −|1 − j⟩, …, so ``"1/2"`` is the element itself.
    """
    twice = twice_spin(max_spin, "max_spin")
    return CompactGroup(f"su2({Fraction(twice, 2)})", tuple(range(twice + 1)), 2)


@dataclass(frozen=True, eq=False, repr=False)
class CompactGroup(Group):
    """A band-limited compact group, from `so3` or `su2`.

    A tube holds the ``size`` coefficients of a function on the group in the real orthonormal
    `basis`. Sums over a finite group become integrals with the Haar measure of total mass 1.
    """

    _twice_spins: tuple[int, ...]
    _element_dim: int

    @property
    def size(self) -> int:
        return sum((twice + 1) ** 2 for twice in self._twice_spins)

    def element(self, alpha: ArrayLike, beta: ArrayLike, gamma: ArrayLike) -> NDArray[Any]:
        """Rz(α) Ry(β) Rz(γ) for angles in radians: (..., 3, 3) in SO(3), (..., 2, 2) in SU(2)."""
        angles = [numbers(angle, "Euler angles", real=True) for angle in (alpha, beta, gamma)]
        check_broadcast("Euler angles of shapes", *(angle.shape for angle in angles))
        a = np.exp(-0.5j * (angles[0] + angles[2])) * np.cos(angles[1] / 2)
        b = np.exp(0.5j * (angles[0] - angles[2])) * np.sin(angles[1] / 2)
        if self._element_dim == 2:
            return np.stack([a, -b.conj(), b, a.conj()], axis=-1).reshape(*a.shape, 2, 2)
        xyz = [2, 0, 1]
        return _standard(2, a, b)[..., xyz, :][..., xyz]

    def basis(self, elements: ArrayLike) -> NDArray[np.float64]:
        """The values (..., size) of the basis: a tube ``c`` is the function ``basis(g) @ c``.

        By increasing spin, the functions are √d ρ(g) row by row; for half-integer spin, √(2d)
        times the real and then the imaginary parts of the even rows of ρ(g).
        """
        a, b = self._spinors(elements)
        if a.size * self.size > _MAX_BASIS_VALUES:
            raise GroupTooLarge(
                f"{a.size} elements × {self.size} functions of {self} is over the limit of "
                f"{_MAX_BASIS_VALUES} values; evaluate fewer elements at a time"
            )
        columns = []
        for twice in self._twice_spins:
            values = np.sqrt(twice + 1) * _standard(twice, a, b)
            if twice % 2:
                rows = np.sqrt(2) * values[..., ::2, :]
                values = np.concatenate([rows.real, rows.imag], axis=-2)
            columns.append(values.reshape(*a.shape, (twice + 1) ** 2))
        return np.concatenate(columns, axis=-1)

    def quadrature(self) -> tuple[NDArray[Any], NDArray[np.float64]]:
        """Elements (n, ·, ·) and weights (n,), exact for a product of two band-limited functions.

        The tube of a function f is ``(f(elements) * weights) @ basis(elements)``.
        """
        twice, sheets = self._twice_spins[-1], 2 if self._element_dim == 2 else 1
        cosines, weights = np.polynomial.legendre.leggauss(twice // 2 + 1)
        alpha = np.linspace(0, 2 * np.pi, twice + 1, endpoint=False)
        gamma = np.linspace(0, 2 * np.pi * sheets, sheets * twice + 1, endpoint=False)
        grid = np.meshgrid(alpha, np.arccos(cosines), gamma, indexing="ij")
        spread = np.broadcast_to(weights[:, None], grid[0].shape).ravel()
        return self.element(*(angles.ravel() for angles in grid)), spread / spread.sum()

    def _spinors(self, elements: ArrayLike) -> tuple[NDArray[Any], NDArray[Any]]:
        matrices, dim = numbers(elements, "elements"), self._element_dim
        if matrices.shape[-2:] != (dim, dim):
            raise ShapeMismatch(
                f"elements of {self} have shape (..., {dim}, {dim}), not {matrices.shape}"
            )
        return spinors(matrices)

    def _evaluate(self, twice: int, elements: ArrayLike) -> NDArray[Any]:
        return _standard(twice, *self._spinors(elements))

    def _list_irreps(self) -> Iterator[Irrep]:
        for twice in self._twice_spins:
            label, evaluate = str(Fraction(twice, 2)), partial(self._evaluate, twice)
            yield Irrep(
                label, twice + 1, "quaternionic" if twice % 2 else "real", label, label, evaluate
            )


def _standard(twice: int, a: NDArray[Any], b: NDArray[Any]) -> NDArray[Any]:
    """Wigner's matrices in the real or the quaternionic basis."""
    kets = np.eye(twice + 1, dtype=complex)  # row i is |j − i⟩
    if twice % 2:
        columns = [v for i in range(twice // 2 + 1) for v in (kets[i], (-1) ** i * kets[twice - i])]
    else:
        degree = twice // 2
        pairs = [(kets[degree + m], (-1) ** m * kets[degree - m]) for m in range(1, degree + 1)]
        sines = [1j * (down - up) / np.sqrt(2) for down, up in reversed(pairs)]
        columns = [*sines, kets[degree], *((down + up) / np.sqrt(2) for down, up in pairs)]
    basis = np.array(columns).T
    matrices: NDArray[Any] = basis.conj().T @ wigner_of_spinors(twice, a, b) @ basis
    return matrices if twice % 2 else matrices.real
