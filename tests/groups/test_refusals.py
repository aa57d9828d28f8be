"""What is no group, or too large a one, gets an error that names the cause."""

import numpy as np
import pytest

from starg import groups as g
from starg.errors import AlgebraError, GroupTooLarge, NotAGroup, ShapeMismatch

LOOP = [[0, 1, 2, 3, 4], [1, 0, 3, 4, 2], [2, 4, 0, 1, 3], [3, 2, 4, 0, 1], [4, 3, 1, 2, 0]]
UNIT, TWOFOLD, ORIGIN = np.eye(3), np.diag([-1, -1, 1]), np.zeros(3)
FOURFOLD = [[0, -1, 0], [1, 0, 0], [0, 0, 1]]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ([], "square"),
        ([[0, 1]], "square"),
        ([[0, 1], [1]], "differ in length"),
        ([[1, 2], [2, 1]], "not closed"),
        ([[0, 0.5], [1, np.nan]], "not closed"),
        ([["e"]], "not closed"),
        ([[0, 1], [1, 1]], "row 1 repeats"),
        ([[0, 1], [0, 1]], "column 0 repeats"),
        ([[0, 2, 1], [1, 0, 2], [2, 1, 0]], "identity"),
        (LOOP, "not associative"),
    ],
)
def test_a_table_that_is_no_group_names_the_broken_axiom(table, cause):
    with pytest.raises(NotAGroup, match=cause):
        g.from_table(table)


@pytest.mark.parametrize(
    "build",
    [
        lambda: g.symmetric(8),
        lambda: g.symmetric(10**9),
        lambda: g.cyclic(10**12),
        lambda: g.cyclic(10**5).table,
        lambda: g.dihedral(10**5),
        lambda: g.direct_product(*[g.octahedral()] * 5),
        lambda: g.direct_product(g.space_group(227, cells=5), g.cyclic(2)),
        lambda: g.space_group(227, cells=100),
        lambda: g.so3(10**400),
        lambda: g.su2(1e6),
        lambda: g.so3(100).basis(np.tile(UNIT, (1000, 1, 1))),
        lambda: g.from_table(np.broadcast_to(0, (3000, 3000))),
        lambda: g.from_generators([[[1, 1], [0, 1]]]),
    ],
)
def test_a_group_too_large_is_refused_with_the_limit(build):
    with pytest.raises(GroupTooLarge, match=r"limit|stop at|more than"):
        build()


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: g.cyclic(0), AlgebraError, "at least 1"),
        (lambda: g.dihedral(2.5), AlgebraError, "integer"),
        (lambda: g.point_group("Oh"), AlgebraError, "m-3m"),
        (lambda: g.cyclic(3).matrices, AlgebraError, "not defined by matrices"),
        (lambda: g.cyclic(3).multiply(1, 3), AlgebraError, "0 to 2"),
        (lambda: g.octahedral().irreps["E"](-1), AlgebraError, "0 to 23"),
        (lambda: g.direct_product(g.so3(1)), AlgebraError, "finite groups"),
        (lambda: g.from_generators(UNIT), ShapeMismatch, r"\(n, d, d\)"),
        (lambda: g.from_generators([[[np.inf]]]), AlgebraError, "finite"),
        (lambda: g.from_generators([[[1, 0], [0, 0]]]), NotAGroup, "modulus 0"),
        (lambda: g.from_generators([[[0.5, -0.866], [0.866, 0.5]]]), NotAGroup, "rounded"),
        (lambda: g.cyclic(3).multiply([0, 1], [0, 1, 2]), ShapeMismatch, "do not broadcast"),
        (lambda: g.so3(1).element([0, 1], [0, 1, 2], 0), ShapeMismatch, "do not broadcast"),
        (lambda: g.space_group(1).little_group("110"), AlgebraError, "three fractions"),
        (lambda: g.su2("1/3"), AlgebraError, "1/2"),
        (lambda: g.su2(0.3), AlgebraError, "1/2"),
        (lambda: g.su2(np.nan), AlgebraError, "1/2"),
        (lambda: g.wigner(0.5, UNIT), AlgebraError, "up to sign"),
        (lambda: g.wigner(1, -UNIT), AlgebraError, "determinant 1"),
        (lambda: g.su2(1).basis(UNIT), ShapeMismatch, "2, 2"),
        (lambda: g.space_group(231), AlgebraError, "1 to 230"),
        (lambda: g.space_group("Fd3m"), AlgebraError, "symbol"),
        (lambda: g.space_group(1, cells=0), AlgebraError, "cells"),
        (lambda: g.space_group(1).little_group([0.33333, 0, 0]), AlgebraError, "fraction"),
        (lambda: g.space_group(1).little_group("X"), AlgebraError, "three fractions"),
        (lambda: g.space_group(1).little_group([0, 0]), ShapeMismatch, "three"),
        (lambda: g.from_operations(UNIT, ORIGIN), ShapeMismatch, "shapes"),
        (lambda: g.from_operations(1, 1), ShapeMismatch, "shapes"),
        (lambda: g.from_operations([UNIT] * 2, [ORIGIN, ORIGIN + 0.5]), AlgebraError, "primitive"),
        (lambda: g.from_operations([UNIT, FOURFOLD], [ORIGIN] * 2), NotAGroup, "rotations"),
        (lambda: g.from_operations([UNIT, TWOFOLD], [ORIGIN, [0, 0, 0.3]]), NotAGroup, "lattice"),
    ],
)
def test_bad_arguments_name_their_cause(call, error, cause):
    with pytest.raises(error, match=cause):
        call()
