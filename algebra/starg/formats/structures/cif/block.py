"""The syntax of a CIF 1 or 2: its one block that holds a structure, as tags and columns.

Values are split only when they are asked for, so a slip elsewhere in the file does no harm. gemmi's
parser would refuse the whole file.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import islice

from starg.errors import InvalidStructure, LimitExceeded
from starg.formats.text import to_number
from starg.formats.values import quote

_MAX_TAGS = 100_000
_MAX_VALUES = 5_000_000
_VALUE = r"""
    ^;(?:.*+\n(?!;))*+.*+\n;
  | \'\'\'(?s:.*?)\'\'\' | \"\"\"(?s:.*?)\"\"\"
  | '(?:[^'\n]++|'(?=\S)){0,20}+'(?!\S) | "(?:[^"\n]++|"(?=\S)){0,20}+"(?!\S)
  | \[(?:[^][\n]++|\[[^][\n]*+\])*+\](?!\S)
  | (?![_\#]|loop_(?!\S)|^data_)\S++(?:(?<=,)[ \t]++[^\s\#]++)*+
"""
_FLAGS = re.IGNORECASE | re.MULTILINE | re.VERBOSE
# A tag or a keyword, and all the values before the next.
_STATEMENT = re.compile(
    rf"(\A(?!_|data_)|_\S*+|loop_|data_.*+) ((?:\s++|\#.*+|{_VALUE})*+)", _FLAGS
)
_TOKEN = re.compile(rf"\#.*+|({_VALUE})", _FLAGS)
_UNCERTAINTY = re.compile(r"\([0-9]{1,9}\)$")


class _Table:
    """A loop, or one tag with its value."""

    def __init__(self, is_loop: bool) -> None:
        self.is_loop, self.width, self.body = is_loop, 0, ""

    @cached_property
    def values(self) -> list[str]:
        tokens = islice((t for t in _TOKEN.finditer(self.body) if t[1]), _MAX_VALUES + 1)
        if self.is_loop:
            return [token[1] for token in tokens]
        if (first := next(tokens, None)) is None:
            return []
        if _unquoted(first[1]) != first[1]:
            return [first[1]]
        # A value that lacks its quotes, as in F m -3 m, runs to the end of the line.
        return [re.split(r"\n|\s#", self.body[first.start() :], maxsplit=1)[0]]


class Block:
    """One data block. Tags are lower case, with ``_`` for the ``.`` of newer dictionaries."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.tags: dict[str, list[tuple[_Table, int]]] = defaultdict(list)

    def has(self, *prefixes: str) -> bool:
        """Whether any tag starts with one of the prefixes."""
        return any(tag.startswith(prefixes) for tag in self.tags)

    def column(self, *tags: str, point: str = "") -> list[str]:
        """The values of the first tag that has any. ``?`` is empty, and ``.`` is ``point``."""
        for tag in tags:
            columns = (_column(table, at, tag, point) for table, at in self.tags.get(tag, []))
            given = filter(any, columns)
            if first := next(given, None):
                if any(other != first for other in given):
                    raise InvalidStructure(f"the CIF gives {tag} more than once")
                return first
        return []

    def value(self, *tags: str) -> str:
        """The value of the first tag that has one, or an empty string."""
        values = self.column(*tags)
        if len(values) > 1:
            raise InvalidStructure(f"the CIF gives {tags[0]} more than once")
        return values[0] if values else ""

    def remarks(self, *tags: str) -> list[str]:
        """A column that the structure can do without: empty where the file has a slip."""
        try:
            return self.column(*tags)
        except InvalidStructure:
            return []

    def remark(self, *tags: str) -> str:
        """One value that the structure can do without."""
        return "".join(self.remarks(*tags)[:1])


def cif_number(value: str, where: str) -> float:
    """A number, less its uncertainty: 8.694(2) is 8.694."""
    if not value:
        raise InvalidStructure(f"the CIF has no value for {where}")
    digits = _UNCERTAINTY.sub("", value).replace(",", ".") if len(value) < 100 else value
    return to_number(digits, f"the CIF's {where}", InvalidStructure)


def structure_block(text: str) -> Block:
    """The one block with atom sites."""
    blocks = [block for block in _blocks(text) if block.column("_atom_site_fract_x", point="0")]
    # The Pauling File gives one crystal in up to three cells.
    standardized = {b.name.removesuffix("-standardized_unitcell") for b in blocks}
    twin = re.compile("(.*)-(?:published|niggli_reduced)_cell")
    blocks = [b for b in blocks if not (m := twin.fullmatch(b.name)) or m[1] not in standardized]
    if not blocks:
        raise InvalidStructure("the CIF has no sites: _atom_site_fract_x is missing or empty")
    if len(blocks) > 1:
        names = ", ".join(map(_describe, blocks[:10])) + (", …" if len(blocks) > 10 else "")
        raise InvalidStructure(f"the CIF holds {len(blocks)} structures; send one of them: {names}")
    return blocks[0]


def _describe(block: Block) -> str:
    formula = block.remark("_chemical_formula_sum")
    return quote(f"data_{block.name}") + (f" ({quote(formula)})" if formula else "")


def _blocks(text: str) -> Iterator[Block]:
    text = re.sub(r"(?im)^[ \t]++(?=data_)", "", text)
    if f"\n{text}".count("\n;") % 2:  # One text field has no end, so none may swallow a tag.
        text = re.sub("(?m)^;", " ;", text)
    block, loop = Block("structure"), None
    for count, (head, body) in enumerate(match.groups() for match in _STATEMENT.finditer(text)):
        if count > _MAX_TAGS:
            raise LimitExceeded(f"the CIF has more than {_MAX_TAGS} tags")
        if head.startswith("_"):
            table = loop or _Table(is_loop=False)
            block.tags[head.lower().replace(".", "_")].append((table, table.width))
            table.width, table.body = table.width + 1, body
            if loop and any(token[1] for token in _TOKEN.finditer(body)):
                loop = None
        elif head.lower().startswith("data_"):
            yield block
            block, loop = Block(re.split(r"\s#", head[5:200])[0].strip()), None
        elif head:
            loop = _Table(is_loop=True)
    yield block


def _column(table: _Table, index: int, tag: str, point: str) -> list[str]:
    if len(table.values) > _MAX_VALUES:
        raise LimitExceeded(f"the CIF's loop of {tag} has more than {_MAX_VALUES} values")
    if len(table.values) == 1 and index < table.width - 1:  # an empty loop, and a tag after it
        return []
    if len(table.values) == 1:
        index = 0
    elif len(table.values) % table.width:
        raise InvalidStructure(
            f"the CIF's loop of {tag} has the wrong number of values: "
            f"{len(table.values)} for {table.width} tags"
        )
    values = (_unquoted(value).strip() for value in table.values[index :: table.width])
    return [point if value == "." else "" if value == "?" else value for value in values]


def _unquoted(value: str) -> str:
    if value[0] in "'\";" and len(value) > 1 and value[-1] == value[0]:
        marks = 3 if len(value) > 5 and value[:3] == value[-3:] == value[0] * 3 else 1
        return value[marks:-marks]
    return value
