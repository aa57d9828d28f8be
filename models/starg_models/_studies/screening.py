"""Viable materials that a Born screen of raw predictions throws away, by training size."""

from itertools import product
from typing import Any

from starg_models._studies import crystals
from starg_models._studies.context import Context
from starg_models._studies.report import Report, Table, curve

_MODELS = ("boosted", "ridge")
_COLUMNS = [
    "Model", "Trained on", "Viable, held out", "Rejected raw", "Paper, rejected raw",
    "After symmetry", "After repair", "Error falls, %", "Squared error removed, %",
]  # fmt: skip


def run(context: Context) -> Report:
    known = crystals.de_jong(context)
    sizes = context.pick([35, 71, 142, 283, 591], [35, 71])
    rows: list[list[Any]] = []
    for name, size in context.steps(product(_MODELS, sizes)):
        effects = [
            known.sweep(crystals.predictors(context, seed)[name], size, seed)
            for seed in context.seeds
        ]
        rows.append(
            [
                name,
                size,
                crystals.over_seeds(effects, lambda e: e.viable.sum()),
                crystals.over_seeds(effects, lambda e: (e.viable & e.unstable_raw).sum()),
                ("0" if size < 71 else "10–20") if name == "boosted" else None,
                crystals.over_seeds(effects, lambda e: (e.viable & e.unstable_symmetrized).sum()),
                crystals.over_seeds(effects, lambda e: (e.viable & e.unstable_repaired).sum()),
                crystals.over_seeds(effects, lambda e: e.percent_improved),
                crystals.over_seeds(effects, lambda e: e.percent_error_removed),
            ]
        )

    def draw(*panels: Any) -> None:
        for axes, name in zip(panels, _MODELS, strict=True):
            for label in ("Rejected raw", "After symmetry", "After repair"):
                values = [row[_COLUMNS.index(label)] for row in rows if row[0] == name]
                curve(axes, sizes, values, label.lower())
            axes.set(title=name, ylabel="viable materials rejected")

    return Report([Table("Viable materials rejected by a Born screen", _COLUMNS, rows)], draw, 2)
