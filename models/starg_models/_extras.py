"""Imports that may need an extra, with a message that says which."""

import importlib
from types import ModuleType

from starg_models.errors import MissingExtra

_EXTRA_OF = {
    "sklearn": "models",
    "matminer": "models",
    "pandas": "models",
    "pymatgen": "models",
    "threadpoolctl": "models",
    "torch": "models,torch",
}


def require(module: str) -> ModuleType:
    """Import ``module``; if a package of an extra is missing, raise `MissingExtra`."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        package = (error.name or "").partition(".")[0]
        if package not in _EXTRA_OF:
            raise
        raise MissingExtra(
            f"this needs {package}, which is not installed; "
            f"install it with: pip install 'starg[{_EXTRA_OF[package]}]'"
        ) from error
