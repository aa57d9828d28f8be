"""What the ⋆G descriptor adds to composition, for the moduli and for the anisotropy.

Boosted trees predict each de Jong crystal under five-fold cross-validation, with each composition
in one fold. Composition is matminer's Magpie statistics. ℓ = 2 and ℓ = 4 are shares of the tensor's
energy, and c₄ = l₄ / (l₂ + l₄). The control adds only the crystal system, which the layer finds
anyway.
"""

from typing import Any

import numpy as np
from sklearn.metrics import r2_score
from sklearn.model_selection import cross_val_predict

from starg._internal import Array
from starg_models._predictors.elastic import booster, feature_names, features
from starg_models._predictors.environment import composition_labels
from starg_models._studies import crystals
from starg_models._studies.context import Context
from starg_models._studies.report import Report, Seeds, Table, bars

_PAPER = {
    "log K": "0.84, 0.86",
    "log G": "0.67, 0.67",
    "ℓ = 2": "–, 0.27",
    "ℓ = 4": "–, 0.24",
    "c₄": "0.10, 0.43",
}


def run(context: Context) -> Report:
    known = crystals.de_jong(context)
    results = crystals.results(known.data.structures, known.data.tensors)
    l2, l4 = (np.array([r.certificate.harmonics.before[k] for r in results]) for k in ("l2", "l4"))
    moduli = np.log([(r.moduli.bulk.hill, r.moduli.shear.hill) for r in results]).T
    table = features(known.crystals)
    composition = table[:, np.isin(feature_names(), composition_labels())]
    systems = np.array([crystal.crystal_system for crystal in known.crystals])
    inputs = {
        "Composition": composition,
        "With the descriptor": table,
        "With the crystal system": np.hstack([composition, systems[:, None] == np.unique(systems)]),
    }

    def score(X: Array, y: Array, seed: int) -> float:
        model = booster(max_iter=context.pick(100, 10), max_depth=4, random_state=seed)
        folds = known.folds(context.pick(5, 2), seed)
        return float(r2_score(y, cross_val_predict(model, X, y, cv=folds)))

    targets = zip(_PAPER.items(), [*moduli, l2, l4, l4 / (l2 + l4)], strict=True)
    rows = [
        [name, *(Seeds([score(X, y, s) for s in context.seeds]) for X in inputs.values()), paper]
        for (name, paper), y in context.steps(targets)
    ]
    scores = Table("Held-out R²", ["Target", *inputs, "Paper, first two"], rows)

    def draw(axes: Any) -> None:
        bars(axes, list(_PAPER), {name.split()[-1].lower(): scores.column(name) for name in inputs})
        axes.set_xlabel("held-out R²")

    return Report([scores], draw)
