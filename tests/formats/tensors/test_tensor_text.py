"""Tensors as programs print them and people type them."""

import numpy as np
import pytest
from pymatgen.core.tensors import Tensor

from formats.samples import (
    LOWER,
    PERMITTIVITY,
    PIEZO,
    STIFFNESS,
    UPPER,
    VASP_LABELS,
    read,
    table,
)
from starg.errors import InvalidTensor, LimitExceeded

ROWS = table(STIFFNESS)
NAMES = [f"C{i + 1}{j + 1}" for i in range(6) for j in range(i, 6)]
PAIRS = sorted(zip(NAMES, [x for row in UPPER for x in row], strict=True), key=lambda p: p[1])
VASPKIT = f""" Crystal Class: m-3m
 There are 3 independent elastic constants
    C11  C12  C12    0    0    0
    C12  C11  C12    0    0    0
    C12  C12  C11    0    0    0
      0    0    0  C44    0    0
      0    0    0    0  C44    0
      0    0    0    0    0  C44

 Stiffness Tensor C_ij (in GPa):
{ROWS}
 Compliance Tensor S_ij (in GPa^{{-1}}):
{table(np.linalg.inv(STIFFNESS))}
 Average mechanical properties of bulk polycrystal:
 | Bulk Modulus B (GPa) | 100.1 | 99.2 | 99.6 |
"""
TEXTS = {
    "bars": "".join(f"| {line} |\n" for line in ROWS.splitlines()),
    "parentheses": "".join(f"({line})\n" for line in ROWS.splitlines()),
    "numpy str": str(STIFFNESS),
    "numpy repr": repr(STIFFNESS),
    "numpy wrapped": np.array2string(STIFFNESS, max_line_width=40),
    "numpy repr wrapped": np.array_repr(STIFFNESS, max_line_width=40),
    "python": f"C = {STIFFNESS.tolist()}",
    "python lower triangle": f"C = {LOWER}",
    "mathematica": str(LOWER).replace("[", "{").replace("]", "}"),
    "matlab": "C = [" + "; ".join(ROWS.splitlines()) + "];",
    "matlab with commas": "[" + ";".join(table(STIFFNESS, ",").splitlines()) + "]",
    "lower triangle on one line": "; ".join(table(LOWER).splitlines()),
    "latex": table(STIFFNESS, " & ").replace("\n", " \\\\\n"),
    "fortran": table(STIFFNESS, form="{:.6E}").replace("E", "D"),
    "touching columns": ROWS.replace(" -", "-"),
    "typographic minus": ROWS.replace("-", "−"),
    "comments": ROWS.replace("\n", " # a row, with 2,5 in it\n"),
    "uncertainties": table(UPPER, form="{}(2)"),
    "plus or minus": table(STIFFNESS, ",", form="{} ± 0.5"),
    "parenthesised triangle": "".join(f"({line})\n" for line in table(UPPER).splitlines()),
    "fenced": f"The tensor is:\n```json\n{STIFFNESS.tolist()}\n```",
    "blank lines": ROWS.replace("\n", "\r\n\r\n"),
    "density after": f"Calcite (B3LYP)\n{table(UPPER)}2680.0\n",
    "number before": f"300\n{table(LOWER)}",
    "symmetric": table(UPPER[:4]) + "sym. " + table(UPPER[4:]),
    "dashes": table([["-"] * i + row for i, row in enumerate(UPPER)]),
    "empty cells": table([[""] * i + row for i, row in enumerate(UPPER)], ","),
    "pandas": ",0,1,2,3,4,5\n" + table(STIFFNESS, ",", "012345"),
    "numbered": "1 2 3 4 5 6\n" + table(STIFFNESS, " ", "123456"),
    "numbered triangle": "i/j 1 2 3 4 5 6\n" + table(UPPER, " ", "123456"),
    "named columns": "C11,C12,C13,C14,C15,C16\n" + table(STIFFNESS, ","),
    "markdown": "|a|b|c|d|e|f|\n|---|:-:|---|---|---|---|\n" + table(STIFFNESS, "|"),
    "quoted": table(STIFFNESS, ",", form='"{}"'),
    "quoted decimal commas": table(STIFFNESS, ",", form='"{}"').replace(".", ","),
    "36 in a row": ", ".join(map(str, STIFFNESS.ravel())),
    "21 in a column": "".join(f"{x}\n" for row in UPPER for x in row),
    "21 decimal commas in a column": "".join(f"{x}\n" for r in UPPER for x in r).replace(".", ","),
    "assignments": ", ".join(f"{name} = {x}" for name, x in PAIRS),
    "two columns": "constant,value\n" + table(PAIRS, ","),
    "two columns with decimal commas": table(PAIRS, ";").replace(".", ","),
    "names over numbers": table(zip(*PAIRS, strict=True), ","),
    "python dict": str(dict(PAIRS)),
    "printed twice": f"first\n{ROWS}again\n{ROWS}",
    "vaspkit": VASPKIT,
    "remarks": table(STIFFNESS, ",").replace("\n", ",see run 3\n"),
    "one remark": ROWS.replace("\n", " checked\n", 1),
}


