"""Cells at the default limit on atoms pass every other default limit, and the deadline."""

import numpy as np
import pytest
from ase.build import bulk
from ase.io import write

import starg
from service.records import outcomes, post_items, post_lines, problem, record
from starg_service.client import Client

pytestmark = pytest.mark.slow

COPPER = {"C11": 169, "C12": 122, "C44": 75}
FILES = {
    "vasp": {},
    "extxyz": {},
    "lammps-data": {"masses": True},
    "espresso-in": {"pseudopotentials": {"Cu": "Cu.upf"}},
    "aims": {},
    "abinit-in": {},
}


def copper(repeats):
    """17 repeats are 19,652 atoms, and 18 are over the limit."""
    return bulk("Cu", cubic=True) * repeats


def as_text(atoms, form, path):
    write(path, atoms, format=form, **FILES[form])
    return path.read_text()


@pytest.mark.parametrize("form", FILES)
def test_each_reader_takes_a_cell_at_the_limit_and_refuses_one_past_it(http, form, tmp_path):
    texts = (as_text(copper(repeats), form, tmp_path / "cell") for repeats in (17, 18))
    within, past = (record(structure=text, tensor=COPPER) for text in texts)
    assert http.post("/v1/enforce", json=within).json()["symmetry"]["space_group_number"] == 225
    assert "20000" in problem(http.post("/v1/enforce", json=past), 413, "limit_exceeded")


def test_perfect_hot_and_alloy_cells_go_through_the_client(server):
    perfect, hot, alloy = (copper(17) for _ in range(3))
    hot.rattle(0.05, seed=0)
    alloy.numbers[np.random.default_rng(0).random(len(alloy)) < 0.5] = 28
    cells, tensor = [perfect, hot, alloy], starg.enforce(copper(1), COPPER).tensor
    with Client(server.url) as client:
        found = client.enforce_many(cells, [tensor] * 3)
        assert [entry.symmetry.point_group for entry in found] == ["m-3m", "1", "1"]
        for cell, entry in zip(cells, found, strict=True):
            assert client.verify(cell, tensor, entry)
            assert client.symmetry(cell).symmetry == entry.symmetry


@pytest.mark.parametrize("post", [post_items, post_lines])
def test_the_longest_form_of_such_a_cell_fits_a_batch(http, post):
    adaptor = pytest.importorskip("pymatgen.io.ase").AseAtomsAdaptor
    large = record(structure=adaptor.get_structure(copper(17)).as_dict(), tensor=COPPER)
    assert outcomes(post(http, [large] * 3)) == ["unchanged"] * 3
