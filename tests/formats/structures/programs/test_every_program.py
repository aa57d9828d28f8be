"""What holds for every program's file: the same cell, the limit, and no other file or code."""

import gzip
import json
import os
import subprocess
import sys

import ase.io
import numpy as np
import pytest
from ase.build import bulk

from formats import program_files as files
from formats.program_files import FILES
from formats.samples import assert_cell
from starg.errors import InvalidStructure, LimitExceeded
from starg.formats import read_structure
from starg.formats.structures.programs import abinit, aims, castep, espresso, lammps, vasp

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.mark.parametrize("form", FILES)
def test_each_file_gives_the_cell_however_it_was_saved(form):
    text = FILES[form]
    for saved in (text, gzip.compress(text.encode()), text.replace("\n", "\r\n").encode("utf-16")):
        assert_cell(read_structure(saved))


@pytest.mark.parametrize("form", FILES)
def test_the_atoms_are_counted_before_ase_reads_them(form, monkeypatch):
    assert len(read_structure(FILES[form], max_atoms=3).species) == 3
    for module in (abinit, aims, castep, espresso, lammps, vasp):
        monkeypatch.setattr(module, "by_ase", lambda form: pytest.fail("ASE was called"))
    with pytest.raises(LimitExceeded, match="3 sites; the limit is 2"):
        read_structure(FILES[form], max_atoms=2)


@pytest.mark.parametrize("form", sorted(FILES.keys() - {"abinit", "vasprun"}))
def test_two_files_in_one_are_refused(form):
    with pytest.raises(InvalidStructure, match="one"):
        read_structure(FILES[form] * 2)


@pytest.mark.parametrize(
    ("form", "options"),
    [
        ("lammps-data", {"masses": True}),
        ("lammps-data", {"masses": True, "atom_style": "full", "write_image_flags": True}),
        ("espresso-in", {"pseudopotentials": {"Zn": "Zn.UPF", "O": "O.UPF"}}),
        ("abinit-in", {}),
        ("aims", {}),
        ("aims", {"scaled": True}),
    ],
)
def test_what_ase_writes_is_read_back(form, options, tmp_path):
    atoms = bulk("ZnO", "wurtzite", a=3.25, c=5.2)
    ase.io.write(tmp_path / "file", atoms, format=form, **options)
    cell = read_structure((tmp_path / "file").read_text())
    assert cell.species == tuple(atoms.symbols)
    np.testing.assert_allclose(cell.lattice, atoms.cell, atol=1e-6)
    steps = cell.frac_coords - atoms.get_scaled_positions()
    np.testing.assert_allclose(steps, np.rint(steps), atol=1e-6)


WATCHED = """
import json, sys
from starg.errors import RecordError
from starg.formats import read_structure

def read(text):
    try:
        return list(read_structure(text).species)
    except RecordError:
        return None

plain, tempting = json.load(sys.stdin)
for text in plain:  # imports the readers
    read(text)
events = []
kinds = ("open", "exec", "compile", "os.", "subprocess.", "socket.", "urllib.", "glob.", "shutil.")
sys.addaudithook(lambda event, _: events.append(event) if event.startswith(kinds) else None)
results = [read(text) for text in plain + tempting]
print(json.dumps([results[len(plain):], events]))
"""


@pytest.mark.slow
def test_no_reader_opens_a_file_runs_code_or_expands_an_entity(tmp_path):
    for name in ("POSCAR", "CONTCAR", "castep_keywords.json", "other"):
        (tmp_path / name).write_text("Fe")
    (tmp_path / "castep").write_text(f"#!/bin/sh\ntouch {tmp_path}/ran\n")
    (tmp_path / "castep").chmod(0o755)
    constraints = "symmetry_n_params 1 1 0\nsymmetry_params a\n" + "symmetry_lv a, 2*a, 0\n" * 6
    tempting = [
        files.vasprun(first="&e;", prologue='<!DOCTYPE m [<!ENTITY e "Fe">]>'),
        files.vasprun(first="&e;", prologue='<!DOCTYPE m [<!ENTITY e SYSTEM "other">]>'),
        files.abinit(more='include "other"'),
        'ecut 9\nstructure "poscar:POSCAR"\n',
        files.aims(more=constraints),
    ]
    run = subprocess.run(
        [sys.executable, "-c", WATCHED],
        input=json.dumps([list(FILES.values()), tempting]),
        cwd=tmp_path,
        env=os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"},
        capture_output=True,
        text=True,
        check=True,
    )
    assert json.loads(run.stdout) == [[None] * 4 + [["Fe", "Fe", "O"]], []]
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n1\n", "write_data"),
        ("LAMMPS (2 Aug 2023)\nunits metal\n", "write_data"),
        ("\n Program PHONON v.7.2 starts\n", "pw.x's input or output"),
        ("Invoking FHI-aims ...\n" + files.aims(), "geometry.in"),
        (" |      CCC   AA   SSS  TTTTT  EEEEE  PPPP        |\n\n", ".cell file"),
        (" .Version 9.10 of ANADDB\nacell\n1\n" + "1 0 0\n" * 3, "ABINIT's input or output"),
    ],
)
def test_another_file_of_a_program_is_refused_with_what_to_send(text, advice):
    with pytest.raises(InvalidStructure, match=advice):
        read_structure(text)
