"""The dihedral, quaternion, octahedral, icosahedral and symmetric groups."""

from collections import defaultdict
from functools import cache
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from starg.errors import GroupTooLarge
from starg.groups._base import FiniteGroup, TableGroup, spanning_tree, table_from_steps
from starg.groups._checks import MAX_TABLE_ORDER, check_order, whole_number
from starg.groups._custom import close_under_products
from starg.groups._decompose import irreps_from_table
from starg.groups._irrep import Irrep, tabulated
from starg.groups._point import point_group

_MAX_DEGREE = 7

# A standard Young tableau, as the row that holds each of 0, 1, …, n − 1.
Tableau = tuple[int, ...]


def dihedral(n: int) -> FiniteGroup:
    """The 2n symmetries of the regular n-gon. Element k + n·f is rᵏ sᶠ.

    ``matrices`` (2n, 3, 3) are rotations: r by 2π/n about z, and s by π about x. The irreps are
    ``A1``, ``A2``, for even n ``B1`` and ``B2``, and the two-dimensional ``E1``, ``E2``, ….
    """
    n = whole_number(n, "the number of sides", 1)
    check_order(f"dihedral({n})", 2 * n, MAX_TABLE_ORDER)
    flip, turn = np.divmod(np.arange(2 * n), n)
    sign = 1 - 2 * flip
    table = (turn[:, None] + sign[:, None] * turn) % n + n * (flip[:, None] ^ flip)

    def plane(m: int) -> np.ndarray:
        angle = 2 * np.pi * (m * turn % n) / n
        cos, sin = np.cos(angle), np.sin(angle)
        return np.stack([cos, -sign * sin, sin, sign * cos], axis=-1).reshape(-1, 2, 2)

    signs = {"A1": sign * sign, "A2": sign}
    if n % 2 == 0:
        signs |= {"B1": (-1) ** turn, "B2": (-1) ** turn * sign}
    irreps = [tabulated(label, 1.0 * values[:, None, None])[0] for label, values in signs.items()]
    irreps += [tabulated(f"E{m}", plane(m))[0] for m in range(1, (n + 1) // 2)]
    matrices = np.zeros((2 * n, 3, 3))
    matrices[:, :2, :2], matrices[:, 2, 2] = plane(1), sign
    return TableGroup(f"dihedral({n})", table, tuple(irreps), matrices)


@cache
def quaternion() -> FiniteGroup:
    """Q8, with elements in the order 1, i, j, k, −1, −i, −j, −k.

    ``matrices`` (8, 2, 2) lie in SU(2) and are the quaternionic irrep ``E``. The other irreps are
    ``A``, and ``B1``, ``B2``, ``B3``, which are +1 on i, j, k in turn.
    """
    i, j = np.diag([1j, -1j]), np.array([[0, 1], [-1, 0]])
    units = np.array([np.eye(2), i, j, i @ j])
    matrices = np.concatenate([units, -units])
    table = np.einsum("aij,bjk,cik->abc", matrices, matrices, matrices.conj()).real.argmax(axis=2)
    axis = np.arange(8)[:, None, None] % 4
    irreps = tabulated("A", np.ones((8, 1, 1)))
    for kept in (1, 2, 3):
        irreps += tabulated(f"B{kept}", np.where((axis == 0) | (axis == kept), 1.0, -1.0))
    irreps += tabulated("E", matrices, "quaternionic")
    return TableGroup("quaternion()", table, tuple(irreps), matrices)


def octahedral() -> FiniteGroup:
    """O, the 24 rotations of the cube: the same object as ``point_group("432")``.

    The irreps are ``A1``, ``A2`` (the sign of the permutation of the four body diagonals), ``E``,
    ``T1`` (``matrices`` itself, of shape (24, 3, 3)) and ``T2``.
    """
    return point_group("432")


@cache
def icosahedral() -> FiniteGroup:
    """I, the 60 rotations of the icosahedron whose vertices are the cyclic shifts of (0, ±1, ±φ).

    The irreps are ``A``, ``T1`` (``matrices`` itself, of shape (60, 3, 3)), ``T2``, ``G``, ``H``.
    """
    phi = (1 + np.sqrt(5)) / 2
    fivefold = np.array([[phi - 1, -phi, 1], [phi, 1, phi - 1], [-1, phi - 1, phi]]) / 2
    matrices, table = close_under_products(np.array([fivefold, np.roll(np.eye(3), 1, axis=0)]))
    entries = np.array([0, phi - 1, 1, phi, 2]) / 2
    matrices = np.sign(matrices) * entries[abs(abs(matrices)[..., None] - entries).argmin(axis=-1)]
    found = {"T1": matrices}
    for irrep, _ in irreps_from_table(table):
        if not np.allclose(np.einsum("gii->g", irrep), np.einsum("gii->g", matrices)):
            found[{1: "A", 3: "T2", 4: "G", 5: "H"}[irrep.shape[-1]]] = irrep
    irreps = tuple(tabulated(label, found[label])[0] for label in ("A", "T1", "T2", "G", "H"))
    return TableGroup("icosahedral()", table, irreps, matrices)


def symmetric(n: int) -> FiniteGroup:
    """All permutations of ``n`` ≤ 7 things, in the order of ``itertools.permutations(range(n))``.

    The product is (ab)(i) = a(b(i)), and ``matrices`` (n!, n, n) send the basis vector i to a(i).
    Irreps are in Young's orthogonal form, labelled by partitions: ``"[3]"``, ``"[2,1]"``, ….
    """
    n = whole_number(n, "the number of things permuted", 1)
    if n > _MAX_DEGREE:
        raise GroupTooLarge(f"symmetric({n}) has order {n}!; the limit is symmetric({_MAX_DEGREE})")
    index = {element: i for i, element in enumerate(permutations(range(n)))}
    steps = np.empty((n - 1, len(index)), dtype=np.intp)
    for i in range(n - 1):
        swap = {i: i + 1, i + 1: i}
        steps[i] = [index[tuple(swap.get(x, x) for x in element)] for element in index]
    tree = spanning_tree(steps, 0)
    irreps: list[Irrep] = []
    for partition, tableaux in sorted(_tableaux(n).items(), reverse=True):
        swaps = [_adjacent_swap(tableaux, i) for i in range(n - 1)]
        matrices = np.empty((len(index), len(tableaux), len(tableaux)))
        matrices[0] = np.eye(len(tableaux))
        for element, step, parent in tree:
            matrices[element] = swaps[step] @ matrices[parent]
        irreps += tabulated(f"[{','.join(map(str, partition))}]", matrices)
    natural = np.eye(n)[list(index)].mT.copy()
    return TableGroup(f"symmetric({n})", table_from_steps(steps), tuple(irreps), natural)


def _tableaux(n: int) -> dict[tuple[int, ...], list[Tableau]]:
    """The standard tableaux of each partition of ``n``."""
    grown: list[Tableau] = [()]
    for _ in range(n):
        grown = [
            (*rows, row)
            for rows in grown
            for row in range(n)
            if row == 0 or rows.count(row) < rows.count(row - 1)
        ]
    by_partition = defaultdict(list)
    for rows in grown:
        by_partition[tuple(rows.count(row) for row in range(max(rows) + 1))].append(rows)
    return by_partition


def _adjacent_swap(tableaux: list[Tableau], i: int) -> NDArray[np.float64]:
    """Young's matrix for (i, i + 1): 1/r on the diagonal, with r the axial distance."""
    matrix = np.zeros((len(tableaux), len(tableaux)))
    for a, rows in enumerate(tableaux):
        first, second = (rows[:j].count(rows[j]) - rows[j] for j in (i, i + 1))
        matrix[a, a] = 1 / (second - first)
        if abs(second - first) > 1:
            swapped = (*rows[:i], rows[i + 1], rows[i], *rows[i + 2 :])
            matrix[a, tableaux.index(swapped)] = np.sqrt(1 - matrix[a, a] ** 2)
    return matrix
