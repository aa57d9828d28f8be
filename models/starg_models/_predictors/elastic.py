"""Elastic-tensor predictors that learn in standard axes and answer in the caller's."""

from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin, clone
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import RidgeCV
from sklearn.multioutput import MultiOutputRegressor
from sklearn.preprocessing import StandardScaler
from sklearn.utils import get_tags
from sklearn.utils.validation import check_is_fitted

from starg._internal import Array, Cell
from starg_models._estimators.invariants import RIDGE_GRID
from starg_models._predictors.crystal import StandardCrystal, each_structure, standardize
from starg_models._predictors.descriptor import CrystalDescriptor
from starg_models._predictors.environment import (
    atomic_numbers,
    composition_features,
    composition_labels,
    symbol,
)
from starg_models._predictors.stacks import as_stack, pack, rotate, tensor_r2, unpack
from starg_models._predictors.trees import Arrays, check_trees, export_trees, predict_trees
from starg_models.errors import DataError


class ElasticPredictor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """What the predictors share: the change of axes, the checks and the score."""

    def fit(self, X: Iterable[Any], y: ArrayLike) -> Self:
        """Learn from n structures and their Voigt tensors (n, 6, 6), in GPa, in their own axes."""
        crystals = each_structure(X, standardize)
        tensors = as_stack(y, len(crystals))
        if len(crystals) < 2:
            raise DataError("training needs at least 2 structures")
        self._fit(crystals, pack(rotate(tensors, np.array([c.rotation for c in crystals]))))
        self.elements_ = sorted({element for c in crystals for element in _elements(c)})
        self.crystal_systems_ = sorted({crystal.crystal_system for crystal in crystals})
        return self

    def predict(self, X: Iterable[Any]) -> Array:
        """Voigt tensors (n, 6, 6) in GPa, each in the axes of its structure, before the layer."""
        check_is_fitted(self, "elements_")
        crystals = each_structure(X, standardize)
        return rotate(unpack(self._predict(crystals)), np.array([c.rotation.T for c in crystals]))

    def score(self, X: Iterable[Any], y: ArrayLike) -> float:
        """R² in the tensor's own norm: 1 − Σ‖ŷ − y‖² / Σ‖y − ȳ‖²."""
        predicted = self.predict(X)
        return tensor_r2(as_stack(y, len(predicted)), predicted)

    def cautions(self, structure: Any) -> list[str]:
        """What this structure has that no training structure had: elements, a crystal system."""
        check_is_fitted(self, "elements_")
        crystal = standardize(structure)
        unseen = sorted(_elements(crystal) - set(self.elements_))
        notes = [f"no training structure contains {element}" for element in unseen]
        if crystal.crystal_system not in self.crystal_systems_:
            notes.append(f"no training structure is {crystal.crystal_system}")
        return notes

    def _fit(self, crystals: list[StandardCrystal], constants: Array) -> None:
        raise NotImplementedError

    def _predict(self, crystals: list[StandardCrystal]) -> Array:
        raise NotImplementedError


class ElasticRegressor(ElasticPredictor):
    """Any scikit-learn ``regressor`` as a predictor: structures → (n, 6, 6) tensors in GPa.

    The regressor maps 228 features, the `CrystalDescriptor` in standard axes and matminer's Magpie
    statistics, to the 21 constants. One that takes a single target is fitted once a constant.
    """

    def __init__(self, regressor: Any) -> None:
        self.regressor = regressor

    def _fit(self, crystals: list[StandardCrystal], constants: Array) -> None:
        regressor = clone(self.regressor)
        if not get_tags(regressor).target_tags.multi_output:
            regressor = MultiOutputRegressor(regressor)
        self.regressor_ = regressor.fit(features(crystals), constants)

    def _predict(self, crystals: list[StandardCrystal]) -> Array:
        return np.asarray(self.regressor_.predict(features(crystals)), dtype=float)


class RidgeElastic(ElasticPredictor):
    """Ridge regression on `ElasticRegressor`'s features: structures → (n, 6, 6) tensors in GPa.

    Features are standardized, and the penalty is chosen from ``alphas`` by leave-one-out error.
    A feature is extrapolated by at most the width of its training range: one that hardly varied
    could otherwise lie a million standard deviations out, and take the prediction with it.
    """

    def __init__(self, *, alphas: tuple[float, ...] = RIDGE_GRID) -> None:
        self.alphas = alphas

    def _fit(self, crystals: list[StandardCrystal], constants: Array) -> None:
        table, scaler = features(crystals), StandardScaler()
        scaled = scaler.fit_transform(table)
        ridge = RidgeCV(alphas=np.array(self.alphas, ndmin=1)).fit(scaled, constants)
        coefficients = ridge.coef_ / scaler.scale_
        intercept = ridge.intercept_ - coefficients @ scaler.mean_
        low, high = table.min(axis=0), table.max(axis=0)
        bounds = np.array([2 * low - high, 2 * high - low])
        self._restore({"coefficients": coefficients, "intercept": intercept, "bounds": bounds})

    def _predict(self, crystals: list[StandardCrystal]) -> Array:
        table = np.clip(features(crystals), *self.weights_["bounds"])
        linear = table @ self.weights_["coefficients"].T
        return np.asarray(linear + self.weights_["intercept"])

    def _restore(self, weights: Arrays) -> None:
        shapes = [weights[name].shape for name in ("coefficients", "intercept", "bounds")]
        width = len(feature_names())
        if shapes != [(21, width), (21,), (2, width)]:
            raise ValueError(f"its weights have the shapes {shapes}")
        self.weights_ = weights


class BoostedElastic(ElasticPredictor):
    """Gradient-boosted trees on `ElasticRegressor`'s features: structures → (n, 6, 6) in GPa.

    Each constant has its own ``HistGradientBoostingRegressor``, whose parameters these are.
    """

    def __init__(
        self,
        *,
        max_iter: int = 150,
        max_depth: int = 4,
        learning_rate: float = 0.08,
        min_samples_leaf: int = 20,
        random_state: int | None = 0,
    ) -> None:
        self.max_iter = max_iter
        self.max_depth = max_depth
        self.learning_rate = learning_rate
        self.min_samples_leaf = min_samples_leaf
        self.random_state = random_state

    def _fit(self, crystals: list[StandardCrystal], constants: Array) -> None:
        table = features(crystals)
        boosters = [booster(**self.get_params()).fit(table, column) for column in constants.T]
        self.weights_: Arrays = export_trees(boosters)

    def _predict(self, crystals: list[StandardCrystal]) -> Array:
        return predict_trees(self.weights_, features(crystals))

    def _restore(self, weights: Arrays) -> None:
        check_trees(weights, len(feature_names()), 21)
        self.weights_ = weights


def booster(**parameters: Any) -> Any:
    """Gradient boosting for one target, with coarse bins, which suit a thousand samples."""
    return HistGradientBoostingRegressor(
        max_bins=32, max_features=0.3, early_stopping=False, **parameters
    )


def features(crystals: list[StandardCrystal]) -> Array:
    """The table (n, 228) that the tabular predictors learn from."""
    return np.array([crystal.derive(_features) for crystal in crystals])


def feature_names() -> list[str]:
    """The names of the columns of `features`."""
    return [*CrystalDescriptor().get_feature_names_out(), *composition_labels()]


def _features(cell: Cell) -> Array:
    composition = composition_features(atomic_numbers(cell)).round(6)
    return np.concatenate([CrystalDescriptor().transform([cell])[0], composition])


def _elements(crystal: StandardCrystal) -> set[str]:
    return {symbol(number) for number in np.unique(crystal.derive(atomic_numbers))}
