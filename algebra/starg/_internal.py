"""All that the service and the models take from the layer. It is no promise to anyone else."""

from starg.crystal.correction.backend import Backend
from starg.crystal.correction.stack import UNCHANGED
from starg.crystal.options import (
    OPTION_NAMES,
    Keywords,
    Matrix3,
    Options,
    RecordKeywords,
    SurveyKeywords,
    SymmetryOptions,
    parse_options,
    refuse_unknown,
)
from starg.crystal.pipeline import Context, Outcome, batch_entry, process, process_with_stacks
from starg.crystal.record import MAX_ATOMS, as_source, file_contents, holds_many, rows_of
from starg.crystal.results import Model, read_entry
from starg.crystal.survey import survey
from starg.crystal.symmetry.axes import Setting
from starg.crystal.symmetry.forms import invariant_projector, irrep_projectors
from starg.crystal.tensor.kelvin import Array, embedding, energy, representation, rotate
from starg.crystal.tensor.kinds import COMPLIANCE, ELASTIC, Kind
from starg.crystal.tensor.notations import Convention, standard_convention
from starg.crystal.verification.verdict import claimed_options, verify_as_claimed, verify_result
from starg.formats import Cell, decode, read_file, read_structure, records
from starg.formats.records.files import ARCHIVES, wide_encoding
from starg.formats.structures.registry import STRUCTURE_FORMATS
from starg.formats.structures.species import read_species
from starg.formats.tensors.freeform.named import is_name
from starg.formats.tensors.freeform.statements import stated_notation
from starg.formats.text import is_number, normalize, to_number
from starg.formats.values import quote, suggest, unwrap

__all__ = [
    "ARCHIVES",
    "COMPLIANCE",
    "ELASTIC",
    "MAX_ATOMS",
    "OPTION_NAMES",
    "STRUCTURE_FORMATS",
    "UNCHANGED",
    "Array",
    "Backend",
    "Cell",
    "Context",
    "Convention",
    "Keywords",
    "Kind",
    "Matrix3",
    "Model",
    "Options",
    "Outcome",
    "RecordKeywords",
    "Setting",
    "SurveyKeywords",
    "SymmetryOptions",
    "as_source",
    "batch_entry",
    "claimed_options",
    "decode",
    "embedding",
    "energy",
    "file_contents",
    "holds_many",
    "invariant_projector",
    "irrep_projectors",
    "is_name",
    "is_number",
    "normalize",
    "parse_options",
    "process",
    "process_with_stacks",
    "quote",
    "read_entry",
    "read_file",
    "read_species",
    "read_structure",
    "records",
    "refuse_unknown",
    "representation",
    "rotate",
    "rows_of",
    "standard_convention",
    "stated_notation",
    "suggest",
    "survey",
    "to_number",
    "unwrap",
    "verify_as_claimed",
    "verify_result",
    "wide_encoding",
]
