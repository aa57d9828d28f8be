"""Imports that may need an extra, with a message that says which."""

import importlib.util
from pathlib import Path
from types import ModuleType

from starg_models.errors import MissingExtra

_EXTRA_OF = {
    "sklearn": "models",
    "matminer": "models",
    "pandas": "models",
    "pymatgen": "models",
    "qm9pack": "qm9",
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
        raise _missing(package) from error


def folder_of(package: str) -> Path:
    """Where a package of data is installed, found without running its code."""
    spec = importlib.util.find_spec(package)
    if spec is None or spec.origin is None:
        raise _missing(package)
    return Path(spec.origin).parent


def _missing(package: str) -> MissingExtra:
    return MissingExtra(
        f"this needs {package}, which is not installed; "
        f"install it with: pip install 'starg[{_EXTRA_OF[package]}]'"
    )
