"""The irreps of a crystallographic point group in standard axes, and their Mulliken labels."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from starg.groups._irrep import Irrep, tabulated

_SIN = np.sqrt(3.0) / 2
_ENTRIES = np.array([-1, -_SIN, -0.5, np.nan, 0, np.nan, 0.5, _SIN, 1])


def exact(values: NDArray[Any]) -> NDArray[np.float64]:
    """Remove the round-off from values that are 0, ±1/2, ±√3/2 or ±1."""
    return np.asarray(_ENTRIES[np.rint(4 * values).astype(int) + 4])


def mulliken_irreps(matrices: NDArray[Any]) -> tuple[Irrep, ...]:
    """All irreps of the group ``matrices`` (order, 3, 3), in the order of the character tables."""
    cubic = bool(np.any(matrices[:, 2, 2] == 0))
    marks = _Landmarks(matrices, cubic)
    found: dict[str, NDArray[Any]] = {}
    for candidate in _cubic(matrices) if cubic else _axial(matrices):
        for irrep in _split(candidate):
            found.setdefault(marks.label(irrep), irrep)
    labels = sorted(found, key=lambda label: (label.endswith(("u", "''")), label))
    return tuple(
        irrep
        for label in labels
        for irrep in tabulated(
            label, found[label], "complex" if np.iscomplexobj(found[label]) else "real"
        )
    )


def _axial(matrices: NDArray[Any]) -> Iterator[NDArray[Any]]:
    """The action on the real and imaginary parts of (x + iy)^m, and of z (x + iy)^m."""
    plane = matrices[:, :2, :2]
    flip = np.rint(np.linalg.det(plane))
    for m in range(4):
        phase = (plane[:, 0, 0] + 1j * plane[:, 1, 0]) ** m
        entries = np.stack([phase.real, -flip * phase.imag, phase.imag, flip * phase.real], -1)
        yield exact(entries.reshape(-1, 2, 2))
        yield exact(entries.reshape(-1, 2, 2) * matrices[:, 2:, 2:])


def _cubic(matrices: NDArray[Any]) -> Iterator[NDArray[Any]]:
    """The action on 1, (2z² − x² − y², x² − y²) and (x, y, z), times each one-dimensional sign."""
    permutations = np.abs(matrices)
    squares = np.array([[-1, -1, 2] / np.sqrt(6), [1, -1, 0] / np.sqrt(2)])
    parity = np.rint(np.linalg.det(matrices))[:, None, None]
    swap = np.rint(np.linalg.det(permutations))[:, None, None]
    for base in (np.ones_like(parity), squares @ permutations @ squares.T, matrices):
        for sign in (1, parity, swap, parity * swap):
            yield exact(base * sign)


def _split(candidate: NDArray[Any]) -> list[NDArray[Any]]:
    """Reduce a 2×2 representation that is diagonal, or that holds rotations alone."""
    if candidate.shape[-1] != 2:
        return [candidate]
    (a, b), (c, d) = candidate.transpose(1, 2, 0)[..., None, None]
    if not c.any():
        return [a, d]
    if np.array_equal(a, d) and np.array_equal(b, -c):
        return [a + 1j * c]
    return [candidate]


class _Landmarks:
    """The elements whose characters decide a Mulliken label."""

    def __init__(self, matrices: NDArray[Any], cubic: bool) -> None:
        def first(*wanted: NDArray[Any]) -> int | None:
            for matrix in wanted:
                if len(hits := np.flatnonzero((matrices == matrix).all(axis=(1, 2)))):
                    return int(hits[0])
            return None

        def turn(cos: float, sin: float) -> NDArray[Any]:
            return np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])

        c2x, c2y, c2z = (np.diag(2 * axis - 1) for axis in np.eye(3))
        c3, c4, c6 = turn(-0.5, _SIN), turn(0, 1), turn(0.5, _SIN)
        order = len(matrices)
        self.inversion = first(-np.eye(3))
        self.sixfold = first(c6)
        self.principal = None if cubic else first(c6, c4, -c4, c3, c2z, c2y)
        self.secondary = first(c4, -c4) if cubic else first(c2x, -c2y, -c2x)
        self.mirror = first(-c2z) if self.inversion is None else None
        if order <= 4 and first(c2z) is None and first(-c2y) is not None:  # m and 2/m
            self.mirror = self.secondary if self.inversion is None else None
            self.secondary = None
        twofold = [first(c2z), first(c2y), first(c2x)]
        orthorhombic = not cubic and None not in twofold and self.principal == twofold[0]
        self.twofold = twofold if orthorhombic else []

    def label(self, irrep: NDArray[Any]) -> str:
        character = np.trace(irrep, axis1=1, axis2=2).real

        def mark(element: int | None, even: str, odd: str, absent: str = "") -> str:
            return absent if element is None else even if character[element] > 0 else odd

        if self.twofold:
            kept = [character[element] > 0 for element in self.twofold]
            stem = "A" if all(kept) else f"B{kept.index(True) + 1}"
        elif irrep.shape[-1] == 3:
            stem = "T" + mark(self.secondary, "1", "2")
        elif irrep.shape[-1] == 2 or np.iscomplexobj(irrep):
            stem = "E" + mark(self.sixfold, "1", "2")
        else:
            stem = mark(self.principal, "A", "B", "A") + mark(self.secondary, "1", "2")
        return stem + mark(self.inversion, "g", "u") + mark(self.mirror, "'", "''")
