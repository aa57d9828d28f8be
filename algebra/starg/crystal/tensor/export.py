"""A tensor as pymatgen holds it."""

import importlib
from contextlib import suppress
from typing import Any

import numpy as np

from starg.crystal.tensor.kelvin import Array, embedding
from starg.crystal.tensor.kinds import find_kind
from starg.crystal.tensor.notations import convention
from starg.errors import BackendUnavailable

_ELASTICITY = ("core.elasticity", "analysis.elasticity")  # where it is, and where it was
_CLASSES = {
    "elastic": ("ElasticTensor", _ELASTICITY),
    "compliance": ("ComplianceTensor", _ELASTICITY),
    "piezoelectric": ("PiezoTensor", ("analysis.piezo",)),
    "dielectric": ("SquareTensor", ("core.tensors",)),
}


def to_pymatgen(matrix: Array, name: str, units: str, notation: str) -> Any:
    """Built from the Cartesian components, since ``from_voigt`` misses the factor of ½ of d."""
    kind, units = find_kind(name, units)
    rows, columns = (embedding(6)[[0, 1, 5]] if kind.planar else embedding(n) for n in kind.shape)
    flat = rows.T @ convention(kind, units, notation).to_kelvin(matrix) @ columns
    full = flat.reshape((3,) * (flat.shape[0] // 9 + flat.shape[1] // 9 + 2))
    title, modules = _CLASSES.get(name, ("Tensor", ("core.tensors",)))
    for module in modules:
        with suppress(ImportError):
            tensor = getattr(importlib.import_module(f"pymatgen.{module}"), title)(full)
            if kind.symbol == "d":  # so that its ``voigt`` has the factor too
                tensor._vscale = np.array([[1, 1, 1, 2, 2, 2]] * 3)
            return tensor
    raise BackendUnavailable(f"to_pymatgen needs pymatgen's {title}: pip install pymatgen")