@pytest.mark.parametrize("name", TEXTS)
def test_every_layout_gives_the_same_matrix(name):
    np.testing.assert_array_equal(read(TEXTS[name]).values, STIFFNESS)


@pytest.mark.parametrize("title", ["", "Quartz, run 3 of 5; 2024-01-02\n", "# α-SiO₂ [001]\n\n"])
@pytest.mark.parametrize(
    ("separator", "mark"),
    [(",", "."), (", ", "."), *((s, m) for s in (" ", "\t", ";", "; ", "\xa0") for m in ".,")],
)
@pytest.mark.parametrize(
    ("rows", "kind", "matrix"),
    [
        (STIFFNESS, "elastic", STIFFNESS),
        (UPPER, "elastic", STIFFNESS),
        (LOWER, "compliance", STIFFNESS),
        (PERMITTIVITY, "dielectric", PERMITTIVITY),
        (PIEZO, "piezoelectric", PIEZO),
    ],
)
def test_any_separator_and_decimal_mark_under_any_title(title, separator, mark, rows, kind, matrix):
    data = read(title + table(rows, separator).replace(".", mark), kind)
    np.testing.assert_array_equal(data.values, matrix)
    assert (data.units, data.notation, data.quantity) == (None, None, None)


@pytest.mark.parametrize("swap", [{}, str.maketrans(",.", ".,")])
def test_thousands_are_grouped_by_the_other_mark(swap):
    text = table(STIFFNESS * 1000, "\t", form="{:,.1f}").translate(swap)
    np.testing.assert_array_equal(read(text).values, STIFFNESS * 1000)


@pytest.mark.parametrize(
    ("title", "units"),
    [
        ("Elastic constants (GPa)", "GPa"),
        ("# units: KBAR", "kbar"),
        ("Cij/MPa", "MPa"),
        ("C_GPa", "GPa"),
        ("in Pa", "Pa"),
        ("Cij [N/m²]", "Pa"),
        ("Cij (10⁹ N/m²)", "GPa"),
        ("Cij (×10^10 dyn/cm2)", "GPa"),
        ("C in eV/Å³", "eV/A^3"),
        ("C (eV/Ang**3)", "eV/A^3"),
        ("Cij (GPa) 300 K", "GPa"),
        ("S (1/GPa)", "1/GPa"),
        ("S (GPa⁻¹)", "1/GPa"),
        ("S in (TPa)^-1", "1/TPa"),
        ("S (10^-12 m^2/N)", "1/TPa"),
        ("S (1e-3/GPa)", "1/TPa"),
        ("S (10^-3 1/GPa)", "1/TPa"),
        ("MgO at 50 kbar, Cij in GPa", "GPa"),
        ("Elastic constants at zero pressure (kbar)", "kbar"),
        ("C (kbar) 1 2 3 4 5 6", "kbar"),
        ("mp-149 kbar", "kbar"),
        ("bulk Si, kbar", "kbar"),
        ("# units: kbar" + "\n# a note" * 20, "kbar"),
        ("external pressure in kbar", None),
        ("MgO at 50 kbar", None),
        ("MgO, P = 1e5 Pa", None),
        ("MgO 50kbar", None),
        ("Pressure (kbar): 50", None),
        ("Bulk modulus (kbar) = 1600", None),
        ("Pyrite (Pa-3)", None),
        ("Pa metal, after Pascal and Bar", None),
        ("space group R 3 bar c", None),
    ],
)
def test_a_title_states_units_but_a_pressure_does_not(title, units):
    assert read(f"{title}\n{ROWS}").units == units


