"""Each program's whole output gives its total, in the right units, order and Voigt factors."""

import gzip
import re

import numpy as np
import pytest
from pymatgen.core.tensors import Tensor

import starg
from formats.samples import OBLIQUE, PERMITTIVITY, PIEZO, STIFFNESS, read, table
from formats.tensors import outputs
from formats.tensors.outputs import COMPLIANCE, STRAIN_FORM
from starg.errors import InvalidOption, InvalidTensor

KINDS = {
    "C": ({"kind": "elastic"}, STIFFNESS),
    "S": ({"kind": "compliance"}, COMPLIANCE),
    "eps": ({"kind": "dielectric"}, PERMITTIVITY),
    "e": ({"kind": "piezoelectric"}, PIEZO),
    "d": ({"kind": "piezoelectric", "units": "pC/N"}, STRAIN_FORM),
}
OUTPUTS = {
    "anaddb": (outputs.anaddb(), "C S eps e d"),
    "older anaddb": (re.sub(r" (?=\([cru])", "", outputs.anaddb()), "C S eps e d"),
    "AFLOW": (outputs.aflow(), "C S"),
    ".castep": (outputs.castep(), "C S eps e"),
    ".elastic": (outputs.castep_elastic(), "C S e"),
    "older .elastic": (outputs.castep_elastic(" "), "C S e"),
    "Materials Studio": (outputs.materials_studio(), "C e"),
    "CRYSTAL": (outputs.crystal(), "C S eps e d"),
    "ElaStic": (outputs.elastic_code(), "C S"),
    "ElaStic in a column": (outputs.elastic_code(1), "C S"),
    "GULP": (outputs.gulp(), "C S eps e d"),
    "GULP oldunits": (outputs.gulp("10**11 Dyne/cm**2= 10 GPa", 10), "C"),
    "janus-core": (outputs.janus(), "C"),
    "janus-core in full": (outputs.janus(Tensor.from_voigt(STIFFNESS)), "C"),
    "LAMMPS": (outputs.lammps(), "C"),
    "LAMMPS Born matrix": (outputs.lammps("", "bar", 1e4), "C"),
    "matscipy": (outputs.matscipy(), "C"),
    "py4vasp": (outputs.py4vasp(), "C eps e"),
    "thermo_pw": (outputs.thermo_pw(), "C S e d"),
    "thermo_pw's file": (outputs.thermo_pw_file(), "C S"),
    "ph.x": (outputs.ph(), "eps"),
    "dynmat.x": (outputs.dynmat(), "eps"),
    "vasprun.xml": (outputs.vasprun(), "eps"),
    "vasprun.xml of LCALCEPS": (outputs.vasprun("epsilon_scf"), "eps"),
}
CASES = [(name, symbol) for name, (_, held) in OUTPUTS.items() for symbol in held.split()]


@pytest.mark.parametrize(("name", "symbol"), CASES)
def test_an_output_gives_what_its_bare_tensor_gives(name, symbol):
    options, matrix = KINDS[symbol]
    text = OUTPUTS[name][0]
    result, expected = (starg.enforce(OBLIQUE, tensor, **options) for tensor in (text, matrix))
    slack = 1e-4 * np.abs(matrix).max()
    np.testing.assert_allclose(result.standard.tensor, expected.standard.tensor, atol=slack)
    assert starg.verify(OBLIQUE, text, result).valid


@pytest.mark.parametrize("name", OUTPUTS)
def test_an_output_saved_another_way_is_the_same(name):
    text, held = OUTPUTS[name]
    kind = KINDS[held.split()[0]][0]["kind"]
    padded = text.replace("\n", "  \r\n")
    for saved in (gzip.compress(text.encode(), 1), padded.encode("utf-16"), text.strip()):
        np.testing.assert_array_equal(read(saved, kind).values, read(text, kind).values)


