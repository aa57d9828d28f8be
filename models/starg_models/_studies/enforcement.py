"""The layer behind the tabular predictors, with every de Jong crystal held out once a seed.

The cross-validation has five folds, with each composition in one. The predictors learn in standard
axes, and the boosted one is not tuned, so the counts need not be the paper's. The anisotropy type
is c₄ = l₄ / (l₂ + l₄). The layer sets it to 1 for every cubic crystal, so the second table gives
the score of that fact alone. The paper's figure for the data's own leakage is what results from
pairing the IEEE tensors with structures in other axes. A median error has a dash if some seed gave
no such prediction.
"""

from itertools import product
from typing import Any

import numpy as np

from starg._internal import Array
from starg_models._predictors.stacks import as_stack, energy, tensor_r2
from starg_models._studies import crystals
from starg_models._studies.context import Context
from starg_models._studies.report import Report, Seeds, Table, bars

_MODELS = ("boosted", "ridge")
_PAPER = {
    "Forbidden fraction before, mean": ("5e-3", None),
    "Forbidden fraction after, mean": ("machine zero", None),
    "Unstable, raw": ("1.7", "80"),
    "Unstable after symmetry alone": (None, "63"),
    "Unstable after repair": ("0", "0"),
    "Error falls, % of crystals": ("98–100", None),
    "Tensor R² before": (None, None),
    "Tensor R² gained": ("0.009", "0.047"),
    "Spearman on c₄ before": ("0.32", "0.16"),
    "Spearman on c₄ after": ("0.75", "0.73"),
    "The same before, non-cubic only": (None, None),
    "The same after, non-cubic only": (None, None),
    "Median relative error if stable after symmetry": (None, None),
    "Median relative error if unstable after symmetry": (None, None),
}


def run(context: Context) -> Report:
    known = crystals.de_jong(context)
    true_type = crystals.anisotropy_types(known.data.structures, known.data.tensors)[0]
    figures: dict[str, list[list[Any]]] = {name: [] for name in _MODELS}
    for name, seed in context.steps(product(_MODELS, context.seeds)):
        raw = np.empty_like(known.data.tensors)
        for train, test in known.folds(context.pick(5, 2), seed):
            raw[test] = known.held_out(crystals.predictors(context, seed)[name], train, test)
        figures[name].append(_figures(known, raw, true_type))
    boosted, ridge = ([Seeds(row) for row in zip(*figures[name], strict=True)] for name in _MODELS)
    rows = [
        [label, boosted[i], paper[0], ridge[i], paper[1]]
        for i, (label, paper) in enumerate(_PAPER.items())
    ]
    table = Table(
        f"Held-out predictions for {len(known)} crystals",
        ["Figure", "Boosted", "Paper, boosted", "Ridge", "Paper, ridge"],
        rows,
    )

    def draw(left: Any, right: Any) -> None:
        values = {name: table.column(name) for name in ("Boosted", "Ridge")}
        bars(left, ["raw", "symmetrized", "repaired"], {k: v[2:5] for k, v in values.items()})
        left.set_xlabel("unstable predictions")
        stages = ["before", "after", "non-cubic, before", "non-cubic, after"]
        bars(right, stages, {k: v[8:12] for k, v in values.items()})
        right.set_xlabel("Spearman on anisotropy type c₄")

    cubic = np.array([crystal.crystal_system == "cubic" for crystal in known.crystals], dtype=float)
    guess = [["1 if the crystal is cubic, else 0", crystals.spearman(true_type, cubic)]]
    baseline = Table("With no predictor", ["Guess", "Spearman on c₄"], guess)
    return Report([table, baseline, _leakage_of_the_data(known)], draw, panels=2)


def _figures(known: crystals.DeJong, raw: Array, true_type: Array) -> list[Any]:
    """In the order of `_PAPER`."""
    effect, true = known.effect(raw, np.arange(len(known))), known.data.tensors
    before, after = tensor_r2(true, raw), tensor_r2(true, known.layer(raw))
    projected = known.layer.project(raw)
    errors, flagged = np.sqrt(energy(projected - true) / energy(true)), crystals.unstable(projected)
    types = crystals.anisotropy_types(known.data.structures, raw)
    non_cubic = np.array([crystal.crystal_system != "cubic" for crystal in known.crystals])
    return [
        *(effect[f"Forbidden {stage}"] for stage in ("before", "after")),
        *(effect[f"Unstable {stage}"] for stage in ("raw", "after symmetry", "after repair")),
        effect["Error falls, %"],
        before,
        after - before,
        *(crystals.spearman(true_type, found) for found in types),
        *(crystals.spearman(true_type[non_cubic], found[non_cubic]) for found in types),
        *(np.median(errors[some]) if some.any() else np.nan for some in (~flagged, flagged)),
    ]


def _leakage_of_the_data(known: crystals.DeJong) -> Table:
    original = crystals.leakage(known.layer, known.data.tensors).mean()
    rows = [["`elastic_tensor_original`, in the cell's axes", original, None]]
    if all("elastic_tensor" in record for record in known.records):
        ieee = as_stack([record["elastic_tensor"] for record in known.records], len(known))
        mispaired = crystals.leakage(known.layer, ieee).mean()
        rows.append(["`elastic_tensor`, IEEE, taken as the cell's axes", mispaired, "2e-4"])
    return Table(
        "The DFT tensors themselves", ["Tensor", "Forbidden fraction, mean", "Paper"], rows
    )
