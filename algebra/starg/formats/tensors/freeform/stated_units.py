"""The units that a line of prose gives a tensor, as in ``Stiffness (10^9 N/m²)``."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from starg.errors import InvalidTensor
from starg.formats.tensors.data import Kind
from starg.formats.values import quote

_EV_PER_CUBIC_ANGSTROM = math.log10(1.602176634e11)  # Pa
_HARTREE_PER_CUBIC_BOHR = math.log10(2.9421015697e13)  # Pa
_PSI = math.log10(6894.757293)  # Pa
_BOHR = r"(?:bohr|a0|a\.u\.?)\^?3"
_ANGSTROM = r"(?:a|å|ang|angst|angstrom|angstroms)"
# Each spelling, its SI unit and its power of ten. Those with no SI unit are known, to be refused.
_SPELLINGS = (
    (r"gpa[ *·.]?(?:nm|å|ang)", "", 0),
    (r"gpa|(?<=\d)gp|gigapascals?|gn/m\^?2", "Pa", 9),
    (r"mpa|megapascals?|n/mm\^?2", "Pa", 6),
    (r"tpa", "Pa", 12),
    (r"kpa", "Pa", 3),
    (r"kbars?|kilobars?", "Pa", 8),
    (r"mbars?|megabars?", "Pa", 11),
    (r"bars?", "Pa", 5),
    (r"pa|pascals?|n/m\^?2|n ?m\^?-2|j/m\^?3", "Pa", 0),
    (r"dyne?s?/cm\^?2", "Pa", -1),
    (r"psi", "Pa", _PSI),
    (r"ksi", "Pa", _PSI + 3),
    (rf"(?:ha|hartree)/{_BOHR}", "Pa", _HARTREE_PER_CUBIC_BOHR),
    (rf"ry/{_BOHR}", "Pa", _HARTREE_PER_CUBIC_BOHR - math.log10(2)),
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
    (r"nf/m", "F/m", -9),
    (r"pf/m", "F/m", -12),
    (r"n/m|n m\^-1|j/m\^?2", "N/m", 0),
    (rf"ev ?/ ?{_ANGSTROM}\^?2", "N/m", _EV_PER_CUBIC_ANGSTROM - 10),
    (r"m/n|[km]psi|e +angst|(?:ha|hartree|ry|mev)/[a-zå0]{1,9}\^?[23]", "", 0),
    (r"a\.u\.?|atomic units", "", 0),
)
_UNIT = re.compile(
    r"(?:(?<![^\Wx])(?<!\.)(?:10\^\(?(?P<power>[+-]?\d{1,2})\)?|10(?P<negative>-\d{1,2})"
    r"|1(?:\.0)?e(?P<exponent>[+-]?\d{1,3}))[ *x×]{0,3}|(?<![a-z]))"
    r"(?P<over>(?:(?<![\w.])1 ?|(?<=\d)|(?<=\d ))/ ?|per )?"
    r"(?P<unit>"
    + "|".join(f"(?P<u{i}>{spelling})" for i, (spelling, _, _) in enumerate(_SPELLINGS))
    + r")(?P<inverse>\)?\^?\(?-1\)?)?(?![a-z0-9]|-\d|/[a-z])"
)
_SUPERSCRIPT = re.compile("[⁻⁰¹²³⁴-⁹]+")
# 10¹¹ Pa, as it is copied from a PDF.
_FLATTENED = re.compile(r"(?<![\w.^-])10(?=(?:9|1[0-2]) ?(?:pa|n/m\^?2|dyn))")
_PLAIN = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹µÅ_", "-0123456789μÅ ", "{}$")
# These are also an element, a space group, an author or part of one.
_COMMON_WORDS = re.compile(r"pa|pascals?|bars?|psi|a\.u\.?|c/n")
_INTRODUCED = re.compile(r"(?:[(\[/]|\bin|\bunits?(?: of)? ?[:=]?)[ ,;\t]*$")
_AFTER_NUMBER = re.compile(r"(?<![a-z\d.])(?<![a-z]-)[\d.]+(?:e[+-]?\d+)? *$")
_SCALE = re.compile(r"(?:\b(?:in|units?(?: of)? ?[:=]?|x)|×) *(?P<factor>[\d.]+) *$")
_POWER_OF_TEN = re.compile(r"10*|0?\.0*1")
_CONDITION = re.compile(r"(?:\bat|\bunder|@|\bp ?=|\bpressure(?: of| ?[=:])?) *$")
_BEFORE_VALUE = re.compile(r"[)\]]? *[=:] *[+-]?\d")
_OF_TENSOR = re.compile(r"ij|stiff|compli|elastic (?:c|moduli)|tensor|matri|constants|units")
_OF_SCALAR = re.compile(r"(?:pressure|stress|modulus|hardness|compressibility)\b.{0,12}$")
_CONTEXT = 40
_LARGEST_POWER = 30


class Stated(NamedTuple):
    """Units that a text states. If a record cannot have them, ``scale`` leads to some it can."""

    units: str
    kind: str
    scale: float = 1.0


def read_units(spelling: str, where: str, *kinds: Kind) -> tuple[str, float]:
    """The units, and the scale to them, that a program's own spelling gives one of the kinds."""
    if any(spelling in kind.units for kind in kinds):
        return spelling, 1.0
    found = stated_units(f"units: {spelling[:100]}", where, kinds)
    if len(found) != 1:
        raise _unusable(where, spelling)
    units, _, scale = found.pop()
    return units, scale


