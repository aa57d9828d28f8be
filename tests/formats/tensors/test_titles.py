"""A table whose title says that it is something else is never taken for the tensor."""

import numpy as np
import pytest

from formats.samples import PERMITTIVITY, PIEZO, STIFFNESS, poscar, read, table
from starg.errors import InvalidTensor

MATRICES = {
    "elastic": STIFFNESS,
    "elastic_2d": PERMITTIVITY,
    "dielectric": PERMITTIVITY,
    "piezoelectric": PIEZO,
}


@pytest.mark.parametrize(
    ("title", "kind"),
    [
        ("Lattice vectors (Å)", "dielectric"),
        ("cell:", "elastic_2d"),
        ("Real Lattice(A)", "dielectric"),
        ("Primitive cell (bohr)", "dielectric"),
        ("stress in GPa", "dielectric"),
        ("EFG tensor", "dielectric"),
        ("CELL_PARAMETERS angstrom", "dielectric"),
        ("Stress tensor", "dielectric"),
        ("Born effective charges\natom 1 Na", "dielectric"),
        ("Electronic polarizability", "dielectric"),
        ("Elastic tensor", "dielectric"),
        ("Dielectric tensor", "elastic_2d"),
        ("Photoelastic constants", "elastic"),
        ("Eigenvectors of the stiffness", "elastic"),
        ("Errors in Cij", "elastic"),
        ("Piezoelectric g tensor", "piezoelectric"),
        ("Piezomagnetic tensor", "piezoelectric"),
    ],
)
def test_another_quantity_is_refused_by_its_title(title, kind):
    with pytest.raises(InvalidTensor, match=f"is titled '{title[:4]}"):
        read(f"{title}\n{table(MATRICES[kind])}", kind)


@pytest.mark.parametrize(
    ("title", "kind"),
    [
        ("MgO, lattice parameter 4.2", "dielectric"),
        ("primitive cell", "dielectric"),
        ("Permittivity from Born effective charges", "dielectric"),
        ("From the stress tensor of a strained cell", "elastic"),
        ("Elastic constants, with errors under 1%", "elastic"),
        ("Piezoelectric stress tensor", "piezoelectric"),
    ],
)
def test_a_title_may_mention_other_things(title, kind):
    data = read(f"{title}\n{table(MATRICES[kind])}", kind)
    np.testing.assert_array_equal(data.values, MATRICES[kind])


def test_among_other_tables_only_the_named_one_is_taken():
    others = f"Born charges\natom 1\n{table(np.eye(3))}atom 2\n{table(-np.eye(3))}"
    with pytest.raises(InvalidTensor, match="no dielectric tensor"):
        read(others, "dielectric")
    data = read(f"{others}Dielectric tensor\n{table(PERMITTIVITY)}", "dielectric")
    np.testing.assert_array_equal(data.values, PERMITTIVITY)


def test_an_unknown_programs_untitled_3x3_is_not_taken():
    with pytest.raises(InvalidTensor, match="no title that says so"):
        read("a step is done\n" * 50 + "rprim\n" + table(PERMITTIVITY), "dielectric")


def test_a_poscars_lattice_is_no_permittivity():
    with pytest.raises(InvalidTensor, match="is a POSCAR"):
        read(poscar(), "dielectric")
