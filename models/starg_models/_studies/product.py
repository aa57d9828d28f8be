"""Z6×Z4, turns about an axis and shifts along it, against each factor and against Z24.

Eight atoms lie on a periodic cylinder. Every group is given the whole signal: a factor alone takes
the other factor's axis as more rows. Z24 mixes frequencies that Z6×Z4 keeps apart. The paper's MLP
rows are not run.

**The target is built from the model's own features.** It is a sum of squared structure factors,
each of which is a row's power at one irrep of Z6×Z4. So that model's score shows only that the
transform finds them.
"""

from typing import Any

import numpy as np

from starg._internal import Array
from starg.groups import cyclic, direct_product
from starg_models._estimators.invariants import StarGRidge, irrep_scores
from starg_models._studies.context import Context
from starg_models._studies.report import Report, Seeds, Table, bars

# The target's weight on the squared structure factor at (angular, axial) frequencies.
_TARGET = {(1, 1): 1.0, (2, 1): 1.0, (1, -1): 1.0, (1, 0): 0.5, (0, 1): 0.5}
_PAPER = {"Z6×Z4": "1.000", "Z24": "0.986", "Z6 alone": "0.155", "Z4 alone": "0.229"}


def run(context: Context) -> Report:
    group, count = direct_product(cyclic(6), cyclic(4)), context.pick(1000, 300)
    split, scores, by_irrep = round(0.85 * count), [], []
    for seed in context.steps(context.seeds):
        X, y = _task(np.random.default_rng(seed), count)
        views = [
            (group, X),
            (cyclic(24), X.reshape(count, -1, 24)),
            (cyclic(6), X.swapaxes(2, 3).reshape(count, -1, 6)),
            (cyclic(4), X.reshape(count, -1, 4)),
        ]
        scores.append(
            [StarGRidge(g).fit(x[:split], y[:split]).score(x[split:], y[split:]) for g, x in views]
        )
        by_irrep.append(irrep_scores(X, y, group))
    rows = [
        [name, Seeds(values), paper]
        for (name, paper), values in zip(_PAPER.items(), zip(*scores, strict=True), strict=True)
    ]
    table = Table("⋆G ridge over each group", ["Group", "Test R²", "Paper"], rows)
    alone = {label: np.mean([found[label] for found in by_irrep]) for label in by_irrep[0]}
    grid = [[alone[group.irreps[f"{a}*{b}"].real_label] for a in range(6)] for b in range(4)]

    def draw(left: Any, right: Any) -> None:
        bars(left, list(_PAPER), {"": table.column("Test R²")})
        left.set_xlabel("test R²")
        right.figure.colorbar(right.imshow(grid, origin="lower"), label="R² of that irrep alone")
        right.set(xlabel="frequency in Z6", ylabel="frequency in Z4", yticks=range(4))

    return Report([table], draw, panels=2)


def _task(rng: np.random.Generator, count: int) -> tuple[Array, Array]:
    """Signals (count, 4, 6, 4) of 8 weighted atoms on a periodic cylinder, and their targets."""
    angle, height = rng.uniform(0, 2 * np.pi, size=(2, count, 8))
    weights = rng.uniform(0.5, 1.5, size=(count, 8))
    around = angle[..., None] - 2 * np.pi * np.arange(6) / 6
    along = 1 + np.cos(height[..., None] - 2 * np.pi * np.arange(4) / 4)
    rows = [
        np.einsum("ni,nia,nib->nab", weights**power, 1 + np.cos(harmonic * around), along)
        for power in (1, 2)
        for harmonic in (1, 2)
    ]
    y = sum(
        share * np.abs(np.sum(weights * np.exp(1j * (a * angle + b * height)), axis=1)) ** 2
        for (a, b), share in _TARGET.items()
    )
    return np.stack(rows, axis=1), np.asarray(y)
