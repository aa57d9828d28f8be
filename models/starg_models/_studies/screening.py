"""Viable materials that a Born screen of raw predictions throws away, by training size.

Each model is trained on a few de Jong crystals, and screens all those of other compositions. At 35
crystals the trees cannot split and predict the mean, which is stable. Repair recovers every
rejected material by construction; `stability` shows what that costs.
"""

from itertools import product
from typing import Any

from starg_models._studies import crystals
from starg_models._studies.context import Context
from starg_models._studies.report import Report, Table, curve

_MODELS = ("boosted", "ridge")
_STAGES = ("Rejected raw", "Rejected after symmetry", "Rejected after repair")
_FIGURES = ("Viable", *_STAGES, "Error falls, %", "Squared error removed, %")
_COLUMNS = ["Model", "Trained on", *_FIGURES, "Paper, rejected raw"]


def run(context: Context) -> Report:
    known = crystals.de_jong(context)
    sizes = context.pick([35, 71, 142, 283, 591], [35, 71])
    rows: list[list[Any]] = []
    for name, size in context.steps(product(_MODELS, sizes)):
        models = {seed: crystals.predictors(context, seed)[name] for seed in context.seeds}
        found = known.sweep(models, size)
        paper = ("0" if size < 71 else "10–20") if name == "boosted" else None
        rows.append([name, size, *(found[figure] for figure in _FIGURES), paper])

    def draw(*panels: Any) -> None:
        for axes, name in zip(panels, _MODELS, strict=True):
            for label in _STAGES:
                values = [row[_COLUMNS.index(label)] for row in rows if row[0] == name]
                curve(axes, sizes, values, label.lower())
            axes.set(title=name, ylabel="viable materials rejected")

    return Report([Table("Viable materials rejected by a Born screen", _COLUMNS, rows)], draw, 2)
