"""What to screen on: how each verdict treats the materials whose DFT tensor is truly unstable.

The 2023 Materials Project set has 15 of them. The de Jong set, on which the predictors are trained,
has none. The *margin* is `min_eigenvalue_symmetrized`. An AUC of 0.5 is chance, which with 15
unstable materials has a standard deviation of 0.075. One seed is used. The paper has no such study.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.metrics import roc_auc_score

from starg_models._predictors.crystal import each_structure, standardize
from starg_models._studies import crystals
from starg_models._studies.context import Context
from starg_models._studies.report import Report, Table

_VERDICTS = ("stable_input", "stable_symmetrized", "stable_output")
SCREEN_COLUMNS = [
    "Tensor screened", "Truly unstable", "Passed raw", "Passed symmetrized", "Passed repaired",
    "Viable", "Rejected raw", "Rejected symmetrized", "Rejected repaired", "AUC of the margin",
]  # fmt: skip


def run(context: Context) -> Report:
    records = context.records("mp2023_ieee", "structure", "elastic_tensor")
    bad = crystals.unstable(np.array([record["elastic_tensor"] for record in records]))
    kept = bad | (np.arange(len(records)) % context.pick(1, 20) == 0)
    records, bad = [r for r, keep in zip(records, kept, strict=True) if keep], bad[kept]
    structures = [record["structure"] for record in records]
    standard = each_structure(structures, standardize)

    known = crystals.de_jong(context)
    train = np.flatnonzero(~np.isin(known.compositions, list(map(crystals.composition, standard))))
    dft = [record["elastic_tensor"] for record in records]
    found = {"DFT": crystals.results(structures, dft, frame="ieee", detail="brief")}
    for name, model in context.steps(crystals.predictors(context, context.seed).items()):
        raw = known.fit(model, train).predict(standard)
        found[name] = crystals.results(structures, raw, detail="brief")
    verdicts = {name: [r.certificate.stability for r in results] for name, results in found.items()}
    rows = [[name, *screen(listed, bad)] for name, listed in verdicts.items()]

    def draw(axes: Any) -> None:
        for name in list(verdicts)[1:]:
            caught = np.cumsum(bad[np.argsort(_margins(verdicts[name]))])
            axes.plot(100 * np.arange(1, len(bad) + 1) / len(bad), caught, label=name)
        axes.plot([0, 100], [0, bad.sum()], ":", color="grey", label="chance")
        axes.set(xlabel="% of materials checked, smallest margin first")
        axes.set(ylabel="truly unstable materials found")

    title = f"Born screens, with predictors trained on {len(train)} crystals of other compositions"
    return Report([Table(title, SCREEN_COLUMNS, rows)], draw)


def screen(verdicts: list[Any], bad: NDArray[np.bool_]) -> list[Any]:
    """How the three verdicts treat truly unstable and viable materials, in `SCREEN_COLUMNS`."""
    passed = np.array([[getattr(verdict, name) for name in _VERDICTS] for verdict in verdicts])
    return [
        bad.sum(),
        *passed[bad].sum(axis=0),
        (~bad).sum(),
        *(~passed[~bad]).sum(axis=0),
        roc_auc_score(~bad, _margins(verdicts)) if 0 < bad.sum() < len(bad) else None,
    ]


def _margins(verdicts: list[Any]) -> list[float]:
    return [verdict.min_eigenvalue_symmetrized for verdict in verdicts]
