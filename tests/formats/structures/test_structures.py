"""Structure objects and extended XYZ: the cell, and what sits on each site."""

import gzip
import subprocess
import sys
from types import SimpleNamespace

import ase.io
import numpy as np
import pytest
from ase import Atoms
from ase.build import bulk
from ase.calculators.singlepoint import SinglePointCalculator
from pymatgen.core import Lattice, Molecule, Species
from pymatgen.io.cif import CifWriter

import starg
from formats.samples import CSCL, OBLIQUE, STIFFNESS, assert_cell, cif, group, poscar
from formats.writers import CIF_WRITERS, WRITERS, ase_file, jarvis, optimade, to_ase, to_pymatgen
from starg.errors import InvalidStructure, LimitExceeded, OverlappingSites
from starg.formats import read_structure
from starg.formats.structures.species import composition

pytestmark = pytest.mark.filterwarnings("ignore")

ALL = WRITERS | CIF_WRITERS
STRUCTURE = to_pymatgen(OBLIQUE)
XYZ = WRITERS["extxyz"](STRUCTURE)
PYMATGEN = [name for name in WRITERS if name.startswith("pymatgen")]
ASE = [name for name in WRITERS if name.startswith(("ase", "extxyz"))]


def bcc(first, second, **options):
    return to_pymatgen({**CSCL, "species": [first, second]}, **options)


@pytest.mark.parametrize("form", WRITERS)
def test_every_form_keeps_the_axes_and_the_order_of_sites(form):
    cell = read_structure(WRITERS[form](STRUCTURE))
    assert_cell(cell)
    assert (cell.magmoms, cell.disordered, cell.periodic) == (None, False, True)


@pytest.mark.parametrize("form", ALL)
def test_every_form_is_held_to_the_limit(form):
    source = ALL[form](STRUCTURE)
    assert len(read_structure(source, max_atoms=3).species) == 3
    with pytest.raises(LimitExceeded):
        read_structure(source, max_atoms=2)


@pytest.mark.parametrize("form", ALL)
def test_an_atom_listed_twice_overlaps_in_every_form(form):
    twice = {
        **CSCL,
        "species": ["Cs", "Cl", "Cs"],
        "frac_coords": [*CSCL["frac_coords"], [1, 0, 0]],
    }
    with pytest.raises(OverlappingSites):
        starg.enforce(ALL[form](to_pymatgen(twice)), STIFFNESS)


def test_a_flat_lattice_is_refused_in_every_form():
    flat = [[3, 0, 0], [0, 3, 0], [3, 3, 0]]
    entry = optimade(STRUCTURE)["attributes"]
    for source in [
        {**OBLIQUE, "lattice": flat},
        {**STRUCTURE.as_dict(), "lattice": {"matrix": flat}},
        {**jarvis(STRUCTURE, True), "lattice_mat": flat},
        {**entry, "lattice_vectors": flat},
        Atoms("Po", cell=flat),
        '1\nLattice="3 0 0 0 3 0 3 3 0"\nPo 0 0 0\n',
    ]:
        with pytest.raises(InvalidStructure, match="flat"):
            read_structure(source)


@pytest.mark.parametrize("species", [[26, 26, 8], np.array([26, 26, 8]), ["FE", "fe", "O2-"]])
def test_species_may_be_numbers_or_loosely_written(species):
    assert_cell(read_structure({**OBLIQUE, "species": species}))


@pytest.mark.parametrize("form", [*PYMATGEN, "optimade", "cif by pymatgen"])
def test_equal_mixtures_are_one_kind_of_site(form):
    source = ALL[form](bcc({"Fe": 0.5, "Co": 0.5}, {"Co": 0.5, "Fe": 0.5}))
    assert read_structure(source).species == ("Co0.5Fe0.5",) * 2
    result = starg.enforce(source, STIFFNESS)
    assert result.symmetry.space_group_number == 229
    assert "disordered" in [warning.code for warning in result.warnings]


@pytest.mark.parametrize("form", [*PYMATGEN, "optimade", "cif by pymatgen"])
@pytest.mark.parametrize("other", [{"Fe": 0.6, "Co": 0.4}, {"Fe": 0.5}, "Fe"])
def test_unequal_mixtures_are_not(form, other):
    cell = read_structure(ALL[form](bcc({"Fe": 0.5, "Co": 0.5}, other)))
    assert (len(set(cell.species)), cell.disordered) == (2, True)


