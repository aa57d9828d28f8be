"""The formats that a tensor may have: each one's name, how to recognise it, and its reader."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from starg.errors import InvalidJSON, InvalidTensor
from starg.formats.records.files import decode, parse_json_or_text
from starg.formats.structures.programs.vasp import is_vasprun
from starg.formats.tensors import documents, objects
from starg.formats.tensors.data import Kind, TensorData, Wanted
from starg.formats.tensors.freeform.reader import read_free_text
from starg.formats.tensors.programs.catalogue import PROGRAMS
from starg.formats.tensors.programs.lammps import is_lammps, read_lammps
from starg.formats.tensors.programs.vasp import is_outcar, read_outcar, read_vasprun
from starg.formats.text import normalize
from starg.formats.values import quote, unwrap


class Format(NamedTuple):
    name: str
    holder: type
    """The Python type that it comes as."""
    recognise: Callable[[Any], bool]
    read: Callable[[Any, Wanted], TensorData]


def _holds_numbers(items: list[Any]) -> bool:
    return not items or type(items[0]) in _NUMERIC or not documents.is_document(items)


_NUMERIC = (list, tuple, float, int)
_OUTPUT = f"the output of LAMMPS, {', '.join(program.name for program in PROGRAMS)}"
# The first that fits reads the source.
FORMATS = (
    Format("nested lists", list, _holds_numbers, objects.read_numbers),
    Format("an OUTCAR", str, is_outcar, read_outcar),
    Format("vasprun.xml", str, is_vasprun, read_vasprun),
    *(Format(_OUTPUT, str, program.wrote, program.read) for program in PROGRAMS),
    Format(_OUTPUT, str, is_lammps, read_lammps),
    Format("a table as text", str, lambda _: True, read_free_text),
    Format("a pymatgen tensor", object, objects.is_pymatgen, objects.read_pymatgen),
    Format("a database's document", object, documents.is_document, documents.read_document),
    Format("named constants", Mapping, lambda x: unwrap(x) is x, objects.read_mapping),
    Format("a pandas table", object, lambda x: hasattr(x, "iloc"), objects.read_pandas),
    Format("an array", object, lambda x: type(unwrap(x)) in _NUMERIC, objects.read_numbers),
)
*_NAMES, _LAST = dict.fromkeys(form.name for form in FORMATS)
TENSOR_FORMATS = f"{'; '.join(_NAMES)}; or {_LAST}"


def read_tensor(
    source: object, kind: Kind, kinds: Sequence[Kind], frame: object = None
) -> TensorData:
    """Read a tensor of ``kind`` in any of the formats. A string is always text, never a path.

    A source that says it is another of ``kinds`` may come back in that kind's shape, with
    ``quantity`` set. A sheet's stiffness may come back as the 6×6 of its slab. ``frame`` chooses
    among a document's tensors.

    Raises:
        InvalidTensor: the source cannot be read, has the wrong shape, or is not finite.
        LimitExceeded: it is text far longer than one tensor's, and no program's output.
    """
    if isinstance(source, bytes | bytearray):
        source = decode(bytes(source))
    if isinstance(source, str):
        try:
            source = parse_json_or_text(normalize(source))
        except InvalidJSON as error:
            raise InvalidTensor(f"the tensor cannot be read: {error}") from None
        source = normalize(source) if isinstance(source, str) else source
    for form in FORMATS:
        if isinstance(source, form.holder) and form.recognise(source):
            wanted = Wanted(kind.name, kind.shape, kind.symbol, kinds, frame)
            return (
                _sheet_or_slab(form, source, wanted) if kind.planar else form.read(source, wanted)
            )
    raise InvalidTensor(f"the tensor is {quote(source)}; it must be {TENSOR_FORMATS}")


def _sheet_or_slab(form: Format, source: object, wanted: Wanted) -> TensorData:
    """A 3×3 that says what it is comes first, then a 6×6, then any other 3×3."""
    wanted = wanted._replace(slab=True)
    readings, faults = [], []
    for each in (wanted, wanted.instead(wanted.by_symbol("C").name)):
        try:
            readings.append(form.read(source, each))
        except InvalidTensor as fault:
            faults.append(str(fault))
        if readings and readings[0].quantity == wanted.name:
            break
    if not readings:
        raise InvalidTensor(". As a slab's 6×6: ".join(dict.fromkeys(faults)))
    return readings[-1]
