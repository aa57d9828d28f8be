"""Data efficiency on equal input: the ⋆G spectrum against the same moments read in one frame.

Boosted trees learn from the neighbour moments of the de Jong crystals: as a power spectrum, read
in one frame (*blind*), or read in all 24 (*augmented*). Test crystals are of other compositions,
and are given a random turn of the cube.

Ranking c₄ is mostly recognizing cubic crystals, whose quadrupole moment averages to zero over the
sites. The blind features hold that average, so ⋆G is given its spectrum too. The last method
leaves it out, and is `CrystalDescriptor`.
"""

from itertools import product
from typing import Any

import numpy as np

from starg._internal import Array
from starg.groups import octahedral
from starg_models._predictors.crystal import as_cell
from starg_models._predictors.descriptor import (
    CrystalDescriptor,
    denoised,
    pool,
    site_moments,
    spectra,
)
from starg_models._predictors.elastic import booster
from starg_models._studies import crystals
from starg_models._studies.context import Context
from starg_models._studies.report import Report, Seeds, Table, curve

_METHODS = ("⋆G", "Blind", "Blind, augmented", "⋆G, no site means")
_PAPER = {
    ("c₄", 40): "0.358, 0.114, 0.179",
    ("c₄", 160): "0.483, 0.140, 0.237",
    ("c₄", 640): "0.614, 0.217, 0.306",
    ("log K", 40): "0.840, 0.704, 0.763",
    ("log K", 160): "0.873, 0.825, 0.876",
    ("log K", 640): "0.894, 0.870, 0.910",
}
_DISTINCT = [0, 1, 2, 3, 4, 5, 6, 8, 9, 12]  # of the 13 moments: the quadrupole is symmetric


def run(context: Context) -> Report:
    known = crystals.de_jong(context)
    structures, tensors = known.data.structures, known.data.tensors
    targets = {
        "c₄": crystals.anisotropy_types(structures, tensors)[0],
        "log K": np.log([r.moduli.bulk.hill for r in crystals.results(structures, tensors)]),
    }
    parameters = CrystalDescriptor().get_params()
    framed = [_in_every_frame(site_moments(as_cell(s), **parameters)) for s in structures]
    sites, means, blind = (np.array(features) for features in zip(*framed, strict=True))
    invariant = np.concatenate([sites, means], axis=-1)
    inputs = dict(zip(_METHODS, [(invariant, 1), (blind, 1), (blind, 24), (sites, 1)], strict=True))

    def score(method: str, y: Array, size: int, seed: int) -> float:
        (features, frames), rng = inputs[method], np.random.default_rng(seed)
        train, others = known.split(size, seed)
        test = others[-round(0.3 * len(y)) :]
        model = booster(
            max_iter=context.pick(150, 10), max_depth=4, min_samples_leaf=5, random_state=seed
        )
        model.fit(np.concatenate(features[train, :frames]), y[train].repeat(frames))
        turned = features[test, rng.integers(24, size=len(test))]
        return crystals.spearman(y[test], model.predict(turned))

    sizes = context.pick([40, 160, 640], [40, 80])
    rows: list[list[Any]] = []
    for (name, y), size in context.steps(product(targets.items(), sizes)):
        scores = [Seeds([score(m, y, size, seed) for seed in context.seeds]) for m in _METHODS]
        rows.append([name, size, *scores, _PAPER.get((name, size))])

    def draw(*panels: Any) -> None:
        for axes, name in zip(panels, targets, strict=True):
            for column, method in enumerate(_METHODS, start=2):
                curve(axes, sizes, [row[column] for row in rows if row[0] == name], method)
            axes.set(title=name, ylabel="Spearman")

    columns = ["Target", "Trained on", *_METHODS, "Paper, first three"]
    return Report([Table("Spearman on turned test crystals", columns, rows)], draw, panels=2)


def _in_every_frame(moments: Array) -> tuple[Array, Array, Array]:
    """In each turn of the cube: the sites' spectra, the spectrum of their mean, the raw moments."""
    sites, means, blind = [], [], []
    for rotation in octahedral().matrices:
        dipole, quadrupole = moments[..., 1:4], moments[..., 4:]
        parts = [moments[..., :1], dipole @ rotation.T, quadrupole @ np.kron(rotation, rotation).T]
        turned = np.concatenate(parts, axis=-1)
        sites.append(pool(np.sqrt(spectra(turned))))
        means.append(denoised(np.sqrt(spectra(turned.mean(axis=0)))).ravel())
        blind.append(pool(turned[..., _DISTINCT]))
    return np.array(sites), np.array(means), np.array(blind)
