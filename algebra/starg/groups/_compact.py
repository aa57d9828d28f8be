"""SO(3) and SU(2), band-limited to finitely many irreps, and Wigner's matrices."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from starg.errors import AlgebraError, GroupTooLarge, ShapeMismatch
from starg.groups._base import Group
from starg.groups._checks import check_broadcast, numbers, whole_number
from starg.groups._irrep import Irrep

_MAX_BASIS_VALUES = 2**28
_MAX_SPIN = 128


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
        """The length of a tube: the sum of (2j + 1)² over the spins."""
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


def wigner(j: float | Fraction | str, elements: ArrayLike) -> NDArray[np.complex128]:
    """Wigner's Dʲ, of shape (..., 2j + 1, 2j + 1), with m running from j down to −j.

    ``elements`` are SU(2) matrices (..., 2, 2) or, for integer j, rotations (..., 3, 3). For the
    active rotation Rz(α) Ry(β) Rz(γ), the entry (m′, m) is exp(−i m′α) dʲ(β) exp(−i mγ).

    >>> import numpy as np
    >>> from starg.groups import su2
    >>> u = su2(1).element(0.1, 0.2, 0.3)
    >>> bool(np.allclose(wigner(1 / 2, u), u))
    True
    """
    twice = twice_spin(j, "j")
    matrices = numbers(elements, "elements")
    if twice % 2 and matrices.shape[-2:] == (3, 3):
        raise AlgebraError(f"a rotation fixes D^{twice}/2 only up to sign; give SU(2) matrices")
    return wigner_of_spinors(twice, *spinors(matrices))


def twice_spin(j: object, what: str) -> int:
    """2j, checked. Text is read as an irrep's label: ``"2"`` or ``"3/2"``."""
    if isinstance(j, str) and re.fullmatch(r"[0-9]{1,9}(/2)?", j):
        j = Fraction(j)
    if isinstance(j, int | float | Fraction | np.integer | np.floating) and j >= 0:
        if j > _MAX_SPIN:
            raise GroupTooLarge(f"{what} is {j}; the limit is {_MAX_SPIN}")
        if (twice := 2 * float(j)).is_integer():
            return int(twice)
    raise AlgebraError(f"{what} must be one of 0, 1/2, 1, 3/2, …, not {j!r}")


def spinors(matrices: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The first column (a, b) of each SU(2) matrix, or of one that covers each rotation."""
    if matrices.shape[-2:] not in ((2, 2), (3, 3)):
        raise ShapeMismatch(f"elements have shape (..., 2, 2) or (..., 3, 3), not {matrices.shape}")
    dim = matrices.shape[-1]
    errors = [matrices.conj().mT @ matrices - np.eye(dim), np.linalg.det(matrices) - 1]
    if dim == 3:
        errors.append(matrices.imag)
    if any(np.any(abs(error) > 1e-5) for error in errors):
        wanted = "real and orthogonal" if dim == 3 else "unitary"
        raise AlgebraError(f"elements must be {wanted}, with determinant 1")
    if dim == 2:
        return matrices[..., 0, 0], matrices[..., 1, 0]
    from scipy.spatial.transform import Rotation

    quaternions = Rotation.from_matrix(matrices.real.reshape(-1, 3, 3)).as_quat()
    x, y, z, w = quaternions.T.reshape(4, *matrices.shape[:-2])
    return w - 1j * z, y - 1j * x


def wigner_of_spinors(twice: int, a: NDArray[Any], b: NDArray[Any]) -> NDArray[np.complex128]:
    """Dʲ for j = twice/2. An angle that is ill defined at a pole multiplies a vanishing entry."""
    m, vectors = _eigenvectors_of_jy(twice)
    phase_a, phase_b = np.angle(a)[..., None], np.angle(b)[..., None]
    beta = 2 * np.arctan2(abs(b), abs(a))[..., None, None]
    small = ((vectors * np.exp(-1j * beta * m)) @ vectors.conj().T).real
    left, right = np.exp(1j * (phase_a - phase_b) * m), np.exp(1j * (phase_a + phase_b) * m)
    return np.asarray(left[..., :, None] * small * right[..., None, :])


@lru_cache(maxsize=64)
def _eigenvectors_of_jy(twice: int) -> tuple[NDArray[Any], NDArray[Any]]:
    j = twice / 2
    m = j - np.arange(twice + 1)
    raising = np.diag(np.sqrt(j * (j + 1) - m[1:] * (m[1:] + 1)), 1)
    return m, np.linalg.eigh((raising - raising.T) / 2j)[1][:, ::-1].copy()
