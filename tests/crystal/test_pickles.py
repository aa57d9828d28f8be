"""Objects that release 0.1.0 pickled, as ``torch.save`` and joblib do, still open and work."""

import pickle
from pathlib import Path

import numpy as np

import starg
from realdata import ROOT

GRAPHITE = ROOT / "examples/graphite.POSCAR", ROOT / "examples/graphite.txt"


def test_a_layer_a_result_and_a_report_open():
    layer, result, report = pickle.loads(Path(__file__).with_name("objects_v1.pickle").read_bytes())
    noise = np.random.default_rng(0).normal(size=(6, 6))
    assert np.allclose(layer[0](noise), starg.enforce(GRAPHITE[0], noise).tensor)
    assert starg.verify(*GRAPHITE, result)
    assert result.properties is None
    assert result.warnings[0].alternatives is None
    assert report.symmetry == starg.find_symmetry(GRAPHITE[0]).symmetry
