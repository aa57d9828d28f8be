"""Every error that starg raises on purpose, each with a stable ``code``.

A ``RecordError`` costs one record, and the rest of a batch goes on.
"""


class StargError(Exception):
    """Base of the tree. ``str(error)`` names the cause; ``error.code`` is stable."""

    code: str = "error"


class RecordError(StargError, ValueError):
    """One record cannot be processed."""

    code = "invalid_record"


class InvalidJSON(RecordError):
    """The bytes of a record are not JSON."""

    code = "invalid_json"


class InvalidStructure(RecordError):
    """The structure cannot be read, or is no crystal."""

    code = "invalid_structure"


class OverlappingSites(InvalidStructure):
    """Two sites are closer than ``symprec``."""

    code = "overlapping_sites"


class InvalidTensor(RecordError):
    """The tensor cannot be read, has the wrong shape, or is not finite."""

    code = "invalid_tensor"


class InvalidOption(RecordError):
    """A field is unknown, or its value is not allowed."""

    code = "invalid_option"


class LimitExceeded(RecordError):
    """The input is over a stated limit."""

    code = "limit_exceeded"


class SymmetryNotFound(RecordError):
    """The symmetry search failed on this structure."""

    code = "symmetry_not_found"


class SymmetryTimeout(RecordError):
    """The symmetry search passed its deadline."""

    code = "symmetry_timeout"


class StrictWarning(RecordError):
    """A warning that ``strict=True`` turned into an error; ``code`` is the warning's."""

    def __init__(self, message: str, code: str = "warning") -> None:
        super().__init__(message)
        self.code = code


class AlgebraError(StargError, ValueError):
    """A call to the ⋆G calculus cannot be carried out."""

    code = "invalid_argument"


class ShapeMismatch(AlgebraError):
    """Array shapes do not fit each other or the group."""

    code = "shape_mismatch"


class NotAGroup(AlgebraError):
    """A table or a set of matrices breaks a group axiom."""

    code = "not_a_group"


class GroupTooLarge(AlgebraError):
    """The group is past the size that can be held in memory."""

    code = "group_too_large"


class SingularTensor(AlgebraError):
    """A tensor has no inverse."""

    code = "singular_tensor"


class BackendUnavailable(StargError, RuntimeError):
    """The array library or the device that was asked for is missing."""

    code = "backend_unavailable"