def test_the_mixtures_that_ase_keeps_aside_are_read(tmp_path):
    atoms = "Fe1 0 0 0 0.6 Fe\nCo1 0 0 0 0.4 Co\nFe2 0.5 0.5 0.5 1 Fe"
    (tmp_path / "a.cif").write_text(cif(group("P 1"), atoms, columns="occupancy type_symbol"))
    live = ase.io.read(tmp_path / "a.cif")
    for source in (live, live.todict(), ase_file(live, "extxyz")):
        assert read_structure(source).species == ("Co0.4Fe0.6", "Fe")


@pytest.mark.parametrize("form", [*PYMATGEN, "ase", "ase dict", "extxyz", "cif by pymatgen"])
def test_an_oxidation_state_counts_only_where_it_tells_sites_apart(form):
    assert set(read_structure(ALL[form](bcc("Fe2+", "Fe3+"))).species) == {"Fe2+", "Fe3+"}
    assert set(read_structure(ALL[form](bcc("Fe2+", "O2-"))).species) == {"Fe", "O"}


@pytest.mark.parametrize("form", [*PYMATGEN, *ASE])
@pytest.mark.parametrize("moments", [[2.0, -2.0], [[1.0, 2.0, 3.0], [0.0, -1.0, 0.5]]])
def test_moments_are_kept(form, moments):
    cell = read_structure(ALL[form](bcc("Fe", "Fe", site_properties={"magmom": moments})))
    np.testing.assert_allclose(cell.magmoms, moments, atol=1e-12)
    assert cell.species == ("Fe", "Fe")


def test_moments_come_from_spins_calculators_and_magnetic_cifs():
    spins = bcc(Species("Fe", 2, spin=4), Species("Fe", 2, spin=-4))
    atoms = to_ase(bcc("Fe", "Fe"))
    atoms.set_initial_magnetic_moments([1, 1])
    atoms.calc = SinglePointCalculator(atoms, magmoms=[4, -4])
    for source in (spins, spins.as_dict(), atoms, {**CSCL, "magmoms": [4, -4]}):
        assert read_structure(source).magmoms.tolist() == [4, -4]
    moments = [[1.0, 2.0, 3.0], [0.0, -1.0, 0.5]]
    text = str(CifWriter(bcc("Fe", "Fe", site_properties={"magmom": moments}), write_magmoms=True))
    np.testing.assert_allclose(read_structure(text).magmoms, moments, atol=1e-6)


def test_moments_lower_the_group_only_when_asked():
    iron = bcc("Fe", "Fe", site_properties={"magmom": [[0, 0, 2], [0, 0, 2]]})
    assert starg.enforce(iron, STIFFNESS).symmetry.point_group == "m-3m"
    assert starg.enforce(iron, STIFFNESS, magnetic=True).symmetry.point_group == "4/mmm"


@pytest.mark.parametrize("form", [*PYMATGEN, *ASE, "optimade"])
def test_a_direction_that_is_not_periodic_is_reported(form):
    slab = to_pymatgen({**CSCL, "lattice": Lattice(CSCL["lattice"], pbc=(True, True, False))})
    assert not read_structure(ALL[form](slab)).periodic


def test_xyz_columns_may_come_in_any_order():
    text = 'pbc=T Properties=id:I:1:pos:R:3:Z:I:1 note="a b=c" lattice="4.12 0 0 0 4.12 0 0 0 4.12"'
    assert_cell(read_structure(f"2\n{text}\n1 0 0 0 55\n2 2.06 2.06 2.06 17\n"), CSCL)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ({**CSCL, "coords": []}, "unknown field 'coords'; did you mean 'frac_coords'"),
        ({"lattice": CSCL["lattice"]}, "no 'species'"),
        ({**CSCL, "species": ["Cs"]}, "must be 1×3"),
        ({**CSCL, "species": []}, "no sites"),
        ({**CSCL, "species": "CsCl"}, "must be a list"),
        ({**CSCL, "species": ["Cs", "Qq"]}, r"species\[1\] is 'Qq'"),
        ({**CSCL, "species": ["Cs", True]}, r"species\[1\] is True"),
        ({**CSCL, "species": ["Cs", {"Fe": 0.7, "Co": 0.7}]}, "add up to 1.4"),
        ({**CSCL, "frac_coords": [[0, 0, 0], [0, 0, float("nan")]]}, r"frac_coords\[1\]\[2\]"),
        ({**CSCL, "lattice": 4e-10 * np.eye(3)}, "must be in Å"),
        ({**CSCL, "magmoms": [1]}, "each of the 2 sites"),
        ({**jarvis(STRUCTURE, True), "cartesian": None}, "no 'cartesian'"),
        ({"data": [optimade(STRUCTURE)] * 2}, "2 entries"),
        ({**optimade(STRUCTURE)["attributes"], "assemblies": [{}]}, "assemblies"),
        (Molecule(["H"], [[0, 0, 0]]).as_dict(), "molecule"),
        (Atoms("H"), "molecule"),
        ("1\nwater\nO 0 0 0\n", "molecule"),
        (XYZ + XYZ, "several frames"),
        (XYZ.replace("3", "4", 1), "counts 4 atoms but has 3"),
        ([CSCL], "a list of 1"),
    ],
)
def test_a_bad_structure_is_refused_with_the_cause(source, cause):
    with pytest.raises(InvalidStructure, match=cause):
        read_structure(source)


