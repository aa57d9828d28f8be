"""Small structures and tensors, and ways to write them, for the tests of the readers."""

import numpy as np

from starg.crystal.tensor.kinds import KINDS, find_kind
from starg.formats import read_tensor

# Every independent entry differs, so any misplaced number shows.
STIFFNESS = np.array(
    [
        [210.5, 70.25, 60.75, 1.5, -2.5, 3.5],
        [70.25, 180.5, 50.25, -4.5, 5.5, 6.5],
        [60.75, 50.25, 150.5, 7.5, 8.5, -9.5],
        [1.5, -4.5, 7.5, 30.5, 1.25, -2.25],
        [-2.5, 5.5, 8.5, 1.25, 45.5, 3.25],
        [3.5, 6.5, -9.5, -2.25, 3.25, 61.5],
    ]
)
PERMITTIVITY = np.array([[5.5, 0.25, -0.5], [0.25, 6.5, 0.75], [-0.5, 0.75, 7.5]])
PIEZO = np.arange(1, 19).reshape(3, 6) / 8 - 1.0625
UPPER = [row[i:] for i, row in enumerate(STIFFNESS.tolist())]
LOWER = [row[: i + 1] for i, row in enumerate(STIFFNESS.tolist())]
VASP_LABELS = ["XX", "YY", "ZZ", "XY", "YZ", "ZX"]

CSCL = {
    "lattice": (4.12 * np.eye(3)).tolist(),
    "species": ["Cs", "Cl"],
    "frac_coords": [[0, 0, 0], [0.5, 0.5, 0.5]],
}
# No lattice vector lies along an axis, so a transposed or reoriented cell shows.
OBLIQUE = {
    "lattice": [[3.0, 0.5, 0.25], [-1.0, 4.0, 0.5], [0.75, -0.5, 5.0]],
    "species": ["Fe", "Fe", "O"],
    "frac_coords": [[0.0, 0.125, 0.25], [0.5, 0.625, 0.375], [0.25, 0.75, 0.875]],
}


def read(source, kind="elastic"):
    return read_tensor(source, find_kind(kind)[0], KINDS)


def table(rows, separator=" ", labels=None, form="{}"):
    lines = [separator.join(form.format(x) for x in row) for row in rows]
    if labels:
        lines = [f"{label}{separator}{line}" for label, line in zip(labels, lines, strict=True)]
    return "\n".join(lines) + "\n"


def outcar_block(heading, rows):
    rule = " " + "-" * 80 + "\n"
    labels = {(6, 6): VASP_LABELS, (3, 6): "xyz"}.get(np.shape(rows))
    header = (
        f" {'Direction' * (len(rows) == 6)}    {'      '.join(VASP_LABELS)}\n" if labels else ""
    )
    return f"\n {heading}\n{header}{rule}{table(rows, '', labels, '{:12.4f}')}{rule}\n"


def outcar(*blocks, ibrion=6):
    return (
        " vasp.6.4.1 05Apr23 complex\n\n executed on             LinuxIFC date 2024.01.02\n"
        f"   IBRION =     {ibrion:2}    ionic relax: 0-MD 1-quasi-New 2-CG\n"
        + "".join(blocks)
        + " General timing and accounting informations for this job:\n"
    )


def poscar(scale="1.0", names="Fe O\n", mode="Direct", lattice=None, coords=None, tail=""):
    lattice = OBLIQUE["lattice"] if lattice is None else lattice
    coords = OBLIQUE["frac_coords"] if coords is None else coords
    positions = table(coords).replace("\n", f"{tail}\n")
    return f"a title\n{scale}\n{table(lattice)}{names}2 1\n{mode}\n{positions}"


def cif(symmetry, atoms, cell=(5, 5, 5, 90, 90, 90), columns=""):
    tags = [f"length_{axis}" for axis in "abc"]
    tags += [f"angle_{angle}" for angle in ("alpha", "beta", "gamma")]
    names = ["label", "fract_x", "fract_y", "fract_z", *columns.split()]
    return (
        "data_sample\n"
        + "".join(f"_cell_{tag} {value}\n" for tag, value in zip(tags, cell, strict=True))
        + f"{symmetry}\nloop_\n"
        + "".join(f"_atom_site_{name}\n" for name in names)
        + f"{atoms}\n"
    )


def group(name):
    return f"_symmetry_space_group_name_H-M '{name}'"


def assert_cell(cell, plain=OBLIQUE, species=None):
    assert list(cell.species) == (species or plain["species"])
    np.testing.assert_allclose(cell.lattice, plain["lattice"], atol=1e-7)
    np.testing.assert_allclose(cell.frac_coords, plain["frac_coords"], atol=1e-7)