@pytest.mark.parametrize(
    ("title", "units", "factor"),
    [
        ("Cij (Mbar)", "Mbar", 1),
        ("Cij (10¹¹ Pa)", "Mbar", 1),
        ("Cij (1011 Pa)", "Mbar", 1),
        ("Cij (10^2 GPa)", "Mbar", 1),
        ("Cij in units of 100 GPa", "Mbar", 1),
        ("Cij (10^10 N/m²)", "GPa", 10),
        ("Cij (x10^10 N/m²)", "GPa", 10),
        ("Cij (10^11 dyn/cm2)", "GPa", 10),
        ("Cij (bar)", "GPa", 1e-4),
        ("Cij (Ha/bohr^3)", "GPa", 29421.0157),
        ("Cij (10^6 psi)", "GPa", 6.894757),
        ("Sij (10^-13 cm²/dyn)", "1/TPa", 1),
        ("Sij (10^-11 m²/N)", "1/Mbar", 1),
    ],
)
def test_units_are_kept_if_a_record_can_have_them_and_else_converted(title, units, factor):
    data = read(f"{title}\n{ROWS}")
    assert data.units == units
    np.testing.assert_allclose(data.values, factor * STIFFNESS)


def test_a_full_tensor_may_be_as_numpy_prints_it():
    for kind, full in [
        ("elastic", Tensor.from_voigt(STIFFNESS)),
        ("piezoelectric", Tensor.from_voigt(PIEZO)),
    ]:
        for text in (str(np.array(full)), repr(np.array(full)), repr(full)):
            np.testing.assert_array_equal(read(text, kind).values, full)


def test_units_may_follow_the_rows():
    assert read(f"{ROWS}All values in kbar.").units == "kbar"
    assert read(ROWS.replace("\n", " # kbar\n", 1)).units == "kbar"
    assert read(ROWS.replace("\n", " ! kbar\n", 1)).units == "kbar"


@pytest.mark.parametrize(
    ("text", "notation"),
    [
        (" ".join(VASP_LABELS) + "\n" + ROWS, "vasp"),
        (table(STIFFNESS, " ", VASP_LABELS), "vasp"),
        (table(UPPER, " ", VASP_LABELS), "vasp"),
        ("# order: xx, yy, zz, yz, zx, xy\n" + ROWS, "voigt"),
        ("11 22 33 12 23 31\n" + ROWS, "vasp"),
        (table(STIFFNESS, " ", [11, 22, 33, 12, 23, 31]), "vasp"),
        ("exx,eyy,ezz,exy,eyz,ezx\n" + table(STIFFNESS, ","), "vasp"),
        ("Mandel form\n" + ROWS, "kelvin"),
        ("Voigt notation, 300 Kelvin\n" + ROWS, None),
    ],
)
def test_labels_state_the_order_and_the_numbers_stay_in_it(text, notation):
    data = read(text)
    assert data.notation == notation
    np.testing.assert_array_equal(data.values, STIFFNESS)


def test_the_kind_picks_one_of_vaspkits_tables():
    stiffness, compliance = read(VASPKIT), read(VASPKIT, "compliance")
    assert (stiffness.quantity, stiffness.units) == ("elastic", "GPa")
    assert (compliance.quantity, compliance.units) == ("compliance", "1/GPa")
    np.testing.assert_allclose(stiffness.values @ compliance.values, np.eye(6), atol=1e-12)


def test_a_title_tells_piezoelectric_d_from_e():
    assert read("d_ij\n" + table(PIEZO), "piezoelectric").units == "pC/N"
    assert read("pm/V\n" + table(PIEZO), "piezoelectric").units == "pC/N"
    assert read("e (C/m²)\n" + table(PIEZO), "piezoelectric").units == "C/m^2"


