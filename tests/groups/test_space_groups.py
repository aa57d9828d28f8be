"""Space groups against their affine maps, spglib, and irreps found from the table."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest
import spglib
import spgrep

from starg.groups import from_operations, from_table, space_group


def _lattice(group):
    """Rows of a lattice whose metric the rotations keep."""
    seed = np.array([[5, 0.3, 0.7], [0.3, 6, 0.2], [0.7, 0.2, 7]])
    return np.linalg.cholesky((group.rotations.mT @ seed @ group.rotations).mean(axis=0))


@pytest.mark.filterwarnings("ignore:Set OLD_ERROR_HANDLING")
def test_spglib_names_every_group_by_its_number():
    for number in range(1, 231):
        group = space_group(number)
        found = spglib.get_spacegroup_type_from_symmetry(
            group.rotations, group.translations, _lattice(group)
        )
        assert found.number == number


def test_symbols_name_groups_with_or_without_spaces():
    assert repr(space_group("F d -3 m", cells=2)) == repr(space_group(227, cells=2))
    assert repr(space_group("P21/c")) == repr(space_group(14)) == "space_group('P2_1/c', cells=1)"


@pytest.mark.parametrize("number", [4, 43, 88, 167, 178, 198, 227, 230])
def test_elements_multiply_as_affine_maps_of_the_torus(number):
    group, rng = space_group(number, cells=5), np.random.default_rng(0)

    def act(elements, x):
        *cell, p = np.unravel_index(elements, group.shape)
        return (
            np.einsum("nij,nj->ni", group.rotations[p], x)
            + group.translations[p]
            + np.transpose(cell)
        )

    (a, b), x = rng.integers(group.order, size=(2, 200)), rng.random((200, 3))
    turns = (act(a, act(b, x)) - act(group.multiply(a, b), x)) / 5
    assert abs(turns - np.rint(turns)).max() < 1e-13
    assert not group.multiply(a, group.inverse(a)).any()


@pytest.mark.parametrize(("number", "cells"), [(19, 2), (76, 3), (161, 3), (198, 2), (227, 2)])
def test_characters_equal_those_found_from_the_table(number, cells):
    group = space_group(number, cells=cells)
    ours, theirs = (
        np.array([irrep.character(range(group.order)) for irrep in source.irreps.values()])
        for source in (group, from_table(group.table))
    )
    distances = abs(ours[:, None] - theirs).max(axis=2)
    assert len(ours) == len(theirs) == len(set(distances.argmin(axis=1)))
    assert distances.min(axis=1).max() < 1e-12


def test_diamond_has_four_two_dimensional_irreps_at_x_where_rock_salt_has_ten():
    x = ("1/2", 0, "1/2")
    diamond, rock_salt = (space_group(symbol).little_group(x) for symbol in ("Fd-3m", "Fm-3m"))
    assert diamond.order == rock_salt.order == 16
    assert [irrep.shape for irrep in diamond.irreps.values()] == [(16, 2, 2)] * 4
    assert [irrep.shape[1] for irrep in rock_salt.irreps.values()] == [1] * 8 + [2] * 2
    irreps = space_group("Fd-3m", cells=2).irreps
    assert [irreps[label].dim for label in diamond.irreps] == [6] * 4


@pytest.mark.parametrize(
    ("number", "k"),
    [
        (227, "1/2 0 1/2"),
        (227, "1/2 1/4 3/4"),
        (194, "1/3 1/3 1/2"),
        (152, "-1/3 -1/3 1/2"),
        (198, "1/2 1/2 1/2"),
        (230, "1/4 1/4 1/4"),
        (92, "0 0 -2/7"),
    ],
)
def test_little_group_characters_equal_those_of_spgreps_own_route(number, k):
    group = space_group(number)
    little = group.little_group(k.split())
    irreps, members = spgrep.get_spacegroup_irreps_from_primitive_symmetry(
        group.rotations.copy(), group.translations.copy(), np.array(little.k, dtype=float)
    )
    assert np.array_equal(members, little.operations)
    ours, theirs = (
        np.array([np.einsum("qii->q", x) for x in source])
        for source in (little.irreps.values(), irreps)
    )
    distances = abs(ours[:, None] - theirs).max(axis=2)
    assert len(ours) == len(theirs) == len(set(distances.argmin(axis=1)))
    assert distances.min(axis=1).max() < 1e-12


@pytest.mark.parametrize(("number", "cells"), [(9, 3), (92, 4), (144, 3), (198, 4), (220, 2)])
def test_a_little_group_irrep_occurs_once_in_the_irrep_that_bears_its_label(number, cells):
    group = space_group(number, cells=cells)
    grid = np.array(list(product(range(cells), repeat=3)))
    for point in grid:
        little = group.little_group([Fraction(int(x), cells) for x in point - cells])
        elements = np.arange(group.order).reshape(len(grid), -1)[:, little.operations]
        phases = np.exp(-2j * np.pi * grid @ point / cells)
        assert sum(irrep.shape[1] ** 2 for irrep in little.irreps.values()) == little.order
        for label, irrep in little.irreps.items():
            small = np.outer(phases, np.einsum("qii->q", irrep))
            overlap = np.mean(group.irreps[label].character(elements) * small.conj())
            assert overlap == pytest.approx(1)


def test_noisy_operations_in_any_cell_origin_and_order_give_exact_irreps():
    standard, rng = space_group("P4_12_12"), np.random.default_rng(0)
    order, shear = rng.permutation(8), np.array([[1, 2, 0], [0, 1, 0], [1, 1, 1]])
    rotations = np.rint(np.linalg.inv(shear) @ standard.rotations[order] @ shear)
    translations = standard.translations[order] @ np.linalg.inv(shear).T
    translations += (np.eye(3) - rotations) @ rng.random(3) + 1e-4 * rng.normal(size=(8, 3))
    group = from_operations(rotations, translations % 1, cells=2)
    assert np.array_equal(group.rotations, rotations)
    turns = group.translations - translations
    assert abs(turns - np.rint(turns)).max() < 1e-3
    for irrep in group.irreps.values():
        rho = irrep(range(group.order))
        assert abs(rho[:, None] @ rho - rho[group.table]).max() < 1e-13
    found = [
        sorted((irrep.dim, irrep.kind) for irrep in source.irreps.values())
        for source in (group, space_group("P4_12_12", cells=2))
    ]
    assert found[0] == found[1]