def stated_units(line: str, where: str, kinds: Sequence[Kind]) -> set[Stated]:
    """Each unit that the line states. A value's unit (``at 5 GPa``) is not one.

    Raises:
        InvalidTensor: the line states a unit or a scale that cannot be understood.
    """
    text = _SUPERSCRIPT.sub(r"^\g<0>", line.replace("**", "^")).translate(_PLAIN)
    text = " ".join(text.lower().replace("(kb)", "(kbar)").replace('"', "").split())
    text = _FLATTENED.sub("10^", text)
    of_tensor = _OF_TENSOR.search(text)
    found = set()
    for match in _UNIT.finditer(text):
        before, after = text[: match.start()][-_CONTEXT:], text[match.end() :]
        power = match["power"] or match["negative"] or match["exponent"]
        if power and _CONDITION.search(before):
            continue
        if not of_tensor and (_OF_SCALAR.search(before) or _BEFORE_VALUE.match(after)):
            continue
        if not power and (scale := _SCALE.search(before)):
            # A bare "in 10 GPa" may be a pressure.
            bare = scale[0].startswith("in") and not before[: scale.start()].endswith(("(", "["))
            if bare or not _POWER_OF_TEN.fullmatch(scale["factor"]):
                raise _unusable(where, line.strip())
            power = str(round(math.log10(float(scale["factor"]))))
        if not power and _AFTER_NUMBER.search(before) and not match["over"]:
            continue
        common = match[0] == match["unit"] and _COMMON_WORDS.fullmatch(match[0])
        if common and not _INTRODUCED.search(before):
            continue
        _, si, size = next(row for i, row in enumerate(_SPELLINGS) if match[f"u{i}"])
        if match["over"] or match["inverse"]:
            si, size = f"1/{si}", -size
        size += int(power or 0)
        kind = next((kind for kind in kinds if kind.si[0] == si), None)
        if kind is None or abs(size) > _LARGEST_POWER:
            raise _unusable(where, match[0])
        found.add(_named(kind, size - math.log10(kind.si[1])))
    if re.search(r"10\^", _UNIT.sub("", text)) and re.search(r"unit|[(\[x×*] ?10\^", text):
        raise _unusable(where, line.strip())
    return found


def _named(kind: Kind, size: float) -> Stated:
    """``size`` is the power of ten by which the units exceed the kind's first."""
    for name, own in kind.units.items():
        if abs(math.log10(own) - size) < 1e-9:
            return Stated(name, kind.name)
    return Stated(next(iter(kind.units)), kind.name, 10.0 ** round(size, 12))


def _unusable(where: str, words: str) -> InvalidTensor:
    return InvalidTensor(
        f"{where}: the tensor's units, {quote(words)}, cannot be converted; give the numbers in "
        "units such as GPa, and correct or remove the title"
    )
