import gzip
import json
import re

import numpy as np
import pytest

import starg_models
from realdata import ROOT

PAGE = (ROOT / "docs" / "models.md").read_text(encoding="utf-8")
ON_CRYSTALS, ON_A_GROUP = re.findall(r"```python\n(.*?)```", PAGE, re.S)


@pytest.mark.slow
def test_the_predictor_example_runs(structures, tensors, tmp_path, monkeypatch):
    pairs = zip(structures, tensors.tolist(), strict=True)
    records = [{"structure": s, "elastic_tensor_original": t} for s, t in pairs]
    (tmp_path / "dejong2015.json.gz").write_bytes(gzip.compress(json.dumps(records).encode()))
    monkeypatch.chdir(tmp_path)
    exec(ON_CRYSTALS, names := {})
    assert np.linalg.eigvalsh(names["tensors"]).min() > 0
    assert starg_models.load_model("model.npz").max_iter == 20


def test_the_group_example_gives_what_it_says():
    exec(ON_A_GROUP, names := {})
    assert names["r2"] == pytest.approx(1, abs=5e-4)
    assert sorted(names["scores"].values()) == pytest.approx([0, 0, 0, 1], abs=0.1)


def test_the_public_names_are_these_and_each_is_documented():
    pytest.importorskip("torch")
    assert starg_models.__all__ == [
        "BoostedElastic", "CrystalDescriptor", "ElasticData", "ElasticRegressor", "GraphElastic",
        "InvariantFeatures", "NeuralStarG", "PhysicalRegressor", "RidgeElastic", "StarGRidge",
        "TensorFeaturizer", "irrep_scores", "load_elastic_data", "load_model", "save_model",
    ]  # fmt: skip
    assert all(getattr(starg_models, name).__doc__ for name in starg_models.__all__)
