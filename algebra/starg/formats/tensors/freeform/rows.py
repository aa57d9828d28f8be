"""Text → lines, each a row of numbers or prose, whatever separates the numbers."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from starg.errors import InvalidTensor
from starg.formats.tensors.freeform.statements import pair_labels
from starg.formats.text import NUMBER, to_number
from starg.formats.values import quote

_LONGEST_LINE = 2000
_VALUE = re.compile(
    r"(?i)[+-]?+(?:[.,]?+[0-9][0-9.,]*+(?:[ed][+-]?+[0-9]++)?+|nan|inf(?:inity)?+)|\*{4,}+"
)
_RULE = re.compile(r"[-=_*+|:#~,;\"\s\[\](){}]*+")
_INNERMOST = re.compile(r"[\[{][-+0-9.,;eEdD\s]{1,2000}+[\]}]")
_ARRAY_CALL = re.compile(r"\b(?:np\.)?(?:array|tensor)\(|, ?dtype=[\w.]{1,20}")
_COMMENT = re.compile(r"[#!%]|//")
_PUNCTUATION = str.maketrans(dict.fromkeys("[](){}|&\\;'", " "))
_QUOTED_OR_BARE = re.compile(r'"([^"]*+)"|([^\s,"]++)')
_TOUCHING = re.compile(r"(?<=[0-9])(?=-[0-9]++\.)")
_UNCERTAINTY = re.compile(r"(?<=[0-9])(?:\([0-9.]{1,9}\)| ?(?:±|\+/-) ?[0-9]++(?:\.[0-9]++)?+)")
_IN_BRACKETS = re.compile(r"\(([0-9.]++(?:,[0-9]++)?+)\)")
_FILLER = re.compile(r"(?i)sym(?:m|metric)?\.?|[-.·•*]")
_AXIS = re.compile(r"(?i)[xyz]{1,2}:?|[a-z][1-6]j?:?")
_INNER_COMMA = re.compile(r"[0-9],[0-9]")
_OTHER_SEPARATOR = re.compile(r'[0-9]"?+[\s;|&]++"?+[+-]?+[0-9]')
_BEFORE_REMARK = re.compile(rf'(?<![\w.])(?:{NUMBER.pattern}[ \t,;|"]{{1,40}}+){{3}}(?=[^\W\d_])')
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9][0-9]{{0,2}}(?:\{mark}[0-9]{{3}})++(?:\{other}[0-9]*+)?")
    for mark, other in (",.", ".,")
}


class Line(NamedTuple):
    """A line that is not blank. It is prose if it has no ``cells``."""

    number: int
    text: str
    label: str = ""
    cells: tuple[str, ...] = ()

    @property
    def where(self) -> str:
        return f"tensor line {self.number}"

    @property
    def comment(self) -> str:
        return "".join(_COMMENT.split(self.text, maxsplit=1)[1:])


def split_lines(text: str, first: int = 1) -> list[Line]:
    """The lines of a text that starts on line ``first``, less blank ones and rules."""
    pieces = [
        (number, piece)
        for number, line in _logical_lines(text, first)
        for piece in _matlab_rows(line)
        if not _RULE.fullmatch(piece)
    ]
    numeric = [piece for _, piece in pieces if _line(0, piece, commas=True).cells]
    numeric = [_COMMENT.split(piece, maxsplit=1)[0] for piece in numeric]
    # A comma is part of a number if something else separates the numbers, or if none does.
    inside = any(_INNER_COMMA.search(t) and _OTHER_SEPARATOR.search(t) for t in numeric)
    commas = not inside and any(piece.count(",") > 1 for piece in numeric)
    return [_line(number, piece, commas) for number, piece in pieces]


def remarks_as_comments(text: str) -> str:
    """Words that follow a row's numbers, such as a spreadsheet's last column, become a comment."""
    return _BEFORE_REMARK.sub(r"\g<0> # ", text)


def words_of(text: str, commas: bool) -> list[str]:
    """The cells of a line. With ``commas``, a comma outside quotes separates them."""
    text = _UNCERTAINTY.sub("", _COMMENT.split(text, maxsplit=1)[0])
    text = _TOUCHING.sub(" ", text.translate(_PUNCTUATION))
    if commas:
        words = [quoted.strip() or bare for quoted, bare in _QUOTED_OR_BARE.findall(text)]
    else:
        words = [word.strip(",") for word in text.replace('"', " ").split()]
    return [word for word in words if word and not _FILLER.fullmatch(word)]


def is_value(word: str) -> bool:
    """Whether the word stands where a number would, even if it is NaN or Fortran's stars."""
    return _VALUE.fullmatch(word) is not None


