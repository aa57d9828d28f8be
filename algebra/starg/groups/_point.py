"""The 32 crystallographic point groups as exact Cartesian matrices."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from starg.errors import AlgebraError
from starg.groups._base import FiniteGroup, TableGroup
from starg.groups._mulliken import exact, mulliken_irreps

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
    "1": "", "-1": "-1",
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
    found = [np.eye(3)]
    seen = {int(_code(found[0]))}
    for element in found:
        for generator in generators:
            product = element @ generator
            if (code := int(_code(product))) not in seen:
                seen.add(code)
                found.append(product)
    matrices = exact(np.array(found))
    codes = _code(matrices)
    by_code = np.argsort(codes)
    table = by_code[np.searchsorted(codes[by_code], _code(matrices[:, None] @ matrices))]
    return TableGroup(f"point_group({symbol!r})", table, mulliken_irreps(matrices), matrices)


_DIGITS = 9.0 ** np.arange(9)


def _code(matrices: NDArray[Any]) -> NDArray[Any]:
    """One integer a matrix: four times an entry rounds to a different digit for each value."""
    return np.asarray(np.rint(4 * matrices).reshape(*matrices.shape[:-2], 9) @ _DIGITS)
