"""Any finite group, from its table or from matrices that generate it."""

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from starg.errors import GroupTooLarge, NotAGroup, ShapeMismatch
from starg.groups._base import FiniteGroup, TableGroup, generators_of, identity_of, table_from_steps
from starg.groups._checks import MAX_UNSTRUCTURED_ORDER, Indices, check_order, numbers
from starg.groups._decompose import irreps_from_table
from starg.groups._irrep import Irrep, tabulated

_TOLERANCE = 1e-7


def from_table(table: ArrayLike) -> FiniteGroup:
    """The group whose (order, order) ``table[a, b]`` is the index of ab, up to order 2,048.

    The axioms are checked, the numbering is kept, and the irreps are found numerically. ``"3.2"``
    labels the second irrep of dimension 3; a complex pair is ``"3.2+"`` and ``"3.2-"``.
    """
    checked = check_table(table)
    return TableGroup(f"<group of order {len(checked)}>", checked, _irreps(checked))


def from_generators(generators: ArrayLike) -> FiniteGroup:
    """The group that these (n, d, d) real or complex matrices generate, up to order 2,048.

    They need not be orthogonal, but must be right to about nine digits. ``matrices``
    (order, d, d) lists the elements, identity first. Irreps are labelled as by `from_table`.
    """
    given = numbers(generators, "generators")
    if given.ndim != 3 or given.shape[1] != given.shape[2] or not given.size:
        raise ShapeMismatch(f"generators must have shape (n, d, d), not {given.shape}")
    matrices, table = close_under_products(given)
    table = check_table(table)
    return TableGroup(f"<group of order {len(table)}>", table, _irreps(table), matrices)


def _irreps(table: Indices) -> tuple[Irrep, ...]:
    irreps: list[Irrep] = []
    counts: Counter[int] = Counter()
    for matrices, kind in irreps_from_table(table):
        dim = matrices.shape[-1]
        counts[dim] += 1
        irreps += tabulated(f"{dim}.{counts[dim]}", matrices, kind, pair=("{}+", "{}-"))
    return tuple(irreps)


def check_table(given: ArrayLike) -> Indices:
    """A copy of the table, or the first axiom that it breaks."""
    try:
        table = np.asarray(given)
    except ValueError:
        raise NotAGroup("the rows of the table differ in length") from None
    if table.ndim != 2 or table.shape[0] != table.shape[1] or not table.size:
        raise NotAGroup(f"a table must be square and not empty, but its shape is {table.shape}")
    check_order("the table", len(table), MAX_UNSTRUCTURED_ORDER)
    elements = np.arange(len(table))
    if table.dtype.kind not in "iuf" or not np.isin(table, elements).all():
        raise NotAGroup(f"not closed: entries must be the integers 0 to {len(table) - 1}")
    table = table.astype(np.intp)
    for name, lines in (("row", table), ("column", table.T)):
        if len(bad := np.flatnonzero((np.sort(lines, axis=1) != elements).any(axis=1))):
            raise NotAGroup(f"{name} {bad[0]} repeats an entry, so {bad[0]} has no inverse")
    identity = identity_of(table)
    if (table[identity] != elements).any() or (table[:, identity] != elements).any():
        raise NotAGroup("no element is an identity on both sides")
    for b in generators_of(table):  # Light's test: it is enough to try generators in the middle.
        if len(triples := np.argwhere(table[table[:, b]] != table[:, table[b]])):
            a, c = triples[0]
            raise NotAGroup(f"not associative: ({a}·{b})·{c} differs from {a}·({b}·{c})")
    return table


def close_under_products(generators: NDArray[Any]) -> tuple[NDArray[Any], Indices]:
    """All products (order, d, d) of the generators, and their table."""
    for i, moduli in enumerate(abs(np.linalg.eigvals(generators))):
        worst = moduli[np.argmax(abs(moduli - 1))]
        if abs(worst - 1) > 1e-6:
            raise NotAGroup(
                f"no power of generator {i} is the identity: it has an eigenvalue of modulus "
                f"{worst:.8g}. If its entries were rounded, give them in full precision"
            )
    dim = generators.shape[-1]
    # Matrices are compared by a few fixed projections, so that the search does not grow with d.
    probes = np.random.default_rng(0).normal(size=(dim * dim, 4)) / dim
    found = [np.eye(dim, dtype=generators.dtype)]
    marks = np.empty((MAX_UNSTRUCTURED_ORDER, 4), dtype=generators.dtype)
    marks[0] = found[0].ravel() @ probes
    steps: list[int] = []
    for element in found:
        for product in generators @ element:
            mark = product.ravel() @ probes
            distances = abs(marks[: len(found)] - mark).max(axis=1)
            if distances.min() < _TOLERANCE:
                steps.append(int(distances.argmin()))
                continue
            if len(found) == MAX_UNSTRUCTURED_ORDER or abs(product).max() > 1e6:
                raise GroupTooLarge(
                    f"the generators give more than {MAX_UNSTRUCTURED_ORDER} elements: "
                    "their group is too large or infinite, or their entries were rounded"
                )
            steps.append(len(found))
            marks[len(found)] = mark
            found.append(product)
    return np.array(found), table_from_steps(np.reshape(steps, (len(found), -1)).T)
