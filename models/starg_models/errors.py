"""The errors that the predictors add to starg's tree.

::

    StargError
    ├── DataError         invalid_data     data cannot be read, or does not fit an estimator
    │   └── DataUnavailable  data_unavailable  a data set is not here and cannot be downloaded
    ├── InvalidModel      invalid_model    a model cannot be saved, or a file is no saved model
    └── MissingExtra      missing_extra    ``[models]``, ``[torch]`` or ``[qm9]`` is not installed
"""

from starg.errors import StargError

__all__ = ["DataError", "DataUnavailable", "InvalidModel", "MissingExtra"]


class DataError(StargError, ValueError):
    """Data cannot be read, or does not have the shape that an estimator needs."""

    code = "invalid_data"


class DataUnavailable(DataError):
    """A data set is not on this machine and cannot be downloaded."""

    code = "data_unavailable"


class InvalidModel(StargError, ValueError):
    """A model cannot be saved, or a file is not a model that this release can open."""

    code = "invalid_model"


class MissingExtra(StargError, ImportError):
    """An optional dependency is not installed; the message gives the command that installs it."""

    code = "missing_extra"
