"""QM9 as it is read, and the symmetry of what the studies make of a molecule."""

from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from starg.groups import octahedral
from starg_models._studies import molecules
from starg_models._studies.context import Context
from starg_models._studies.qm9_atoms import descriptor


@pytest.fixture
def some():
    """Three made-up molecules of 4, 5 and 6 atoms."""
    rng, real = np.random.default_rng(0), np.arange(6) < np.array([[4], [5], [6]])
    elements = np.eye(5, dtype=bool)[rng.integers(5, size=(3, 6))] & real[..., None]
    return molecules.Molecules(elements, rng.normal(size=(3, 6, 3)) * real[..., None], *[real] * 3)


@pytest.mark.slow
@pytest.mark.skipif(not find_spec("qm9pack"), reason="needs qm9pack")
def test_methane_comes_first_and_each_tensor_is_its_molecules():
    known = molecules.qm9(Context(small=True))
    assert known.counts[0].tolist() == [4, 1, 0, 0, 0]
    np.testing.assert_allclose(known.distances()[0, 0, 1:5], 1.092, atol=1e-3)
    np.testing.assert_allclose(known.targets[0], [13.736, 13.21, 1.218, 0], atol=1e-3)
    isotropic = np.trace(known.polarizability, axis1=1, axis2=2) / 3
    assert np.median(np.abs(isotropic / known.targets[:, 1] - 1)) < 0.01


def test_the_per_atom_descriptor_ignores_turns_of_the_cube_and_the_atoms_order(some):
    turned = some.positions @ octahedral().matrices[7]
    moved = replace(some, elements=some.elements[:, ::-1], positions=turned[:, ::-1])
    assert descriptor(some).any(axis=(0, 1)).all()
    np.testing.assert_allclose(descriptor(moved), descriptor(some), atol=1e-7)


@pytest.mark.slow
def test_a_turn_about_z_shifts_the_pooled_signal(some):
    pytest.importorskip("torch")
    from starg_models._studies.qm9_pooled import _signals

    turn = Rotation.from_euler("z", 30, degrees=True).as_matrix()
    turned = _signals(replace(some, positions=some.positions @ turn.T))
    assert turned.shape == (3, 48, 12)
    np.testing.assert_allclose(turned, np.roll(_signals(some), 1, axis=2), atol=1e-9)


def test_a_formulas_own_mean_scores_zero_within_isomers():
    formulas, true = np.repeat([[0], [1], [2]], [5, 10, 2], axis=0), np.arange(17.0)
    means = np.repeat([2, 9.5, 100], [5, 10, 2])
    assert molecules.within_isomer_r2(formulas, true, means) == pytest.approx(0)
    first_exact = np.where(true < 5, true, means)
    assert molecules.within_isomer_r2(formulas, true, first_exact) == pytest.approx(5 / 15)
