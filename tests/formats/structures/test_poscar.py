"""Every way VASP lets a POSCAR be written gives the same cell."""

import itertools

import numpy as np
import pytest

import starg
from formats.samples import CSCL, OBLIQUE, assert_cell, poscar, table
from starg.errors import InvalidStructure, LimitExceeded
from starg.formats import read_structure

LATTICE = np.array(OBLIQUE["lattice"])
POSITIONS = OBLIQUE["frac_coords"] @ LATTICE
SCALES = {"1": 1, "2.5": 2.5, "2 4 0.5": np.array([2, 4, 0.5]), f"{-np.linalg.det(LATTICE)}": 3}
NAMES = ["Fe O\n", "Fe_pv O_s\n", "Fe_pv/1a2b3c4d O/5e6f7a8b\n", "Fe\nO\n", ""]


@pytest.mark.parametrize(
    ("scale", "names", "mode", "selective"),
    list(itertools.product(SCALES, NAMES, ["Direct", "Cartesian"], [False, True])),
)
def test_every_variant_gives_the_same_cell(scale, names, mode, selective):
    factor = SCALES[scale]
    text = poscar(
        scale,
        names,
        "Selective dynamics\n" * selective + mode,
        LATTICE / factor,
        POSITIONS / factor if mode == "Cartesian" else None,
        " T F T" * selective,
    )
    assert_cell(read_structure(text), species=None if names else ["X1", "X1", "X2"])


@pytest.mark.parametrize(
    ("scale", "rows", "edge"),
    [("-70", np.eye(3), 70 ** (1 / 3)), ("4.12 2.06 1.03", np.diag([1, 2, 4]), 4.12)],
)
def test_a_volume_or_three_scales_can_make_a_cell_cubic(scale, rows, edge):
    text = f"CsCl\n{scale}\n{table(rows)}Cs Cl\n1 1\nSelective dynamics\nDirect\n"
    text += "0 0 0 F F F\n0.5 0.5 0.5 T T T\n"
    assert_cell(read_structure(text), {**CSCL, "lattice": edge * np.eye(3)})
    given, expected = np.diag([0.0, 0, 0, 7, 8, 9]), np.diag([29.0, 29, 29, 8, 8, 8])
    given[:3, :3] = [[36, 8, 9], [8, 38, 10], [9, 10, 40]]
    expected[:3, :3] += 9
    np.testing.assert_allclose(starg.enforce(text, given).tensor, expected, atol=1e-9)


@pytest.mark.parametrize(
    "text",
    [
        poscar(mode="k", coords=POSITIONS),
        poscar(mode="d"),
        poscar(scale="1.0 ! scale", tail=" # a site"),
        poscar(scale="1.0D+00"),
        poscar().replace("0.125", "1/8"),
        poscar().replace(" ", "\t"),
        poscar().replace(".", ","),
        poscar().replace("a title", ""),
        poscar().replace("a title", "3"),
        poscar().replace("a title", "[100] slab"),
        poscar().replace("a title\n", ""),
        poscar() + "\n" + table(np.zeros((3, 3))),
        poscar(names="").replace("a title", "Fe O"),
        poscar(names="", tail=" Fe").replace("0.875 Fe", "0.875 O"),
    ],
)
def test_ordinary_liberties_are_allowed(text):
    assert_cell(read_structure(text))


def test_groups_of_one_element_are_one_species_unless_their_potentials_differ():
    assert read_structure(poscar(names="Fe Fe\n")).species == ("Fe", "Fe", "Fe")
    assert read_structure(poscar(names="Fe_pv Fe\n")).species == ("Fe_pv", "Fe_pv", "Fe")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (poscar(scale="0"), "scale must be positive"),
        (poscar(scale="1 2"), "one number or three"),
        (poscar(scale="-1 2 3"), "scale must be positive"),
        (poscar(lattice=[[3, 0, 0], [0, 3, 0], [3, 3, 0]]), "flat"),
        (poscar(scale="-70", lattice=[[3, 0, 0], [0, 3, 0], [3, 3, 0]]), "flat"),
        (poscar(names="Fe O N\n"), "3 species but gives 2"),
        (poscar(names="Fe Qq\n"), "'Qq'"),
        (poscar(mode="Reciprocal"), "'Direct' or 'Cartesian'"),
        (poscar(coords=np.eye(3)[:2]), "ends before site 3"),
        (poscar(coords=np.eye(4)[:, :3]), "lists more positions"),
        (poscar().replace("0.625", "NaN"), "line 10: 'NaN'"),
        (poscar() + poscar(), "several"),
        ("POSCAR", "not its name"),
        ("", "empty"),
    ],
)
def test_a_bad_poscar_is_refused_with_the_cause(text, cause):
    with pytest.raises(InvalidStructure, match=cause):
        read_structure(text)


def test_a_count_over_the_limit_is_refused_before_any_site_is_read():
    with pytest.raises(LimitExceeded, match="limit is 20000"):
        read_structure(poscar().replace("2 1\n", "2 999999999\n"))
