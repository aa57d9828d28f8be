"""Exact against learned invariance, on synthetic molecules read in the 12 frames of Z12.

Each of 1,000 molecules is read along 12 directions in a plane, and every method is given all 12.
The paper's standard and augmented MLPs see one. Test molecules are turned in space and read again.
The target depends on pair distances, which these moments only approximate, so no method reaches 1.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.spatial.distance import pdist
from sklearn.metrics import r2_score

from starg._internal import Array
from starg.groups import cyclic
from starg_models._estimators.invariants import StarGRidge
from starg_models._estimators.neural import NeuralStarG
from starg_models._studies.baselines import perceptron, pooled
from starg_models._studies.context import Context
from starg_models._studies.report import Report, Seeds, Table, bars

_ANGLES = 2 * np.pi * np.arange(12) / 12
_PAPER = {
    "⋆G ridge": ("1.000", "5.8e-31"),
    "Neural ⋆G": ("0.697", "1.0e-30"),
    "Invariant MLP": ("0.327", "about 0"),
    "Augmented MLP": ("0.998", "3.7e-5"),
    "Standard MLP": ("0.377", "1.4e-1"),
}


def run(context: Context) -> Report:
    figures = np.array([_figures(context, seed) for seed in context.steps(context.seeds)])
    rows = [
        [name, Seeds(figures[:, i, 0]), paper[0], Seeds(figures[:, i, 1]), paper[1]]
        for i, (name, paper) in enumerate(_PAPER.items())
    ]
    columns = ["Method", "Test R²", "Paper, R²", "Variance over turns", "Paper, variance"]
    table = Table("Accuracy and invariance under Z12", columns, rows)

    def draw(left: Any, right: Any) -> None:
        bars(left, list(_PAPER), {"": table.column("Test R²")})
        left.set_xlabel("test R²")
        right.set(xscale="log", xlabel="variance of a prediction over 12 turns")
        bars(right, list(_PAPER), {"": table.column("Variance over turns")})

    return Report([table], draw, panels=2)


def _figures(context: Context, seed: int) -> list[tuple[float, float]]:
    rng = np.random.default_rng(seed)
    count, epochs = context.pick((1000, 300), (200, 3))
    molecules = [
        (rng.normal(size=(size, 3)) * rng.uniform(0.8, 1.6), rng.choice([1, 6, 7, 8], size))
        for size in rng.integers(5, 11, size=count)
    ]
    y = np.array([pdist(r).mean() + 0.5 * pdist(r).var() + 0.1 * z.mean() for r, z in molecules])
    split = round(0.85 * count)
    y = (y - y[:split].mean()) / y[:split].std()
    X = np.array([_signal(r, z) for r, z in molecules[:split]])
    # The test molecules are turned in space and read again, rather than their signals shifted.
    turned = np.array(
        [[_signal(_turn(r, angle), z) for r, z in molecules[split:]] for angle in _ANGLES]
    )
    invariant = perceptron(pooled(X), y[:split], seed, epochs)
    shifted = np.vstack([np.roll(X, shift, axis=2) for shift in range(12)]).reshape(12 * split, -1)
    augmented = perceptron(shifted, np.tile(y[:split], 12), seed, min(epochs, 80))
    standard = perceptron(X.reshape(split, -1), y[:split], seed, epochs)
    models: list[Callable[[Array], Array]] = [
        StarGRidge(cyclic(12)).fit(X, y[:split]).predict,
        NeuralStarG(cyclic(12), epochs=epochs, random_state=seed).fit(X, y[:split]).predict,
        lambda x: invariant.predict(pooled(x)),
        lambda x: augmented.predict(x.reshape(len(x), -1)),
        lambda x: standard.predict(x.reshape(len(x), -1)),
    ]
    predictions = [np.array([model(signals) for signals in turned]) for model in models]
    return [(r2_score(y[split:], p[0]), p.var(axis=0).mean()) for p in predictions]


def _signal(positions: Array, numbers: Array) -> Array:
    """(14, 12): moments along a turning direction, then four rows that do not turn."""
    centred = positions - positions.mean(axis=0)
    along = centred[:, :2] @ np.array([np.cos(_ANGLES), np.sin(_ANGLES)])
    height = centred[:, 2:]
    moments = [np.abs(along), along**2, along**3, along**4, along * height]
    turning = [weights @ m / len(m) for m in moments for weights in (numbers**0, numbers / 6)]
    fixed = [len(numbers), numbers.mean(), np.abs(height).mean(), np.mean(height**2)]
    return np.vstack([turning, np.outer(fixed, np.ones(12))])


def _turn(positions: Array, angle: float) -> Array:
    c, s = np.cos(angle), np.sin(angle)
    return np.asarray(positions @ np.array([[c, s, 0], [-s, c, 0], [0, 0, 1]]))
