"""Invariant ⋆G features of signals on a group, ridge regression on them, and per-irrep scores."""

import math
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    RegressorMixin,
    TransformerMixin,
)
from sklearn.linear_model import RidgeCV
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.validation import check_is_fitted

from starg import StarG
from starg._internal import Array
from starg.groups import FiniteGroup
from starg_models._estimators.signals import read_signals
from starg_models.errors import DataError

RIDGE_GRID = (1e-3, 1e-2, 1e-1, 1.0, 1e1, 1e2, 1e3)
_ROUND_OFF = 1e-8  # of signals scaled to a root mean square of 1


class InvariantFeatures(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Signals (n, rows, |G|) → standardized features (n, f) that translation by G leaves alone.

    The features are each row's mean and standard deviation over the group; the power in each
    irrep, in total and for the first ``max_rows`` rows that vary over the group; the singular tube
    norms of the rows folded into a near-square tensor; and the nuclear norm, spectral norm,
    condition number and entropy of the rows × |G| matrix. Columns constant in training are dropped.
    """

    def __init__(self, group: FiniteGroup, *, max_rows: int = 14) -> None:
        self.group = group
        self.max_rows = max_rows

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """Find the rows and the columns that vary, and the scale of each column."""
        signals, _ = read_signals(self, X, training=True)
        self.unit_ = float(np.sqrt(np.mean(signals**2))) or 1.0
        varying = signals.std(axis=2).max(axis=0) > _ROUND_OFF * self.unit_
        self.rows_ = np.flatnonzero(varying)[: self.max_rows]
        table = self._table(signals)
        self.kept_ = table.std(axis=0) > _ROUND_OFF
        if not self.kept_.any():
            raise DataError("no invariant varies: the samples are all alike, up to translation")
        self.scaler_ = StandardScaler().fit(table[:, self.kept_])
        self._n_features_out = int(self.kept_.sum())
        return self

    def transform(self, X: ArrayLike) -> Array:
        """The features (n, f) of signals (n, rows, |G|)."""
        check_is_fitted(self, "scaler_")
        table = self._table(read_signals(self, X)[0])
        return np.asarray(self.scaler_.transform(table[:, self.kept_]))

    def _table(self, signals: Array) -> Array:
        signals = signals / self.unit_
        count, rows, order = signals.shape
        power = np.stack(list(irrep_power(self.group, signals).values()), axis=-1)
        height = math.isqrt(rows)
        padded = np.pad(signals, [(0, 0), (0, -rows % height), (0, 0)])
        return np.hstack(
            [
                signals.mean(axis=2),
                signals.std(axis=2),
                power.sum(axis=1),
                power[:, self.rows_].reshape(count, -1),
                StarG(self.group).tube_norms(padded.reshape(count, height, -1, order)),
                _spectral_statistics(signals),
            ]
        )


class StarGRidge(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Ridge regression on `InvariantFeatures`: signals (n, rows, |G|) → targets (n,) or (n, k).

    It is exactly invariant. The penalty is chosen from ``alphas`` by leave-one-out error.
    """

    def __init__(self, group: FiniteGroup, *, alphas: tuple[float, ...] = RIDGE_GRID) -> None:
        self.group = group
        self.alphas = alphas

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit ``features_`` and then ``ridge_``."""
        signals, targets = read_signals(self, X, y, training=True)
        self.features_ = InvariantFeatures(self.group).fit(signals)
        self.ridge_ = RidgeCV(alphas=np.array(self.alphas, ndmin=1)).fit(
            self.features_.transform(signals), targets
        )
        return self

    def predict(self, X: ArrayLike) -> Array:
        """Targets (n,) or (n, k), in the units of the training targets."""
        check_is_fitted(self, "ridge_")
        return np.asarray(self.ridge_.predict(self.features_.transform(read_signals(self, X)[0])))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags


def irrep_scores(
    X: ArrayLike, y: ArrayLike, group: FiniteGroup, *, cv: Any = 5
) -> dict[str, float]:
    """By irrep, the cross-validated R² of ridge regression on that irrep's power alone.

    ``X`` holds signals (n, rows, |G|), each row giving one feature, and ``y`` targets (n,). A
    complex pair counts as one irrep, under its real label. ``cv`` is as in scikit-learn.
    """
    signals, y = read_signals(StarGRidge(group), X, y, training=True)
    round_off = _ROUND_OFF**2 * np.mean(signals**2)
    model = make_pipeline(StandardScaler(), RidgeCV(alphas=RIDGE_GRID))
    return {
        label: float(cross_val_score(model, power * (power > round_off), y, cv=cv).mean())
        for label, power in irrep_power(group, signals).items()
    }


def irrep_power(group: FiniteGroup, tubes: Array) -> dict[str, Array]:
    """By real irrep, the power (...) of each real tube (..., |G|)."""
    merged: dict[str, Array] = {}
    for label, power in StarG(group).power(tubes[..., None, None, :]).items():
        real_label = group.irreps[label].real_label
        merged[real_label] = merged.get(real_label, 0) + power
    return merged


def _spectral_statistics(signals: Array) -> Array:
    values = np.linalg.svd(signals, compute_uv=False)
    # A singular value that is round-off would make the condition number noise, and not invariant.
    values = np.maximum(values, 1e-6 * values[:, :1] + np.finfo(float).tiny)
    shares = values / values.sum(axis=1, keepdims=True)
    condition = np.log(values[:, 0] / values[:, -1])
    entropy = -(shares * np.log(shares)).sum(axis=1)
    return np.column_stack([values.sum(axis=1), values[:, 0], condition, entropy])