def test_a_string_is_never_opened_as_a_path(tmp_path):
    (tmp_path / "POSCAR").write_text(poscar())
    with pytest.raises(InvalidStructure, match="not its name"):
        read_structure(str(tmp_path / "POSCAR"))


def test_reading_imports_no_structure_library():
    code = (
        f"import sys, starg.formats; starg.formats.read_structure({poscar()!r}); "
        "print(*sorted({'ase', 'gemmi', 'pymatgen'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


@pytest.mark.parametrize(
    "document",
    [
        {"material_id": "mp-1", "nsites": 3, "structure": STRUCTURE.as_dict()},
        {"data": [{"structure": STRUCTURE.as_dict()}], "meta": {}},
        {"uuid": "1", "output": {"input": {"structure": CSCL}, "structure": STRUCTURE.to_json()}},
        {"structure": CSCL, "final_structure": to_ase(STRUCTURE)},
        {"jid": "JVASP-1", "structure": "oblique", "atoms": jarvis(STRUCTURE, True)},
        SimpleNamespace(structure=STRUCTURE),
    ],
)
def test_a_whole_document_gives_the_structure_that_it_holds(document):
    assert_cell(read_structure(document))


@pytest.mark.parametrize("source", ["", b"", " \n", {}, gzip.compress(b"", mtime=0)])
def test_an_empty_structure_is_refused(source):
    with pytest.raises(InvalidStructure, match="empty"):
        read_structure(source)


@pytest.mark.parametrize("name", ["Si.", "Si,", "Si1;", "Si_", 'Si"'])
def test_a_species_with_stray_punctuation_is_refused(name):
    with pytest.raises(InvalidStructure, match="not an element symbol"):
        read_structure({**CSCL, "species": ["Si", name]})


@pytest.mark.parametrize(
    ("species", "content"),
    [
        (["Fe1", "Fe_up"], {"Fe": 2}),
        (["Fe2+", "Fe3+"], {"Fe": 2}),
        (["H1.25", "H.75"], {"H": 2}),
        ([{"Fe1": 0.5, "Co": 0.25}, "Fe2"], {"Fe": 1.5, "Co": 0.25}),
        ([1, 8], {"H": 1, "O": 1}),
        ([1, 2], None),
        (["Fe", "X"], None),
    ],
)
def test_a_cell_knows_its_atoms_unless_its_species_are_only_types(species, content):
    assert composition(read_structure({**CSCL, "species": species})) == content


@pytest.mark.slow
@pytest.mark.parametrize("form", ["vasp", "cif", "extxyz", "lammps-data", "abinit-in", "aims"])
def test_an_unsorted_alloy_is_read_up_to_the_default_limit(form, tmp_path):
    atoms = bulk("Cu", cubic=True).repeat((10, 20, 25))
    atoms.symbols[np.random.default_rng(0).random(20_000) < 0.5] = "Au"
    ase.io.write(tmp_path / "file", atoms, form, **({"masses": True} if "lammps" in form else {}))
    text = (tmp_path / "file").read_text()
    assert read_structure(text).species == tuple(atoms.symbols)
    with pytest.raises(LimitExceeded):
        read_structure(text, max_atoms=19_999)


def test_numbers_that_may_count_types_name_elements_but_give_no_composition():
    for numbers, content in [([1, 1, 2], None), ([1, 1, 3], {"H": 2, "Li": 1})]:
        cell = read_structure(OBLIQUE | {"species": numbers})
        assert (cell.species[0], composition(cell)) == ("H", content)
