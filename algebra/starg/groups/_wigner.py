"""Wigner's matrices, and the rotations and spinor matrices that they are evaluated on."""

import re
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from starg.errors import AlgebraError, GroupTooLarge, ShapeMismatch
from starg.groups._checks import numbers

_MAX_SPIN = 128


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
