"""Which octahedral irrep carries which property of the QM9 molecules.

A molecule's signal is Σ w (r·p)ᵏ over its atoms, for k = 0 to 3, along a direction p in the 24
frames. The weight w picks one element, or is the electronegativity less its mean. Ridge regression
reads the root of each row's power in one irrep. The rows with k = 0 are the atom counts, and lie in
A1. Those with k = 3 hold xyz, which is A2, so that irrep is not empty as it is in the paper.
Mulliken charges give away the dipole, so only the last control has them as a weight.

**QM9's polarizability tensors stand in for the paper's QM7-X.** They are not in the axes of the
coordinates, but follow the principal axes of nuclear charge. The signs of those axes are unknown.
That changes no magnitude in them, and adds noise once molecule and tensor are turned together.
For cross-selectivity, an irrep's model has one feature, from the row Σ (r·p)². The tensors are
shipped as six numbers, so T1 = 0 tests the projector and not the data. The last three tables are
those of `compression`.
"""

from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation
from scipy.stats import ortho_group
from sklearn.metrics import r2_score

from starg._internal import Array
from starg.groups import octahedral
from starg_models._estimators.invariants import irrep_power
from starg_models._predictors.descriptor import PROBES, denoised
from starg_models._studies import compression, molecules
from starg_models._studies.context import Context
from starg_models._studies.molecules import COUNTS, TARGETS, Molecules
from starg_models._studies.report import Report, Seeds, Table, bars

_IRREPS = tuple(octahedral().irreps)
_CONTROLS = ("gap, shuffled labels", "gap, random basis", "μ, with Mulliken charges")
_PAPER = {
    "A1": "0.319, 0.614, 0.854, 0.130",
    "A2": "0, 0, 0, 0",
    "E": "0.009, 0.052, 0, 0.007",
    "T1": "0.058, 0.005, 0.031, 0.278",
    "T2": "0.002, 0.066, 0.032, 0",
    "all": "0.344, 0.632, 0.856, 0.359",
    COUNTS: None,
}
_PAPER_SELECTIVITY = {
    "E alone": "0.591, 0.012, 96.2",
    "T2 alone": "0.008, 0.593, 97.3",
    "all irreps": "0.622, 0.609, 1.1",
    "raw signal": "0.481, 0.512, −3.2",
    COUNTS: None,
}


def run(context: Context) -> Report:
    known = molecules.qm9(context)
    scores = _by_irrep(known, context)
    sample = np.random.default_rng(context.seed).permutation(known.polarizability)[:3000]
    errors = compression.errors(sample[: context.pick(3000, 100)])

    def draw(axes: Any) -> None:
        bars(axes, list(_PAPER), {name: scores.column(name) for name in ("gap", "μ")})
        axes.set_xlabel("test R²")

    tensors = [*_selectivity(known, context), compression.shares(known.polarizability), *errors]
    return Report([scores, *tensors], draw)


def _by_irrep(known: Molecules, context: Context) -> Table:
    amplitudes = known.table(lambda m: _amplitudes(_signals(m, m.weights)))
    leaked = known.table(lambda m: _amplitudes(_signals(m, m.mulliken[:, None])))
    basis = ortho_group.rvs(24, random_state=context.seed)
    in_random_basis = known.table(lambda m: _amplitudes(_signals(m, m.weights) @ basis))
    shuffled = np.random.default_rng(context.seed).permutation(known.targets[:, 0])
    tasks = [
        (amplitudes, np.column_stack([known.targets, shuffled])),
        (in_random_basis, known.targets[:, :1]),
        (np.hstack([amplitudes, leaked]), known.targets[:, 3:]),
    ]
    rows = []
    for name, paper in context.steps(_PAPER.items()):
        chosen = [name in (label, "all") for label in _IRREPS]
        row = []
        for table, y in tasks:
            X = known.counts if name == COUNTS else table[..., chosen].reshape(len(y), -1)
            row += _scores(X, y, context)
        rows.append([name, *row, paper])
    columns = ["Features", *TARGETS, *_CONTROLS, "Paper, first four"]
    return Table(f"Test R² by irrep, {len(known)} molecules", columns, rows)


def _selectivity(known: Molecules, context: Context) -> list[Table]:
    tensors, charges = known.polarizability, known.elements @ list(molecules.ELEMENTS.values())

    def quadrupoles(positions: Array) -> Array:
        return np.asarray((positions.mT * charges[:, None]) @ positions)

    principal = known.positions @ np.linalg.eigh(quadrupoles(known.positions))[1][..., ::-1]
    turns = Rotation.from_quat(np.random.default_rng(context.seed).normal(size=(len(known), 4)))
    turns = turns.as_matrix()
    frames = {
        "as shipped": (known.positions, tensors),
        "principal": (principal, tensors),
        "principal, then both turned": (principal @ turns.mT, turns @ tensors @ turns.mT),
    }
    fits, rows = [], []
    for axes, (positions, alpha) in context.steps(frames.items()):
        fits.append([axes, np.median(_cosines(quadrupoles(positions), alpha))])
        y = np.sqrt([compression.energies(alpha)[label] for label in ("E", "T2")]).T
        signal = np.einsum("nij,gi,gj->ng", positions.mT @ positions, PROBES, PROBES)
        table = _amplitudes(signal)
        inputs = [*(table[:, [_IRREPS.index(k)]] for k in ("E", "T2")), table, signal, known.counts]
        for (name, paper), X in zip(_PAPER_SELECTIVITY.items(), inputs, strict=True):
            scores = _scores(X, y, context)
            on, off = (max(float(s), 0) for s in scores[:: -1 if name == "T2 alone" else 1])
            selectivity = 100 * (on - off) / (on + off) if on + off > 0.05 else None
            rows.append([axes, name, *scores, selectivity, paper])
    columns = ["Axes", "Features", "R², E part", "R², T2 part", "Cross-selectivity, %", "Paper"]
    title = "Anisotropy of the tensor against that of the nuclear charge"
    return [
        Table(title, ["Axes of the coordinates", "Median cosine"], fits),
        Table("Magnitudes of the polarizability's parts", columns, rows),
    ]


def _signals(some: Molecules, weights: Array) -> Array:
    """(n, 4·weights, 24)"""
    along, rows = some.positions @ PROBES.T, []
    power = np.ones_like(along)
    for _ in range(4):
        rows.append(weights @ power)
        power *= along
    return np.hstack(rows)


def _amplitudes(signals: Array) -> Array:
    """The root (..., 5) of the power in each irrep."""
    return denoised(np.sqrt(np.stack(list(irrep_power(octahedral(), signals).values()), axis=-1)))


def _cosines(a: Array, b: Array) -> Array:
    """Between the traceless parts of tensors (n, 3, 3); 0 where one has none."""
    a, b = (x - np.einsum("nii,jk->njk", x, np.eye(3) / 3) for x in (a, b))
    sizes = np.linalg.norm(a, axis=(1, 2)) * np.linalg.norm(b, axis=(1, 2))
    return np.asarray(np.sum(a * b, axis=(1, 2)) / np.maximum(sizes, 1e-12))


def _scores(X: Array, y: Array, context: Context) -> list[Seeds]:
    """Ridge's test R² for each column of ``y``."""
    scores = []
    for seed in context.seeds:
        train, test = molecules.split(len(y), seed)
        predicted = molecules.ridge(X, y, train, test)
        scores.append(r2_score(y[test], predicted, multioutput="raw_values"))
    return [Seeds(values) for values in np.transpose(scores)]
