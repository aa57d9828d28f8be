"""The 32 point groups against spglib and the standard character tables."""

import numpy as np
import pytest
import spglib

from starg.groups import POINT_GROUPS, point_group
from starg.star import isotypic_projectors

# Every real irrep in order; then the irreps of x, y, z; then those of the rotations about them.
TABLES = {
    "1": "A | A A A | A A A",
    "-1": "Ag Au | Au Au Au | Ag Ag Ag",
    "2": "A B | B A B | B A B",
    "m": "A' A'' | A' A'' A' | A'' A' A''",
    "2/m": "Ag Bg Au Bu | Bu Au Bu | Bg Ag Bg",
    "222": "A B1 B2 B3 | B3 B2 B1 | B3 B2 B1",
    "mm2": "A1 A2 B1 B2 | B1 B2 A1 | B2 B1 A2",
    "mmm": "Ag B1g B2g B3g Au B1u B2u B3u | B3u B2u B1u | B3g B2g B1g",
    "4": "A B E | E E A | E E A",
    "-4": "A B E | E E B | E E A",
    "4/m": "Ag Bg Eg Au Bu Eu | Eu Eu Au | Eg Eg Ag",
    "422": "A1 A2 B1 B2 E | E E A2 | E E A2",
    "4mm": "A1 A2 B1 B2 E | E E A1 | E E A2",
    "-42m": "A1 A2 B1 B2 E | E E B2 | E E A2",
    "4/mmm": "A1g A2g B1g B2g Eg A1u A2u B1u B2u Eu | Eu Eu A2u | Eg Eg A2g",
    "3": "A E | E E A | E E A",
    "-3": "Ag Eg Au Eu | Eu Eu Au | Eg Eg Ag",
    "32": "A1 A2 E | E E A2 | E E A2",
    "3m": "A1 A2 E | E E A1 | E E A2",
    "-3m": "A1g A2g Eg A1u A2u Eu | Eu Eu A2u | Eg Eg A2g",
    "6": "A B E1 E2 | E1 E1 A | E1 E1 A",
    "-6": "A' E' A'' E'' | E' E' A'' | E'' E'' A'",
    "6/m": "Ag Bg E1g E2g Au Bu E1u E2u | E1u E1u Au | E1g E1g Ag",
    "622": "A1 A2 B1 B2 E1 E2 | E1 E1 A2 | E1 E1 A2",
    "6mm": "A1 A2 B1 B2 E1 E2 | E1 E1 A1 | E1 E1 A2",
    "-6m2": "A1' A2' E' A1'' A2'' E'' | E' E' A2'' | E'' E'' A2'",
    "6/mmm": "A1g A2g B1g B2g E1g E2g A1u A2u B1u B2u E1u E2u | E1u E1u A2u | E1g E1g A2g",
    "23": "A E T | T T T | T T T",
    "m-3": "Ag Eg Tg Au Eu Tu | Tu Tu Tu | Tg Tg Tg",
    "432": "A1 A2 E T1 T2 | T1 T1 T1 | T1 T1 T1",
    "-43m": "A1 A2 E T1 T2 | T2 T2 T2 | T1 T1 T1",
    "m-3m": "A1g A2g Eg T1g T2g A1u A2u Eu T1u T2u | T1u T1u T1u | T1g T1g T1g",
}
every_symbol = pytest.mark.parametrize("symbol", POINT_GROUPS)


@pytest.mark.filterwarnings("ignore:Set OLD_ERROR_HANDLING")
@every_symbol
def test_spglib_gives_the_matrices_the_same_symbol_and_number(symbol):
    matrices = point_group(symbol).matrices
    hexagonal = np.array([[1, -0.5, 0], [0, np.sqrt(3) / 2, 0], [0, 0, 1]])
    basis = hexagonal if np.any(matrices % 1) else np.eye(3)
    integers = np.rint(np.linalg.inv(basis) @ matrices @ basis).astype("intc")
    found, number, _ = spglib.get_pointgroup(integers)
    assert (found.strip(), number) == (symbol, POINT_GROUPS.index(symbol) + 1)


@every_symbol
def test_matrices_are_exact_cached_and_follow_the_table(symbol):
    group = point_group(symbol)
    assert group is point_group(symbol)
    assert set(abs(group.matrices).ravel()) <= {0, 0.5, np.sqrt(3) / 2, 1}
    assert np.array_equal(group.matrices[0], np.eye(3))
    assert abs(group.matrices[:, None] @ group.matrices - group.matrices[group.table]).max() < 1e-15
    assert len(group.generators) <= 3
    assert not group.matrices.flags.writeable


@every_symbol
def test_labels_are_those_of_the_character_tables(symbol):
    group = point_group(symbol)
    labels, polar, axial = (part.split() for part in TABLES[symbol].split("|"))
    parity = np.linalg.det(group.matrices)[:, None, None]
    for matrices, expected in ((group.matrices, polar), (parity * group.matrices, axial)):
        projectors = isotypic_projectors(group, matrices)
        assert list(projectors) == labels
        assert [projectors[label][i, i] for i, label in enumerate(expected)] == pytest.approx(
            [1] * 3
        )


@pytest.mark.parametrize(
    ("symbol", "label", "power"),
    [
        ("422", "B1", 2),
        ("4mm", "B1", 2),
        ("-42m", "B1", 2),
        ("4/mmm", "B1g", 2),
        ("622", "B1", 3),
        ("6mm", "B1", 3),
        ("6/mmm", "B1u", 3),
        ("-6m2", "A1'", 3),
    ],
)
def test_the_real_part_of_a_power_of_x_plus_iy_has_its_tabulated_label(symbol, label, power):
    group, point = point_group(symbol), np.array([0.9, 0.2, 0.4])
    values = ((group.matrices @ point @ [1, 1j, 0]) ** power).real
    assert values == pytest.approx(group.irreps[label].character(range(group.order)) * values[0])


@every_symbol
def test_isotypic_projectors_resolve_the_identity_and_start_with_the_reynolds_mean(symbol):
    group = point_group(symbol)
    squares = np.array([np.kron(matrix, matrix) for matrix in group.matrices])
    projectors = np.array(list(isotypic_projectors(group, squares).values()))
    assert projectors.dtype == np.float64
    assert abs(projectors[0] - squares.mean(axis=0)).max() < 1e-15
    assert abs(projectors.sum(axis=0) - np.eye(9)).max() < 1e-14
    expected = np.eye(len(projectors))[..., None, None] * projectors
    assert abs(projectors[:, None] @ projectors - expected).max() < 1e-14
    assert abs(projectors[:, None] @ squares - squares @ projectors[:, None]).max() < 1e-14


def test_a_complex_representation_keeps_a_pair_apart():
    group = point_group("3")
    projectors = isotypic_projectors(group, group.irreps["1E"](range(3)))
    assert {label: p.item() for label, p in projectors.items()} == pytest.approx(
        {"A": 0, "1E": 1, "2E": 0}
    )
