"""The structure inside a whole document of a database or a workflow."""

from collections.abc import Mapping
from typing import Any

# matcalc's relaxed cell; that of Materials Project, atomate2 and pymatgen's entries; JARVIS's.
_FIELDS = ("final_structure", "structure", "atoms")
# An API's reply, and a job's or a task's record.
_WRAPPERS = ("data", "output")
_DEPTH = 3


def held_structure(document: object) -> object | None:
    """The structure that a document holds, live or as JSON, still unread; None if it has none."""
    document = _wrapped({"data": document}, "data") or document  # a search gives a list
    for _ in range(_DEPTH):
        for value in (_field(document, name) for name in _FIELDS):
            if _may_be_structure(value):
                return value
        document = next(filter(None, (_wrapped(document, name) for name in _WRAPPERS)), None)
        if document is None:
            break
    return None


def _field(document: Any, name: str) -> object:
    return document.get(name) if isinstance(document, Mapping) else getattr(document, name, None)


def _wrapped(document: object, name: str) -> object:
    inner = _field(document, name)
    if isinstance(inner, list) and len(inner) == 1:
        (inner,) = inner
    return inner if isinstance(inner, Mapping) or hasattr(inner, "model_dump") else None


def _may_be_structure(value: object) -> bool:
    """A word, such as ``"structure": "fcc"``, is a remark."""
    if isinstance(value, str):
        return "\n" in value or value.startswith("{")
    signs = ("lattice", "get_cell", "lattice_mat")
    return isinstance(value, Mapping) or any(hasattr(value, sign) for sign in signs)
