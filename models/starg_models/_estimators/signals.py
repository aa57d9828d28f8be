"""Signals on a finite group, checked the way scikit-learn checks a table."""

from typing import Any

import numpy as np
from sklearn.base import is_regressor
from sklearn.utils import get_tags
from sklearn.utils.validation import validate_data

from starg._internal import Array
from starg.groups import FiniteGroup
from starg_models.errors import DataError


def read_signals(
    estimator: Any, X: Any, y: Any = None, *, training: bool = False
) -> tuple[Array, Any]:
    """Finite real signals (n, rows, |G|) on ``estimator.group``, and a regressor's targets.

    ``X`` may also have its tubes unfolded to ``group.shape``, or be a table (n, rows·|G|) that
    lists one row's tube after another.
    """
    group = estimator.group
    if not isinstance(group, FiniteGroup):
        raise DataError(f"group must be a finite group from starg.groups, not {group!r}")
    expected = f"X must have shape (n, rows, {group.order}) or (n, rows·{group.order})"
    options: dict[str, Any] = {"reset": training, "dtype": np.float64}
    options["ensure_min_samples"] = 2 if training else 1
    try:
        if len(shape := (X if hasattr(X, "shape") else np.asarray(X)).shape) > 2:
            if tuple(shape[2:]) not in {(group.order,), group.shape}:
                raise ValueError(f"{expected}, not {tuple(shape)}")
            X = np.asarray(X).reshape(shape[0], shape[1] * group.order)
        if training and is_regressor(estimator):
            several = get_tags(estimator).target_tags.multi_output
            X, y = validate_data(estimator, X, y, y_numeric=True, multi_output=several, **options)
        else:
            X = validate_data(estimator, X, **options)
    except ValueError as error:
        raise DataError(str(error)) from error
    if X.shape[1] % group.order:
        raise DataError(f"{expected}, not {X.shape}")
    return X.reshape(len(X), -1, group.order), y