@pytest.mark.parametrize(
    ("name", "symbol"),
    [(name, s) for name in OUTPUTS for s in ("C", "eps", "e") if (name, s) not in CASES],
)
def test_no_other_table_stands_in_for_a_missing_tensor(name, symbol):
    if name == "GULP oldunits":
        text = OUTPUTS[name][0].partition("Elastic Compliance")[0]
    else:
        text = OUTPUTS[name][0]
    with pytest.raises((InvalidTensor, InvalidOption), match="kind"):
        starg.enforce(OBLIQUE, text, **KINDS[symbol][0])


def test_the_result_names_the_units_that_it_answers_in():
    for text, units, size in [
        (outputs.anaddb(), "Mbar", 100),
        (OUTPUTS["GULP oldunits"][0], "GPa", 1),
    ]:
        result = starg.enforce(OBLIQUE, text)
        assert result.conventions.units == units
        np.testing.assert_allclose(np.array(result.tensor) * size, STIFFNESS, atol=1e-4)


def test_a_run_without_ionic_response_gives_the_electronic_permittivity():
    texts = [
        outputs.anaddb().partition(" Relaxed ion dielectric")[0],
        "Optical Permittivity (f->infinity)\n -------\n" + outputs.rows(PERMITTIVITY / 2),
        outputs.vasprun().replace("epsilon_ion", "other"),
        outputs.crystal().partition("SUM TENSOR")[0],
        outputs.dynmat().partition(" ...")[0],
    ]
    for text, share in zip(texts, (2, 2, 4, 4, 2), strict=True):
        data = read(text, "dielectric")
        np.testing.assert_allclose(data.values, PERMITTIVITY / share, atol=1e-4)
        assert data.units == "relative"


@pytest.mark.parametrize(
    ("name", "heading", "caveat"),
    [
        ("thermo_pw", "  Elastic constants C_ij", "     Frozen ions\n"),
        ("anaddb", " Elastic Tensor (relaxed ion)", " the program will give wrong values.\n\n"),
    ],
)
def test_a_tensor_that_its_program_marks_as_unrelaxed_gets_a_warning(name, heading, caveat):
    text = OUTPUTS[name][0]
    marked = text.replace(heading, caveat + heading)
    centred = OBLIQUE | {"frac_coords": [[0.1, 0, 0], [0.6, 0.5, 0], [0.1, 0.5, 0.5]]}
    for structure, sent, kind, warns in [
        (OBLIQUE, text, "elastic", False),
        (OBLIQUE, marked, "elastic", True),
        (OBLIQUE, marked, "piezoelectric", False),
        (centred, marked, "elastic", False),
    ]:
        codes = [warning.code for warning in starg.enforce(structure, sent, kind=kind).warnings]
        assert ("unrelaxed_ions" in codes) == warns


@pytest.mark.parametrize("name", ["anaddb", "AFLOW", "ElaStic in a column", "GULP", "thermo_pw"])
def test_a_value_may_lack_its_point(name):
    text = OUTPUTS[name][0].replace(outputs.FILLER, "")
    whole = read(text).values
    printed = re.compile(rf"(?<![0-9.]){whole[5, 5]:g}\.?0*(?![0-9.])")
    whole[5, 5] = 70
    np.testing.assert_array_equal(read(printed.sub("70", text)).values, whole)


def test_py4vasps_order_and_total_do_not_hang_on_its_column_labels():
    data = read(outputs.py4vasp().replace("Direction XX", "Direction"))
    assert (data.units, data.notation) == ("kbar", "vasp")
    np.testing.assert_allclose(np.diag(data.values), 10 * np.diag(STIFFNESS)[outputs.VASP])


def test_a_lammps_log_may_echo_commands_twice_and_hold_some_as_comments():
    text = re.sub(r"(?m)^print.*\n", r"\g<0>#\g<0>\g<0>", outputs.lammps())
    np.testing.assert_array_equal(read(text).values, STIFFNESS)


