"""A call that cannot be carried out gets an error that names the cause."""

import numpy as np
import pytest

from star.algebra_panel import PANEL, algebra, random
from starg.errors import AlgebraError, ShapeMismatch, SingularTensor
from starg.groups import octahedral, so3, space_group
from starg.star import StarG, isotypic_projectors, selection_projector

Q8, Z3, CUBE = algebra("Q8"), algebra("Z3"), octahedral()
TALL, SQUARE = random(Q8, 3, 2), random(Q8, 2, 2)
SCREW = space_group("P2_1/c")
SCALAR = np.ones((4, 1, 1))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Q8.matmul(TALL, TALL), "3×2 tubes by 3×2"),
        (lambda: Q8.norm(np.ones((2, 2, 7))), r"\(\.\.\., l, m, 8\), not \(2, 2, 7\)"),
        (lambda: Q8.svd(np.ones((2, 8))), r"not \(2, 8\)"),
        (lambda: Q8.svd(1.0), r"not \(\)"),
        (lambda: Q8.svd(np.ones((0, 2, 8))), "empty"),
        (lambda: algebra("Z3xZ4").qr(np.ones((2, 2, 4, 3))), r"or \(\.\.\., l, m, 3, 4\)"),
        (lambda: Q8.matmul(random(Q8, 2, 2, 2), random(Q8, 3, 2, 2)), "do not broadcast"),
        (lambda: Q8.lstsq(TALL, SQUARE), "3 rows"),
        (lambda: Q8.inv(TALL), "square"),
        (lambda: Q8.eigh(TALL), "square"),
        (lambda: Q8.translate(TALL, [1, 2]), "one element"),
        (lambda: Q8.inverse_fourier({"A": np.eye(2)}), "missing or unknown"),
        (lambda: Q8.inverse_fourier(Q8.fourier(TALL) | {"E": np.eye(2)}), r"'E'.*\(6, 4\)"),
        (lambda: isotypic_projectors(CUBE, CUBE.matrices[1:]), "24, d, d"),
        (lambda: isotypic_projectors(CUBE, np.ones((24, 0, 0))), "24, d, d"),
    ],
)
def test_mismatched_shapes_are_named(call, cause):
    with pytest.raises(ShapeMismatch, match=cause):
        call()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: StarG("432"), "needs a group"),
        (lambda: Q8.svd(np.nan * TALL), "NaN or infinity"),
        (lambda: Q8.svd(TALL.astype("float16")), "precision"),
        (lambda: Q8.norm([[["a"] * 8]]), "numbers"),
        (lambda: Q8.eigh(SQUARE), "transpose"),
        (lambda: Q8.funm(Q8.identity(2), lambda x: np.inf * x), "not finite"),
        (lambda: Q8.truncate(TALL, -1), "at least 0"),
        (lambda: Q8.truncate(TALL, {"T": 1}), "the labels are 'A'"),
        (lambda: Q8.truncate(TALL, {"E": 1}), "even rank"),
        (lambda: Z3.truncate(random(Z3, 2, 2), {"1": 1}), "'±1'"),
        (lambda: Z3.truncate(random(Z3, 2, 2), {"±1": 1, "2": 1}), "twice"),
        (lambda: Q8.lstsq(TALL, TALL, rtol=-1), "rtol"),
        (lambda: Q8.lstsq(TALL, TALL, rtol="small"), "rtol"),
        (lambda: Q8.funm(Q8.identity(2), "sqrt"), "needs a function"),
        (lambda: Q8.expm(1e3 * Q8.identity(2)), "overflows"),
        (lambda: Q8.svd(np.ma.masked_less(TALL, 0)), "masked"),
        (lambda: Z3.project(random(Z3, 2, 2), [0]), "strings, not 0"),
        (lambda: selection_projector(SCREW.little_group([0] * 3), SCALAR, 1), "strings"),
        (lambda: Q8.equivariance_error(lambda x: {}, TALL), "nothing was checked"),
        (lambda: Q8.translate(TALL, 8), "0 to 7"),
        (lambda: Q8.translate(TALL, 1, side="up"), "side"),
        (lambda: Q8.equivariance_error(abs, TALL, elements=[]), "nothing was checked"),
        (lambda: Q8.inverse_fourier(Q8.fourier(1j * TALL)), "real=False"),
        (lambda: isotypic_projectors(so3(1), CUBE.matrices), "finite group"),
        (lambda: isotypic_projectors(CUBE, CUBE.matrices.mT), "not a representation"),
        (lambda: isotypic_projectors(CUBE, 0 * CUBE.matrices), "identity"),
        (lambda: selection_projector(SCREW, SCALAR), "little_group"),
        (lambda: selection_projector(SCREW.little_group([0] * 3), SCALAR, "A"), "labels are"),
        (lambda: selection_projector(SCREW.little_group([0, 0.5, 0]), SCALAR), "not a repr"),
        (lambda: SCREW.little_group([0, 0.5, 0]).bloch(SCALAR), "give the sites"),
        (lambda: SCREW.little_group([0] * 3).bloch(SCALAR, [[0, 0, 0]]), "whole orbits"),
    ],
)
def test_other_bad_arguments_are_named(call, cause):
    with pytest.raises(AlgebraError, match=cause):
        call()


def test_where_bands_stick_the_allowed_channels_must_be_named():
    little = SCREW.little_group([0, 0.5, 0])
    with pytest.raises(AlgebraError, match="no channel is fully symmetric"):
        selection_projector(little, little.bloch(SCALAR, [[0, 0, 0], [0, 0.5, 0.5]]))


@pytest.mark.parametrize("name", PANEL)
def test_a_block_that_is_only_round_off_counts_as_singular(name):
    alg = algebra(name)
    a, irrep = random(alg, 2, 2), list(alg.group.irreps.values())[-1]
    with pytest.raises(SingularTensor) as raised:
        alg.inv(np.stack([a, a - alg.project(a, irrep.real_label)]))
    assert any(repr(label) in str(raised.value) for label in (irrep.label, irrep.conjugate))
