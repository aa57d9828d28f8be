import numpy as np
import pytest
from pymatgen.core import Structure
from pymatgen.core.tensors import Tensor
from scipy.spatial.transform import Rotation
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVR

import starg
from realdata import dataset
from starg_models import ElasticRegressor, PhysicalRegressor, RidgeElastic
from starg_models._predictors.elastic import booster
from starg_models._predictors.trees import export_trees, predict_trees
from starg_models.errors import DataError

TURNS = Rotation.from_quat(np.random.default_rng(0).normal(size=(10, 4))).as_matrix()


def turned(voigt, rotation):
    full = np.einsum("ia,jb,kc,ld,abcd->ijkl", *[rotation] * 4, Tensor.from_voigt(voigt))
    return np.array(Tensor(full).voigt)


def physical(fitted, **options):
    return PhysicalRegressor(FrozenEstimator(fitted), **options).fit(None, None)


def test_held_out_tensors_are_predicted(predictor, structures, tensors):
    assert predictor.score(structures[45:], tensors[45:]) > 0.5


def test_the_corrected_tensor_turns_with_the_crystal(predictor, structures, rewritten):
    model, given = physical(predictor), structures[45:55]
    moved = [rewritten(s, turn) for s, turn in zip(given, TURNS, strict=True)]
    expected = [turned(c, turn) for c, turn in zip(model.predict(given), TURNS, strict=True)]
    np.testing.assert_allclose(model.predict(moved), expected, atol=1e-3)


def test_the_sign_of_a_trigonal_c14_follows_the_atoms(ridge, structures):
    half_turn = np.diag([-1.0, -1, 1])
    reverse = structures[46] | {"lattice": structures[46]["lattice"] @ half_turn}
    obverse_c14, reverse_c14 = ridge.predict([structures[46], reverse])[:, 0, 3]
    assert abs(obverse_c14) > 1
    assert reverse_c14 == pytest.approx(-obverse_c14, rel=0.2)


@pytest.mark.slow
def test_the_axes_of_the_training_set_do_not_matter(ridge, structures, tensors, rewritten):
    moved = [rewritten(structure, TURNS[0]) for structure in structures[:45]]
    model = RidgeElastic().fit(moved, [turned(tensor, TURNS[0]) for tensor in tensors[:45]])
    np.testing.assert_allclose(
        model.predict(structures[45:]), ridge.predict(structures[45:]), atol=0.01
    )


@pytest.mark.slow
def test_real_crystals_are_predicted_alike_in_any_cell(ridge, rewritten):
    groups = {record["space_group"]: record["structure"] for record in dataset("dejong2015")}
    given, model = list(groups.values()), physical(ridge, symprec=0.1, repair=False)
    expected = [turned(tensor, TURNS[1]) for tensor in model.predict(given)]
    moved = [rewritten(structure, TURNS[1]) for structure in given]
    np.testing.assert_allclose(model.predict(moved), expected, atol=0.05)


def test_objects_text_and_paths_give_one_prediction(ridge, structures, tmp_path):
    plain = structures[46]
    live = Structure(plain["lattice"], plain["species"], plain["frac_coords"])
    (path := tmp_path / "POSCAR").write_text(live.to(fmt="poscar"))
    predictions = ridge.predict([plain, live, live.as_dict(), path.read_text(), path, str(path)])
    assert np.ptp(predictions, axis=0).max() < 1e-3


@pytest.mark.slow
def test_triangles_train_the_same_model(ridge, structures, tensors):
    for y in (np.triu(tensors[:45]), tensors[:45, *np.triu_indices(6)]):
        predicted = RidgeElastic().fit(structures[:45], y).predict(structures[45:47])
        np.testing.assert_allclose(predicted, ridge.predict(structures[45:47]), atol=1e-6)


def test_a_feature_that_hardly_varied_does_not_blow_ridge_up(structures, tensors):
    """Magpie gives Ti a moment of 2e-5, and Fe one of 2; the rest here have none."""
    model = RidgeElastic().fit(structures, tensors)
    iron = structures[0] | {"species": ["Fe", "O"]}
    assert np.abs(model.predict([iron])).max() < 2 * np.abs(tensors).max()


def test_exported_trees_predict_what_scikit_learn_does():
    rng = np.random.default_rng(0)
    X, unseen = rng.normal(size=(2, 200, 6)).round(1)
    boosters = [booster(max_iter=15).fit(X, y) for y in (X[:, 0] * X[:, 1], np.zeros(200))]
    expected = np.column_stack([model.predict(unseen) for model in boosters])
    np.testing.assert_allclose(predict_trees(export_trees(boosters), unseen), expected, atol=1e-12)


def test_a_single_target_regressor_becomes_a_predictor(structures, tensors):
    model = ElasticRegressor(make_pipeline(StandardScaler(), SVR(kernel="linear")))
    assert model.fit(structures[:45], tensors[:45]).score(structures[45:], tensors[45:]) > 0.5


def test_what_training_never_saw_is_pointed_out(ridge, structures):
    assert ridge.cautions(structures[0]) == []
    hexagonal = structures[1] | {"species": ["U"], "frac_coords": [[0, 0, 0]]}
    assert ridge.cautions(hexagonal) == [
        "no training structure contains U",
        "no training structure is hexagonal",
    ]


def test_the_wrapper_gives_what_enforce_gives_behind_a_regressor_on_features(structures, tensors):
    X, y = np.random.default_rng(0).normal(size=(60, 25)), tensors.reshape(60, 36)
    model = PhysicalRegressor(Ridge(1e-6), floor=2.0).fit(X[:27], y[:27])
    raw = model.regressor_.predict(X[27:]).reshape(-1, 6, 6)
    results = starg.enforce_many(structures[27:], raw, floor=2.0, detail="brief")
    assert {result.status for result in results} == {"symmetrized", "repaired"}
    predicted = model.predict(X[27:], structures=structures[27:])
    np.testing.assert_allclose(predicted, [result.tensor for result in results], atol=1e-9)
    with pytest.raises(DataError, match="pass structures="):
        model.predict(X[27:])


def test_the_wrapper_passes_an_automatic_tolerance_on(ridge, structures):
    rng, exact = np.random.default_rng(0), structures[46]
    noisy = [exact | {"frac_coords": exact["frac_coords"] + 0.004 * rng.normal(size=(3, 3))}]
    expected = starg.enforce(noisy[0], ridge.predict(noisy)[0], symprec="auto").tensor
    np.testing.assert_allclose(
        physical(ridge, symprec="auto").predict(noisy), [expected], atol=1e-9
    )


def test_the_wrapper_raises_the_score(predictor, structures, tensors):
    held_out = structures[45:], tensors[45:]
    assert physical(predictor).score(*held_out) > predictor.score(*held_out)


@pytest.mark.parametrize(
    ("count", "y", "cause"),
    [
        (3, np.ones((2, 6, 6)), "each of 3 structures"),
        (3, np.ones((3, 3, 3)), r"its shape is \(3, 3, 3\)"),
        (3, np.full((3, 21), np.nan), "tensor 0 of y is not finite"),
        (1, np.ones((1, 21)), "at least 2"),
        (0, np.ones((0, 21)), "at least one"),
    ],
)
def test_bad_training_data_is_refused(structures, count, y, cause):
    with pytest.raises(DataError, match=cause):
        RidgeElastic().fit(structures[:count], y)


def test_one_structure_is_not_taken_apart(ridge, structures):
    with pytest.raises(DataError, match="put a single one in a list"):
        ridge.predict(structures[0])
