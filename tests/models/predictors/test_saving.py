import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from sklearn.exceptions import NotFittedError

from starg_models import PhysicalRegressor, RidgeElastic, load_model, save_model
from starg_models.errors import InvalidModel

# Written by the first release. Never regenerate them: users hold files like these.
FORMAT_1 = Path(__file__).parents[1] / "format1"


def altered(source, target, header=None, **arrays):
    with np.load(source) as archive:
        content = dict(archive)
    text = json.dumps(json.loads(content["header"].tobytes()) | (header or {}))
    content |= {"header": np.frombuffer(text.encode(), np.uint8), **arrays}
    np.savez(target, **{name: array for name, array in content.items() if array is not None})
    return target


def test_a_saved_model_predicts_the_same(predictor, structures, tmp_path):
    save_model(predictor, tmp_path / "model")
    loaded = load_model(tmp_path / "model")
    assert (type(loaded), loaded.get_params()) == (type(predictor), predictor.get_params())
    np.testing.assert_array_equal(loaded.predict(structures[:5]), predictor.predict(structures[:5]))
    assert loaded.elements_ == predictor.elements_


@pytest.mark.parametrize("kind", ["ridge", "boosted", "graph"])
def test_format_1_still_opens_and_predicts_as_it_did(kind):
    if kind == "graph":
        pytest.importorskip("torch")
    expected = json.loads((FORMAT_1 / "expected.json").read_text())
    predicted = load_model(FORMAT_1 / f"{kind}.npz").predict(expected["structures"])
    np.testing.assert_allclose(predicted[:, *np.triu_indices(6)], expected[kind], atol=0.002)


class MakesAFile:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_a_pickle_is_refused_and_not_run(tmp_path):
    payload = MakesAFile(tmp_path / "ran")
    (tmp_path / "bare").write_bytes(pickle.dumps(payload))
    inside = altered(FORMAT_1 / "ridge.npz", tmp_path / "inside.npz", intercept=np.array([payload]))
    for path in (tmp_path / "bare", inside):
        with pytest.raises(InvalidModel, match="cannot open the model"):
            load_model(path)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"header": {"format": 2}}, "format 2 and this release reads 1; upgrade"),
        ({"header": {"kind": "forest"}}, "'forest' is unknown"),
        ({"header": {"features": ["a"]}}, "other features"),
        ({"header": {"parameters": {"depth": 1}}}, "depth"),
        ({"intercept": None}, "lacks 'intercept'"),
        ({"intercept": np.zeros(20)}, "shapes"),
        ({"intercept": np.full(21, np.nan)}, "not finite"),
    ],
)
def test_a_file_that_does_not_fit_is_refused(tmp_path, change, cause):
    with pytest.raises(InvalidModel, match=cause):
        load_model(altered(FORMAT_1 / "ridge.npz", tmp_path / "model.npz", **change))


def test_trees_that_would_loop_for_ever_are_refused(tmp_path):
    children = np.zeros_like(load_model(FORMAT_1 / "boosted.npz").weights_["children"])
    with pytest.raises(InvalidModel, match="malformed"):
        load_model(altered(FORMAT_1 / "boosted.npz", tmp_path / "model.npz", children=children))


def test_a_missing_cut_or_oversized_file_is_refused(tmp_path, monkeypatch):
    with pytest.raises(InvalidModel, match="No such file"):
        load_model(tmp_path / "model")
    (tmp_path / "model").write_bytes((FORMAT_1 / "ridge.npz").read_bytes()[:-200])
    with pytest.raises(InvalidModel, match="not a NumPy archive"):
        load_model(tmp_path / "model")
    monkeypatch.setattr("starg_models._predictors.saving._MAX_BYTES", 1000)
    with pytest.raises(InvalidModel, match="unpacks to more than"):
        load_model(FORMAT_1 / "ridge.npz")


def test_a_failed_save_leaves_the_old_file(ridge, tmp_path):
    (path := tmp_path / "model").write_text("old")
    with pytest.raises(InvalidModel, match="not PhysicalRegressor"):
        save_model(PhysicalRegressor(ridge), path)
    with pytest.raises(NotFittedError):
        save_model(RidgeElastic(), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("module", "names"),
    [
        ("_data", "ElasticData"),
        ("_descriptor", "CrystalDescriptor"),
        ("_elastic", "RidgeElastic BoostedElastic ElasticRegressor"),
        ("_invariants", "StarGRidge InvariantFeatures irrep_scores"),
        ("_physical", "PhysicalRegressor"),
        ("_graph", "GraphElastic _Network"),
        ("_neural", "NeuralStarG _Network"),
    ],
)
def test_the_names_in_released_pickles_open(module, names):
    if "_Network" in names:
        pytest.importorskip("torch")
    for name in names.split():
        found = pickle.loads(f"cstarg_models.{module}\n{name}\n.".encode())
        assert (found.__name__, found.__module__.rpartition(".")[2]) == (name, module[1:])
