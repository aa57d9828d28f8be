"""Moments that lower the group. No kind of tensor here changes under time reversal."""

import numpy as np
import pytest

import starg
from crystal import samples as s
from crystal.samples import assert_close, codes

BCC = s.cell(2.87 * np.eye(3), ["Fe", "Fe"], [[0, 0, 0], [0.5, 0.5, 0.5]])
FACES = np.array([[0, 0, 0], [0.5, 0.5, 0], [0.5, 0, 0.5], [0, 0.5, 0.5]])
FCC = s.cell(3.6 * np.eye(3), ["Mn"] * 4, FACES)
NIO = s.cell(
    4.17 * np.array([[1, 0.5, 0.5], [0.5, 1, 0.5], [0.5, 0.5, 1]]),
    ["Ni", "Ni", "O", "O"],
    [[0] * 3, [0.5] * 3, [0.25] * 3, [0.75] * 3],
)
RUTILE = s.cell(
    np.diag([4.87, 4.87, 3.31]),
    ["Mn"] * 2 + ["F"] * 4,
    [[0, 0, 0], [0.5] * 3, [0.3, 0.3, 0], [0.7, 0.7, 0], [0.8, 0.2, 0.5], [0.2, 0.8, 0.5]],
)
TETRAHEDRAL = [[1, 1, 1], [-1, -1, 1], [-1, 1, -1], [1, -1, -1]]

ORDERS = {
    "collinear ferromagnet": (BCC, [2.2, 2.2], "m-3m"),
    "collinear caesium-chloride order": (BCC, [1, -1], "m-3m"),
    "ferrimagnet": (BCC, [2, -1], "m-3m"),
    "ferromagnet along 001": (BCC, [[0, 0, 2.2]] * 2, "4/mmm"),
    "ferromagnet along 111": (BCC, [[1, 1, 1]] * 2, "-3m"),
    "ferromagnet along 110": (BCC, [[1, 1, 0]] * 2, "mmm"),
    "ferromagnet along no axis": (BCC, [[0.5, 1, 2]] * 2, "-1"),
    "fcc type I": (FCC, [2, 2, -2, -2], "4/mmm"),
    "fcc triple-q": (FCC, TETRAHEDRAL, "m-3m"),
    "nickel oxide": (NIO, [1.7, -1.7, 0, 0], "-3m"),
    "manganese fluoride": (RUTILE, [[0, 0, 5], [0, 0, -5]] + [[0, 0, 0]] * 4, "4/mmm"),
}


def magnet(name):
    structure, moments, symbol = ORDERS[name]
    return {**structure, "magmoms": moments}, symbol


@pytest.mark.parametrize("name", ORDERS)
def test_known_orders_give_their_group_in_any_cell_and_orientation(name):
    structure, symbol = magnet(name)
    result = starg.enforce(structure, s.noisy(0), magnetic=True)
    assert (result.symmetry.point_group, codes(result)) == (symbol, [])
    assert starg.verify(structure, s.noisy(0), result)

    turn = s.rotation(1)
    other = s.turned_cell(s.supercell(structure, [[0, 1, 0], [2, 1, 0], [0, 0, 1]]), turn)
    if np.ndim(other["magmoms"]) == 2:
        other["magmoms"] = other["magmoms"] @ turn.T
    tensor = s.turned(s.noisy(0), turn)
    moved = starg.enforce(other, tensor, magnetic=True)
    assert_close(moved.tensor, s.turned(result.tensor, turn))
    assert starg.verify(other, tensor, moved)


@pytest.mark.parametrize("symprec", [0.01, 0.1])
@pytest.mark.parametrize("name", ORDERS)
def test_noise_within_tolerance_does_not_lower_the_group(name, symprec):
    structure, symbol = magnet(name)
    for seed in range(3):
        rng = np.random.default_rng(seed)
        shaken = s.rattled(structure, symprec / 8, rng) | {"lattice": structure["lattice"]}
        shaken["magmoms"] = shaken["magmoms"] + rng.normal(0, 2e-3, np.shape(shaken["magmoms"]))
        result = starg.enforce(shaken, s.noisy(0), magnetic=True, symprec=symprec)
        assert result.symmetry.point_group == symbol
        assert starg.verify(shaken, s.noisy(0), result)


@pytest.mark.parametrize("number", s.POINT_GROUPS.values())
def test_equal_collinear_moments_change_nothing(number):
    structure, group = s.generated(number)
    structure = {**structure, "magmoms": [2.0] * len(structure["species"])}
    tensor = s.noisy(0, "piezoelectric")
    result = starg.enforce(structure, tensor, kind="piezoelectric", magnetic=True)
    assert result.symmetry.space_group_number == number
    np.testing.assert_allclose(result.tensor, s.averaged(tensor, group), atol=1e-11)


def test_the_unique_axis_is_the_ordering_vector():
    result = starg.enforce(magnet("fcc type I")[0], s.noisy(0), magnetic=True)
    assert_close(result.tensor, s.averaged(s.noisy(0), s.generated(123)[1]))


def test_ignored_moments_are_reported_and_the_two_answers_are_cached_apart():
    structure = magnet("nickel oxide")[0]
    plain = starg.enforce(structure, s.noisy(0))
    fix = s.warning(plain, "magnetic_moments_ignored").fix
    assert plain.symmetry.point_group == "m-3m"
    assert starg.enforce(structure, s.noisy(0), **fix).symmetry.point_group == "-3m"
    assert starg.enforce(structure, s.noisy(0)) == plain
    assert not starg.verify(structure, s.noisy(0), plain, magnetic=True)
