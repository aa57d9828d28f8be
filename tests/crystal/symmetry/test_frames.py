"""IEEE axes against pymatgen's."""

import numpy as np
import pytest
import scipy.linalg

import starg
from crystal import samples as s
from crystal.samples import assert_close
from realdata import dataset


def pymatgen_rotation(cell):
    core = pytest.importorskip("pymatgen.core")
    tensors = pytest.importorskip("pymatgen.core.tensors")
    structure = core.Structure(cell["lattice"], cell["species"], cell["frac_coords"])
    return np.array(tensors.Tensor.get_ieee_rotation(structure))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["dejong2015", "mp2023_ieee", "piezoelectric"])
def test_standard_tensors_are_those_in_pymatgens_ieee_axes(name):
    """Signs count, so a turn that the crystal lacks would show."""
    structures = [record["structure"] for record in dataset(name)[::4]]
    results = starg.enforce_many(structures, [s.noisy(0, noise=0.3)] * len(structures))
    differing = []
    for structure, result in zip(structures, results, strict=True):
        theirs = s.turned(result.tensor, pymatgen_rotation(structure))
        if np.abs(theirs - result.standard.tensor).max() > 0.5:
            differing.append(result.symmetry.crystal_system)
    # pymatgen leaves a tie between lengths or angles to round-off.
    assert set(differing) <= {"triclinic", "monoclinic"}
    assert len(differing) <= 0.01 * len(structures)


def test_ieee_axes_exist_where_pymatgen_raises():
    record = s.CASES["monoclinic-right-angles"]["record"]
    with pytest.raises((StopIteration, ValueError, IndexError)):
        pymatgen_rotation(record["structure"])
    assert starg.enforce(**record).status == "unchanged"


@pytest.mark.parametrize("number", s.POINT_GROUPS.values())
def test_a_standard_tensor_fits_as_ieee_however_the_cell_is_turned(number):
    structure = s.generated(number)[0]
    for kind in ("elastic", "piezoelectric"):
        standard = starg.enforce(structure, s.noisy(1, kind), kind=kind).standard.tensor
        turned = s.turned_cell(structure, s.rotation(number))
        result = starg.enforce(turned, standard, kind=kind, frame="ieee", finder="fast")
        assert result.status == "unchanged"
        assert starg.verify(turned, standard, result)


def test_orthorhombic_ieee_axes_have_c_under_a_under_b():
    rotation = starg.find_symmetry(s.TINI).rotation
    assert_close(np.abs(rotation @ np.diag(s.TINI["lattice"])), [4.2, 5.3, 3.1])


@pytest.mark.parametrize("hand", [1, -1])
@pytest.mark.parametrize("size", [1e-7, 1e-4, 1e-3, 1e-2, 0.08])
def test_a_strain_within_tolerance_does_not_turn_the_axes(size, hand):
    """The cube's edges are the rows of the cell's polar factor."""
    strain = size * np.array([[1, 0.4, -0.3], [0.4, -0.7, 0.2], [-0.3, 0.2, -0.3]])
    lattice = hand * 3 * (np.eye(3) + strain) @ s.rotation(1)
    found = starg.find_symmetry(s.cell(lattice, ["Po"], [[0, 0, 0]]), symprec=0.9)
    assert found.symmetry.point_group == "m-3m"
    overlaps = found.rotation @ scipy.linalg.polar(lattice)[0].T
    assert np.abs(overlaps - overlaps.round()).max() < 1e-14
    assert np.linalg.det(found.rotation) == pytest.approx(1, abs=1e-14)