def to_numbers(rows: Sequence[Line]) -> list[list[float]]:
    """The rows' numbers. One decimal mark holds for all; the other may group thousands."""
    _refuse_brackets(rows)
    cells = [(row, cell) for row in rows for cell in row.cells]
    proof = {
        mark: any(mark in cell and not _GROUPED[mark].fullmatch(cell) for _, cell in cells)
        for mark in ",."
    }
    with_comma = next(((row, cell) for row, cell in cells if "," in cell), None)
    if with_comma and proof[","] == proof["."]:
        row, cell = with_comma
        fault = "may have a decimal comma or a thousands separator"
        if proof[","]:
            fault = "has a decimal comma, but other numbers have a decimal point"
        raise InvalidTensor(f"{row.where}: {quote(cell)} {fault}; write plain decimal points")
    table = str.maketrans(",", ".", ".") if proof[","] else str.maketrans("", "", ",")
    return [
        [to_number(cell.translate(table), row.where, InvalidTensor) for cell in row.cells]
        for row in rows
    ]


def _refuse_brackets(rows: Sequence[Line]) -> None:
    """Brackets may enclose every row. Around one number, they can be a spreadsheet's minus."""
    if len(rows) > 1 and all(row.text.strip()[0] + row.text.strip()[-1] == "()" for row in rows):
        rows = [row._replace(text=row.text.strip()[1:-1]) for row in rows]
    for row in rows:
        for match in _IN_BRACKETS.finditer(_UNCERTAINTY.sub("", row.text)):
            if match[1] in row.cells:
                raise InvalidTensor(
                    f"{row.where}: {quote(match[0])} may be a negative number or an uncertainty; "
                    "write it without brackets"
                )


def _logical_lines(text: str, first: int) -> Iterator[tuple[int, str]]:
    """A bracketed row is one line, even if it was wrapped or shares its line with others."""

    def one_line(match: re.Match[str]) -> str:
        if text[: match.start()][-40:].rstrip()[-1:] not in ("[", "]", "{", "}", ","):
            return match[0]
        return "\0" + match[0].replace("\n", " ") + "\0" + "\n" * match[0].count("\n")

    text = _ARRAY_CALL.sub("", text.replace("\0", " "))
    for number, line in enumerate(_INNERMOST.sub(one_line, text, count=200).split("\n"), first):
        for piece in line.split("\0"):
            yield number, piece


def _matlab_rows(line: str) -> list[str]:
    """Semicolons end rows, not cells, if several numbers stand between them."""
    if ";" not in line or len(line) > _LONGEST_LINE:
        return [line]
    parts = line.split(";")
    for part in parts[1:6]:
        words = words_of(part, commas=part.count(",") > 1)
        if len(words) > 2 and all(map(is_value, words)):
            return parts
    return [line]


def _line(number: int, text: str, commas: bool) -> Line:
    if len(text) > _LONGEST_LINE:
        return Line(number, text[:_LONGEST_LINE])
    words = words_of(text, commas)
    label = ""
    if len(words) > 2 and words[1] == "=":
        del words[:2]
    elif words and words[0][0].isalpha() and not is_value(words[0]):
        label = words.pop(0)
    is_row = (
        all(map(is_value, words))
        and (len(words) > 1 or not label or _AXIS.fullmatch(label))
        and not (len(words) == 6 and pair_labels(" ".join(words)))
    )
    return Line(number, text, label, tuple(words)) if is_row else Line(number, text)
