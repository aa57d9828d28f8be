"""The ℓ = 2 channel of the de Jong tensors, which cubic symmetry forbids, by crystal system.

A share is the part of a DFT tensor's energy at that angular momentum. The shares before the layer
use no symmetry.
"""

from typing import Any

import numpy as np

from starg_models._studies import crystals
from starg_models._studies.context import Context
from starg_models._studies.report import Report, Table

_COLUMNS = [
    "System", "Crystals", "ℓ = 2, median", "ℓ = 2, mean", "Below 1e-3, %", "Mean after the layer",
    "Paper, in that order", "ℓ = 4, median",
]  # fmt: skip
_PAPER = {"cubic": "452, 1.4e-10, 6.6e-5, 99, 1.6e-16"}


def run(context: Context) -> Report:
    data = crystals.de_jong(context).data
    results = crystals.results(data.structures, data.tensors)
    systems = np.array([result.symmetry.crystal_system for result in results])
    harmonics = [result.certificate.harmonics for result in results]
    shares = np.array([(h.before["l2"], h.after["l2"], h.before["l4"]) for h in harmonics])
    by_system = {str(name): shares[systems == name].T for name in np.unique(systems)}
    rows = []
    for name, (l2, after, l4) in by_system.items():
        figures = [len(l2), np.median(l2), l2.mean(), 100 * np.mean(l2 < 1e-3), after.mean()]
        rows.append([name, *figures, _PAPER.get(name), np.median(l4)])

    def draw(axes: Any) -> None:
        for name, (l2, _, _) in by_system.items():
            axes.ecdf(np.maximum(l2, 1e-16), label=name)
        axes.set(xscale="log", xlabel="share of the energy at ℓ = 2", ylabel="crystals below it")

    return Report([Table("Share of the energy by angular momentum", _COLUMNS, rows)], draw)
