"""Accuracy on QM9 from one summary of each molecule, read in the 12 frames of Z12.

The signal has 48 rows. 18 turn: moments along a direction in the xy plane, by element and by
electronegativity. 30 do not: atom counts, moments along z, Coulomb sums by pair of elements, and a
histogram of distances. Every method is given all of it, but for the one-frame MLP, which has the
paper's input. The neural ⋆G model is the paper's: an MLP on the invariant features.

Each MLP has hidden widths 64 and 32, and learns the four targets together. An augmented one sees
each molecule in a fresh random frame at every step, so all have the same budget. That is 20 epochs
on the full set, against the paper's 300, and at most 200 in the learning curve. Inputs are
standardized on 20,000 training molecules at every size, as a hundred may hold no fluorine.
Within-isomer R² is the mean over the formulas with at least 5 test molecules, weighted by their
number.
"""

from collections.abc import Callable, Iterable
from types import SimpleNamespace
from typing import Any

import numpy as np
import torch
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.metrics import r2_score
from sklearn.preprocessing import StandardScaler
from torch import nn

from starg._internal import Array
from starg.groups import cyclic
from starg_models._estimators.invariants import InvariantFeatures
from starg_models._estimators.training import train
from starg_models._studies import molecules
from starg_models._studies.baselines import pooled
from starg_models._studies.context import Context
from starg_models._studies.crystals import Indices
from starg_models._studies.molecules import COUNTS, TARGETS, Molecules
from starg_models._studies.report import Report, Seeds, Table, curve

_TURNING = 18
_METHODS = (
    COUNTS, "⋆G ridge", "Neural ⋆G", "Invariant MLP", "Standard MLP", "Augmented MLP",
    "Augmented, one frame",
)  # fmt: skip
_PAPER_R2 = {
    "⋆G ridge": "0.481, 0.907, 0.998, 0.472",
    "Neural ⋆G": "0.571, 0.945, 0.998, 0.563",
    "Invariant MLP": "0.686, 0.972, 0.999, 0.642",
    "Standard MLP": "0.687, 0.973, 0.999, 0.672",
    "Augmented, one frame": "0.002, 0.002, 0.003, 0.001",
}
_PAPER_MAE = {"⋆G ridge": "0.746, 1.746, 0.029, 0.782", "Neural ⋆G": "0.671, 1.333, 0.027, 0.690"}
_PAPER_WITHIN = dict(zip(_PAPER_R2, ["0.011", "0.101", "0.345", "0.350", "−2.119"], strict=True))
_PAPER_CURVE = {
    "⋆G ridge": "0.415, –, 0.493",
    "Neural ⋆G": "0.074, –, 0.479",
    "Invariant MLP": "−0.041, –, 0.505",
    "Standard MLP": "0.199, –, 0.558",
    "Augmented, one frame": "−0.726, –, 0.025",
}

Reader = Callable[[Indices, bool], Array]  # the inputs of these molecules, in training or not


