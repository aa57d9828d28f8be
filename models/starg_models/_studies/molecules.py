"""What the QM9 studies share: the molecules, the split, ridge regression and the scores."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.constants import physical_constants
from sklearn.linear_model import RidgeCV
from sklearn.metrics import r2_score
from sklearn.preprocessing import StandardScaler

from starg._internal import Array
from starg_models._estimators.invariants import RIDGE_GRID
from starg_models._extras import folder_of
from starg_models._studies.context import Context
from starg_models._studies.crystals import Indices

ELEMENTS = {"H": 1, "C": 6, "N": 7, "O": 8, "F": 9}
COUNTS = "atom counts"

_EV = physical_constants["Hartree energy in eV"][0]
_PAULING = np.array([2.20, 2.55, 3.04, 3.44, 3.98])
# By name: the column, and the factor to eV, bohr³, eV and debye.
TARGETS = {
    "gap": ("HOMO_LUMO_gap_au", _EV),
    "α": ("Polarizability_bohr3", 1.0),
    "ZPVE": ("ZPVE_au", _EV),
    "μ": ("Dipole_debye", 1.0),
}


@dataclass(frozen=True, eq=False)
class Molecules:
    """n molecules, each padded with zeros to the same number of atoms."""

    elements: NDArray[np.bool_]  # (n, atoms, 5), in the order of `ELEMENTS`
    positions: Array  # (n, atoms, 3) in Å, about the centre of nuclear charge
    mulliken: Array  # (n, atoms); the dipole follows from these, so they are no input
    targets: Array  # (n, 4), in the order of `TARGETS`
    polarizability: Array  # (n, 3, 3), which is not in the axes of `positions`

    def __len__(self) -> int:
        return len(self.targets)

    def __getitem__(self, index: Any) -> "Molecules":
        return Molecules(*(array[index] for array in vars(self).values()))

    @property
    def counts(self) -> Array:
        """The number (n, 5) of atoms of each element."""
        return np.asarray(self.elements.sum(axis=1), dtype=float)

    @property
    def weights(self) -> Array:
        """(n, 6, atoms): an indicator of each element, and electronegativity less its mean."""
        mean = self.counts @ _PAULING / self.counts.sum(axis=1)
        polarity = np.sum(self.elements * (_PAULING - mean[:, None, None]), axis=2, keepdims=True)
        return np.concatenate([self.elements.astype(float), polarity], axis=2).mT

    def distances(self) -> Array:
        """(n, atoms, atoms) in Å; infinite from an atom to itself, and for padding."""
        squares, real = np.sum(self.positions**2, axis=2), np.asarray(self.elements.any(axis=2))
        gaps = squares[:, :, None] + squares[:, None] - 2 * self.positions @ self.positions.mT
        pairs = real[:, :, None] & real[:, None] & ~np.eye(real.shape[1], dtype=bool)
        return np.sqrt(np.where(pairs, gaps, np.inf))

    def table(self, function: Callable[["Molecules"], Array]) -> Array:
        """``function`` of a few molecules at a time, in single precision, to bound the memory."""
        parts = (function(self[start : start + 250]) for start in range(0, len(self), 250))
        return np.concatenate([part.astype(np.float32) for part in parts])


@lru_cache(maxsize=1)
def qm9(context: Context) -> Molecules:
    """The 130,831 molecules of qm9pack; for a small study, one in 60."""
    # Importing qm9pack needs pkg_resources, which setuptools has dropped.
    folder, step = folder_of("qm9pack") / "data", context.pick(1, 60)
    columns = ["XYZ_file", "Elements", "XYZ_Ang", "Mulliken_pop", *(c for c, _ in TARGETS.values())]
    parts = [pd.read_csv(folder / f"qm9_part{i}.csv", usecols=columns)[::step] for i in (1, 2, 3)]
    frame = pd.concat(parts).merge(pd.read_csv(folder / "qm9_polarizability.csv"), on="XYZ_file")
    symbols = ["".join(filter(str.isalpha, listed)) for listed in frame["Elements"]]
    elements = np.array(symbols)[:, None].view("U1")[..., None] == list(ELEMENTS)

    def padded(column: str, *shape: int) -> Array:
        text = ",".join(frame[column]).replace("[", "").replace("]", "")
        values = np.zeros((*elements.shape[:2], *shape))
        values[elements.any(axis=2)] = np.fromstring(text, sep=",").reshape(-1, *shape)
        return values

    positions, charges = padded("XYZ_Ang", 3), elements @ list(ELEMENTS.values())
    centres = charges[:, None] @ positions / charges.sum(axis=1)[:, None, None]
    components = [f"A_{min(a, b)}{max(a, b)}" for a in "xyz" for b in "xyz"]
    return Molecules(
        elements,
        (positions - centres) * (charges > 0)[..., None],
        padded("Mulliken_pop"),
        np.column_stack([factor * frame[column] for column, factor in TARGETS.values()]),
        frame[components].to_numpy().reshape(-1, 3, 3),
    )


def split(count: int, seed: int) -> tuple[Indices, Indices]:
    """A random 85% to train and validate on, and 15% to test on. Isomers may fall on both sides."""
    train, test = np.split(np.random.default_rng(seed).permutation(count), [round(0.85 * count)])
    return train, test


def ridge(X: Array, y: Array, train: Indices, test: Indices, pool: Indices | None = None) -> Array:
    """Predictions for ``test``, with each target's penalty chosen by leave-one-out error.

    The inputs are standardized on ``pool``, which is ``train`` by default.
    """
    X = X.astype(float)
    X = StandardScaler(copy=False).fit(X[train if pool is None else pool]).transform(X)
    model = RidgeCV(alphas=RIDGE_GRID, alpha_per_target=True)
    return np.asarray(model.fit(X[train], y[train]).predict(X[test]))


def within_isomer_r2(counts: Array, true: Array, predicted: Array) -> float:
    """The mean of R² over the formulas that have at least 5 molecules, weighted by how many."""
    _, formula, sizes = np.unique(counts, axis=0, return_inverse=True, return_counts=True)
    common = np.flatnonzero(sizes >= 5)
    scores = [r2_score(true[formula == f], predicted[formula == f]) for f in common]
    return float(np.average(scores, weights=sizes[common]))
