"""O×Z4, turns of a point cloud and a cyclic shift of its labels, against turns alone.

**The target is built from the model's own features**, as in the paper: it is a random readout of
the power over O×Z4. So the study measures how much data each method needs, and nothing else. Both
⋆ readouts are fitted in closed form, by ridge on every quadratic invariant, where the paper trains
them with Adam. The MLP is a small one.
"""

from typing import Any

import numpy as np
from sklearn.linear_model import RidgeCV

from starg import StarG
from starg._internal import Array
from starg.groups import FiniteGroup, cyclic, direct_product, octahedral
from starg_models._estimators.invariants import RIDGE_GRID
from starg_models._predictors.descriptor import PROBES
from starg_models._studies.baselines import perceptron
from starg_models._studies.context import Context
from starg_models._studies.report import Report, Seeds, Table, curve

_METHODS = ("⋆ over O×Z4", "⋆ over O", "MLP")
_PAPER = {
    100: "0.840, 0.615, −0.003",
    300: "0.993, 0.950, 0.012",
    1000: "0.998, 0.989, 0.031",
    3000: "0.999, 0.998, 0.136",
}


def run(context: Context) -> Report:
    group = direct_product(octahedral(), cyclic(4))
    sizes, held_out = context.pick((list(_PAPER), 500), ([100, 300], 100))
    scores = []
    for seed in context.steps(context.seeds):
        X, y = _task(group, np.random.default_rng(seed), sizes[-1] + held_out)
        labels_as_rows = X.swapaxes(2, 3).reshape(len(X), -1, 24)
        tables = [_quadratic(group, X), _quadratic(octahedral(), labels_as_rows)]
        tables.append(X.reshape(len(X), -1))
        for size in sizes:
            models = [RidgeCV(alphas=RIDGE_GRID).fit(t[:size], y[:size]) for t in tables[:2]]
            models.append(perceptron(tables[2][:size], y[:size], seed, context.pick(300, 5)))
            pairs = zip(models, tables, strict=True)
            scores.append([m.score(t[-held_out:], y[-held_out:]) for m, t in pairs])
    by_size = np.reshape(scores, (-1, len(sizes), 3)).transpose(1, 2, 0)
    rows: list[list[Any]] = [
        [size, *map(Seeds, found), _PAPER[size]] for size, found in zip(sizes, by_size, strict=True)
    ]

    def draw(axes: Any) -> None:
        for column, method in enumerate(_METHODS, start=1):
            curve(axes, sizes, [Seeds(1 - row[column].values) for row in rows], method)
        axes.set(yscale="log", ylabel="1 − R² on the test set")

    columns = ["Trained on", *_METHODS, "Paper, in that order"]
    return Report([Table("Test R² on a joint invariant", columns, rows)], draw)


def _task(group: FiniteGroup, rng: np.random.Generator, count: int) -> tuple[Array, Array]:
    """Signals (count, 3, 24, 4) of 8 to 12 labelled points, and a random readout of their power."""
    signals = []
    for size in rng.integers(8, 13, size=count):
        along = rng.normal(size=(size, 3)) @ PROBES.T
        rows = np.stack([along, along**2, np.tanh(2 * along - 1)])
        signals.append(np.einsum("rig,ic->rgc", rows, np.eye(4)[rng.integers(4, size=size)]) / size)
    X, algebra = np.array(signals), StarG(group)
    power = algebra.power(algebra.matmul(X[:, None], rng.normal(size=(3, 2, group.order))))
    joint = [label for label in power if not label.startswith("A1*") and not label.endswith("*0")]
    return X, rng.uniform(0.5, 1.5, size=len(joint)) @ np.array([power[label] for label in joint])


def _quadratic(group: FiniteGroup, X: Array) -> Array:
    """Every quadratic invariant of the signals: the tubes of Xᴴ ⋆ X."""
    algebra, row = StarG(group), X.reshape(len(X), 1, -1, group.order)
    first, second = np.triu_indices(row.shape[2])
    tubes = algebra.matmul(algebra.transpose(row), row)[:, first, second]
    table = tubes.reshape(len(X), -1)
    # At a common scale, one grid of ridge penalties is as fair to one group as to the other.
    return np.asarray(table / np.sqrt(table.var(axis=0).mean()))
