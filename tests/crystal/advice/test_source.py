"""A source's own structure against the one sent, and the faults reported of a program."""

import numpy as np
import pytest
from pymatgen.core import Lattice, Structure
from scipy.spatial.transform import Rotation

import starg
from formats.samples import OBLIQUE, PIEZO, STIFFNESS, outcar, outcar_block

ZINCBLENDE = Structure.from_spacegroup(
    "F-43m", Lattice.cubic(4.38), ["Si", "C"], [[0] * 3, [0.25] * 3]
)
PRIMITIVE = ZINCBLENDE.get_primitive_structure()
WURTZITE = Structure.from_spacegroup(
    "P6_3mc", Lattice.hexagonal(3.09, 5.06), ["Si", "C"], [[1 / 3, 2 / 3, 0], [1 / 3, 2 / 3, 0.375]]
)
TRICLINIC = Structure(OBLIQUE["lattice"], OBLIQUE["species"], OBLIQUE["frac_coords"])
TURN = Rotation.from_rotvec([0.3, -0.5, 0.4]).as_matrix()


def changed(structure, matrix=None, species=None, coords=None):
    lattice = structure.lattice.matrix @ (np.eye(3) if matrix is None else matrix)
    coords = structure.frac_coords if coords is None else coords
    return Structure(lattice, species or structure.species, coords)


def document(structure):
    return {"structure": structure, "elastic_tensor": starg.enforce(structure, STIFFNESS).tensor}


def mismatch(result):
    return next((w for w in result.warnings if w.code == "structure_mismatch"), None)


def plain(structure, species):
    return {
        "lattice": structure.lattice.matrix,
        "species": species,
        "frac_coords": structure.frac_coords,
    }


SAME = {
    "itself": PRIMITIVE,
    "conventional": ZINCBLENDE,
    "supercell": PRIMITIVE * [[2, 1, 0], [0, 3, 0], [1, 0, 2]],
    "another origin": changed(
        ZINCBLENDE, coords=ZINCBLENDE.frac_coords + np.array([0.1, 0.27, 0.6])
    ),
    "another order": Structure.from_sites(ZINCBLENDE[::-1]),
    "as measured": changed(ZINCBLENDE, 0.98 * np.eye(3)),
    "inverted": changed(ZINCBLENDE, coords=-ZINCBLENDE.frac_coords),
    "with charges": ZINCBLENDE.copy().add_oxidation_state_by_element({"Si": 4, "C": -4}),
    "with types for elements": plain(PRIMITIVE, ["X1", "X2"]),
}


@pytest.mark.parametrize("name", SAME)
def test_another_cell_of_the_same_crystal_is_no_mismatch(name):
    assert not starg.enforce(SAME[name], document(PRIMITIVE)).warnings


@pytest.mark.parametrize(
    ("sent", "words"),
    [
        (changed(PRIMITIVE, species=["Ga", "As"]), "holds CSi, but the structure is GaAs"),
        (changed(ZINCBLENDE, species=["Si"] * 5 + ["C"] * 3), "structure is Si5C3"),
        (WURTZITE, "2 sites of 10.5 Å³ each, against 4"),
        (changed(PRIMITIVE, 1.06 * np.eye(3)), "another crystal"),
        (changed(PRIMITIVE, np.diag([0.95, 0.95, 1.108])), "another crystal"),
        (changed(PRIMITIVE, coords=[[0, 0, 0], [0.5, 0.5, 0.5]]), "another crystal"),
    ],
    ids=["elements", "formula", "polytype", "volume", "shape", "sites"],
)
def test_another_crystal_is_named_and_has_no_fix(sent, words):
    warning = mismatch(starg.enforce(sent, document(PRIMITIVE)))
    assert words in warning.message
    assert warning.fix is None


@pytest.mark.parametrize("own", [PRIMITIVE, WURTZITE, TRICLINIC], ids=lambda s: len(s))
def test_the_same_crystal_in_other_axes_gets_the_rotation(own):
    source, sent = document(own), changed(own * [1, 2, 1], TURN)
    fix = mismatch(starg.enforce(sent, source)).fix
    fixed, alone = starg.enforce(sent, source, **fix), starg.enforce(None, source)
    assert not fixed.warnings
    np.testing.assert_allclose(fixed.tensor, alone.tensor, atol=1e-6)
    np.testing.assert_allclose(fixed.standard.tensor, alone.standard.tensor, atol=1e-6)


def test_a_turn_that_changes_nothing_is_not_reported():
    sent = changed(WURTZITE, Rotation.from_euler("z", 30, degrees=True).as_matrix())
    assert not starg.enforce(sent, document(WURTZITE)).warnings


def test_a_tensor_in_ieee_axes_suits_any_axes():
    source = {
        "structure": PRIMITIVE,
        "elastic_tensor": {"ieee_format": document(ZINCBLENDE)["elastic_tensor"]},
    }
    assert not starg.enforce(changed(PRIMITIVE, TURN), source).warnings


def piezo_outcar(version="6.4.1", tag="LEPSILON", cell="", matrix=PIEZO):
    block = outcar_block("PIEZOELECTRIC TENSOR  for field in x, y, z        (C/m^2)", matrix)
    return outcar(f"   {tag}=     T\n{cell}", block, ibrion=-1).replace("6.4.1", version)


def outcar_cell(structure):
    kinds = "".join(f"   VRHFIN ={site.specie}: s2p2\n" for site in structure)
    vectors = np.hstack([structure.lattice.matrix, np.linalg.inv(structure.lattice.matrix).T])
    lattice, sites = (
        "".join(f"{' '.join(f'{x:14.9f}' for x in row)}\n" for row in rows)
        for rows in (vectors, structure.frac_coords)
    )
    return (
        f"{kinds}   ions per type = {'   1' * len(structure)}\n"
        f"      direct lattice vectors                 reciprocal lattice vectors\n{lattice}\n"
        f" position of ions in fractional coordinates (direct lattice)\n{sites}\n"
    )


def test_an_inverted_crystal_changes_a_piezoelectric_tensor():
    source = piezo_outcar(cell=outcar_cell(PRIMITIVE))
    sent = changed(PRIMITIVE, coords=-PRIMITIVE.frac_coords)
    fix = mismatch(starg.enforce(sent, source, kind="piezoelectric")).fix
    assert np.trace(fix["frame"]) == pytest.approx(1)  # a quarter turn
    assert not mismatch(starg.enforce(sent, source, kind="piezoelectric", **fix))

    chiral = changed(TRICLINIC, species=["Fe", "Co", "O"])
    source = piezo_outcar(cell=outcar_cell(chiral))
    result = starg.enforce(
        changed(chiral, coords=-chiral.frac_coords), source, kind="piezoelectric"
    )
    assert "mirror image" in mismatch(result).message


@pytest.mark.parametrize(
    ("version", "tag", "warns"),
    [
        ("5.4.4.18Apr17", "LCALCEPS", True),
        ("5.3.3", "LCALCEPS", True),
        ("5.4.4.18Apr17", "LEPSILON", False),
        ("6.1.0", "LCALCEPS", False),
    ],
)
def test_old_vasps_finite_field_sign_is_reported_and_left_alone(version, tag, warns):
    result = starg.enforce(OBLIQUE, piezo_outcar(version, tag), kind="piezoelectric")
    assert [warning.code for warning in result.warnings] == ["piezoelectric_sign"] * warns
    np.testing.assert_allclose(result.tensor, PIEZO, atol=1e-12)
