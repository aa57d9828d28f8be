"""A CIF gives its whole cell, or is refused where it could mean several."""

from collections import Counter

import numpy as np
import pytest
import spglib
from ase.geometry import cellpar_to_cell
from pymatgen.core import Lattice, Structure
from pymatgen.io.cif import CifWriter

from formats.samples import cif, group
from realdata import dataset
from starg.errors import InvalidStructure, LimitExceeded, OverlappingSites
from starg.formats import read_structure
from starg.formats.structures.cif import expansion as cif_expansion

SALT = "Na1 0 0 0\nCl1 0.5 0.5 0.5"
INVERSION = "loop_\n_symmetry_equiv_pos_as_xyz\nx,y,z\n-x,-y,-z"


def space_group(cell, symprec=1e-3):
    types = np.unique(cell.species, return_inverse=True)[1]
    return spglib.get_symmetry_dataset((cell.lattice, cell.frac_coords, types), symprec).number


@pytest.mark.parametrize(
    "symmetry",
    [
        group("F m -3 m"),
        group("Fm-3m"),
        group("Fm3m"),
        group("F 4/m -3 2/m"),
        "_space_group_IT_number 225",
        "_space_group.name_H-M_alt 'F m -3 m'",
        "_space_group_name_Hall '-F 4 2 3'",
    ],
)
def test_a_group_may_be_named_in_any_usual_way(symmetry):
    cell = read_structure(cif(symmetry, SALT))
    assert Counter(cell.species) == {"Na": 4, "Cl": 4}
    assert space_group(cell) == 225


def test_the_two_axis_conventions_are_those_of_pymatgen_and_ase():
    parameters = (4, 5, 6, 80, 100, 115)
    text = cif(group("P 1"), SALT, parameters)
    expected = Lattice.from_parameters(*parameters).matrix, cellpar_to_cell(parameters)
    for axes, (own, other) in {"pymatgen": expected, "ase": expected[::-1]}.items():
        cell = read_structure(text, cif_axes=axes)
        np.testing.assert_allclose(cell.lattice, own, atol=1e-12)
        np.testing.assert_allclose(cell.other_cif_lattice, other, atol=1e-12)


def test_rounded_special_positions_are_not_split():
    text = cif(group("P 63/m m c"), "Mg 0.333 0.667 0.25", ("3.21(1)", 3.21, 5.21, 90, 90, 120))
    cell = read_structure(text)
    assert (len(cell.species), space_group(cell, 1e-8)) == (2, 194)


@pytest.mark.parametrize(
    ("cell", "count"), [((3, 3, 9, 90, 90, 120), 3), ((3, 3, 3, 70, 70, 70), 1)]
)
def test_the_cell_tells_hexagonal_from_rhombohedral_axes(cell, count):
    assert len(read_structure(cif(group("R -3 m"), "Hg 0 0 0", cell)).species) == count


def test_an_origin_choice_is_taken_from_the_name_or_formula_and_never_guessed():
    atoms = "Si 0.125 0.125 0.125"
    with pytest.raises(InvalidStructure, match="name one of them"):
        read_structure(cif(group("F d -3 m"), atoms))
    assert len(read_structure(cif(group("F d -3 m :1"), atoms)).species) == 16
    assert len(read_structure(cif(group("F d -3 m :2"), atoms)).species) == 8
    formula = "\n_chemical_formula_sum Si\n_cell_formula_units_Z 8"
    assert len(read_structure(cif(group("F d -3 m") + formula, atoms)).species) == 8


def test_atoms_that_the_group_already_gives_add_nothing():
    cell = read_structure(cif(group("F m -3 m"), SALT + "\nNa2 0.5 0.5 0"))
    assert Counter(cell.species) == {"Na": 4, "Cl": 4}


@pytest.mark.parametrize(
    ("label", "element"), [("Ca1", "Ca"), ("FE2", "Fe"), ("OW1", "O"), ("C12A", "C"), ("Oh1", "O")]
)
def test_a_label_names_its_element(label, element):
    assert read_structure(cif(group("P 1"), f"{label} 0 0 0")).species == (element,)


def test_rows_on_one_site_are_a_mixture():
    atoms = "Fe1 0 0 0 0.5\nCo1 0 0 0 0.5\nO1 0.5 0.5 0.5 0.9"
    cell = read_structure(cif(group("P m -3 m"), atoms, columns="occupancy"))
    assert (cell.species, cell.disordered) == (("Co0.5Fe0.5", "O0.9"), True)


