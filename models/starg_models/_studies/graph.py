"""Leakage of a trained crystal graph network, by training size."""

from typing import Any

from starg_models._predictors.graph import GraphElastic
from starg_models._studies import crystals
from starg_models._studies.context import Context
from starg_models._studies.report import Report, Table, curve

_COLUMNS = [
    "Trained on", "Forbidden before", "Paper, before", "Forbidden after", "Paper, after",
    "Unstable raw", "After symmetry", "After repair", "Error falls, %",
]  # fmt: skip


def run(context: Context) -> Report:
    known = crystals.de_jong(context)
    sizes = context.pick([71, 142, 283, 591, 945], [35, 71])
    rows: list[list[Any]] = []
    for size in context.steps(sizes):
        effects = [
            known.sweep(GraphElastic(epochs=context.pick(100, 8), random_state=seed), size, seed)
            for seed in context.seeds
        ]
        rows.append(
            [
                size,
                crystals.over_seeds(effects, lambda e: e.leak_before.mean()),
                "0.9–2.6e-2",
                crystals.over_seeds(effects, lambda e: e.leak_after.mean()),
                "1.5e-32",
                crystals.over_seeds(effects, lambda e: e.unstable_raw.sum()),
                crystals.over_seeds(effects, lambda e: e.unstable_symmetrized.sum()),
                crystals.over_seeds(effects, lambda e: e.unstable_repaired.sum()),
                crystals.over_seeds(effects, lambda e: e.percent_improved),
            ]
        )

    def draw(axes: Any) -> None:
        curve(axes, sizes, [row[1] for row in rows], "raw")
        curve(axes, sizes, [row[3] for row in rows], "after the layer")
        floor = crystals.leakage(known.layer, known.data.tensors).mean()
        axes.axhline(floor, color="grey", linestyle=":", label="the DFT tensors")
        axes.set(yscale="log", ylabel="mean forbidden fraction")

    return Report([Table("The graph network on the crystals held out", _COLUMNS, rows)], draw)
