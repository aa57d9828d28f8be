"""Read a record, making every refusal that needs no symmetry search."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from starg.crystal.options import OPTION_NAMES, Options, parse_options, refuse_unknown
from starg.crystal.record import Crystal, Record
from starg.crystal.sources import file_contents
from starg.crystal.symmetry.axes import SYSTEMS
from starg.crystal.symmetry.geometry import inspect_geometry, unskewed
from starg.crystal.symmetry.screen import UNREMARKABLE, unremarkable
from starg.crystal.symmetry.sheets.cell import find_sheet
from starg.crystal.tensor.given import load_tensor, load_together
from starg.crystal.tensor.kinds import SHEET
from starg.errors import InvalidOption, InvalidStructure, InvalidTensor, RecordError
from starg.formats import Cell, read_structure
from starg.formats.structures.plain import read_plain_together

_DATA_FIELDS = frozenset({"structure", "tensor", "id", "metadata"})
_FIELDS = _DATA_FIELDS | OPTION_NAMES
_FEWEST_TOGETHER = 32  # records; fewer cost less one by one
_MOST_SITES_TOGETHER = 100


@dataclass(slots=True)
class Draft:
    """A record whose tensor has not been read."""

    fields: Mapping[str, Any]
    options: Options
    max_atoms: int
    sent: Cell | None
    crystal: Crystal | None = None


def read_record(source: object, defaults: Options, max_atoms: int) -> Record:
    """The three steps that follow, which a batch takes one at a time."""
    return add_tensor(add_crystal(begin_record(source, defaults, max_atoms)))


def read_together(sources: Sequence[Any], defaults: Options, max_atoms: int) -> dict[int, Record]:
    """By position, what ``read_record`` gives for a batch's usual records, at half its cost.

    Those are a matrix and a small plain structure, with no options of their own. This refuses
    nothing: a record in any doubt is left out.
    """
    if len(sources) < _FEWEST_TOGETHER:
        return {}
    usual = {
        index: source
        for index, source in enumerate(sources)
        if type(source) is dict and source.keys() <= _DATA_FIELDS
    }
    tensors = load_together({index: own.get("tensor") for index, own in usual.items()}, defaults)
    structures = {index: usual[index].get("structure") for index in tensors}
    cells = read_plain_together(structures, min(max_atoms, _MOST_SITES_TOGETHER))
    records = {}
    for index in unremarkable(cells, defaults.tolerance):
        fields, cell, tensor = usual[index], cells[index], tensors[index]
        crystal = Crystal(cell, cell, UNREMARKABLE, None, defaults)
        records[index] = Record(fields.get("id"), fields.get("metadata"), defaults, tensor, crystal)
    return records


def begin_record(source: object, defaults: Options, max_atoms: int) -> Draft:
    fields, options = record_options(source, defaults)
    structure, declared = fields.get("structure"), options.point_group
    if declared and options.kind == SHEET.name and SYSTEMS.get(declared) == "cubic":
        raise InvalidOption(f"point_group {declared} is cubic, which no sheet is")
    sent = None if structure is None else _read_cell(structure, options, max_atoms)
    return Draft(fields, options, max_atoms, sent)


def add_crystal(draft: Draft) -> Draft:
    if draft.sent is not None:
        draft.crystal = _inspected(draft.sent, draft.options)
    return draft


def add_tensor(draft: Draft) -> Record:
    fields, options = draft.fields, draft.options
    tensor = load_tensor(file_contents(fields["tensor"], InvalidTensor), options)
    if tensor.frame and options.frame == "structure":
        options = options.model_copy(update={"frame": tensor.frame})
    record = Record(fields.get("id"), fields.get("metadata"), options, tensor, draft.crystal)
    if tensor.structure is not None and record.crystal is None:
        record.crystal = read_crystal(tensor.structure, options, draft.max_atoms)
    elif tensor.structure is not None:
        with suppress(RecordError):  # it is only evidence, and the record stands without it
            record.own_cell = _read_cell(tensor.structure, options, draft.max_atoms)
    if record.crystal is None and not options.point_group:
        raise InvalidStructure(
            "structure is missing, and the tensor holds none; send one, or declare point_group"
        )
    return record


def record_options(fields: object, defaults: Options) -> tuple[Mapping[str, Any], Options]:
    """Check a record's field names, and lay its own options over the defaults."""
    if not isinstance(fields, Mapping):
        raise InvalidOption("a record should be an object with the fields structure and tensor")
    options = defaults
    if not fields.keys() <= _DATA_FIELDS:
        refuse_unknown(fields, _FIELDS)
        own = {name: value for name, value in fields.items() if name in OPTION_NAMES}
        for name in defaults.model_fields_set:
            own.setdefault(name, getattr(defaults, name))
        options = parse_options(own)
    if fields.get("tensor") is None:
        if fields.get("structure") is None and not options.point_group:
            raise InvalidStructure("structure is missing")
        raise InvalidTensor("tensor is missing")
    return fields, options


def read_crystal(source: object, options: Options, max_atoms: int) -> Crystal:
    return _inspected(_read_cell(source, options, max_atoms), options)


def _read_cell(source: object, options: Options, max_atoms: int) -> Cell:
    contents = file_contents(source, InvalidStructure)
    return read_structure(contents, cif_axes=options.cif_axes or "pymatgen", max_atoms=max_atoms)


def _inspected(sent: Cell, options: Options) -> Crystal:
    sheet = find_sheet(sent) if options.kind == SHEET.name else None
    cell = sheet.cell if sheet else sent
    geometry = inspect_geometry(cell, options.tolerance)
    if geometry.skewed and not sheet:
        cell = unskewed(cell)
    return Crystal(sent, cell, geometry, sheet, options)
