"""A damaged or endless file of a program gives a checked cell or a refusal, and never a hang."""

import random

import numpy as np
import pytest

from formats import program_files as files
from formats.program_files import FILES
from formats.samples import OBLIQUE, cif, group
from formats.structures.test_optimade import ROTATIONS, entry
from formats.test_fuzz import check_structure, mutants, survives

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error::RuntimeWarning")]

SEEDS = {
    **FILES,
    "relaxed outcar": files.outcar(2, 40),
    "ibrav": files.pw_input("ibrav=14, A=4, B=5, C=7, cosAB=0.3", ""),
    "rhombohedral": files.pw_input("ibrav=-5, celldm(1)=9, celldm(4)=0.3", ""),
    "angdeg": files.abinit("acell 3*4 Angstrom angdeg 3*50"),
    "lattice_abc": files.castep(("LATTICE_ABC", "bohr\n4 5 6\n80 100 115\n")),
    "cif": cif(
        group("Fd-3m") + "\n_chemical_formula_sum '(Mn Fe)2 O'\n_cell_formula_units_Z 8",
        "HO1 . . . '0.6(4)Mn + 0.4Fe' 8a",
        columns="type_symbol Wyckoff_symbol",
    ),
    "optimade": entry(
        {"attached": ["H"], "nattached": [1]},
        site_coordinate_span="asymmetric_unit",
        space_group_symmetry_operations_xyz=ROTATIONS,
    ),
    "sheet": entry(lattice_vectors=[[4, 0, 0], [0, 4, 0], [None] * 3], dimension_types=[1, 1, 0]),
    "document": {"data": [{"output": {"structure": {**OBLIQUE, "species": [1, 1, 2]}}}]},
}
RUNS = [
    *" \n1=:*/%<;'[#",
    "1 ",
    "1\n",
    "'a ",
    "a, ",
    " \n",
    "\n;",
    "A ",
    "Aa\n",
    "1.",
    "<c>",
    "acell ",
]


@pytest.mark.parametrize("form", SEEDS)
def test_a_damaged_file_is_read_or_refused(form):
    outcomes = [survives(check_structure, x) for x in mutants([SEEDS[form]], random.Random(form))]
    assert 0 < np.mean(outcomes) < 1


@pytest.mark.parametrize("form", [*FILES, "cif"])
def test_a_long_run_of_one_thing_is_read_or_refused(form):
    rng, text = random.Random(form), SEEDS[form]
    outcomes = []
    for unit in RUNS * 4:
        at = rng.randrange(len(text))
        outcomes.append(survives(check_structure, text[:at] + unit * 100_000 + text[at:]))
    assert 0 < np.mean(outcomes) < 1
