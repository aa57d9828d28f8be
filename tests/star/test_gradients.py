"""Gradients where a block's values repeat, against finite differences."""

import numpy as np
import pytest

from star.algebra_panel import close, random
from starg import StarG, groups

torch = pytest.importorskip("torch")

GROUPS = [groups.cyclic(3), groups.symmetric(3), groups.quaternion(), groups.su2(1)]
every_group = pytest.mark.parametrize("group", GROUPS, ids=repr)


def diagonal(alg, values, rows=None):
    """Multiples of the identity down the diagonal, so that each value repeats in every block."""
    return np.eye(rows or len(values), len(values))[..., None] * np.outer(
        values, alg.identity(1)[0, 0]
    )


def check(job, *points):
    inputs = [torch.tensor(point, requires_grad=True) for point in points]
    close(job(*inputs).detach().numpy(), job(*map(torch.tensor, points)).numpy())
    assert torch.autograd.gradcheck(job, inputs, fast_mode=True, atol=1e-7, rtol=1e-5)


@pytest.mark.slow
@every_group
@pytest.mark.parametrize("field", [float, complex])
def test_at_the_identity_and_other_repeated_values(group, field):
    alg = StarG(group)
    turn, b = alg.qr(random(alg, 3, 3)).Q, random(alg, 3, 2).astype(field)
    repeated = diagonal(alg, [2, 2, 1]).astype(field)
    turned = alg.matmul(alg.matmul(turn, repeated), alg.transpose(turn))
    for a in (alg.identity(3).astype(field), np.stack([repeated, turned, turned + 1e-11 * turn])):
        check(alg.lstsq, a, b)
        check(lambda x: alg.funm(x + alg.transpose(x), torch.log), a)
        check(lambda x: alg.funm(x + alg.transpose(x), lambda t: torch.exp(1j * t)), a)
        check(lambda x: alg.truncate(x, 3), a)
    check(lambda x: alg.truncate(x, 2), np.stack([repeated, turned, random(alg, 3, 3)]))


@every_group
def test_with_values_of_zero_and_rectangular_blocks(group):
    alg = StarG(group)
    tall = diagonal(alg, [1, 1], rows=3)
    check(alg.lstsq, tall, random(alg, 3, 1))
    check(alg.lstsq, alg.transpose(tall), random(alg, 2, 1))
    check(lambda a, b: alg.lstsq(a, b, rtol=0.3), diagonal(alg, [1, 1, 0.1]), random(alg, 3, 1))
    check(lambda x: alg.truncate(x, 1), diagonal(alg, [1, 0, 0], rows=4))
    check(lambda x: alg.truncate(x, 2), 0 * tall)
    check(lambda x: alg.funm(x + alg.transpose(x), torch.exp), diagonal(alg, [0, 0]))


def test_a_parameter_of_the_function_keeps_its_gradient():
    alg = StarG(groups.symmetric(3))
    check(
        lambda x, t: alg.funm(x + alg.transpose(x), lambda v: torch.exp(t * v)),
        alg.identity(2),
        np.array(0.3),
    )


def test_a_root_at_zero_keeps_its_value():
    alg = StarG(groups.symmetric(3))
    root = alg.funm(torch.tensor(diagonal(alg, [4, 0, 0]), requires_grad=True), torch.sqrt)
    close(root.detach().numpy(), diagonal(alg, [2, 0, 0]))


def test_a_quaternionic_block_with_a_zero_pivot_and_no_tie():
    alg = StarG(groups.quaternion())
    holed = random(alg, 3, 3)
    holed[0, :2] = holed[1, 0] = 0
    for a in (holed, diagonal(alg, [3, 2, 1])):
        check(alg.lstsq, a, random(alg, 3, 1))
        check(lambda x: alg.truncate(x, 1), a)
        check(lambda x: alg.funm(x + alg.transpose(x), torch.sin), a)


def test_a_step_function_gives_a_differentiable_projector():
    alg = StarG(groups.symmetric(3))
    check(lambda x: alg.funm(x + alg.transpose(x), lambda t: t > 0), diagonal(alg, [1, 1, -1]))


@pytest.mark.parametrize("group", GROUPS[1:3], ids=repr)  # PyTorch has none of a complex SVD
def test_a_second_derivative_is_right_or_nan(group):
    alg = StarG(group)
    b = torch.tensor(random(alg, 2, 1))
    generic = torch.tensor(random(alg, 2, 2), requires_grad=True)
    assert torch.autograd.gradgradcheck(lambda x: alg.lstsq(x, b), generic, fast_mode=True)
    unit = torch.tensor(alg.identity(2))
    _, second = torch.autograd.functional.vhp(lambda x: alg.lstsq(x, b).sum(), unit, unit)
    assert second.isnan().any()
