"""Each program's own ways of writing a cell, above all those that ASE alone would misread."""

import re
from collections import Counter

import numpy as np
import pytest
import spglib
from ase.geometry import cell_to_cellpar, cellpar_to_cell

from formats import program_files as files
from formats.program_files import BOHR, FRACTIONS, LATTICE, MOVED, NAMES, POSITIONS, STRAINED
from formats.samples import OBLIQUE, assert_cell, table
from starg.errors import InvalidStructure
from starg.formats import read_structure

LAST = {"lattice": STRAINED, "species": NAMES, "frac_coords": MOVED}
APART = ["Fe1", "Fe2", "O"]


def atoms(heading, rows, names=NAMES, form="{}"):
    return f"{heading}\n{table(rows, labels=names, form=form)}"


@pytest.mark.parametrize("write", [files.outcar, files.vasprun])
@pytest.mark.parametrize(
    ("ibrion", "nsw", "cell"),
    [(5, 1, OBLIQUE), (6, 1, OBLIQUE), (8, 1, OBLIQUE), (-1, 0, OBLIQUE), (2, 40, LAST)],
)
def test_a_vasp_run_gives_the_cell_that_its_tensor_belongs_to(write, ibrion, nsw, cell):
    assert_cell(read_structure(write(ibrion, nsw)), cell)


def test_an_outcars_counts_may_run_together():
    fractions = np.random.default_rng(0).random((2200, 3))
    cell = read_structure(files.outcar(counts="12001000", fractions=fractions))
    assert Counter(cell.species) == {"Fe": 1200, "O": 1000}


def test_vasps_groups_are_one_species_unless_their_potentials_differ():
    for second, species in [("Fe", NAMES), ("Fe_sv", ["Fe", "Fe_sv", "O"])]:
        potentials = ("Fe", second, "O")
        types = "".join(
            f"<rc><c>   1</c><c>Fe</c><c>1</c><c>1</c><c> PAW_PBE {name} 2007</c></rc>"
            for name in potentials
        )
        xml = files.vasprun().replace(
            "</atominfo>", f"<array><set>{types}</set></array></atominfo>"
        )
        for text in (files.outcar(counts="1 1 1", titles=potentials), xml):
            assert_cell(read_structure(text), species=species)


def test_an_unfinished_vasprun_and_its_misspelled_zirconium_are_read():
    text = files.vasprun(2, 40, first="r")
    assert_cell(read_structure(text[:-60]), LAST, ["Zr", "Zr", "O"])


@pytest.mark.parametrize(
    "text",
    [
        files.pw_input(cell=f"cell_parameters {{bohr}} ! not angstrom\n{table(LATTICE / BOHR)}"),
        files.pw_input(
            "ibrav = 0, celldm(1) = 1.d1",
            f"CELL_PARAMETERS alat\n{table(LATTICE / (10 * BOHR))}",
            atoms("ATOMIC_POSITIONS", POSITIONS / (10 * BOHR)),
        ),
        files.pw_input("IBRAV=0 A=2 ! A=3", f"CELL_PARAMETERS\n{table(LATTICE / 2)}"),
        files.pw_input(positions=atoms("ATOMIC_POSITIONS (bohr)", POSITIONS / BOHR)),
        files.pw_input(positions=atoms("ATOMIC_POSITIONS angstrom", POSITIONS, form="{}d0")),
        files.pw_input(positions=atoms("ATOMIC_POSITIONS crystal", 8 * FRACTIONS, form="{:.0f}/8")),
        files.lammps("charge", "{id} {type} -1.0 {xyz} 0 1 0"),
        files.lammps("molecular", "{id} 1 {type} {xyz}"),
        files.lammps("full/kk", "{id} 1 {type} 0 {xyz} # a remark"),
        files.lammps("", "{id} {type} 0.5 {xyz}"),
        files.lammps("", "{id} 7 {type} {xyz}"),
        files.lammps(masses="1 1.0 # Fe\n2 1.0 # O"),
        files.lammps(row="{id} {name} {xyz}", masses="") + "\nAtom Type Labels\n\n1 Fe\n2 O\n",
        files.castep().replace("%ENDBLOCK LATTICE_CART", "%end block"),
        files.castep(("lattice_cart", f"a0 ! bohr\n{table(LATTICE / BOHR)}")),
        files.castep(positions=("POSITIONS_ABS", atoms("nm", POSITIONS / 10, ["FE", "fe", "8"]))),
        files.abinit(f"rprim\n{table(LATTICE / BOHR)}", f"xcart {table(POSITIONS / BOHR)}"),
        files.abinit(positions=f"xcart {table(POSITIONS)} Angstr"),
        files.abinit(positions=f"xangst = {table(POSITIONS)}"),
        files.abinit(positions=f"xred {table(8 * FRACTIONS, form='{:.0f}/8')}"),
        files.abinit(f"acell 1 2 4 nm rprim {table(LATTICE / [[10], [20], [40]])}"),
        files.abinit(f"acell *1 ang scalecart 1 2 sqrt(16) rprim {table(LATTICE / [1, 2, 4])}"),
        files.abinit(more=f"ndtset 2 xred2 {table(FRACTIONS)} ecut1 5"),
        files.aims("atom", POSITIONS, more="constrain_relaxation .true.\n"),
    ],
    ids=lambda text: "",
)
def test_units_and_shorthand_change_nothing(text):
    assert_cell(read_structure(text))


