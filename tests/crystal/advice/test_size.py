"""A tensor's size against its structure. Constants are rounded handbook values."""

import numpy as np
import pytest

import starg
from crystal import samples as s
from crystal.samples import codes
from realdata import data_path

FCC = (1 - np.eye(3)) / 2
EV = 160.2177


def rock_salt(edge, *species):
    return s.cell(edge * FCC, species, [[0, 0, 0], [0.5, 0.5, 0.5]])


def bcc(edge, species):
    return s.cell(edge * np.eye(3), [species] * 2, [[0, 0, 0], [0.5, 0.5, 0.5]])


SOLIDS = {
    "W": (bcc(3.165, "W"), s.cubic(522, 204, 161)),
    "Na": (bcc(4.23, "Na"), s.cubic(7.6, 6.3, 4.3)),
    "FeCo": (bcc(2.85, "Co0.5Fe0.5"), s.cubic(260, 150, 125)),
    "Pb": (s.cell(4.95 * FCC, ["Pb"], [[0, 0, 0]]), s.cubic(50, 42, 15)),
    "diamond": (s.cell(3.567 * FCC, ["C", "C"], [[0] * 3, [0.25] * 3]), s.cubic(1079, 124, 578)),
    "MgO": (rock_salt(4.21, "Mg", "O"), s.cubic(297, 95, 156)),
    "LiF": (rock_salt(4.03, "Li", "F"), s.cubic(112, 46, 63)),
    "KBr": (rock_salt(6.6, "K", "Br"), s.cubic(34, 5.6, 5.1)),
}


def passes(structure, tensor, **options):
    return "implausible_magnitude" not in codes(starg.enforce(structure, tensor, **options))


def fix_of(structure, tensor, **options):
    return s.warning(starg.enforce(structure, tensor, **options), "implausible_magnitude").fix


@pytest.mark.parametrize("name", SOLIDS)
def test_the_unit_is_named_and_the_right_one_passes(name):
    structure, tensor = SOLIDS[name]
    assert passes(structure, tensor)
    assert fix_of(structure, tensor, units="kbar") == {"units": "GPa"}
    for unit, size in {"kbar": 0.1, "eV/A^3": EV, "MPa": 1e-3, "Pa": 1e-9}.items():
        assert fix_of(structure, tensor / size) == {"units": unit}
        assert passes(structure, tensor / size, units=unit)


@pytest.mark.parametrize("name", SOLIDS)
def test_the_unit_of_a_compliance_is_named(name):
    structure, compliance = SOLIDS[name][0], np.linalg.inv(SOLIDS[name][1])
    assert passes(structure, compliance, kind="compliance")
    for unit, size in {"1/kbar": 10, "1/TPa": 1e-3, "A^3/eV": 1 / EV}.items():
        assert fix_of(structure, compliance / size, kind="compliance") == {"units": unit}


def test_the_cell_does_not_matter():
    structure, tensor = SOLIDS["KBr"]
    assert fix_of(s.supercell(structure, np.diag([2, 3, 2])), 10 * tensor) == {"units": "kbar"}


@pytest.mark.parametrize("name", ["Na", "MgO", "KBr"])
@pytest.mark.parametrize("volume", [0.9, 0.8, 0.75, 0.7, 0.6, 0.5])
def test_pressure_is_not_taken_for_kbar(name, volume):
    structure, tensor = SOLIDS[name]
    squeezed = structure | {"lattice": np.array(structure["lattice"]) * np.cbrt(volume)}
    result = starg.enforce(squeezed, tensor / volume**4.5)
    beyond_any_solid = 3 * result.moduli.bulk.voigt > 2000
    assert codes(result) == ["implausible_magnitude"] * beyond_any_solid


@pytest.mark.parametrize(
    "structure",
    [
        bcc(3.165, "X"),
        bcc(3.165, 1),  # a type number, and not hydrogen
        s.cell(5.3 * FCC, ["Ar"], [[0, 0, 0]]),
        s.cell(3.2 * np.eye(3), ["O", "H", "H"], [[0, 0, 0], [0.17] * 3, [0.83] * 3]),
        s.cell(6.4 * FCC, ["C", "C"], [[0] * 3, [0.25] * 3]),  # an open framework
    ],
)
def test_only_the_fixed_range_holds_for_a_structure_unlike_those_fitted(structure):
    for scale in (0.03, 0.3, 3):
        assert passes(structure, scale * s.cubic(200, 100, 60))
    assert fix_of(structure, s.cubic(2000, 1000, 600)) == {"units": "kbar"}


@pytest.mark.parametrize("name", ["files/ABW", "files/NSI", "zeolite/MTN"])
def test_a_zeolite_passes(name):
    assert passes(data_path(f"{name}.cif"), data_path(f"{name}.txt"))
