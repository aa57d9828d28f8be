"""An OUTCAR states its own units and order, and holds parts beside each total."""

import numpy as np
import pytest

import starg
from formats.samples import CSCL, PERMITTIVITY, PIEZO, STIFFNESS, outcar, outcar_block, read
from starg.errors import InvalidOption, InvalidStructure, InvalidTensor
from starg.formats import read_structure

EPSILON = "MACROSCOPIC STATIC DIELECTRIC TENSOR"
FIELD = " for field in x, y, z        "
CLAMPED = outcar_block("SYMMETRIZED ELASTIC MODULI (kBar)", 3 * STIFFNESS)
TOTAL = outcar_block("TOTAL ELASTIC MODULI (kBar)", STIFFNESS)
ELASTIC = (
    outcar_block("ELASTIC MODULI  (kBar)", 4 * STIFFNESS),
    CLAMPED,
    outcar_block("ELASTIC MODULI CONTR FROM IONIC RELAXATION (kBar)", -2 * STIFFNESS),
    TOTAL,
)
ELECTRONIC = (
    outcar_block(f"{EPSILON} (including local field effects in DFT)", PERMITTIVITY),
    outcar_block(f"{EPSILON} (excluding local field effects)", 7 * PERMITTIVITY),
    outcar_block(f"PIEZOELECTRIC TENSOR {FIELD}(C/m^2)", PIEZO),
    outcar_block(f"PIEZOELECTRIC TENSOR {FIELD}(e  Angst)", 7 * PIEZO),
)
IONIC = (
    outcar_block(f"{EPSILON} IONIC CONTRIBUTION", 2 * PERMITTIVITY),
    outcar_block(f"PIEZOELECTRIC TENSOR IONIC CONTR {FIELD}(C/m^2)", 2 * PIEZO),
)
WHOLE = outcar(*ELECTRONIC, *IONIC, *ELASTIC)


@pytest.mark.parametrize("text", [WHOLE, "".join((*ELECTRONIC, *IONIC, *ELASTIC))])
@pytest.mark.parametrize(
    ("kind", "values", "units", "notation"),
    [
        ("elastic", STIFFNESS, "kbar", "vasp"),
        ("dielectric", 3 * PERMITTIVITY, "relative", None),
        ("piezoelectric", 3 * PIEZO, "C/m^2", "vasp"),
    ],
)
def test_each_kind_is_the_total_with_the_ions_relaxed(text, kind, values, units, notation):
    data = read(text, kind)
    np.testing.assert_array_equal(data.values, values)
    assert (data.units, data.notation, data.quantity) == (units, notation, kind)


def test_a_run_with_fixed_ions_gives_the_electronic_part():
    text = outcar(*ELECTRONIC, ibrion=-1)
    np.testing.assert_array_equal(read(text, "dielectric").values, PERMITTIVITY)
    np.testing.assert_array_equal(read(text, "piezoelectric").values, PIEZO)


def test_one_block_alone_is_read_as_it_is():
    data = read(CLAMPED)
    np.testing.assert_array_equal(data.values, 3 * STIFFNESS)
    assert (data.units, data.notation) == ("kbar", "vasp")
    np.testing.assert_array_equal(read(IONIC[0], "dielectric").values, 2 * PERMITTIVITY)


def test_the_reply_keeps_vasps_order_and_units():
    magnesium = {
        "lattice": [[3.21, 0, 0], [-1.605, 2.7799415461, 0], [0, 0, 5.21]],
        "species": ["Mg", "Mg"],
        "frac_coords": [[1 / 3, 2 / 3, 0.25], [2 / 3, 1 / 3, 0.75]],
    }
    given, expected = np.diag([0.0, 0, 0, 190, 160, 180]), np.diag([0.0, 0, 0, 190, 170, 170])
    given[:3, :3] = [[600, 240, 200], [240, 640, 220], [200, 220, 660]]
    expected[:3, :3] = [[620, 240, 210], [240, 620, 210], [210, 210, 660]]
    text = outcar(outcar_block("TOTAL ELASTIC MODULI (kBar)", given))
    for tensor, options in [(text, {}), (given, {"units": "kbar", "notation": "vasp"})]:
        result = starg.enforce(magnesium, tensor, **options)
        np.testing.assert_allclose(result.tensor, expected, atol=1e-6)


@pytest.mark.parametrize(
    "option", [{"units": "GPa"}, {"notation": "voigt"}, {"kind": "compliance"}]
)
def test_an_option_that_contradicts_the_file_is_refused(option):
    with pytest.raises(InvalidOption, match="says"):
        starg.enforce(CSCL, WHOLE, **option)


@pytest.mark.parametrize(
    ("text", "kind", "cause"),
    [
        (outcar(*ELASTIC[:2]), "elastic", "no TOTAL ELASTIC MODULI"),
        (outcar(outcar_block("ELASTIC MODULI IONIC CONTR (kBar)", STIFFNESS)), "elastic", "parts"),
        (outcar(*ELECTRONIC), "elastic", "it holds: dielectric, piezoelectric"),
        (outcar(*ELASTIC), "dielectric", "LEPSILON"),
        (outcar(*ELECTRONIC, ibrion=8), "dielectric", "lacks the ionic part"),
        (outcar(*IONIC), "piezoelectric", "no electronic part"),
        (WHOLE + WHOLE, "elastic", "several OUTCARs"),
        (TOTAL + TOTAL.replace("210.5", "211.5"), "elastic", "2 TOTAL ELASTIC MODULI"),
        (outcar(TOTAL.replace("    210.5000", "*" * 12)), "elastic", "damaged|not a number"),
        (ELECTRONIC[3], "piezoelectric", "units, 'e angst'"),
    ],
)
def test_a_missing_or_doubtful_total_is_refused(text, kind, cause):
    with pytest.raises(InvalidTensor, match=cause):
        read(text, kind)


def test_a_file_cut_anywhere_in_its_total_is_refused():
    end = WHOLE.rindex("61.5000") + len("61.5000")
    for stop in range(WHOLE.index("TOTAL ELASTIC"), end):
        with pytest.raises(InvalidTensor):
            read(WHOLE[:stop])


def test_an_outcar_that_lists_no_cell_is_no_structure():
    with pytest.raises(InvalidStructure, match="lists no cell"):
        read_structure(WHOLE)
