"""CIFs as databases and programs publish them: slips, CIF 2, odd symbols and stated formulas."""

from collections import Counter

import numpy as np
import pytest

from formats.samples import cif, group
from realdata import data_path
from starg.errors import InvalidStructure, LimitExceeded
from starg.formats import read_structure
from starg.formats.structures.cif import expansion

SALT = "Na1 0 0 0\nCl1 0.5 0.5 0.5"
CUBIC = group("F m -3 m")


@pytest.mark.parametrize(
    "slip",
    [
        "_publ_author_name O'Brien and 'another",
        "_journal_year\n_journal_volume 1\n_journal_volume 2",
        "loop_\n_geom_bond_label_1\n_geom_bond_distance\nNa1 2.8 Cl1",
        "loop_\n_publ_author_name\n",
        "loop_\n_atom_type_symbol\n_atom_type_oxidation_number\nNa 1 Cl",
        "_chemical_formula_sum 'Cl Na'\n_chemical_formula_sum 'Na Cl'\n_cell_formula_units_Z four",
        "_publ_section_title\n;A field with no end",
        "_publ_section_title\n;\n_cell_length_a 9\ndata_other\nloop_\n;",
        "_output\n;\n ions per type = 1\n direct lattice vectors\n Program PWSCF v.7\n;",
        "_title 'it is _cell_length_a [001] # here' _method data_converter",
        "_title '''two\n_cell_length_a 9\n'''\n_matrix [[1 0]\n [0 1]]\n_table {'a':1 'b':[2]}",
    ],
)
def test_what_the_structure_does_not_need_may_be_anything(slip):
    for symmetry in (f"{slip}\n{CUBIC}", f"{CUBIC}\n{slip}"):
        cell = read_structure(cif(symmetry, SALT))
        assert (Counter(cell.species), cell.lattice[0, 0]) == ({"Na": 4, "Cl": 4}, 5)


@pytest.mark.parametrize("value", ["F m -3 m  # no quotes", '"""F m -3 m"""', "\n;\nF m -3 m\n;"])
def test_a_needed_value_may_be_quoted_in_any_way(value):
    assert len(read_structure(cif(f"_space_group_name_H-M_alt {value}", SALT)).species) == 8


def test_a_needed_loop_may_hold_lists_and_unquoted_operations():
    operations = (
        "loop_\n_space_group_symop_id\n_space_group_symop_operation_xyz\n1 x, y, z\n2 -x, -y, -z"
    )
    cell = read_structure(cif(operations, "Na1 0.1 0.2 0.3 [[1 0] [0 1]]", columns="aniso"))
    np.testing.assert_allclose(cell.frac_coords, [[0.1, 0.2, 0.3], [0.9, 0.8, 0.7]])


def test_a_lone_point_is_zero_and_a_question_mark_is_not():
    assert read_structure(cif("", "Na1 . .5 .")).frac_coords.tolist() == [[0, 0.5, 0]]
    with pytest.raises(InvalidStructure, match="no value for position"):
        read_structure(cif("", "Na1 0 ? 0"))


def test_of_a_pauling_files_cells_the_standardized_one_is_read():
    def block(name, edge, atoms):
        return cif(group("Fd-3m"), atoms, (edge,) * 3 + (90,) * 3).replace("sample", name)

    text = block("a-published_cell", 5, "Si 0 0 0") + block("a-niggli_reduced_cell", 4, "? ? ? ?")
    cell = read_structure(text + block("a-standardized_unitcell", 6, "Si .125 .125 .125"))
    assert (len(cell.species), cell.lattice[0, 0]) == (8, 6)
    with pytest.raises(InvalidStructure, match="2 structures"):
        read_structure(text + block("b-standardized_unitcell", 6, "Si 0 0 0"))


@pytest.mark.parametrize(
    ("symbol", "species"),
    [
        ("'0.648(4)Mn + 0.352(4)Fe'", "Fe0.352Mn0.648"),
        ("'0.5OH + 0.5F'", "F0.5O+H0.5"),
        ("NH<sub>3</sub>", "N+H3"),
        ("NH4+", "N+H4"),
        ("H2O", "O+H2"),
        ("NO3", "N"),
        ("Fe2.5+", "Fe"),
        ("CO", "Co"),
    ],
)
def test_a_type_symbol_may_be_a_mixture_or_a_group(symbol, species):
    assert read_structure(cif("", f"T 0 0 0 {symbol}", columns="type_symbol")).species == (species,)


