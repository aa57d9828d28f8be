"""The physicality layer behind any regressor."""

from collections.abc import Iterable, Iterator
from typing import Any, Literal, Self

from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, MetaEstimatorMixin, RegressorMixin, clone
from sklearn.utils.validation import check_is_fitted

import starg
from starg._internal import Array
from starg_models._predictors.crystal import listed
from starg_models._predictors.stacks import as_stack, tensor_r2
from starg_models.errors import DataError


class PhysicalRegressor(MetaEstimatorMixin, RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """``regressor``, with each prediction replaced by the nearest tensor its crystal can have.

    The regressor is anything with ``fit`` and ``predict`` that gives Voigt tensors in GPa, in the
    structures' axes, as (n, 6, 6), (n, 36) or upper triangles by rows (n, 21). If it reads features
    and not structures, pass ``structures`` to `predict`. To keep one that is already fitted, wrap
    it in ``sklearn.frozen.FrozenEstimator``.

    ``symprec`` (Å, or ``"auto"``), ``floor`` (GPa) and ``repair`` are those of
    `starg.PhysicalityLayer`. For another ``frame`` or a ``point_group``, use that layer itself.
    """

    def __init__(
        self,
        regressor: Any,
        *,
        symprec: float | Literal["auto"] = 0.01,
        floor: float = 0.001,
        repair: bool = True,
    ) -> None:
        self.regressor = regressor
        self.symprec = symprec
        self.floor = floor
        self.repair = repair

    def fit(self, X: Any, y: ArrayLike, **fit_params: Any) -> Self:
        """Fit a copy of the regressor, ``regressor_``, to ``X`` and ``y`` as they are."""
        regressor = clone(self.regressor, safe=False)
        regressor.fit(X, y, **fit_params)
        self.regressor_ = regressor
        return self

    def predict(self, X: Any, *, structures: Iterable[Any] | None = None) -> Array:
        """Physical Voigt tensors (n, 6, 6) in GPa. ``structures`` defaults to ``X``."""
        check_is_fitted(self, "regressor_")
        X = list(X) if isinstance(X, Iterator) else X
        try:
            cells = listed(X if structures is None else structures)
        except DataError as error:
            hint = "; if X holds features, pass structures= too" * (structures is None)
            raise DataError(f"{error}{hint}") from None
        raw = as_stack(self.regressor_.predict(X), len(cells), "the regressor's output")
        layer = starg.PhysicalityLayer.from_structures(
            cells, symprec=self.symprec, floor=self.floor, repair=self.repair
        )
        corrected: Array = layer(raw)
        return corrected

    def score(self, X: Any, y: ArrayLike, *, structures: Iterable[Any] | None = None) -> float:
        """R² in the tensor's own norm: 1 − Σ‖ŷ − y‖² / Σ‖y − ȳ‖²."""
        predicted = self.predict(X, structures=structures)
        return tensor_r2(as_stack(y, len(predicted)), predicted)
