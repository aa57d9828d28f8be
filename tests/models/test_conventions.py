"""scikit-learn's own checks, and its tools."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

import starg_models as models
from starg.groups import cyclic


def made(name, *arguments, **parameters):
    if name in ("NeuralStarG", "GraphElastic"):
        pytest.importorskip("torch")
    return getattr(models, name)(*arguments, **parameters)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("InvariantFeatures", {}),
        ("StarGRidge", {}),
        ("NeuralStarG", {"hidden": (16,), "epochs": 10, "learning_rate": 0.03}),
    ],
)
@pytest.mark.slow
def test_estimators_on_signals_pass_every_check(name, parameters):
    """The checks make tables of any width, which only the trivial group takes."""
    results = estimator_checks.check_estimator(made(name, cyclic(1), **parameters), on_skip=None)
    assert sum(result["status"] == "passed" for result in results) > 30


@pytest.mark.parametrize(
    "arguments",
    [
        ["CrystalDescriptor"],
        ["RidgeElastic"],
        ["BoostedElastic"],
        ["GraphElastic"],
        ["ElasticRegressor", Ridge()],
        ["PhysicalRegressor", Ridge()],
    ],
    ids=lambda arguments: arguments[0],
)
def test_estimators_on_structures_pass_the_checks_that_need_no_table(arguments):
    for check in (
        estimator_checks.check_estimator_cloneable,
        estimator_checks.check_estimator_repr,
        estimator_checks.check_get_params_invariance,
        estimator_checks.check_set_params,
        estimator_checks.check_no_attributes_set_in_init,
        estimator_checks.check_do_not_raise_errors_in_init_or_set_params,
        estimator_checks.check_parameters_default_constructible,
        estimator_checks.check_mixin_order,
        estimator_checks.check_valid_tag_types,
    ):
        check(arguments[0], made(*arguments))


@pytest.mark.slow
def test_a_clone_is_unfitted_and_fits_to_the_same_model(predictor, structures, tensors):
    copy = clone(predictor)
    with pytest.raises(NotFittedError):
        copy.predict(structures)
    assert copy.fit(structures[:45], tensors[:45]) is copy
    assert copy.get_params() == predictor.get_params()
    np.testing.assert_allclose(
        copy.predict(structures[45:48]), predictor.predict(structures[45:48])
    )


def test_a_fitted_predictor_goes_to_a_worker_process(predictor, structures):
    copy = pickle.loads(pickle.dumps(predictor))
    np.testing.assert_array_equal(copy.predict(structures[:2]), predictor.predict(structures[:2]))


def test_a_prediction_does_not_depend_on_its_batch(predictor, structures):
    together = predictor.predict(structures[:4])
    np.testing.assert_allclose(predictor.predict(structures[2:3])[0], together[2], atol=1e-9)


@pytest.mark.slow
def test_a_grid_search_reaches_through_the_wrapper(structures, tensors):
    model = models.PhysicalRegressor(models.RidgeElastic())
    search = GridSearchCV(model, {"regressor__alphas": [(1e9,), (1.0,)]}, cv=2)
    assert search.fit(structures[:30], tensors[:30]).best_params_ == {"regressor__alphas": (1.0,)}


def test_the_descriptor_starts_a_pipeline_from_a_pandas_column(structures, tensors):
    table = pd.DataFrame({"structure": structures})
    pipeline = make_pipeline(models.CrystalDescriptor(), Ridge(1e-3))
    pipeline.fit(table["structure"][:45], tensors[:45, 0, 0])
    assert pipeline.score(table[45:], tensors[45:, 0, 0]) > 0.9