@pytest.mark.parametrize(
    ("formula", "atoms", "species"),
    [
        ("H2 O", "O1 0 0 0\nHO1 .5 0 0", ("O", "H")),
        ("HO2 O3", "O1 0 0 0\nHO1 .5 0 0", ("O", "Ho")),
        ("?", "O1 0 0 0\nHO1 .81 0 0", ("O", "H")),
        ("?", "O1 0 0 0\nHO1 .46 0 0", ("O", "Ho")),
        ("C2 N", "CA 0 0 0\nNE2 .3 0 0", ("C", "N")),
        ("?", "CA 0 0 0\nNH1 .5 0 0", ("Ca", "N")),
    ],
)
def test_two_capitals_are_read_by_the_formula_or_the_bonds(formula, atoms, species):
    assert read_structure(cif(f"_chemical_formula_sum '{formula}'", atoms)).species == species


@pytest.mark.parametrize(
    ("formula", "z", "contradicts"),
    [
        *[("Cl Na", 4, False), ("Cl Na", "?", False), ("Na4 Cl4", 4, False), ("NA CL", 4, False)],
        *[("(Na.97 K.03) Cl", 4, False), ("Cl H2 Na", 4, False), ("Na1-x Cl", 4, False)],
        *[("Cl2 Na", "?", True), ("Cl K", 4, True), ("Cl Na", 2, True), ("Na (Cl O)2", 4, True)],
    ],
)
def test_a_cell_that_contradicts_its_formula_says_so(formula, z, contradicts):
    stated = f"{CUBIC}\n_chemical_formula_sum '{formula}'\n_cell_formula_units_Z {z}"
    sentence = read_structure(cif(stated, SALT)).contradiction
    assert bool(sentence) == contradicts
    assert not sentence or ("Na4 Cl4" in sentence and formula in sentence)


def test_an_origin_choice_follows_from_its_name_or_the_multiplicities():
    for name in ("Fd-3m O2", "F d -3 m (origin choice 2)"):
        assert len(read_structure(cif(group(name), "Si .125 .125 .125")).species) == 8
    for wyckoff, count in [("8a", 8), (".16c", 16)]:
        text = cif(group("Fd-3m"), f"Si .125 .125 .125 {wyckoff}", columns="Wyckoff_symbol")
        assert len(read_structure(text).species) == count


def test_the_limit_neither_hides_the_right_origin_nor_chooses_one():
    with pytest.raises(LimitExceeded):
        read_structure(cif(group("Fd-3m"), "Si .125 .125 .125"), max_atoms=8)
    whole = read_structure(cif(group("Fd-3m:2"), "Si .125 .125 .125")).frac_coords
    text = cif(group("Fd-3m"), "\n".join(f"Si {x} {y} {z}" for x, y, z in whole))
    assert len(read_structure(text, max_atoms=8).species) == 8


def test_a_zeolite_that_names_no_origin_is_read():
    cell = read_structure(data_path("zeolite/MTN.cif").read_text())
    assert Counter(cell.species) == {"Si": 136, "O": 272}


def test_binned_points_give_the_nearest_that_a_full_search_gives():
    rng = np.random.default_rng(0)
    for lattice in (np.diag([2, 9, 30.0]), np.array([[9, 0, 0], [8, 5, 0], [-7, 3, 6.0]])):
        points = rng.uniform(-1, 2, (300, 3))
        places = expansion.Places(lattice)
        places.add(points)
        for point in points + rng.uniform(-0.22, 0.22, points.shape) @ np.linalg.inv(lattice):
            distances = expansion.offsets(points, point, lattice)[1]
            assert places.nearest(point) == (distances.argmin(), pytest.approx(distances.min()))


def test_the_distances_measured_grow_as_the_atoms_do(monkeypatch):
    measured, offsets = [], expansion.offsets
    monkeypatch.setattr(expansion, "offsets", lambda *a: measured.append(len(a[0])) or offsets(*a))
    points = np.indices((12, 12, 12)).reshape(3, -1).T / 12
    atoms = "\n".join(f"Cu {x:.6f} {y:.6f} {z:.6f}" for x, y, z in points)
    assert len(read_structure(cif("", atoms, (30, 30, 30, 90, 90, 90))).species) == 1728
    assert sum(measured) < 10 * 1728
