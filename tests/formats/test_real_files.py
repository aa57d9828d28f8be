"""Public files as people have them, and real crystals through every form."""

from collections import Counter

import numpy as np
import pytest

import starg
from formats.samples import read
from formats.writers import CIF_WRITERS, WRITERS, to_pymatgen
from realdata import data_path, dataset
from starg.errors import InvalidStructure
from starg.formats import read_file, read_structure

pytestmark = pytest.mark.filterwarnings("ignore")

LGPS = {"S": 24, "Li0.691": 16, "Li0.643": 8, "Li": 4, "Ge0.515P0.485": 4, "P": 2}
STRUCTURES = {
    "ABW.cif": ({"Si": 8, "O": 16}, 74),
    "Graphite.cif": ({"C": 4}, 194),
    "Li10GeP2S12.cif": (LGPS, 137),
    "Li2O.cif": ({"Li": 8, "O": 4}, 225),
    "LiFePO4.cif": ({"Li": 4, "Fe": 4, "P": 4, "O": 16}, 14),
    "NSI.cif": ({"Si": 12, "O": 24}, 12),
    "Si.POSCAR": ({"Si": 8}, 227),
    "SnSe_monolayer.POSCAR": ({"Sn": 2, "Se": 2}, 31),
    "monoc_1028.cif": ({"V": 3, "Te": 4}, 12),
    "rhomb_3478.cif": ({"Al": 1, "Cu": 1, "O": 2}, 166),
}
# Entries 11, 21, 44, 51 and 66 as the file prints them; its units and order; whether mirrored.
TENSORS = {
    "ABW.txt": ([77.479, 66.242, 27.866, 0, 12.149], None, None, True),
    "NSI.txt": ([228.384, 85.741, 35.094, -0.737, 42.708], None, None, True),
    "quartz.txt": ([87.64, 6.99, 57.94, 0, 39.88], None, None, False),
    "calcite.dat": ([162.859, 63.582, 36.64, 20.67, 49.638], None, None, False),
    "SnSe_monolayer.ELASTIC_TENSOR": ([10.7047, 8.8371, 0.0313, 0, 8.9493], None, None, False),
    "Li2O.OUTCAR.gz": ([1986.3391, 187.8324, 586.3034, 0, 586.3034], "kbar", "vasp", False),
    "Si.OUTCAR.gz": ([1500.1075, 559.0602, 741.0873, 0, 741.0873], "kbar", "vasp", False),
}


def path(name):
    return data_path(f"files/{name}")


def test_every_file_is_accounted_for():
    names = {file.name for file in data_path("files").iterdir()}
    assert names == {*STRUCTURES, *TENSORS, "MultiStructure.cif"}


@pytest.mark.parametrize("name", STRUCTURES)
def test_a_structure_file_gives_its_atoms_and_group(name):
    atoms, number = STRUCTURES[name]
    assert Counter(read_structure(read_file(path(name))).species) == atoms
    assert starg.find_symmetry(path(name)).symmetry.space_group_number == number


@pytest.mark.parametrize("name", TENSORS)
def test_a_tensor_file_gives_its_numbers_and_what_it_states(name):
    data = read(read_file(path(name)))
    entries = data.values[(0, 1, 3, 4, 5), (0, 0, 3, 0, 5)].tolist()
    assert (entries, data.units, data.notation, data.mirrored) == TENSORS[name]
    np.testing.assert_array_equal(data.values, data.values.T)


def test_the_file_of_two_structures_is_refused_with_both_names():
    with pytest.raises(InvalidStructure, match=r"data_72545-ICSD.*data_56291-ICSD"):
        read_structure(read_file(path("MultiStructure.cif")))


@pytest.mark.parametrize(
    ("structure", "tensor", "options"),
    [
        ("ABW.cif", "ABW.txt", {}),
        ("NSI.cif", "NSI.txt", {"cif_axes": "ase"}),
        ("Si.POSCAR", "Si.OUTCAR.gz", {}),
        ("Li2O.cif", "Li2O.OUTCAR.gz", {}),
        ("SnSe_monolayer.POSCAR", "SnSe_monolayer.ELASTIC_TENSOR", {"repair": False}),
    ],
)
def test_a_published_pair_already_has_its_symmetry(structure, tensor, options):
    result = starg.enforce(path(structure), path(tensor), **options)
    np.testing.assert_allclose(result.tensor, read(read_file(path(tensor))).values, atol=1e-9)


def outcomes(structures, tensors, **options):
    results = starg.enforce_many(structures, tensors, symprec=0.1, detail="brief", **options)
    groups = [result.symmetry.space_group_number for result in results]
    return groups, np.array([result.tensor for result in results])


@pytest.mark.slow
def test_de_jongs_poscar_and_structure_give_one_result():
    records = dataset("dejong2015")
    tensors = [record["elastic_tensor_original"] for record in records]
    groups, expected = outcomes([record["structure"] for record in records], tensors)
    found, corrected = outcomes([record["poscar"] for record in records], tensors)
    assert found == groups
    np.testing.assert_allclose(corrected, expected, atol=1e-9)


@pytest.fixture(scope="module")
def one_of_each_group():
    records = {record["space_group"]: record for record in dataset("dejong2015")}.values()
    structures = [to_pymatgen(record["structure"]) for record in records]
    tensors = [record["elastic_tensor_original"] for record in records]
    return structures, tensors, outcomes([record["structure"] for record in records], tensors)


@pytest.mark.parametrize("form", WRITERS)
@pytest.mark.slow
def test_every_other_form_gives_that_result(one_of_each_group, form):
    structures, tensors, (groups, expected) = one_of_each_group
    found, corrected = outcomes(map(WRITERS[form], structures), tensors)
    assert found == groups
    np.testing.assert_allclose(corrected, expected, atol=1e-9)


@pytest.mark.parametrize("axes", ["pymatgen", "ase"])
@pytest.mark.parametrize("form", CIF_WRITERS)
@pytest.mark.slow
def test_a_cif_gives_that_result_once_its_lost_axes_are_sent(one_of_each_group, form, axes):
    structures, tensors, (groups, expected) = one_of_each_group
    for structure, tensor, number, matrix in zip(
        structures, tensors, groups, expected, strict=True
    ):
        text = CIF_WRITERS[form](structure)
        turn = np.linalg.solve(
            structure.lattice.matrix, read_structure(text, cif_axes=axes).lattice
        )
        frame = turn * np.sign(np.linalg.det(turn))
        result = starg.enforce(text, tensor, symprec=0.1, cif_axes=axes, frame=frame)
        assert result.symmetry.space_group_number == number
        np.testing.assert_allclose(result.tensor, matrix, atol=1e-9)
