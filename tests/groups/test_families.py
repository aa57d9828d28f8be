"""What each named family promises beyond the axioms."""

from itertools import permutations

import numpy as np
import pytest

from starg import groups as g


def _dims(group):
    return {label: irrep.dim for label, irrep in group.irreps.items()}


@pytest.mark.parametrize(
    "group",
    [
        g.dihedral(7),
        g.symmetric(4),
        g.quaternion(),
        g.icosahedral(),
        g.from_generators([[[0, -1], [1, -1]], [[0, 1], [1, 0]]]),
    ],
    ids=repr,
)
def test_defining_matrices_are_faithful_and_follow_the_table(group):
    matrices = group.matrices
    assert abs(matrices[:, None] @ matrices - matrices[group.table]).max() < 1e-14
    distances = abs(matrices[:, None] - matrices).max(axis=(2, 3))
    assert np.array_equal(distances < 1e-6, np.eye(group.order))


def test_octahedral_a2_is_the_sign_of_the_permutation_of_body_diagonals():
    group = g.octahedral()
    diagonals = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
    moves = abs(diagonals @ group.matrices @ diagonals.T) == 3
    assert group.irreps["A2"].character(range(24)) == pytest.approx(np.linalg.det(1.0 * moves))
    assert np.array_equal(group.irreps["T1"](range(24)), group.matrices)


def test_icosahedral_rotations_permute_the_vertices_and_split_l_2_and_3_as_tabulated():
    group, phi = g.icosahedral(), (1 + 5**0.5) / 2
    vertices = np.array(
        [np.roll([0, a, b], i) for a in (1, -1) for b in (phi, -phi) for i in range(3)]
    )
    images = vertices @ group.matrices.mT
    assert np.linalg.norm(images[:, :, None] - vertices, axis=-1).min(axis=2).max() < 1e-14
    assert _dims(group) == {"A": 1, "T1": 3, "T2": 3, "G": 4, "H": 5}
    for degree, labels in ((1, ["T1"]), (2, ["H"]), (3, ["T2", "G"])):
        total = sum(group.irreps[label].character(range(60)) for label in labels)
        assert np.einsum("gii->g", g.wigner(degree, group.matrices)) == pytest.approx(total)


def test_symmetric_groups_compose_permutations_and_have_the_hook_length_dimensions():
    elements = np.array(list(permutations(range(4))))
    assert np.array_equal(elements[g.symmetric(4).table], elements[:, elements])
    group = g.symmetric(6)
    assert list(_dims(group).values()) == [1, 5, 9, 10, 5, 16, 10, 5, 9, 5, 1]
    fixed_points = np.einsum("gii->g", group.matrices)
    assert group.irreps["[5,1]"].character(range(720)) == pytest.approx(fixed_points - 1)


def test_symmetric_irreps_are_in_youngs_orthogonal_form():
    swap_first, swap_last = g.symmetric(3).irreps["[2,1]"]([2, 1])
    assert swap_first == pytest.approx(np.diag([1, -1]))
    assert swap_last == pytest.approx(np.array([[-1, 3**0.5], [3**0.5, 1]]) / 2)


def test_quaternion_units_obey_hamiltons_rule():
    table, (i, j, k, minus_one) = g.quaternion().table, (1, 2, 3, 4)
    assert table[i, i] == table[j, j] == table[k, k] == table[table[i, j], k] == minus_one


def test_direct_products_multiply_by_factor_and_have_kronecker_irreps():
    cube, ring = g.octahedral(), g.cyclic(4)
    group = g.direct_product(cube, ring)
    assert (group.order, group.shape) == (96, (24, 4))
    expected = 4 * cube.table[:, None, :, None] + ring.table[None, :, None, :]
    assert np.array_equal(group.table, expected.reshape(96, 96))
    kronecker = np.kron(cube.irreps["T2"](7), ring.irreps["3"](1))
    assert group.irreps["T2*3"](4 * 7 + 1) == pytest.approx(kronecker)
    assert g.direct_product(group, ring).shape == (24, 4, 4)


def test_generators_give_the_binary_icosahedral_group_with_its_known_irreps():
    phi, spin = (1 + 5**0.5) / 2, np.array([[1 + 1j, 1 + 1j], [-1 + 1j, 1 - 1j]]) / 2
    group = g.from_generators([spin, np.array([[phi + 1j / phi, 1], [-1, phi - 1j / phi]]) / 2])
    found = sorted((irrep.kind[0], irrep.dim) for irrep in group.irreps.values())
    assert found == [("q", d) for d in (2, 2, 4, 6)] + [("r", d) for d in (1, 3, 3, 4, 5)]
