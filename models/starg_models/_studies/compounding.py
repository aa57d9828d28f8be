"""Iterate exact and approximate steps on the regular representation of O, to depth 400.

This is the paper's protocol, with one seed. Once the symmetry is lost, the share in A2 depends on
the random draw: an even spread gives 1/24, and the paper's perceptron ends with 0.17.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.linalg import expm
from sklearn.neural_network import MLPRegressor

from starg import StarG
from starg._internal import Array
from starg.groups import octahedral
from starg_models._studies.baselines import fit_within_budget
from starg_models._studies.context import Context
from starg_models._studies.report import Report, Table

Step = Callable[[Array], Array]  # on signals (n, 1, 24)

_PAPER = {
    "Exact ⋆G step": "2.5e-16; 1.8e-14",
    "Perturbed by 0.1": "7e-2; order 1",
    "Perturbed by 0.01": "7e-3; order 1",
    "Perturbed by 0.001": "7e-4; 0.1",
    "Trained equivariant layer": "9e-16; 1e-13",
    "Trained augmented perceptron": "1.7e-2; order 1",
}


def run(context: Context) -> Report:
    algebra, rng = StarG(octahedral()), np.random.default_rng(context.seed)
    steps = dict(zip(_PAPER, _steps(algebra, rng, context), strict=True))
    probes = rng.normal(size=(context.pick(64, 4), 1, 24))
    depths = np.unique(np.geomspace(1, 400, 16).round().astype(int)).tolist()
    traces = {
        name: _trace(algebra, step, probes, depths) for name, step in context.steps(steps.items())
    }
    rows = [[name, t[0, 0], t[-1, 0], _PAPER[name], t[-1, 1]] for name, t in traces.items()]
    columns = ["Step", "Error at depth 1", "At depth 400", "Paper, both", "A2 share at depth 400"]

    def draw(left: Any, right: Any) -> None:
        for name, trace in traces.items():
            style = "--" if name.startswith("Trained") else "-"
            left.loglog(depths, trace[:, 0], style, label=name)
            right.loglog(depths, trace[:, 1], style)
        left.set(xlabel="depth", ylabel="equivariance error")
        right.set(xlabel="depth", ylabel="share of energy in the forbidden A2")

    return Report(
        [Table("Relative equivariance error of an iterated step", columns, rows)], draw, 2
    )


def _steps(algebra: StarG, rng: np.random.Generator, context: Context) -> list[Step]:
    def times(tube: Array) -> Step:
        return lambda x: np.asarray(algebra.matmul(x, tube))

    def by_matrix(matrix: Array) -> Step:
        return lambda x: x @ matrix

    tube = rng.normal(size=(1, 1, 24))
    tube = tube - algebra.transpose(tube)
    tube *= 0.6 / max(values[0] for values in algebra.singular_values(tube).values())
    generator = times(tube)(np.eye(24)[:, None])[:, 0]
    noise = rng.normal(size=(24, 24))
    noise = (noise - noise.T) / np.linalg.norm(noise - noise.T, 2)
    exact = times(algebra.expm(tube))

    inputs = rng.normal(size=(256, 1, 24))
    frames = [[0, *rng.integers(24, size=4)] for _ in inputs]
    augmented = np.array(
        [algebra.translate(x[None], g)[0] for x, gs in zip(inputs, frames, strict=True) for g in gs]
    )
    epochs = context.pick(5000, 20)
    network = MLPRegressor(
        hidden_layer_sizes=(256, 256),
        activation="tanh",
        alpha=0.0,
        batch_size=len(augmented),
        max_iter=epochs,
        n_iter_no_change=epochs,
        random_state=context.seed,
    )
    fit_within_budget(network, *(x[:, 0].astype(np.float32) for x in (augmented, exact(augmented))))
    return [
        exact,
        *(by_matrix(expm(generator + size * noise)) for size in (0.1, 0.01, 0.001)),
        times(algebra.lstsq(inputs, exact(inputs))),
        lambda x: network.predict(x[:, 0].astype(np.float32))[:, None].astype(float),
    ]


def _trace(algebra: StarG, step: Step, probes: Array, depths: list[int]) -> Array:
    """At each depth, the mean of ‖f(g·x) − g·f(x)‖ / ‖f(x)‖, and the A2 share of a clean start."""

    def orbit(x: Array) -> Array:
        return np.concatenate([algebra.translate(x, g) for g in range(24)])

    moved, allowed, trace = orbit(probes), probes - algebra.project(probes, "A2"), []
    for depth in range(1, depths[-1] + 1):
        moved, allowed = step(moved), step(allowed)
        if depth in depths:
            expected = orbit(moved[: len(probes)])
            error = np.linalg.norm(moved - expected, axis=2) / np.linalg.norm(expected, axis=2)
            trace.append([error.mean(), algebra.power(allowed)["A2"] / np.sum(allowed**2)])
    return np.array(trace)
