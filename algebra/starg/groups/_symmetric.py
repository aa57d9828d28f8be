"""Symmetric groups, with irreps in Young's orthogonal form."""

from collections import defaultdict
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from starg.errors import GroupTooLarge
from starg.groups._base import FiniteGroup, TableGroup, spanning_tree, table_from_steps
from starg.groups._checks import whole_number
from starg.groups._irrep import Irrep, tabulated

_MAX_DEGREE = 7

# A standard Young tableau, as the row that holds each of 0, 1, …, n − 1.
Tableau = tuple[int, ...]


def symmetric(n: int) -> FiniteGroup:
    """All permutations of ``n`` ≤ 7 things, in the order of ``itertools.permutations(range(n))``.

    The product is (ab)(i) = a(b(i)), and ``matrices`` (n!, n, n) send the basis vector i to a(i).
    Irreps are real, and labelled by partitions: ``"[3]"``, ``"[2,1]"``, ``"[1,1,1]"``.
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
