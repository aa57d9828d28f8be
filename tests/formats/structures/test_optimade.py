"""OPTIMADE entries, by the specification."""

from collections import Counter

import numpy as np
import pytest

from starg.errors import InvalidStructure
from starg.formats import read_structure
from starg.formats.structures.species import composition

ROTATIONS = ["x,y,z", "y,z,x", "z,x,y"]


def entry(oxygen=None, **fields):
    species = [{"name": n, "chemical_symbols": [n], "concentration": [1]} for n in ("Re", "O")]
    return {
        "lattice_vectors": (4 * np.eye(3)).tolist(),
        "cartesian_site_positions": [[0, 0, 0], [2, 0, 0]],
        "species_at_sites": ["Re", "O"],
        "species": [species[0], species[1] | (oxygen or {})],
        **fields,
    }


def test_attached_atoms_make_another_species_and_count_in_the_cell():
    cell = read_structure(entry({"attached": ["H"], "nattached": [2]}))
    assert cell.species == ("Re", "O+H2")
    assert composition(cell) == {"Re": 1, "O": 1, "H": 2}


def test_a_site_that_is_all_vacancy_is_no_atom():
    cell = read_structure(entry({"chemical_symbols": ["vacancy"]}))
    assert (cell.species, cell.disordered, len(cell.frac_coords)) == (("Re",), False, 1)


def test_positions_may_be_fractional():
    fields = entry(
        cartesian_site_positions=None, fractional_site_positions=[[0, 0, 0], [0.5, 0, 0]]
    )
    assert read_structure(fields).frac_coords.tolist() == [[0, 0, 0], [0.5, 0, 0]]


@pytest.mark.parametrize("span", ["asymmetric_unit", "molecular_fundamental_domain"])
def test_part_of_a_cell_is_completed_by_its_operations(span):
    fields = entry(site_coordinate_span=span, space_group_symmetry_operations_xyz=ROTATIONS)
    assert Counter(read_structure(fields).species) == {"Re": 1, "O": 3}
    assert len(read_structure(fields | {"site_coordinate_span": "unit_cell"}).species) == 2


@pytest.mark.parametrize("axis", range(3))
def test_a_sheet_may_lack_its_third_vector(axis):
    vectors = (4 * np.eye(3)).tolist()
    vectors[axis] = [None] * 3
    periods = [int(i != axis) for i in range(3)]
    cell = read_structure(entry(lattice_vectors=vectors, dimension_types=periods))
    assert not cell.periodic
    assert cell.lattice[axis, axis] >= 20
    np.testing.assert_allclose(cell.frac_coords @ cell.lattice, [[0, 0, 0], [2, 0, 0]], atol=1e-12)


def test_atoms_without_sites_are_reported():
    assert "implicit" in read_structure(entry(structure_features=["implicit_atoms"])).contradiction
    assert read_structure(entry(structure_features=[])).contradiction is None


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        (entry(site_coordinate_span="asymmetric_unit"), "operations_xyz too"),
        (entry(site_coordinate_span="molecular_entities"), "whole unit cell"),
        (entry({"attached": ["H"]}), "nattached"),
        (entry(lattice_vectors=[[None] * 3] * 3, dimension_types=[0, 0, 0]), "molecule"),
        (entry(lattice_vectors=[[4, 0, 0], [0, 4, 0], [None] * 3]), "that is periodic"),
        (entry(cartesian_site_positions=None), "no 'cartesian_site_positions'"),
    ],
)
def test_an_entry_that_is_no_whole_crystal_is_refused(fields, cause):
    with pytest.raises(InvalidStructure, match=cause):
        read_structure(fields)
