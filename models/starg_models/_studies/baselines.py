"""The symmetry-blind perceptron that several studies compare against."""

import warnings
from typing import Any

import numpy as np
from sklearn.compose import TransformedTargetRegressor
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from starg._internal import Array


def perceptron(X: Array, y: Array, seed: int, epochs: int) -> Any:
    """A fitted [64, 32] ReLU network on standardized inputs and targets, stopped early."""
    network = MLPRegressor(
        hidden_layer_sizes=(64, 32),
        learning_rate_init=0.003,
        batch_size=32,
        max_iter=epochs,
        early_stopping=True,
        validation_fraction=0.15,
        n_iter_no_change=20,
        random_state=seed,
    )
    model = TransformedTargetRegressor(
        make_pipeline(StandardScaler(), network), transformer=StandardScaler()
    )
    return fit_within_budget(model, X, y)


def fit_within_budget(model: Any, X: Array, y: Array) -> Any:
    """Fit a model whose number of epochs is part of the protocol, so that using them is no news."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        return model.fit(X, y)


def pooled(X: Array) -> Array:
    """The invariant MLP's input: the mean, deviation and extremes of each row of (n, rows, |G|)."""
    table = np.hstack([X.mean(axis=2), X.std(axis=2), X.min(axis=2), X.max(axis=2)])
    # Odd moments average to round-off, which standardizing would blow up into a feature.
    return np.where(np.abs(table) < 1e-9, 0.0, table)
