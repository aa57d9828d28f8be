"""What to screen on: how each verdict treats the materials whose DFT tensor is truly unstable."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.metrics import roc_auc_score

from starg_models._crystal import each_structure, standardize
from starg_models._studies import crystals
from starg_models._studies.context import Context
from starg_models._studies.report import Report, Table

_VERDICTS = ("stable_input", "stable_symmetrized", "stable_output")
_COLUMNS = [
    "Tensor screened", "Truly unstable", "Passed raw", "Passed symmetrized", "Passed repaired",
    "Viable", "Rejected raw", "Rejected symmetrized", "Rejected repaired", "AUC of the margin",
]  # fmt: skip


def run(context: Context) -> Report:
    records = context.records("mp2023_ieee", "material_id", "structure", "elastic_tensor")
    bad = crystals.unstable(np.array([record["elastic_tensor"] for record in records]))
    kept = bad | (np.arange(len(records)) % context.pick(1, 20) == 0)
    records, bad = [r for r, keep in zip(records, kept, strict=True) if keep], bad[kept]
    structures = [record["structure"] for record in records]
    standard = each_structure(structures, standardize)

    known = crystals.de_jong(context)
    tested = {record["material_id"] for record in records}
    train = np.flatnonzero([name not in tested for name in known.data.ids])
    dft = [record["elastic_tensor"] for record in records]
    found = {"DFT": crystals.results(structures, dft, frame="ieee", detail="brief")}
    for name, model in context.steps(crystals.predictors(context, context.seed).items()):
        raw = known.fit(model, train).predict(standard)
        found[name] = crystals.results(structures, raw, detail="brief")
    verdicts = {name: [r.certificate.stability for r in results] for name, results in found.items()}
    rows = [[name, *_row(listed, bad)] for name, listed in verdicts.items()]

    def draw(axes: Any) -> None:
        for name in list(verdicts)[1:]:
            caught = np.cumsum(bad[np.argsort(_margins(verdicts[name]))])
            axes.plot(100 * np.arange(1, len(bad) + 1) / len(bad), caught, label=name)
        axes.plot([0, 100], [0, bad.sum()], ":", color="grey", label="chance")
        axes.set(xlabel="% of materials checked, smallest margin first")
        axes.set(ylabel="truly unstable materials found")

    title = f"Born screens, with predictors trained on {len(train)} other crystals"
    return Report([Table(title, _COLUMNS, rows)], draw)


def _row(verdicts: list[Any], bad: NDArray[np.bool_]) -> list[Any]:
    passed = np.array([[getattr(verdict, name) for name in _VERDICTS] for verdict in verdicts])
    return [
        bad.sum(),
        *passed[bad].sum(axis=0),
        (~bad).sum(),
        *(~passed[~bad]).sum(axis=0),
        roc_auc_score(~bad, _margins(verdicts)),
    ]


def _margins(verdicts: list[Any]) -> list[float]:
    return [verdict.min_eigenvalue_symmetrized for verdict in verdicts]