@pytest.mark.parametrize(
    "text",
    [
        files.pw_input(positions=atoms("ATOMIC_POSITIONS crystal", FRACTIONS, ["Fe", "Fe_b", "O"])),
        files.pw_output().replace("Fe ", "Fe1 ", 1),
        files.lammps(masses="1 55.845\n2 16.0\n3 55.85")
        .replace("2 atom", "3 atom")
        .replace("\n8 1", "\n8 3"),
        files.castep(positions=("POSITIONS_FRAC", table(FRACTIONS, labels=["Fe:a", "Fe:b", "O"]))),
        files.abinit()
        .replace("ntypat 2", "ntypat 3")
        .replace("2*1 2", "1 3 2")
        .replace("26 8", "26 8 26"),
        files.aims(names=["Fe_up", "Fe_down", "O"]),
    ],
    ids=lambda text: "",
)
def test_types_that_a_program_keeps_apart_stay_apart(text):
    assert_cell(read_structure(text), species=APART)


@pytest.mark.parametrize(
    "text",
    [
        files.castep().replace("0.25\nFe", "0.25 spin = 2\nFe"),
        files.abinit(more="spinat 0 0 2 6*0"),
        files.aims().replace("Fe\n", "Fe\n  initial_moment 2\n", 1),
    ],
    ids=lambda text: "",
)
def test_moments_are_kept(text):
    assert read_structure(text).magmoms.tolist() == [2, 0, 0]


def test_commas_may_separate_a_rows_numbers():
    for text in (files.pw_input(), files.castep()):
        assert_cell(read_structure(re.sub(r"(?<=[0-9]) +(?=-?[0-9])", ", ", text)))


@pytest.mark.parametrize("mark", "!#")
def test_a_setting_of_pw_x_in_a_comment_is_not_read(mark):
    text = files.pw_input(f"ibrav=0,\n{mark} it's not ibrav=1, A=3/2\n")
    assert_cell(read_structure(text))


def test_a_pw_output_gives_its_last_step():
    def step(lattice, fractions):
        cell = f"CELL_PARAMETERS (alat= 10.00000000)\n{table(lattice / (10 * BOHR))}\n"
        return cell + atoms("ATOMIC_POSITIONS (crystal)", fractions) + "\n\n Writing output\n"

    text = files.pw_output(step(2 * LATTICE, FRACTIONS) + step(STRAINED, MOVED))
    assert_cell(read_structure(text), LAST)


@pytest.mark.parametrize(
    ("ibrav", "number", "points"),
    [
        *[(1, 221, 1), (2, 225, 4), (3, 229, 2), (-3, 229, 2), (4, 191, 1), (5, 166, 1)],
        *[(-5, 166, 1), (6, 123, 1), (7, 139, 2), (8, 47, 1), (9, 65, 2), (-9, 65, 2), (91, 65, 2)],
        *[(10, 69, 4), (11, 71, 2), (12, 10, 1), (-12, 10, 1), (13, 12, 2), (14, 2, 1)],
    ],
)
def test_each_ibrav_is_its_bravais_lattice_by_celldm_or_by_lengths(ibrav, number, points):
    cosines = (0.1, 0.2, 0.3) if ibrav == 14 else (0.3, 0.2, 0)
    celldm = ", ".join(
        f"celldm({i})={x}" for i, x in enumerate((4 / BOHR, 1.25, 1.75, *cosines), 1)
    )
    one, other = (
        read_structure(
            files.pw_input(f"ibrav={ibrav}, {sizes}", "", "ATOMIC_POSITIONS\nO 0 0 0\n", 1)
        )
        for sizes in (celldm, "A=4, B=5, C=7, cosBC=0.1, cosAC=0.2, cosAB=0.3")
    )
    np.testing.assert_allclose(one.lattice, other.lattice, atol=1e-9)
    found = spglib.get_symmetry_dataset((one.lattice, one.frac_coords, [1]), 1e-5)
    assert found.number == number
    if number in (221, 225, 229, 123, 139, 47, 65, 69, 71):
        edges = {221: 64, 225: 64, 229: 64, 123: 112, 139: 112}.get(number, 140)
        assert np.linalg.det(one.lattice) == pytest.approx(edges / points)