@pytest.mark.parametrize(
    ("text", "units"),
    [
        ("C11=166,C12=64.5,C44=80", None),
        ("Si\nC11 = C22 = 166(2) kbar\nC12 = 64,5 ± 0,3 kbar\nC44 = 80 kbar", "kbar"),
        ("c_11 (MPa): 166; c_12 (MPa): 64.5; c_44 (MPa): 80", "MPa"),
        ("C11 1.66e2 Pa\nC12 6.45e1 Pa\nC44 8e1 Pa", "Pa"),
        ("in kbar\nC11\tC12\tC44\n166\t64,5\t80", "kbar"),
        ("material,C11,C12,C44\nSi,166,64.5,80", None),
    ],
)
def test_a_few_constants_in_prose(text, units):
    data = read(text)
    assert data.values[(0, 1, 3), (0, 0, 3)].tolist() == [166, 64.5, 80]
    assert (data.units, data.partial) == (units, True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (" \n", "empty"),
        ("tensor.txt", "not its name"),
        (table(STIFFNESS[:5]), "not 5×6"),
        (ROWS + "\n" + ROWS, "not 12×6"),
        (ROWS.replace(" 8.5", "", 1), "hold 6, 6, 5, 6, 6, 6 numbers"),
        (ROWS.replace("150.5", "15O.5"), "line 3: '15O.5' is not a number"),
        (ROWS.replace("150.5", "NaN"), "line 3: 'NaN' is not a number"),
        (ROWS.replace("150.5", "********"), "line 3"),
        (ROWS.replace("210.5", "n/a"), "line 1: 'n/a' is not a number"),
        (ROWS.replace("-2.5", "(2.5)"), "may be a negative number"),
        (table(UPPER).replace("61.5", "(61.5)"), "may be a negative number"),
        (ROWS.replace("\n", " checked\n").replace("210.5", "?"), "line 1: '\\?' is not a number"),
        (ROWS.replace("150.5", "1e999"), "too large"),
        (ROWS.replace("150.5", "150,5"), "decimal comma, but other numbers"),
        (table(np.full((6, 6), "1,050"), ";"), "or a thousands separator"),
        (f"raw\n{ROWS}rotated\n{table(2 * STIFFNESS)}", "2 tensors, at lines 2, 9"),
        ("xx yy zz xy xz yz\n" + ROWS, "no notation has"),
        ("xx yy zz yz xz xy\n" + table(STIFFNESS, " ", VASP_LABELS), "two orders"),
        ("C11 C12 C13 C33 C44 C66\n" + ROWS, "each row is a tensor"),
        ("C11 C12 C44\n1 2 3\n4 5 6", "several rows"),
        ("Cij (a.u.)\n" + ROWS, "units, 'a.u.'"),
        ("Cij in units of 160.2 GPa\n" + ROWS, "units"),
        ("MgO in 10 GPa of neon\n" + ROWS, "units"),
        ("Cij (GPa nm)\n" + ROWS, "units"),
        (ROWS.replace("150.5", "#REF!"), "line 3: '#REF!' is a spreadsheet's error"),
        ("in GPa or kbar\n" + ROWS, "two units"),
        ("Compliance (GPa)\n" + ROWS, "calls the tensor 'compliance'"),
        ("C11 = 1 GPa, C12 = 2 kbar", "two units"),
        ("C11 = 166\nC12 = ?", "C12 must be followed by one number"),
        ("C11 = 166 170", "one number"),
        ("C11 = 1.66 x 10^11 Pa\nC12 = 6.4 x 10^10 Pa", "two units"),
        ("C66 = 0.5*(C11 - C12)", "one number"),
        ("C14 = -C24 = 17", "one number"),
        ("C11 - C12 = 100", "one number"),
    ],
)
def test_damaged_or_ambiguous_text_is_refused_with_the_cause(text, cause):
    with pytest.raises(InvalidTensor, match=cause):
        read(text)


def test_decimal_commas_do_not_double_the_columns():
    with pytest.raises(InvalidTensor, match="not 3×3"):
        read(table(PERMITTIVITY).replace(".", ","), "piezoelectric")


def test_axes_out_of_order_are_refused():
    with pytest.raises(InvalidTensor, match="labelled z x y"):
        read(table(PERMITTIVITY, " ", "zxy"), "dielectric")


def test_a_long_text_is_refused_unread():
    with pytest.raises(LimitExceeded, match="5000 lines"):
        read(ROWS * 1000)


@pytest.mark.parametrize(
    ("title", "notation"),
    [
        ("VASP order", "vasp"),
        ("Stiffness in VASP notation", "vasp"),
        ("Stiffness from VASP", None),
        ("Converted from VASP order", None),
    ],
)
def test_a_title_may_name_vasps_order(title, notation):
    assert read(f"{title}\n{ROWS}").notation == notation
