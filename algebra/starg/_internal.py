"""All that the service and the models take from the layer. It is no promise to anyone else."""

from starg.crystal import columns
from starg.crystal.audit import SAMPLE, advise, sample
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
from starg.crystal.properties.describe import compliance_roots
from starg.crystal.properties.extremes import sample_directions
from starg.crystal.reading import read_record
from starg.crystal.record import MAX_ATOMS
from starg.crystal.results import read_entry
from starg.crystal.results.model import Model
from starg.crystal.sources import as_source, file_contents, holds_many, rows_of
from starg.crystal.survey import survey
from starg.crystal.symmetry.axes import Setting
from starg.crystal.symmetry.forms import invariant_projector, irrep_projectors
from starg.crystal.tensor.kelvin import Array, embedding, energy, representation, rotate
from starg.crystal.tensor.kinds import COMPLIANCE, ELASTIC, UNITS, Kind
from starg.crystal.tensor.notations import Convention, standard_convention
from starg.crystal.verification import cartesian
from starg.crystal.verification.group import reference_for
from starg.crystal.verification.verdict import claimed_options, verify_as_claimed, verify_result
from starg.formats import TENSOR_FORMATS, Cell, cells, decode, read_file, read_structure, records
from starg.formats.structures.registry import STRUCTURE_FORMATS
from starg.formats.structures.species import read_species
from starg.formats.tensors.documents import is_document
from starg.formats.tensors.freeform.named import is_name
from starg.formats.tensors.freeform.statements import stated_notation
from starg.formats.text import is_number, normalize, to_number
from starg.formats.values import quote, suggest, unwrap
