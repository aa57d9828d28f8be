"""``frame: "lammps"``: x along the first vector as it was sent, and the second in the xy plane."""

import numpy as np
import pytest
from ase.calculators.lammps import Prism

import starg
from crystal import samples as s


@pytest.mark.parametrize(
    "vectors",
    [np.eye(3, dtype=int), [[1, 1, 0], [0, 1, 0], [0, 0, 1]], [[1, 60, 0], [0, 1, 0], [0, 0, 1]]],
)
@pytest.mark.parametrize("structure", [s.SILICON, s.TIS2])
def test_it_is_the_box_that_ase_gives_lammps(structure, vectors):
    structure = s.turned_cell(structure, s.rotation(1))
    lattice = vectors @ np.array(structure["lattice"])
    lattice[2] *= np.sign(np.linalg.det(lattice))
    coords = np.array(structure["frac_coords"]) @ structure["lattice"] @ np.linalg.inv(lattice)
    sent = s.cell(lattice, structure["species"], coords)
    axes = Prism(lattice).vector_to_lammps(np.eye(3)).T
    in_box = s.turned(s.noisy(0), axes)
    result = starg.enforce(sent, in_box, frame="lammps")
    s.assert_close(result.tensor, s.turned(starg.enforce(sent, s.noisy(0)).tensor, axes), 1e-9)
    assert starg.verify(sent, in_box, result)
