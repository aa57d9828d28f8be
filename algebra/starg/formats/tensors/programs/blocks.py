"""A program's output, described as data: the headings of its tensors, and what lies under each."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from starg.errors import InvalidTensor
from starg.formats.tensors.data import Doubt, Kind, TensorData, Wanted, from_flat
from starg.formats.tensors.freeform.reader import read_free_text
from starg.formats.tensors.freeform.stated_units import read_units
from starg.formats.tensors.freeform.statements import stated_notation
from starg.formats.text import NUMBER, to_number
from starg.formats.values import quote

_VALUE = re.compile(rf"[+-]?+(?<![0-9.]){NUMBER.pattern}(?![0-9.])")
# The numbers of the columns, or a row's own.
_INDICES = re.compile(r"\A\s*+(?:1\s++2\s++3[\s4-6]*+\Z|[1-6](?=\s++\S))")
_NO_HEADER = re.compile(r"[0-9]\.|\.[0-9]|NaN|\*{5}")
_AROUND_VALUES = re.compile(r"(?i)[\s|()\[\]]*+(?:[xyz]{1,2}|<v>\s*+</v>)?+[\s|()\[\]]*+")
_BLOCK_SIZE = 8000
_CAVEAT_SIZE = 200
_HEADER_LINES = 5
_MAX_BLOCKS = 1000


class Block(NamedTuple):
    """One tensor as a program prints it.

    Attributes:
        symbol: its kind, by the letter of its constants: C, S, eps, e or d.
        heading: a pattern that ends where the rows, or the column labels over them, begin.
        units: as a title would spell them. By default, the heading's group ``units``.
        counts: how many numbers may follow. By default, the matrix's. Fewer are its upper
            triangle by rows, and 81 the full tensor.
        take: which of those numbers are the tensor's, by rows.
        plus: the heading of an ionic part, which is added if it is there.
    """

    symbol: str
    heading: str
    units: str = ""
    counts: Sequence[int] = ()
    take: slice | list[int] = slice(None)
    plus: str = ""


class Program(NamedTuple):
    """A program, and how to find the tensors in its output.

    Attributes:
        banner: a pattern that marks its output even if that holds no tensor.
        blocks: of those for one kind, the first that is there is read.
        advice: how to make it print the tensor.
        aside: a pattern for a stretch that holds other tensors than the result.
        unrelaxed: a pattern for the words over a heading which say that it is not the total.
        notation: its order, unless it labels its columns otherwise.
    """

    name: str
    banner: str
    blocks: Sequence[Block]
    advice: str
    aside: str = ""
    unrelaxed: str = ""
    notation: str = "voigt"

    def wrote(self, text: str) -> bool:
        """Whether the text is this program's output, or a part of it with a tensor."""
        patterns = [self.banner, *(block.heading for block in self.blocks)]
        return any(re.search(pattern, text) for pattern in patterns if pattern)

    def read(self, text: str, wanted: Wanted) -> TensorData:
        """The tensor that is wanted. For a compliance, that may be the stiffness, which says so."""
        if self.aside:
            text = re.sub(self.aside, lambda stretch: "\n" * stretch[0].count("\n"), text)
        held = [(wanted.by_symbol(b.symbol), b) for b in self.blocks if re.search(b.heading, text)]
        # The kind itself comes first, and then its kin: d for e, or a stiffness for a compliance.
        for kind, block in sorted(held, key=lambda pair: pair[0].symbol != wanted.symbol):
            if kind.name == wanted.name or kind.shape == wanted.shape == (6, 6):
                if _is_retyped(text, block, kind):
                    return read_free_text(text, wanted)
                return self._total(text, block, kind)
        names = ", ".join(dict.fromkeys(kind.name for kind, _ in held))
        advice = f"it holds: {names}; set 'kind'" if held else self.advice
        raise InvalidTensor(f"the {self.name} output has no {wanted.name} tensor; {advice}")

    def _total(self, text: str, block: Block, kind: Kind) -> TensorData:
        total = self._only(text, block, kind)
        if block.plus and re.search(block.plus, text):
            ionic = self._only(text, Block(block.symbol, block.plus, block.units), kind)
            return replace(total, values=total.values + ionic.values)
        return total

    def _only(self, text: str, block: Block, kind: Kind) -> TensorData:
        """A block may be printed again, but not with other numbers."""
        headings = list(islice(re.finditer(block.heading, text), _MAX_BLOCKS + 1))
        where = f"the {self.name} output's {kind.name} tensor"
        first, *others = (_read_block(heading, block, kind, where) for heading in headings)
        slack = 1e-6 * np.abs(first.values).max()
        if len(headings) > _MAX_BLOCKS or any(
            np.abs(other.values - first.values).max() > slack for other in others
        ):
            lines = ", ".join(str(_line_number(heading)) for heading in headings[:10])
            raise InvalidTensor(
                f"the {self.name} output holds {len(headings)} {kind.name} tensors, at lines "
                f"{lines}; send one, with its heading"
            )
        above = text[max(headings[0].start() - _CAVEAT_SIZE, 0) : headings[0].start()]
        if self.unrelaxed and re.search(self.unrelaxed, above):
            first = replace(first, doubt=Doubt.UNRELAXED)
        return replace(first, notation=first.notation or self.notation if 6 in kind.shape else None)


