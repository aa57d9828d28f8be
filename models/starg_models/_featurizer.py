"""A matminer featurizer over ``starg.enforce_frame``."""

from typing import Any, Self, Unpack

import numpy as np
import pandas as pd
from matminer.featurizers.base import BaseFeaturizer

import starg
from starg._internal import Keywords
from starg.errors import InvalidOption, RecordError

_NOT_FEATURES = ["symprec", "table_version", "forbidden_fraction_after"]


class TensorFeaturizer(BaseFeaturizer):  # type: ignore[misc]
    """The numeric columns of the batch table, from a structure and its predicted tensor.

    A modulus that the floor decided is NaN, as is any figure that a record does not have.
    ``warning_count`` says which rows to look at with ``starg.enforce_frame``.

    Args:
        options: those of ``starg.enforce``; ``properties`` is true by default.

    >>> df = pd.DataFrame({"cell": ["examples/graphite.POSCAR"], "c": ["examples/graphite.txt"]})
    >>> TensorFeaturizer().featurize_dataframe(df, ["cell", "c"])["density"].round(1).tolist()
    [2.3]
    """

    def __init__(self, **options: Unpack[Keywords]) -> None:
        self.options: dict[str, Any] = {"properties": True, **options}

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The options, so that scikit-learn's ``clone`` keeps them."""
        return dict(self.options)

    def set_params(self, **options: Unpack[Keywords]) -> Self:
        """Change options."""
        self.options |= options
        return self

    def featurize(self, structure: object, tensor: object) -> list[Any]:
        """One record's features. Raises ``RecordError`` for a bad one."""
        return self.featurize_many([(structure, tensor)])[0]

    def featurize_many(
        self,
        entries: Any,
        ignore_errors: bool = False,
        return_errors: bool = False,
        pbar: Any = True,
    ) -> list[list[Any]]:
        """The features of n pairs of a structure and a tensor, as one batch with no progress bar.

        With ``ignore_errors`` a bad record is all NaN, and with ``return_errors`` too each row
        ends in its error or NaN.
        """
        if return_errors and not ignore_errors:
            raise ValueError("return_errors needs ignore_errors")
        pairs = list(entries.to_numpy() if isinstance(entries, pd.DataFrame) else entries)
        table = self._table(pairs)
        failed = (table["status"] == "failed").to_numpy(bool)
        if failed.any() and not ignore_errors:
            first = table[failed].iloc[0]
            raise RecordError(
                f"row {first.name}: {first['error_code']}: {first['error_message']}; "
                "pass ignore_errors=True to go on"
            )
        features = _features(table)
        features.loc[failed] = np.nan
        if return_errors:
            errors = table["error_code"] + ": " + table["error_message"]
            features["error"] = errors.to_numpy(object, na_value=np.nan)
        rows: list[list[Any]] = features.to_numpy().tolist()
        return rows

    def feature_labels(self) -> list[str]:
        """The features' names, which are those of the batch table."""
        return list(_features(self._table([])))

    def citations(self) -> list[str]:
        """None of its own; the manual's page on properties gives the source of each formula."""
        return []

    def implementors(self) -> list[str]:
        """The project."""
        return ["starg"]

    def _table(self, pairs: list[Any]) -> pd.DataFrame:
        cells = np.empty((len(pairs), 2), object)
        for row, pair in zip(cells, pairs, strict=True):
            if not isinstance(pair, tuple | list | np.ndarray) or len(pair) != 2:
                raise InvalidOption("give two columns: the structures, and then the tensors")
            row[0], row[1] = pair
        frame = pd.DataFrame(cells, columns=["structure", "tensor"])
        return starg.enforce_frame(frame, **self.options)


def _features(table: pd.DataFrame) -> pd.DataFrame:
    features = table.select_dtypes(["number", "boolean"]).drop(columns=_NOT_FEATURES).astype(float)
    for row, names in table["set_by_floor"].dropna().items():
        features.loc[row, features.columns.intersection(names.replace(".", "_").split())] = np.nan
    features["warning_count"] = [
        float(len(codes.split())) for codes in table["warnings"].fillna("")
    ]
    return features