def test_cells_given_by_angles_lie_in_their_programs_axes():
    parameters = (4, 5, 6, 80, 100, 115)
    by_angles = files.castep(("LATTICE_ABC", "4 5 6\n80 100 115\n"))
    for text in (by_angles, files.abinit("acell 4 5 6 Angstrom angdeg 80 100 115")):
        np.testing.assert_allclose(read_structure(text).lattice, cellpar_to_cell(parameters))
    rhombohedron = read_structure(files.abinit("acell 3*4 Angstrom angdeg 3*50")).lattice
    np.testing.assert_allclose(cell_to_cellpar(rhombohedron), [4, 4, 4, 50, 50, 50])
    np.testing.assert_allclose([*rhombohedron.sum(axis=0)[:2], rhombohedron[0, 1]], 0, atol=1e-12)


def test_an_abinit_output_gives_the_variables_that_it_ends_with():
    last = "natrd 1 brvltt -1\n"
    last += files.abinit(
        f"-  acell 3*1 Angstrom\n  rprim {table(STRAINED)}", f"xred {table(MOVED)}"
    )
    text = "".join(
        f" -outvars: echo values of {when} --------\n{variables}\n{'=' * 80}\n"
        for when, variables in [("input", files.abinit()), ("variables after computation", last)]
    )
    assert_cell(read_structure(text), LAST)


@pytest.mark.parametrize("masses", ["", "1 1.0\n2 14.027"])
def test_a_lammps_type_of_no_elements_mass_is_no_element(masses):
    assert read_structure(files.lammps(masses=masses)).species == ("X1", "X1", "X2")


def test_lammps_lengths_are_in_the_units_that_the_title_states():
    text = files.lammps(title="LAMMPS data file via write_data, timestep = 0, units = electron")
    np.testing.assert_allclose(read_structure(text).lattice, BOHR * LATTICE)


def test_a_castep_mixture_is_one_site():
    rows = "Fe 0 0 0 MIXTURE:( 1 0.7)\nCo 0 0 0 MIXTURE:( 1 0.3)\nO .5 .5 .5 MIXTURE:(1 .9)\n"
    cell = read_structure(files.castep(positions=("POSITIONS_FRAC", rows)))
    assert (cell.species, cell.disordered) == (("Co0.3Fe0.7", "O0.9"), True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (files.outcar().partition("ions per type")[0], "lists no cell"),
        (files.outcar(2, 40)[:-200], "cut short"),
        (files.vasprun().replace("<v>0.0 0.125", "<v>**** 0.125"), "damaged"),
        (files.pw_input("ibrav=-13, A=4, B=5, C=6", ""), "ibrav = -13"),
        (files.pw_input("ibrav=4, A=4", ""), "lacks a length"),
        (files.pw_input("ibrav=0, space_group=225"), "space_group"),
        (files.pw_input().replace("crystal", "crystal_sg"), "pw.x's output"),
        (files.pw_input().replace("crystal", "nm"), "unknown units"),
        (files.pw_input().replace("0.125", "1/2/4"), "'1/2/4' is not a number"),
        (files.pw_input(count=2), "counts 2 atoms"),
        (files.pw_input(count=4), "counts 4 atoms"),
        (files.pw_output("ATOMIC_POSITIONS (crystal)\nFe 0 0 0\n"), "counts 3 atoms"),
        (files.lammps("", "{id} 1 {type} {xyz}"), "fit several atom styles"),
        (files.lammps("sphere", "{id} {type} 1 1 {xyz}"), "atom style sphere"),
        (files.lammps("full"), "do not fit"),
        (files.lammps().replace("3 atoms", "2 atoms"), "counts 2 atoms but lists more"),
        (re.sub(".*cvec", "", files.lammps()), "must give its box"),
        (files.lammps(title="units = lj"), "reduced units"),
        (files.castep(("LATTICE_CART", f"inch\n{table(LATTICE)}")), "unit 'inch'"),
        (files.abinit(more="acell2 3*7"), "datasets of the ABINIT file differ in acell"),
        (files.abinit(f"acell: 3*1 acell+ 3*1 rprim {table(LATTICE)}"), "differ in acell"),
        (files.abinit(more="spgroup 225 natrd 2"), "natrd"),
        (files.abinit().replace("natom 3", ""), "natom 1, but its xred lists more"),
        (files.abinit(positions="xred 0 0 0"), "must be 9 numbers"),
        (files.abinit().replace("2*1 2", "0 1 2"), "from 1 to ntypat"),
        (files.aims().replace("atom_frac", "atom", 1), "mixes atom with atom_frac"),
        (files.aims().replace("lattice_vector", "#", 1), "2 lattice vectors"),
    ],
    ids=lambda text: text if len(text) < 50 else "",
)
def test_a_file_that_could_be_misread_is_refused_with_the_cause(text, cause):
    with pytest.raises(InvalidStructure, match=cause):
        read_structure(text)
