"""The formats that a tensor may have: each one's name, how to recognise it, and its reader."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from starg.errors import InvalidJSON, InvalidTensor
from starg.formats.records.files import decode, parse_json_or_text
from starg.formats.tensors import objects
from starg.formats.tensors.data import Kind, TensorData, Wanted
from starg.formats.tensors.freeform.reader import read_free_text
from starg.formats.tensors.programs.vasp import is_outcar, read_outcar
from starg.formats.text import normalize
from starg.formats.values import quote, unwrap


class Format(NamedTuple):
    name: str
    holder: type
    """The Python type that it comes as."""
    recognise: Callable[[Any], bool]
    read: Callable[[Any, Wanted], TensorData]


_NUMERIC = (list, tuple, float, int)
# The first that fits reads the source.
FORMATS = (
    Format("nested lists", list, lambda _: True, objects.read_numbers),
    Format("an OUTCAR", str, is_outcar, read_outcar),
    Format("a table as text", str, lambda _: True, read_free_text),
    Format("a pymatgen tensor", object, objects.is_pymatgen, objects.read_pymatgen),
    Format("named constants", Mapping, lambda x: unwrap(x) is x, objects.read_mapping),
    Format("a pandas table", object, lambda x: hasattr(x, "iloc"), objects.read_pandas),
    Format("an array", object, lambda x: type(unwrap(x)) in _NUMERIC, objects.read_numbers),
)
TENSOR_FORMATS = ", ".join(form.name for form in FORMATS[:-1]) + f" or {FORMATS[-1].name}"


def read_tensor(source: object, kind: Kind, kinds: Sequence[Kind]) -> TensorData:
    """Read a tensor of ``kind`` in any of the formats. A string is always text, never a path.

    A source that says it is another of ``kinds`` may come back in that kind's shape, with
    ``quantity`` set.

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
            return form.read(source, Wanted(kind.name, kind.shape, kinds))
    raise InvalidTensor(f"the tensor is {quote(source)}; it must be {TENSOR_FORMATS}")