def test_crystal14s_permittivity_is_its_third_column():
    pairs = zip(["XX", "XY", "XZ", "YY", "YZ", "ZZ"], PERMITTIVITY[np.triu_indices(3)], strict=True)
    text = " COMPONENT    ALPHA(REAL, IMAGINARY)         EPSILON       CHI(1)\n"
    text += "".join(f"  {pair}  602.1108  0.0000  {x:.4f}  6.9693\n" for pair, x in pairs)
    np.testing.assert_array_equal(read(text, "dielectric").values, PERMITTIVITY)


@pytest.mark.parametrize(
    "program",
    ["LAMMPS (2 Aug 2023)", "CASTEP version 21", "Program PWSCF v.7", "ONE CRYSTAL CALCULATION"],
)
def test_a_title_that_names_a_program_is_not_its_output(program):
    np.testing.assert_array_equal(read(f"# {program}\n{table(STIFFNESS)}").values, STIFFNESS)


@pytest.mark.parametrize(
    ("title", "kind", "matrix"),
    [
        ("# Electronic dielectric tensor", "dielectric", PERMITTIVITY),
        ("SYMMETRIZED ELASTIC CONSTANTS FOR CUBIC CASE, IN GPa", "elastic", STIFFNESS),
    ],
)
def test_a_table_of_ones_own_may_have_a_programs_heading(title, kind, matrix):
    text = "\n".join([title, *(",".join(map(str, row)) for row in matrix)])
    np.testing.assert_array_equal(read(text, kind).values, matrix)


def test_a_part_is_read_if_it_is_sent_alone():
    data = read(" Elastic Tensor (clamped ion) (unit:10^2GP):\n\n" + table(STIFFNESS))
    assert (data.units, data.values.tolist()) == ("Mbar", STIFFNESS.tolist())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (outputs.anaddb().partition(" Elastic Tensor (relaxed")[0], "holds: dielectric"),
        (".Version 9 of ANADDB\n Elastic Tensor (clamped ion)\n" + table(STIFFNESS), "elaflag"),
        (outputs.anaddb().replace("   2.1050000", "         NaN"), "damaged.*NaN"),
        (outputs.gulp().replace(" 150.500000", "*" * 11), r"has 12, and then.*\*\*"),
        (outputs.gulp().replace(" 180.500000", "1180.500000"), "damaged"),
        (outputs.gulp() + outputs.gulp(scale=2), r"2 elastic tensors, at lines \d+, \d+; send one"),
        (outputs.crystal().replace("IN GPa", "IN HARTREE"), "'HARTREE', cannot be converted"),
        (outputs.lammps(units="LJ"), "'LJ', cannot be converted"),
        (outputs.lammps() + outputs.lammps(scale=2), "C11 twice"),
        (outputs.lammps().partition("print")[0], "no lines such as"),
        (outputs.lammps().partition("\nElastic Constant C45")[0], "cut short"),
        ("Loop time of 1.5\nElastic Constant C11all = 210 GPa\n", "cut short"),
        (outputs.crystal() + outputs.crystal().replace("210.5", "310.5"), "2 elastic tensors"),
        ("Elastic modulus (kBar)\n clamped-ion\n" + table(STIFFNESS), "relaxed-ion block"),
        (outputs.vasprun(), "send the OUTCAR"),
    ],
    ids=range(15),
)
def test_a_missing_damaged_or_doubled_tensor_is_refused(text, cause):
    with pytest.raises(InvalidTensor, match=cause):
        read(text)


@pytest.mark.parametrize("name", ["anaddb", ".elastic", "CRYSTAL", "GULP", "py4vasp", "thermo_pw"])
def test_an_output_cut_anywhere_gives_the_total_or_nothing(name):
    text = OUTPUTS[name][0].replace(outputs.FILLER, "")
    whole, refused = read(text).values, 0
    for stop in range(0, len(text), 7):
        try:
            np.testing.assert_array_equal(read(text[:stop]).values, whole)
        except InvalidTensor:
            refused += 1
    assert 50 < refused < len(text) // 7