def _is_retyped(text: str, block: Block, kind: Kind) -> bool:
    """Whether the text is just one matrix under the program's heading, in another layout."""
    heading = re.search(block.heading, text) if len(text) < _BLOCK_SIZE else None
    if heading is None or block.take != slice(None):
        return False
    read_units(block.units or heading["units"], "the heading", kind)  # or refuse them
    above, below = text[: heading.end()].split("\n"), text[heading.end() :].split("\n")
    before, after = (
        sum(len(_VALUE.findall(line)) >= 3 for line in part) for part in (above, below)
    )
    counted = len(_split(below)[1]) in (block.counts or [math.prod(kind.shape)])
    return (before, after) == (0, kind.shape[0]) and not counted


def _read_block(heading: re.Match[str], block: Block, kind: Kind, where: str) -> TensorData:
    units, scale = read_units(block.units or heading["units"], where, kind)
    piece = heading.string[heading.end() : heading.end() + _BLOCK_SIZE]
    header, tokens, stop = _split(piece.split("\n"))
    counts = block.counts or [math.prod(kind.shape)]
    if len(tokens) not in counts or _cut_short(piece, tokens):
        ending = f", and then {quote(stop.strip())}" if stop else ""
        raise InvalidTensor(
            f"{where}, at line {_line_number(heading)}, is damaged or cut short: it needs "
            f"{counts[0]} complete numbers, and has {len(tokens)}{ending}"
        )
    numbers = np.array([to_number(token, where, InvalidTensor) for token in tokens])[block.take]
    labels = [*heading[0].split("\n"), *header]
    notation = stated_notation(labels) if 6 in kind.shape else None
    return TensorData(from_flat(numbers * scale, kind.shape), units, notation, quantity=kind.name)


def _split(lines: Sequence[str]) -> tuple[list[str], list[str], str]:
    """The lines over the rows, the rows' values, and the line that ends them."""
    header: list[str] = []
    tokens: list[str] = []
    for line in filter(str.strip, lines):
        row = _INDICES.sub("", line)
        values = _VALUE.findall(row)
        if values and _AROUND_VALUES.fullmatch(_VALUE.sub(" ", row)):
            tokens += values
        elif tokens or len(header) == _HEADER_LINES or _NO_HEADER.search(line):
            return header, tokens, line
        else:
            header.append(line)
    return header, tokens, ""


def _cut_short(piece: str, tokens: Sequence[str]) -> bool:
    """Whether the text ends within a number, where all the others have as many decimals."""
    *widths, last = (len(token.partition(".")[2]) for token in tokens)
    return piece.endswith(tokens[-1]) and last < min(widths) == max(widths)


def _line_number(heading: re.Match[str]) -> int:
    return heading.string.count("\n", 0, heading.end()) + 1
