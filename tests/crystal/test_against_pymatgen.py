"""Each difference from pymatgen that the manual lists."""

import numpy as np
import pytest

import starg
from crystal.samples import codes, cubic, orthotropic

core = pytest.importorskip("pymatgen.core")
ElasticTensor = pytest.importorskip("pymatgen.core.elasticity").ElasticTensor
MATRIX = orthotropic(36, 38, 40, 9, 9, 9, 7, 8, 9)


def cscl(c=4.12):
    return core.Structure(core.Lattice.tetragonal(4.12, c), ["Cs", "Cl"], [[0] * 3, [0.5] * 3])


@pytest.mark.parametrize(
    ("structure", "matrix", "theirs", "ours"),
    [
        (cscl(), MATRIX, [38, 38, 38, 8], [38, 38, 38, 8]),
        (cscl(4.18), MATRIX, [37.3, 37.3, 39.5, 8], [37, 37, 40, 7.5]),
        (cscl() * (2, 1, 1), MATRIX, [36, 39, 39, 7], [38, 38, 38, 8]),
        (cscl(4.125), cubic(38, 9, 8), [37.94, 37.94, 38.12, 8], [38, 38, 38, 8]),
        (cscl(), cubic(38, 9, -2), [38, 38, 38, -2], [38, 38, 38, 0]),
    ],
    ids=["exact", "default tolerance", "supercell", "nearly symmetric", "unstable"],
)
def test_the_first_diagonal_entries(structure, matrix, theirs, ours):
    tensor = ElasticTensor.from_voigt(matrix)
    assert tensor.fit_to_structure(structure).voigt.diagonal()[:3] == pytest.approx(
        theirs[:3], 2e-3
    )
    assert tensor.fit_to_structure(structure).voigt[3, 3] == pytest.approx(theirs[3], abs=0.1)
    assert starg.enforce(structure, tensor).tensor.diagonal()[:4] == pytest.approx(ours, abs=1e-3)


@pytest.mark.filterwarnings("ignore:Input elastic tensor")
def test_one_triangle_is_mirrored_and_not_halved():
    upper = ElasticTensor.from_voigt(np.triu(MATRIX))
    result = starg.enforce(cscl(), upper)
    assert (upper.voigt_symmetrized.voigt[0, 1], result.tensor[0, 1]) == pytest.approx((4.5, 9))
    assert codes(result)


def test_a_monoclinic_cell_with_right_angles_has_ieee_axes():
    sites = np.array([[2, 3, 1], [4, 0, 2], [0, 3, 3], [2, 0, 4], [4, 3, 5], [0, 0, 0]]) / 6
    crystal = core.Structure(core.Lattice.orthorhombic(2.9, 4.7, 8.1), ["Ti"] * 5 + ["Nb"], sites)
    with pytest.raises(StopIteration):
        ElasticTensor.get_ieee_rotation(crystal)
    assert starg.enforce(crystal, MATRIX, frame="ieee").symmetry.point_group == "2/m"
