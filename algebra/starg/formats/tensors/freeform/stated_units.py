"""The units that a line of prose gives a tensor, as in ``Stiffness (10^9 N/m²)``."""

import math
import re
from collections.abc import Sequence

from starg.errors import InvalidTensor
from starg.formats.tensors.data import Kind
from starg.formats.values import quote

_EV_PER_CUBIC_ANGSTROM = math.log10(1.602176634e11)  # Pa
_ANGSTROM = r"(?:a|å|ang|angst|angstrom|angstroms)"
# Each spelling, its SI unit and its power of ten. Those with no SI unit are known, to be refused.
_SPELLINGS = (
    (r"gpa|gigapascals?|gn/m\^?2", "Pa", 9),
    (r"mpa|megapascals?|n/mm\^?2", "Pa", 6),
    (r"tpa", "Pa", 12),
    (r"kpa", "Pa", 3),
    (r"kbars?|kilobars?", "Pa", 8),
    (r"mbars?|megabars?", "Pa", 11),
    (r"bars?", "Pa", 5),
    (r"pa|pascals?|n/m\^?2|n ?m\^?-2|j/m\^?3", "Pa", 0),
    (r"dyne?s?/cm\^?2", "Pa", -1),
    (r"m\^?2/n", "1/Pa", 0),
    (r"pm\^?2/n", "1/Pa", -12),
    (r"cm\^?2/dyne?", "1/Pa", 1),
    (rf"ev ?/ ?{_ANGSTROM}\^?3|ev ?{_ANGSTROM}\^?-3", "Pa", _EV_PER_CUBIC_ANGSTROM),
    (rf"{_ANGSTROM}\^?3/ev", "1/Pa", -_EV_PER_CUBIC_ANGSTROM),
    (r"c/m\^?2|c ?m\^?-2", "C/m^2", 0),
    (r"[uμ]c/cm\^?2", "C/m^2", -2),
    (r"pc/n|pm/v", "C/N", -12),
    (r"c/n|m/v", "C/N", 0),
    (r"f/m", "F/m", 0),
    (r"[pn]f/m|n/m|[km]?psi|ksi|e +angst|(?:ha|hartree|ry|mev)/[a-zå0]{1,9}\^?3", "", 0),
    (r"a\.u\.?|atomic units", "", 0),
)
_UNIT = re.compile(
    r"(?:(?<![\w.])(?:10\^\(?(?P<power>[+-]?\d{1,2})\)?|10(?P<negative>-\d{1,2})"
    r"|1(?:\.0)?e(?P<exponent>[+-]?\d{1,3}))[ *x×]{0,3}|(?<![a-z]))"
    r"(?P<over>(?:(?<![\w.])1 ?|(?<=\d)|(?<=\d ))/ ?|per )?"
    r"(?P<unit>"
    + "|".join(f"(?P<u{i}>{spelling})" for i, (spelling, _, _) in enumerate(_SPELLINGS))
    + r")(?P<inverse>\)?\^?\(?-1\)?)?(?![a-z0-9]|-\d|/[a-z])"
)
_SUPERSCRIPT = re.compile("[⁻⁰¹²³⁴-⁹]+")
_PLAIN = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹µÅ_", "-0123456789μÅ ", "{}$")
# These are also an element, a space group, an author or part of one.
_COMMON_WORDS = re.compile(r"pa|pascals?|bars?|psi|a\.u\.?|c/n")
_INTRODUCED = re.compile(r"(?:[(\[/]|\bin|\bunits?(?: of)? ?[:=]?)[ ,;\t]*$")
_AFTER_NUMBER = re.compile(r"(?<![a-z\d.])(?<![a-z]-)[\d.]+(?:e[+-]?\d+)? *$")
_SCALE = re.compile(r"\b(?:in|units?(?: of)? ?[:=]?|x|×) *[\d.]+ *$")
_CONDITION = re.compile(r"(?:\bat|\bunder|@|\bp ?=|\bpressure(?: of| ?[=:])?) *$")
_BEFORE_VALUE = re.compile(r"[)\]]? *[=:] *[+-]?\d")
_OF_TENSOR = re.compile(r"ij|stiff|compli|elastic (?:c|moduli)|tensor|matri|constants|units")
_OF_SCALAR = re.compile(r"(?:pressure|stress|modulus|hardness|compressibility)\b.{0,12}$")
_CONTEXT = 40


def stated_units(line: str, where: str, kinds: Sequence[Kind]) -> set[tuple[str, str]]:
    """Each unit that the line states, with its kind. A value's unit (``at 5 GPa``) is not one.

    Raises:
        InvalidTensor: the line states a unit or a scale that no record can have.
    """
    text = _SUPERSCRIPT.sub(r"^\g<0>", line.replace("**", "^")).translate(_PLAIN)
    text = " ".join(text.lower().replace("(kb)", "(kbar)").replace('"', "").split())
    of_tensor = _OF_TENSOR.search(text)
    found = set()
    for match in _UNIT.finditer(text):
        before, after = text[: match.start()][-_CONTEXT:], text[match.end() :]
        power = match["power"] or match["negative"] or match["exponent"]
        if power and _CONDITION.search(before):
            continue
        if not of_tensor and (_OF_SCALAR.search(before) or _BEFORE_VALUE.match(after)):
            continue
        if not power and _SCALE.search(before):
            raise _unusable(where, line.strip())
        if not power and _AFTER_NUMBER.search(before) and not match["over"]:
            continue
        bare = match[0] == match["unit"] and _COMMON_WORDS.fullmatch(match[0])
        if bare and not _INTRODUCED.search(before):
            continue
        _, si, size = next(row for i, row in enumerate(_SPELLINGS) if match[f"u{i}"])
        if match["over"] or match["inverse"]:
            si, size = f"1/{si}", -size
        size += int(power or 0)
        names = [
            (name, kind.name)
            for kind in kinds
            for name, own in kind.units.items()
            if kind.si[0] == si and abs(math.log10(own * kind.si[1]) - size) < 1e-9
        ]
        if not names:
            raise _unusable(where, match[0])
        found.add(names[0])
    if re.search(r"10\^", _UNIT.sub("", text)) and re.search(r"unit|[(\[x×*] ?10\^", text):
        raise _unusable(where, line.strip())
    return found


def _unusable(where: str, words: str) -> InvalidTensor:
    layer = "; N/m is a layer's stiffness, not a solid's" if words == "n/m" else ""
    return InvalidTensor(
        f"{where}: the tensor's units, {quote(words)}, are not among those that a record can "
        f"have{layer}; convert the numbers, and correct or remove the title"
    )