def run(context: Context) -> Report:
    known = molecules.qm9(context)
    signals, y, counts = known.table(_signals), known.targets, known.counts
    sizes = context.pick([100, 316, 1000], [100])
    # This fit reads no target. It only finds the columns that vary; each model scales them again.
    sample = _signals(known[:: len(y) // 2000])
    features = InvariantFeatures(cyclic(12), max_rows=_TURNING).fit(sample)
    invariants = known.table(lambda some: features.transform(_signals(some)))
    summary = known.table(lambda some: pooled(_signals(some)))

    rng = np.random.default_rng(context.seed)
    readers: list[Reader] = [lambda at, _: invariants[at], lambda at, _: summary[at]]
    readers += [_frames(signals, *how) for how in ((12, None), (12, rng), (1, rng))]

    def predictions(size: int | None, seed: int, epochs: int) -> list[Array]:
        """Each method's, from ``size`` of the training molecules."""
        pool, test = molecules.split(len(y), seed)
        sets = pool[:size], test, pool[:20000]
        linear = [molecules.ridge(X, y, *sets) for X in (counts, invariants)]
        return linear + [_network(read, y, sets, seed, epochs) for read in readers]

    figures: dict[str, list[list[float]]] = {name: [] for name in _METHODS}
    for seed in context.steps(context.seeds):
        pool, test = molecules.split(len(y), seed)
        runs = [predictions(None, seed, context.pick(20, 10))]
        runs += [predictions(size, seed, context.pick(200, 5)) for size in sizes]
        for name, full, *scarce in zip(_METHODS, *runs, strict=True):
            row = [*r2_score(y[test], full, multioutput="raw_values")]
            row.append(molecules.within_isomer_r2(counts[test], y[test, 0], full[:, 0]))
            row += [*np.abs(full - y[test]).mean(axis=0)]
            figures[name].append(row + [r2_score(y[test, 0], p[:, 0]) for p in scarce])
    found = {name: list(map(Seeds, np.transpose(rows))) for name, rows in figures.items()}

    def table(title: str, names: Iterable[str], at: slice, paper: dict[str, str]) -> Table:
        rows = [[name, *row[at], paper.get(name)] for name, row in found.items()]
        return Table(title, ["Method", *names, "Paper"], rows)

    tables = [
        table(f"Pooled test R², {len(y)} molecules", TARGETS, slice(4), _PAPER_R2),
        table("The isomer audit", ["Within-isomer R², gap"], slice(4, 5), _PAPER_WITHIN),
        table("Test MAE", ["gap, eV", "α, bohr³", "ZPVE, eV", "μ, D"], slice(5, 9), _PAPER_MAE),
        table("R² on the gap, by training size", map(str, sizes), slice(9, None), _PAPER_CURVE),
    ]

    def draw(axes: Any) -> None:
        for name, row in found.items():
            curve(axes, [*sizes, len(pool)], [*row[9:], row[0]], name)
        axes.set(ylim=(-0.2, 1), ylabel="test R² on the gap")

    return Report(tables, draw)


def _signals(some: Molecules) -> Array:
    """(n, 48, 12)"""
    angles, weights = 2 * np.pi * np.arange(12) / 12, some.weights
    along = some.positions[..., :2] @ np.array([np.cos(angles), np.sin(angles)])
    height = some.positions[..., 2:]
    turning = [weights @ moment for moment in (along, along**2, along * height)]
    distances, real = some.distances(), some.elements.astype(float)
    coulomb = (real.mT @ (1 / distances) @ real)[:, *np.triu_indices(5)]
    shells = [np.sum(distances < limit, axis=(1, 2)) for limit in (1.3, 1.7, 2.6, 4.0)]
    fixed = np.column_stack([some.counts, (weights @ height**2)[..., 0], coulomb, *shells])
    return np.hstack([*turning, fixed[..., None].repeat(12, axis=2)])


def _frames(signals: Array, count: int, augment: np.random.Generator | None) -> Reader:
    """The first ``count`` frames of the turning rows, and the other rows once."""
    windows = sliding_window_view(np.tile(signals[:, :_TURNING], 2), count, axis=2)

    def read(at: Indices, training: bool) -> Array:
        shifts = augment.integers(12, size=len(at)) if augment and training else 0
        return np.hstack([windows[at, :, shifts].reshape(len(at), -1), signals[at, _TURNING:, 0]])

    return read


def _network(read: Reader, y: Array, sets: tuple[Indices, ...], seed: int, epochs: int) -> Array:
    """An MLP's predictions, with ``sets`` as for `molecules.ridge`."""
    fit, test, pool = sets
    scaler, scale = StandardScaler().fit(read(pool, True)), StandardScaler().fit(y[fit])
    mean, spread = (torch.tensor(x).float() for x in (scaler.mean_, scaler.scale_))

    def inputs(at: Indices, training: bool) -> torch.Tensor:
        return (torch.from_numpy(read(at, training)) - mean) / spread

    def build() -> nn.Module:
        hidden = [nn.Linear(len(mean), 64), nn.ReLU(), nn.Linear(64, 32), nn.ReLU()]
        return nn.Sequential(*hidden, nn.Linear(32, y.shape[1]))

    recipe = SimpleNamespace(epochs=epochs, batch_size=256, learning_rate=0.003, random_state=seed)
    network = train(recipe, build, lambda at: inputs(fit[at], True), scale.transform(y[fit]))
    return np.asarray(scale.inverse_transform(network(inputs(test, False)).detach().numpy()))
