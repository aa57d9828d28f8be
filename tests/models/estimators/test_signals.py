"""The estimators on signals over a group."""

import numpy as np
import pytest
from sklearn.model_selection import GridSearchCV

import starg_models
from starg.groups import cyclic, direct_product, octahedral, so3, symmetric
from starg_models import InvariantFeatures, StarGRidge, irrep_scores
from starg_models.errors import DataError

GROUPS = [cyclic(5), symmetric(3), octahedral(), direct_product(symmetric(3), cyclic(4))]


def signals(group, count=60):
    return np.random.default_rng(0).normal(size=(count, 5, group.order))


@pytest.mark.parametrize("group", GROUPS, ids=repr)
def test_features_ignore_translation_by_the_table(group):
    X = signals(group)
    fitted = InvariantFeatures(group).fit(X)
    features = fitted.transform(X)
    for row in group.table:
        np.testing.assert_allclose(fitted.transform(X[..., row]), features, atol=1e-10)
    scrambled = X[..., [1, 0, *range(2, group.order)]]
    assert np.abs(fitted.transform(scrambled) - features).max() > 0.1


@pytest.mark.parametrize("group", GROUPS[:3], ids=repr)
@pytest.mark.slow
def test_the_network_ignores_translation_by_the_table(group):
    pytest.importorskip("torch")
    X = signals(group)
    network = starg_models.NeuralStarG(group, hidden=(4, 3), epochs=2).fit(X, X[:, 0, 0])
    predictions = np.array([network.predict(X[..., row]) for row in group.table])
    assert np.ptp(predictions, axis=0).max() < 1e-12
    assert np.ptp(predictions[0]) > 1e-3


@pytest.mark.slow
def test_the_network_learns_an_invariant():
    pytest.importorskip("torch")
    X = signals(cyclic(4), 400)
    y = np.abs(X[:, 0] - np.roll(X[:, 1], 1, axis=1)).mean(axis=1)
    network = starg_models.NeuralStarG(cyclic(4), hidden=(16,), epochs=60, learning_rate=0.02)
    assert network.fit(X[:300], y[:300]).score(X[300:], y[300:]) > 0.9


def test_ridge_and_the_scores_find_the_frequency_that_carries_the_target():
    group = cyclic(6)
    X = signals(group, 300)
    y = np.abs(np.fft.fft(X[:, 1])[:, 2]) ** 2
    assert StarGRidge(group).fit(X[:200], y[:200]).score(X[200:], y[200:]) > 0.9999
    scores = irrep_scores(X, y, group)
    assert scores.pop(group.irreps["2"].real_label) > 0.9999
    assert len(scores) == 3
    assert max(scores.values()) < 0.05


def test_flat_unfolded_and_tabular_signals_agree():
    group = direct_product(cyclic(3), cyclic(2))
    X = signals(group)
    model = StarGRidge(group).fit(X, X.std(axis=(1, 2)))
    for form in (X.reshape(60, 5, 3, 2), X.reshape(60, 30), X.tolist()):
        np.testing.assert_allclose(model.predict(form), model.predict(X))


def test_a_grid_search_takes_signals():
    X = signals(cyclic(5))
    search = GridSearchCV(StarGRidge(cyclic(5)), {"alphas": [(1e6,), (1e-3,)]}, cv=2)
    assert search.fit(X, X[:, 0].mean(axis=1)).best_params_ == {"alphas": (1e-3,)}


@pytest.mark.parametrize(
    ("group", "X", "cause"),
    [
        (cyclic(5), np.ones((9, 5, 4)), r"\(n, rows, 5\)"),
        (cyclic(5), np.ones((9, 7)), r"\(n, rows, 5\)"),
        (cyclic(5), np.full((9, 2, 5), np.nan), "NaN"),
        (cyclic(5), np.ones((9, 2, 5)), "all alike"),
        (so3(1), np.ones((9, 2, 10)), "finite group"),
    ],
)
def test_bad_signals_are_refused(group, X, cause):
    with pytest.raises(DataError, match=cause):
        InvariantFeatures(group).fit(X)