def test_two_whole_atoms_on_one_site_overlap():
    with pytest.raises(OverlappingSites, match="'Cs1', 'Cs2'"):
        read_structure(cif(group("P 1"), "Cs1 0 0 0\nCs2 1 0 0"))


def test_magnetic_operations_turn_the_moments():
    symmetry = """loop_
_space_group_symop_magn_operation.xyz
x,y,z,+1
-x,-y,z,+1
loop_
_space_group_symop_magn_centering.xyz
x,y,z,+1
x,y,z+1/2,-1
loop_
_atom_site_moment.label
_atom_site_moment.crystalaxis_x
_atom_site_moment.crystalaxis_y
_atom_site_moment.crystalaxis_z
Fe1 1 0 2"""
    cell = read_structure(cif(symmetry, "Fe1 0.25 0.25 0"))
    found = {
        tuple(at.round(6)): moment.round(6).tolist()
        for at, moment in zip(cell.frac_coords, cell.magmoms, strict=True)
    }
    assert found == {
        (0.25, 0.25, 0): [1, 0, 2],
        (0.75, 0.75, 0): [-1, 0, 2],
        (0.25, 0.25, 0.5): [-1, 0, -2],
        (0.75, 0.75, 0.5): [1, 0, -2],
    }


def test_several_structures_are_refused_with_a_list():
    one = cif(group("P 1"), SALT)
    assert len(read_structure("data_global\n_journal_year 2001\n" + one).species) == 2
    with pytest.raises(InvalidStructure, match=r"2 structures.*'data_sample', 'data_other'"):
        read_structure(one + one.replace("sample", "other"))


def test_a_small_file_that_expands_past_the_limit_is_refused_early(monkeypatch):
    rows = np.random.default_rng(0).random((500, 3))
    atoms = "\n".join(f"C{i} {x:.4f} {y:.4f} {z:.4f}" for i, (x, y, z) in enumerate(rows))
    expanded, orbit = [], cif_expansion._orbit
    monkeypatch.setattr(cif_expansion, "_orbit", lambda *a: expanded.append(1) or orbit(*a))
    with pytest.raises(LimitExceeded, match="limit of 2000"):
        read_structure(cif(group("F m -3 m"), atoms, (90, 90, 90, 90, 90, 90)), max_atoms=2000)
    assert len(expanded) <= 12  # of 500 rows, each worth up to 192 sites


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (cif(group("Q 9"), SALT), "'Q 9' is unknown"),
        (cif(group("F m -3 m"), SALT, (5, 5, 6, 90, 90, 90)), "do not fit"),
        (cif(group("P 1"), SALT, (5, 5, 5, 120, 120, 120)), "flat"),
        (cif(group("P 1"), SALT, (5, 5, "?", 90, 90, 90)), "_cell_length_c"),
        (cif(group("P 1"), "Na1 0 0"), "wrong number of values"),
        (cif(group("P 1"), "Na1 0 0 zero"), "'zero' is not a number"),
        (cif(group("P m -3 m") + "\n_symmetry_Int_Tables_number 225", SALT), "221, not 225"),
        (cif(INVERSION + "\ny,z,x", SALT), "not a group"),
        (cif(INVERSION + "\nx,y,w", SALT), "cannot be read"),
        (cif(group("F m -3 m") + "\n" + INVERSION, SALT), "lists only 2 of its 192"),
        (cif("_cell_wave_vector_x 0.31", SALT), "modulated"),
    ],
)
def test_a_bad_cif_is_refused_with_the_cause(text, cause):
    with pytest.raises(InvalidStructure, match=cause):
        read_structure(text)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.slow
def test_reduced_files_of_real_crystals_expand_to_pymatgens_cell():
    for record in {r["space_group"]: r for r in dataset("spacegroups")}.values():
        plain = record["structure"]
        structure = Structure(plain["lattice"], plain["species"], plain["frac_coords"])
        # Whole atoms this close are taken for one atom on a rounded special position.
        if structure.get_neighbor_list(0.4)[0].size:
            continue
        writer = CifWriter(structure, symprec=1e-5, significant_figures=10)
        cell = read_structure(str(writer))
        (block,) = writer.cif_file.data.values()
        assert space_group(cell, 1e-5) == int(block["_symmetry_Int_Tables_number"])
        assert len(cell.species) == sum(map(int, block["_atom_site_symmetry_multiplicity"]))
