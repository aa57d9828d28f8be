"""The operations x → W x + τ of a space group in a primitive cell, one for each rotation."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from starg.errors import AlgebraError, NotAGroup, ShapeMismatch
from starg.groups._base import identity_of
from starg.groups._checks import Indices, numbers, whole_number
from starg.groups._irrep import frozen

# The primitive vectors, in columns and in sixths of the conventional ones; spglib's choice.
_PRIMITIVE = {
    "P": [[6, 0, 0], [0, 6, 0], [0, 0, 6]],
    "A": [[6, 0, 0], [0, 3, -3], [0, 3, 3]],
    "C": [[3, 3, 0], [-3, 3, 0], [0, 0, 6]],
    "R": [[4, -2, -2], [2, 2, -4], [2, 2, 2]],
    "I": [[-3, 3, 3], [3, -3, 3], [3, 3, -3]],
    "F": [[0, 3, 3], [3, 0, 3], [3, 3, 0]],
}


@dataclass(frozen=True, eq=False)
class Operations:
    """Operation p after q is operation ``table[p, q]``, then the lattice vector ``carry[p, q]``."""

    rotations: Indices
    translations: NDArray[np.float64]
    table: Indices
    carry: Indices

    @property
    def identity(self) -> int:
        return identity_of(self.table)

    @property
    def inverses(self) -> Indices:
        return np.asarray(np.argmax(self.table == self.identity, axis=1))

    @property
    def rational_translations(self) -> NDArray[np.float64]:
        """The translations about an origin that makes them exact fractions."""
        return np.asarray(self.carry.mean(axis=1))


def check_operations(rotations: ArrayLike, translations: ArrayLike) -> Operations:
    """Check that the operations close, and remove the noise from their translations."""
    given = numbers(rotations, "rotations", real=True)
    shifts = numbers(translations, "translations", real=True)
    if given.shape[1:] != (3, 3) or shifts.shape != (len(given), 3) or not given.size:
        raise ShapeMismatch(
            "rotations and translations must have shapes (n, 3, 3) and (n, 3), "
            f"not {given.shape} and {shifts.shape}"
        )
    if abs(given).max() > 1000 or not np.allclose(given, np.rint(given), rtol=0, atol=1e-8):
        raise NotAGroup("rotations must be small integer matrices, in the basis of the lattice")
    w = np.rint(given).astype(np.intp)
    if len(np.unique(w, axis=0)) < len(w):
        raise AlgebraError("a rotation occurs twice; give the operations of a primitive cell")
    if len(w) > 48 or np.any(np.rint(abs(np.linalg.det(w))) != 1):
        raise NotAGroup("a space group has at most 48 rotations, each of determinant ±1")
    matches = ((w[:, None] @ w)[:, :, None] == w).all(axis=(-2, -1))
    if not matches.any(axis=2).all():
        raise NotAGroup("the rotations are not closed under products")
    table = matches.argmax(axis=2)
    shifts[identity_of(table)] -= np.rint(shifts[identity_of(table)])
    carry = shifts[:, None] + shifts @ w.mT - shifts[table]
    if abs(carry - np.rint(carry)).max() > 1e-2:
        raise NotAGroup("the translations are not closed under products, modulo the lattice")
    carry = np.rint(carry).astype(np.intp)
    # The mean of τ_p + W_p τ_q − τ_pq = carry over q gives translations that satisfy it exactly.
    exact = carry.mean(axis=1) + (np.eye(3) - w) @ shifts.mean(axis=0)
    shifts = shifts if abs(exact - shifts).max() < 1e-14 else exact
    return Operations(frozen(w), frozen(shifts), frozen(table), frozen(carry))


@cache
def _symbols() -> list[str]:
    from moyopy import SpaceGroupType

    return [SpaceGroupType(number).hm_short.replace(" ", "") for number in range(1, 231)]


def standard_operations(which: int | str) -> tuple[str, Operations]:
    """The symbol and the operations of a space group in the International Tables' setting."""
    from moyopy import Setting, operations_from_number

    if isinstance(which, str):
        plain = [symbol.replace("_", "") for symbol in _symbols()]
        if (wanted := which.replace(" ", "").replace("_", "")) not in plain:
            raise AlgebraError(
                f"{which!r} is not a standard short symbol like 'Fd-3m' or 'P2_1/c'; "
                "give that, or the group's number as an integer"
            )
        number = plain.index(wanted) + 1
    elif (number := whole_number(which, "a space group's number", 1)) > 230:
        raise AlgebraError(f"space groups are numbered 1 to 230, not {number}")
    symbol = _symbols()[number - 1]
    conventional = operations_from_number(number, setting=Setting.standard())
    basis = np.array(_PRIMITIVE[symbol[0]]) / 6
    rotations = np.rint(np.linalg.inv(basis) @ conventional.rotations @ basis).astype(int)
    twelfths = np.rint(12 * np.array(conventional.translations) @ np.linalg.inv(basis).T) % 12
    first = np.sort(np.unique(rotations, axis=0, return_index=True)[1])
    return symbol, check_operations(rotations[first], twelfths[first] / 12)
