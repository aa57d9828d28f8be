"""The 32 crystallographic point groups as exact Cartesian matrices, with Mulliken's labels."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from starg.errors import AlgebraError
from starg.groups._base import FiniteGroup, TableGroup
from starg.groups._custom import close_under_products
from starg.groups._irrep import Irrep, tabulated

_SIN = np.sqrt(3.0) / 2
_ROTATIONS = {
    "1": [[1, 0, 0], [0, 1, 0], [0, 0, 1]],
    "2x": [[1, 0, 0], [0, -1, 0], [0, 0, -1]],
    "2y": [[-1, 0, 0], [0, 1, 0], [0, 0, -1]],
    "2z": [[-1, 0, 0], [0, -1, 0], [0, 0, 1]],
    "3z": [[-0.5, -_SIN, 0], [_SIN, -0.5, 0], [0, 0, 1]],
    "4z": [[0, -1, 0], [1, 0, 0], [0, 0, 1]],
    "6z": [[0.5, -_SIN, 0], [_SIN, 0.5, 0], [0, 0, 1]],
    "3d": [[0, 0, 1], [1, 0, 0], [0, 1, 0]],
}

# A minus sign is the rotoinversion, so "-2x" is the mirror normal to x; "3d" turns about [111].
_GENERATORS = {
    "1": "1", "-1": "-1",
    "2": "2y", "m": "-2y", "2/m": "2y -1",
    "222": "2z 2x", "mm2": "2z -2x", "mmm": "2z 2x -1",
    "4": "4z", "-4": "-4z", "4/m": "4z -1",
    "422": "4z 2x", "4mm": "4z -2x", "-42m": "-4z 2x", "4/mmm": "4z 2x -1",
    "3": "3z", "-3": "-3z", "32": "3z 2x", "3m": "3z -2x", "-3m": "-3z 2x",
    "6": "6z", "-6": "-6z", "6/m": "6z -1",
    "622": "6z 2x", "6mm": "6z -2x", "-6m2": "-6z 2x", "6/mmm": "6z 2x -1",
    "23": "2z 3d", "m-3": "2z -3d", "432": "4z 3d", "-43m": "-4z 3d", "m-3m": "4z -3d",
}  # fmt: skip

POINT_GROUPS: tuple[str, ...] = tuple(_GENERATORS)
"""The 32 Hermann–Mauguin symbols, in the order and the spelling of spglib."""
_ENTRIES = np.array([-1, -_SIN, -0.5, np.nan, 0, np.nan, 0.5, _SIN, 1])


def point_group(symbol: str) -> FiniteGroup:
    """The crystallographic point group with this symbol, one of `POINT_GROUPS`.

    ``matrices`` (order, 3, 3) are Cartesian, identity first, with entries exactly 0, ±1/2, ±√3/2
    or ±1. The principal axis is z, and the monoclinic one y. A two-fold axis lies along x where the
    group has one across z (so also in -42m and -6m2), and failing that a mirror normal.

    Irreps carry Mulliken labels: ``A1g``, ``T2u``, ``E''``; a complex pair is ``1E`` and ``2E``.
    """
    if not isinstance(symbol, str) or symbol not in _GENERATORS:
        raise AlgebraError(f"{symbol!r} is not a point group; choose from {' '.join(POINT_GROUPS)}")
    return _build(symbol)


@cache
def _build(symbol: str) -> FiniteGroup:
    generators = [
        np.array(_ROTATIONS[word.lstrip("-")], dtype=float) * (-1 if word[0] == "-" else 1)
        for word in _GENERATORS[symbol].split()
    ]
    # Transposed, so that a generator multiplies from the right: that fixes the elements' order.
    transposes, table = close_under_products(np.array(generators).mT)
    matrices = _exact(transposes.mT.copy())
    name = f"point_group({symbol!r})"
    return TableGroup(name, table.T.copy(), _mulliken_irreps(matrices), matrices)


def _exact(values: NDArray[Any]) -> NDArray[np.float64]:
    """Remove the round-off from values that are 0, ±1/2, ±√3/2 or ±1."""
    return np.asarray(_ENTRIES[np.rint(4 * values).astype(int) + 4])


def _mulliken_irreps(matrices: NDArray[Any]) -> tuple[Irrep, ...]:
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
        yield _exact(entries.reshape(-1, 2, 2))
        yield _exact(entries.reshape(-1, 2, 2) * matrices[:, 2:, 2:])


def _cubic(matrices: NDArray[Any]) -> Iterator[NDArray[Any]]:
    """The action on 1, (2z² − x² − y², x² − y²) and (x, y, z), times each one-dimensional sign."""
    permutations = np.abs(matrices)
    squares = np.array([[-1, -1, 2] / np.sqrt(6), [1, -1, 0] / np.sqrt(2)])
    parity = np.rint(np.linalg.det(matrices))[:, None, None]
    swap = np.rint(np.linalg.det(permutations))[:, None, None]
    for base in (np.ones_like(parity), squares @ permutations @ squares.T, matrices):
        for sign in (1, parity, swap, parity * swap):
            yield _exact(base * sign)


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
