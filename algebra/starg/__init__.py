"""Physical crystal tensors, and the ⋆G tensor algebra under them.

``enforce`` turns a predicted tensor into the nearest one that its crystal can have, and
``verify`` re-checks the answer. ``PhysicalityLayer`` does the same to arrays, on any device.
``StarG`` and :mod:`starg.groups` are the algebra. Errors are in :mod:`starg.errors`.
"""

from starg.crystal.api import enforce, enforce_many, find_symmetry, verify
from starg.crystal.audit import audit
from starg.crystal.data_frames import enforce_frame
from starg.crystal.layer import PhysicalityLayer
from starg.crystal.results import Failure, Result, SymmetryReport, Verification
from starg.errors import RecordError, StargError
from starg.star import StarG

__version__ = "0.1.0"

__all__ = [
    "Failure",
    "PhysicalityLayer",
    "RecordError",
    "Result",
    "StarG",
    "StargError",
    "SymmetryReport",
    "Verification",
    "audit",
    "enforce",
    "enforce_frame",
    "enforce_many",
    "find_symmetry",
    "verify",
]
