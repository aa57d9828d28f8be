import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from starg.errors import InvalidStructure
from starg.groups import octahedral
from starg_models import CrystalDescriptor
from starg_models._predictors.descriptor import spectra
from starg_models.errors import DataError


def test_turns_of_the_cube_and_the_choice_of_cell_change_nothing(structures, rewritten):
    for structure in structures[:5]:
        copies = [rewritten(structure, turn) for turn in octahedral().matrices[::5]]
        features = CrystalDescriptor().transform([structure, *copies])
        assert np.ptp(features, axis=0).max() < 1e-5 < np.abs(features).max()


def test_a_general_rotation_keeps_a1_and_t1_and_trades_e_with_t2(structures, rewritten):
    turned = rewritten(structures[4], Rotation.from_rotvec([0.3, 0.5, 0.2]).as_matrix())
    before, after = (CrystalDescriptor().site_spectra(s).mean(0) for s in (structures[4], turned))
    np.testing.assert_allclose(after[:, [0, 2]], before[:, [0, 2]], atol=1e-10)
    assert np.abs(after - before)[:, [1, 3]].max() > 1e-3


@pytest.mark.parametrize(
    ("index", "allowed"),
    [(0, "A1"), (2, "A1 E"), (3, "A1 E T1"), (4, "A1 E T1 T2")],
    ids=["m-3m", "4/mmm", "mm2", "m"],
)
def test_a_site_has_power_only_where_its_symmetry_allows(structures, index, allowed):
    power = CrystalDescriptor().site_spectra(structures[index]).sum(axis=(0, 1))
    assert np.array(["A1", "E", "T1", "T2"])[power > 1e-20].tolist() == allowed.split()


def test_spectra_are_the_norms_of_the_cartesian_parts():
    """By Schur's lemma each power is a fixed multiple of the squared norm of one part."""
    rng = np.random.default_rng(0)
    radial, dipole, square = (rng.normal(size=(9, *shape)) for shape in [(1,), (3,), (3, 3)])
    square = square + square.mT
    square -= np.trace(square, axis1=1, axis2=2)[:, None, None] * np.eye(3) / 3
    diagonal = square * np.eye(3)
    parts = [radial, diagonal.reshape(9, 9), dipole, (square - diagonal).reshape(9, 9)]
    norms = np.column_stack([(part**2).sum(axis=1) for part in parts])
    ratios = spectra(np.hstack([radial, dipole, square.reshape(9, 9)])) / norms
    np.testing.assert_allclose(ratios / ratios[0], 1)


def test_columns_are_named(structures):
    frame = CrystalDescriptor(n_shells=2).set_output(transform="pandas").transform(structures[:2])
    assert frame.shape == (2, 48)
    assert frame["mean count shell0 T1"][0] == 0 < frame["mean count shell0 A1"][0]


def test_atoms_with_no_neighbours_give_zeros():
    gas = {"lattice": 12 * np.eye(3), "species": ["Ar"], "frac_coords": [[0, 0, 0]]}
    assert not CrystalDescriptor().transform([gas]).any()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"species": [{"Na": 0.5, "K": 0.5}, "Cl"]}, "ordered structure"),
        ({"species": ["Na", "Og"]}, "H to Lr"),
        ({"lattice": 0.4 * np.eye(3)}, "in Å"),
    ],
)
def test_an_unusable_structure_is_named(structures, change, cause):
    with pytest.raises(InvalidStructure, match=f"structure 1: .*{cause}"):
        CrystalDescriptor().transform([structures[0], structures[0] | change])


@pytest.mark.parametrize("parameters", [{"cutoff": 0}, {"cutoff": 500}, {"n_shells": 1.5}])
def test_bad_parameters_are_refused(structures, parameters):
    with pytest.raises(DataError, match=next(iter(parameters))):
        CrystalDescriptor(**parameters).fit(structures)
