"""Leakage of a trained crystal graph network, by training size.

The network is `GraphElastic`, a small one that trains on a CPU. It learns in standard axes, where
most forbidden entries have fixed places. It is tested on all de Jong crystals of other
compositions.
"""

from typing import Any

from starg_models._predictors.graph import GraphElastic
from starg_models._studies import crystals
from starg_models._studies.context import Context
from starg_models._studies.report import Report, Table, curve

_FIGURES = [
    "Forbidden before", "Forbidden after",
    "Unstable raw", "Unstable after symmetry", "Unstable after repair", "Error falls, %",
]  # fmt: skip


def run(context: Context) -> Report:
    known = crystals.de_jong(context)
    sizes = context.pick([71, 142, 283, 591, 945], [35, 71])
    epochs, rows = context.pick(100, 8), list[list[Any]]()
    for size in context.steps(sizes):
        models = {seed: GraphElastic(epochs=epochs, random_state=seed) for seed in context.seeds}
        found = known.sweep(models, size)
        rows.append([size, *(found[name] for name in _FIGURES), "0.9–2.6e-2; 1.5e-32"])

    def draw(axes: Any) -> None:
        curve(axes, sizes, [row[1] for row in rows], "raw")
        curve(axes, sizes, [row[2] for row in rows], "after the layer")
        floor = crystals.leakage(known.layer, known.data.tensors).mean()
        axes.axhline(floor, color="grey", linestyle=":", label="the DFT tensors")
        axes.set(yscale="log", ylabel="mean forbidden fraction")

    columns = ["Trained on", *_FIGURES, "Paper: before; after"]
    return Report([Table("The graph network on the crystals held out", columns, rows)], draw)
