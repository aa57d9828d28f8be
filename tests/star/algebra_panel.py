"""The groups that every law is checked on, and reference arithmetic that uses no transform."""

from functools import cache

import numpy as np

from starg import groups as g
from starg.star import StarG


def _relabelled(group):
    """The same group from a shuffled table, so that the identity is not element 0."""
    new = np.random.default_rng(1).permutation(group.order)
    old = np.argsort(new)
    return g.from_table(new[group.table[np.ix_(old, old)]])


def _binary_tetrahedral():
    return g.from_generators(
        [np.diag([1j, -1j]), np.array([[1 + 1j, 1 + 1j], [-1 + 1j, 1 - 1j]]) / 2]
    )


FINITE = {
    "Z1": lambda: g.cyclic(1),
    "Z2": lambda: g.cyclic(2),
    "Z3": lambda: g.cyclic(3),
    "Z8": lambda: g.cyclic(8),
    "D5": lambda: g.dihedral(5),
    "D6": lambda: g.dihedral(6),
    "S4": lambda: g.symmetric(4),
    "Q8": g.quaternion,
    "O": g.octahedral,
    "I": g.icosahedral,
    "m-3": lambda: g.point_group("m-3"),
    "2T": _binary_tetrahedral,
    "Z3xZ4": lambda: g.direct_product(g.cyclic(3), g.cyclic(4)),
    "S3xD2": lambda: g.direct_product(g.symmetric(3), g.dihedral(2)),
    "Z3xQ8": lambda: g.direct_product(g.cyclic(3), g.quaternion()),
    "Q8xQ8": lambda: g.direct_product(g.quaternion(), g.quaternion()),
    "Q8xS3": lambda: g.direct_product(g.quaternion(), g.symmetric(3)),
    "shuffled": lambda: _relabelled(g.direct_product(g.quaternion(), g.symmetric(3))),
    "shuffledxZ2": lambda: g.direct_product(_relabelled(g.point_group("23")), g.cyclic(2)),
    "P2_12_12_1": lambda: g.space_group(19, cells=2),
    "P3_1": lambda: g.space_group(144, cells=3),
    "Cc": lambda: g.space_group(9, cells=3),
}
COMPACT = {"SO3": lambda: g.so3(2), "SU2": lambda: g.su2(1.5)}
PANEL = FINITE | COMPACT


@cache
def algebra(name):
    return StarG(PANEL[name]())


def random(alg, *shape, field="real", seed=0):
    """A tensor of norm about 1, so that absolute and relative errors agree."""
    rng = np.random.default_rng([seed, *shape])
    parts = rng.normal(size=(2, *shape, alg.group.size))
    tensor = parts[0] + 1j * parts[1] if field == "complex" else parts[0]
    return tensor / np.linalg.norm(tensor)


@cache
def _left_multiplications(group):
    """L[a] is the matrix of convolution from the left by the a-th basis tube."""
    if isinstance(group, g.FiniteGroup):
        return np.eye(group.order)[group.table].transpose(0, 2, 1)
    nodes, weights = group.quadrature()
    weighted = group.basis(nodes) * weights[:, None]
    products = group.basis(nodes[:, None] @ nodes[None, :])
    return np.einsum("xa,yb,xyc->acb", weighted, weighted, products, optimize=True)


def dense(alg, a):
    """The matrix of X → A ⋆ X, from the group's table or from integration over the group."""
    rows, columns, size = a.shape
    cells = np.tensordot(a, _left_multiplications(alg.group), axes=1)
    return cells.transpose(0, 2, 1, 3).reshape(rows * size, columns * size)


def convolve(alg, a, *others):
    for b in others:
        columns = dense(alg, a) @ b.transpose(0, 2, 1).reshape(-1, b.shape[1])
        a = columns.reshape(a.shape[0], -1, b.shape[1]).transpose(0, 2, 1)
    return a


def close(actual, expected, tolerance=1e-12):
    """Equal in shape, and in value to ``tolerance`` of the expected norm or of 1."""
    assert np.shape(actual) == np.shape(expected)
    error = np.linalg.norm(np.ravel(np.subtract(actual, expected)))
    assert error <= tolerance * max(1, np.linalg.norm(np.ravel(expected)))
