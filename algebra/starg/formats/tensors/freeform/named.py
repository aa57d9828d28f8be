"""Named constants: ``{"C11": 166, "C12": 64, "C44": 80}``, or the same as text."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from starg.errors import InvalidTensor
from starg.formats.tensors.data import Kind, Shape, TensorData, Wanted
from starg.formats.tensors.freeform.rows import Line, to_numbers
from starg.formats.tensors.freeform.statements import describe, strain_form_units
from starg.formats.values import as_number, describe_shape, quote

_NAME = r"(?i:(epsilon|eps|[csdeε])_?+\{?+([0-9]{2}|[xyz]{2})\}?+)"
_KEY = re.compile(_NAME)
# In prose, 1e11 and C60 are no constants.
_IN_TEXT = re.compile(rf"(?<![\w.])(?=[^0-9]{{1,9}}[1-6]{{2}}|\D{{1,9}}[xyz]{{2}}){_NAME}(?!\w)")
_VALUE = re.compile(
    r"""["']?+\s*+(?P<note>[(\[][^()\[\]]{1,30}+[)\]])?+\s*+(?P<separator>[=:,;|]?+)\s*+"?+
        (?P<number>[+-]?+\.?+[0-9](?:[0-9.]|(?<!,)(?:,(?=[0-9])))*+(?:[eEdD][+-]?+[0-9]++)?+)
        (?:\([0-9.]{1,9}\)|\s*+(?:±|\+/?-)\s*+[0-9.,]++)?+(?!\s*+[-+*/]\s*+[0-9(CcSs])""",
    re.VERBOSE,
)
_INDICES = str.maketrans("xyz", "123")


def is_name(key: object) -> bool:
    """Whether a key is written as a constant's name is."""
    return isinstance(key, str) and _KEY.fullmatch(key.strip()) is not None


def read_named(pairs: Iterable[tuple[str, object]], wanted: Wanted) -> TensorData:
    """The matrix of (name, value) pairs. Cij stands for Cji too, unless both are named."""
    entries: dict[tuple[int, int], float] = {}
    symbols: dict[str, Kind] = {}
    for name, value in pairs:
        kind, place = _locate(name, wanted)
        symbols[kind.symbol.lower()] = kind
        number = as_number(value, f"tensor.{name}", InvalidTensor)
        if entries.setdefault(place, number) != number:
            raise InvalidTensor(f"the tensor gives {name} twice, with different values")
    if len(symbols) > 1:
        raise InvalidTensor(f"the tensor mixes constants of {' and '.join(sorted(symbols))}")
    symbol, kind = symbols.popitem()
    values = np.full(shape := kind.shape, np.nan)
    values[tuple(zip(*entries, strict=True))] = list(entries.values())
    if shape[0] == shape[1]:
        values = np.where(np.isnan(values), values.T, values)
    notation = "voigt" if 6 in shape else None
    data = TensorData(values, None, notation, False, bool(np.isnan(values).any()), kind.name)
    if kind.name == "piezoelectric":
        return replace(data, units=strain_form_units(data) if symbol == "d" else kind.si[0])
    return data


def read_named_text(lines: Sequence[Line], wanted: Wanted) -> TensorData | None:
    """``C11 = 166 GPa`` and the like, or a row of names over a row of numbers."""
    names: list[str] = []
    values: list[Line] = []
    prose = []
    for index, line in enumerate(lines):
        found = list(_IN_TEXT.finditer(line.text))
        names += [match[0] for match in found]
        below = lines[index + 1 : index + 3]
        if len(found) > 1 and below and len(below[0].cells) == len(found):
            if below[-1] is not below[0] and len(below[-1].cells) == len(found):
                raise InvalidTensor(f"{line.where} heads several rows of constants; send one")
            values.append(below[0])
            prose.append((line.where, _IN_TEXT.sub(" ", line.text)))
        elif found:
            cells, rest = _assignments(line, found)
            values.append(line._replace(cells=cells))
            prose += [(line.where, words) for words in rest]
        elif not line.cells:
            prose.append((line.where, line.text))
        if names and (len(names) > 72 or len(prose) > 200):
            raise InvalidTensor("the text is too long for one tensor's constants; send only those")
    if not names:
        return None
    numbers = [number for row in to_numbers(values) for number in row]
    data = read_named(zip(names, numbers, strict=True), wanted)
    return describe(data, prose, wanted.kinds, titled=False)


def _assignments(line: Line, names: list[re.Match[str]]) -> tuple[tuple[str, ...], list[str]]:
    """Each name's number, and the words around them. ``C11 = C22 = 5`` gives both."""
    cells: list[str] = []
    rest = [line.text[: names[0].start()]]
    ends = [match.start() for match in names[1:]] + [len(line.text)]
    for count, (name, end) in enumerate(zip(names, ends, strict=True), start=1):
        between = line.text[name.end() : end]
        if between.strip() == "=" and count < len(names):
            continue
        match = _VALUE.match(between)
        after = between[match.end() :] if match else ""
        goes_on = after.strip() in ("=", "= -", "=-") or re.match(r"\s*-?[0-9]", after)
        if match is None or goes_on or (match["separator"] == "," and "," in match["number"]):
            raise InvalidTensor(f"{line.where}: {name[0]} must be followed by one number")
        cells += [match["number"]] * (count - len(cells))
        rest.append(f"{match['note'] or ''} in {after}")
    return tuple(cells), rest


def _locate(name: object, wanted: Wanted) -> tuple[Kind, Shape]:
    """A name's kind, and its row and column counted from 0."""
    match = _KEY.fullmatch(name.strip()) if isinstance(name, str) else None
    if match is None:
        misplaced = name in ("units", "unit", "notation", "frame", "kind")
        advice = "options go beside the tensor" if misplaced else "a constant is named as C11 is"
        raise InvalidTensor(f"the tensor has an unknown field {quote(name)}; {advice}")
    symbol, indices = match[1].casefold(), match[2].lower()
    if len(symbol) > 1 or symbol == "ε" or (symbol, wanted.name) == ("e", "dielectric"):
        symbol, indices = "eps", indices.translate(_INDICES)
    kinds = [kind for kind in wanted.kinds if kind.symbol.casefold() == symbol]
    kind = next((kind for kind in kinds if kind.name == wanted.name), kinds[0])
    row, column = (kind.indices[:n].find(i) for i, n in zip(indices, kind.shape, strict=True))
    if min(row, column) < 0:
        raise InvalidTensor(
            f"the tensor has no entry {quote(name)}: it is {describe_shape(kind.shape)}, "
            "counted from 1"
        )
    return kind, (row, column)
