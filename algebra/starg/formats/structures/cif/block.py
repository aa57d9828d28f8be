"""The syntax of a CIF: its one block that holds a structure, as tags and columns."""

import re
from itertools import islice
from typing import Any

from starg.errors import InvalidStructure, LimitExceeded
from starg.formats.text import to_number
from starg.formats.values import quote

_MAX_ITEMS = 100_000
_MAX_ROWS = 100_000
_FIRST_STATEMENT = re.compile(r"(?im)^[ \t]*+(data_|loop_|_)")
_TAG_OR_BLOCK = re.compile(r"(?i)(?<!\S)(?:data)?_")
_POSITIONS = ("_atom_site_fract_", "_atom_site_cartn_")
_PARSER_ERROR = re.compile(r"[^:]*:(\d+)\S*(?: in \S+)? (.*)")
# CIF 2 lists, such as a propagation vector [0 0 1/2], are one value.
_LIST = re.compile(r"\[[-+0-9./ ]{1,80}\]")
_UNCERTAINTY = re.compile(r"\([0-9]{1,9}\)$")


class Block:
    """One data block. Tags are lower case, with ``_`` for the ``.`` of newer dictionaries."""

    def __init__(self, block: Any) -> None:
        self.name: str = block.name
        self._tags: dict[str, list[tuple[Any, int]]] = {}
        for item in block:
            tags = [item.pair[0]] if item.pair else item.loop.tags if item.loop else []
            for index, tag in enumerate(tags):
                self._tags.setdefault(tag.lower().replace(".", "_"), []).append((item, index))

    def has(self, *prefixes: str) -> bool:
        """Whether any tag starts with one of the prefixes."""
        return any(tag.startswith(prefixes) for tag in self._tags)

    def column(self, *tags: str) -> list[str]:
        """The values of the first tag that has any; an unknown value (``?``, ``.``) is empty."""
        for tag in tags:
            places = self._tags.get(tag, [])
            columns = [_values(item, index, tag) for item, index in places[:2]]
            if len(places) > 2 or (len(places) == 2 and columns[0] != columns[1]):
                raise InvalidStructure(f"the CIF gives {tag} more than once")
            if columns and any(columns[0]):
                return columns[0]
        return []

    def value(self, *tags: str) -> str:
        """The value of the first tag that has one, or an empty string."""
        values = self.column(*tags)
        if len(values) > 1:
            raise InvalidStructure(f"the CIF gives {tags[0]} more than once")
        return values[0] if values else ""


def cif_number(value: str, where: str) -> float:
    """A number, less its uncertainty: 8.694(2) is 8.694."""
    if not value:
        raise InvalidStructure(f"the CIF has no value for {where}")
    digits = _UNCERTAINTY.sub("", value).replace(",", ".") if len(value) < 100 else value
    return to_number(digits, f"the CIF's {where}", InvalidStructure)


def structure_block(text: str) -> Block:
    """The one block with atom sites."""
    if next(islice(_TAG_OR_BLOCK.finditer(text), _MAX_ITEMS, None), None):
        raise LimitExceeded(f"the CIF has more than {_MAX_ITEMS} tags")
    blocks = [block for block in map(Block, _parse(text)) if block.has(*_POSITIONS)]
    if not blocks:
        raise InvalidStructure("the CIF has no sites: _atom_site_fract_x is missing")
    if len(blocks) > 1:
        names = ", ".join(map(_describe, blocks[:10])) + (", …" if len(blocks) > 10 else "")
        raise InvalidStructure(f"the CIF holds {len(blocks)} structures; send one of them: {names}")
    return blocks[0]


def _describe(block: Block) -> str:
    formula = block.column("_chemical_formula_sum")
    return quote(f"data_{block.name}") + (f" ({quote(formula[0])})" if formula else "")


def _parse(text: str) -> Any:
    import gemmi

    first = _FIRST_STATEMENT.search(text)
    start = first.start() if first else 0
    # Blank out any title, keeping the line numbers, and supply a header that is missing.
    header = "" if first and first[1].lower() == "data_" else "data_structure "
    text = "\n" * text.count("\n", 0, start) + header + text[start:]
    text = _LIST.sub(lambda match: "'" + match[0].replace(" ", ",") + "'", text, count=1000)
    try:
        return gemmi.cif.read_string(text.encode("ascii", "replace"), check_level=0)
    except (RuntimeError, ValueError) as error:
        match = _PARSER_ERROR.match(str(error)[:300])
        if match is None:
            raise InvalidStructure(f"the CIF cannot be parsed: {quote(str(error))}") from None
        cause = "a loop has the wrong number of values" if "in loop" in match[2] else "bad syntax"
        line = text.split("\n", int(match[1]))[: int(match[1])][-1]
        raise InvalidStructure(f"CIF line {match[1]}: {cause}, at {quote(line.strip())}") from None


def _values(item: Any, index: int, tag: str) -> list[str]:
    import gemmi

    if item.pair:
        raw = [item.pair[1]]
    elif item.loop.length() > _MAX_ROWS:
        raise LimitExceeded(f"the CIF has more than {_MAX_ROWS} rows of {tag}")
    else:
        loop = item.loop
        raw = [loop[row, index] for row in range(loop.length())]
    values = (gemmi.cif.as_string(value).strip() for value in raw)
    return ["" if value in ("?", ".") else value for value in values]
