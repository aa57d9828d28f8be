"""The per-atom ⋆G descriptor on QM9's HOMO–LUMO gap, against its A1 part alone.

An atom's neighbours within 3.2 Å are summed by element into six radial shells, each with a radial,
a dipole and a quadrupole moment. The features are the root of their power in A1, E, T1 and T2,
summed over the atoms of each element. A1 is the radial moment, so it holds distances and no angles.
The study draws 30,000 molecules, where the paper uses all. Within-isomer R² is as in `qm9-pooled`.
"""

from typing import Any

import numpy as np
from scipy.sparse import csr_array
from sklearn.metrics import r2_score

from starg._internal import Array
from starg_models._predictors.descriptor import monomials, spectra
from starg_models._predictors.elastic import booster
from starg_models._predictors.environment import radial_basis
from starg_models._studies import molecules
from starg_models._studies.context import Context
from starg_models._studies.molecules import COUNTS, Molecules
from starg_models._studies.report import Report, Seeds, Table, bars

_CUTOFF, _SHELLS = 3.2, 6
_PAPER = {("all irreps", "boosted"): "0.895, 0.785", ("all irreps", "ridge"): "–, 0.46"}


def run(context: Context) -> Report:
    known = molecules.qm9(context)
    known = known[np.random.default_rng(context.seed).permutation(len(known))[:30000]]
    table, counts, y = known.table(descriptor), known.counts, known.targets[:, 0]
    inputs = {"all irreps": table.reshape(len(y), -1), "A1 alone": table[..., 0], COUNTS: counts}

    def scores(X: Array, learner: str, seed: int) -> tuple[float, float]:
        train, test = molecules.split(len(y), seed)
        if learner == "ridge":
            predicted = molecules.ridge(X, y, train, test)
        else:
            model = booster(max_iter=context.pick(300, 15), random_state=seed)
            predicted = model.fit(X[train], y[train]).predict(X[test])
        within = molecules.within_isomer_r2(counts[test], y[test], predicted)
        return r2_score(y[test], predicted), within

    rows: list[list[Any]] = []
    for name, X in context.steps(inputs.items()):
        for learner in ("boosted", "ridge"):
            found = np.transpose([scores(X, learner, seed) for seed in context.seeds])
            rows.append([name, learner, *map(Seeds, found), _PAPER.get((name, learner))])
    columns = ["Features", "Learner", "Pooled R²", "Within-isomer R²", "Paper, in that order"]
    result = Table(f"Test R² on the gap, {len(y)} molecules", columns, rows)

    def draw(axes: Any) -> None:
        names = [f"{name}, {learner}" for name, learner, *_ in rows]
        bars(axes, names, {name: result.column(name) for name in columns[2:4]})

    return Report([result], draw)


def descriptor(some: Molecules) -> Array:
    """(n, 5·5·shells, 4): by the centre's element, the neighbour's and the shell, each irrep."""
    distances, real = some.distances(), some.elements.any(axis=2)
    molecule, centre, neighbour = pairs = np.nonzero(distances < _CUTOFF)
    vectors = some.positions[molecule, neighbour] - some.positions[molecule, centre]
    shells = radial_basis(distances[pairs], _CUTOFF, _SHELLS)
    terms = shells[:, :, None] * monomials(vectors / distances[pairs][:, None])[:, None]
    # One sum for each atom and each element that it has near it.
    element = some.elements.argmax(axis=2)
    keys = np.column_stack([molecule, element[molecule, centre], element[molecule, neighbour]])
    flat = np.ravel_multi_index((*keys.T, centre), (len(some), 5, 5, real.shape[1]))
    _, first, which = np.unique(flat, return_index=True, return_inverse=True)
    sums = csr_array((np.ones(len(which)), (which, np.arange(len(which)))))
    moments = (sums @ terms.reshape(len(terms), -1)).reshape(-1, _SHELLS, 13)
    table = np.zeros((len(some), 5, 5, _SHELLS, 4))
    np.add.at(table, tuple(keys[first].T), np.sqrt(spectra(moments)))
    return table.reshape(len(some), -1, 4)
