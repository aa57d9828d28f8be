"""Whole documents of databases and workflows, which hold a tensor among much else."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from starg.errors import InvalidTensor
from starg.formats.structures.documents import held_structure
from starg.formats.tensors.data import TensorData, Wanted
from starg.formats.tensors.freeform.stated_units import read_units
from starg.formats.tensors.objects import is_pymatgen, read_mapping, read_numbers, read_pymatgen
from starg.formats.values import quote, unwrap

Document = Mapping[str, Any]

# The fields that hold a kind of tensor, best first, with its units where every source agrees.
_FIELDS: dict[str, dict[str, str | None]] = {
    "elastic": {
        "elastic_tensor_original": "GPa",  # de Jong's set, whose elastic_tensor is in IEEE axes
        "elastic_tensor": None,  # Materials Project, atomate2, matcalc, JARVIS
        "elastic_stiffness_tensor": "GPa",  # AFLOW's file
        "ael_stiffness_tensor": "GPa",  # an entry of AFLOW
    },
    "compliance": {
        "compliance_tensor": None,
        "elastic_compliance_tensor": "1/GPa",
        "ael_compliance_tensor": "1/GPa",
    },
    # Rows of matminer's sets.
    "dielectric": {"e_total": "relative"},
    "piezoelectric": {"piezoelectric_tensor": "C/m^2"},
}
_PAIR = ("raw", "ieee_format")
_PAIR_UNITS = {"elastic": "GPa", "compliance": "1/TPa"}
# Materials Project's polar documents all call their tensor `total`.
_POLAR = {"e_total": ("dielectric", "relative"), "e_ij_max": ("piezoelectric", "C/m^2")}
_NAMES = ("jid", "material_id", "auid")
_KEYS = frozenset({*_FIELDS["elastic"], *_FIELDS["compliance"], *_PAIR, "total", *_NAMES})


def is_document(source: object) -> bool:
    return not _KEYS.isdisjoint(_unwrapped(source))


def read_document(source: object, wanted: Wanted) -> TensorData:
    """The tensor that is wanted or else another, which says what it is, with the structure."""
    document = _unwrapped(source)
    structure = held_structure(document)
    if "total" in document:
        data = _polar(document, wanted)
    elif not document.keys().isdisjoint(_PAIR):
        data = _pair(document, wanted, has_structure=False)
    else:
        data = _by_field(document, wanted, structure is not None)
    return replace(data, structure=structure)


def _fields(source: Any) -> Document:
    """A mapping, a pydantic model or a row of a data frame."""
    if isinstance(source, Mapping):
        return source
    if hasattr(source, "model_dump"):
        return dict(vars(source))
    return dict(source) if hasattr(source, "iloc") and source.ndim == 1 else {}


def _unwrapped(source: object) -> Document:
    """A search gives a list, an API's reply has it under ``data``, and a job's under ``output``."""
    fields = _fields(source)
    inner = fields.get("data", fields.get("output", source)) if _KEYS.isdisjoint(fields) else None
    if isinstance(inner, list) and inner and not _KEYS.isdisjoint(_fields(inner[0])):
        if len(inner) > 1:
            raise InvalidTensor(f"the reply holds {len(inner)} documents; send one a record")
        (inner,) = inner
    return _fields(inner) or fields


def _by_field(document: Document, wanted: Wanted, has_structure: bool) -> TensorData:
    held = [
        (name, field)
        for name in sorted(_FIELDS, key=lambda name: name != wanted.name)
        for field in _FIELDS[name]
        if not isinstance(document.get(field), str | float | None)  # JARVIS writes "na"
    ]
    if not held:
        raise InvalidTensor(f"the document holds no {wanted.name} tensor; send one that does")
    name, field = held[0]
    value, wanted = document[field], wanted.instead(name)
    if not _fields(value).keys().isdisjoint(_PAIR):
        return replace(_pair(_fields(value), wanted, has_structure), quantity=name)
    named = isinstance(value, Mapping) and unwrap(value) is value
    read = read_pymatgen if is_pymatgen(value) else read_mapping if named else read_numbers
    data = replace(read(value, wanted), quantity=name, units=_FIELDS[name][field])
    if "elastic_tensor_original" in document and field != "elastic_tensor_original":
        return replace(data, frame="ieee", notation="voigt")
    if "atoms" in document and str(document.get("jid", "JVASP")).startswith("JVASP"):
        return _from_jarvis(data, wanted)
    stated = _fields(document.get("_units")).get(field)  # matcalc
    if name == "elastic" and isinstance(stated := stated or document.get("units"), str):
        units, scale = read_units(stated, "the document", wanted.by_symbol("C"))
        return replace(data, values=data.values * scale, units=units)
    return data


def _from_jarvis(data: TensorData, wanted: Wanted) -> TensorData:
    """JARVIS-DFT keeps the OUTCAR's order."""
    if wanted.slab:
        raise InvalidTensor(
            "JARVIS gives a monolayer's tensor partly in N/m and partly in GPa; send the OUTCAR, "
            "or the sheet's constants in N/m"
        )
    return replace(data, units="GPa", notation="vasp")


def _pair(pair: Document, wanted: Wanted, has_structure: bool) -> TensorData:
    """``raw`` is in the axes of the document's own structure, and so is of no use without it."""
    raw, ieee = (pair.get(part) for part in _PAIR)
    standard = ieee is not None and (raw is None or wanted.frame == "ieee" or not has_structure)
    if standard and raw is not None and wanted.name == "compliance" and wanted.frame != "ieee":
        raise InvalidTensor(
            "the compliance's 'raw' matrix needs the document's structure, and its 'ieee_format' "
            'is rounded to whole 1/TPa; send the first alone, or "frame": "ieee" for the second'
        )
    if raw is None and ieee is None:
        raise InvalidTensor("the document's tensor has neither 'raw' nor 'ieee_format'")
    if wanted.name not in _PAIR_UNITS:
        raise InvalidTensor(f"a document with 'raw' and 'ieee_format' has no {wanted.name} tensor")
    data = read_numbers(ieee if standard else raw, wanted)
    frame = "ieee" if standard else None
    return replace(data, units=_PAIR_UNITS[wanted.name], notation="voigt", frame=frame)


def _polar(document: Document, wanted: Wanted) -> TensorData:
    """Materials Project turns its dielectric and piezoelectric tensors to IEEE axes."""
    stated = [_POLAR[field] for field in _POLAR if field in document]
    if len(stated) != 1:
        raise InvalidTensor(
            f"the tensor has a field 'total', {quote(document['total'])}, but is no dielectric or "
            "piezoelectric document of the Materials Project; send the matrix alone"
        )
    name, units = stated[0]
    data = read_numbers(document["total"], wanted.instead(name))
    notation = "voigt" if name == "piezoelectric" else None
    return replace(data, units=units, notation=notation, quantity=name, frame="ieee")
