"""Lines and numbers of text, as programs and people write them."""

import math
import re

from starg.errors import RecordError
from starg.formats.values import quote

# Fortran writes 1.0D+02. The quantifiers are possessive, so that no token takes quadratic time.
NUMBER = re.compile(r"[+-]?+(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eEdD][+-]?+[0-9]++)?+")
_LOOKALIKES = {"\r\n": "\n", "\r": "\n", "\ufeff": "", "\u200b": "", "\x1a": "", "\u2212": "-"}
_LOOKALIKES |= {"\u2013": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "\x0c": " "}


def normalize(text: str) -> str:
    """The text with LF line ends, and ASCII for the signs and spaces of word processors."""
    for old, new in _LOOKALIKES.items():
        if old in text:
            text = text.replace(old, new)
    return text


def is_number(token: str) -> bool:
    """Whether the whole token is a decimal number."""
    return NUMBER.fullmatch(token) is not None


def to_number(token: str, where: str, error: type[RecordError]) -> float:
    """The finite number that a token spells."""
    if not is_number(token):
        raise error(f"{where}: {quote(token)} is not a number")
    number = float(token.lower().replace("d", "e"))
    if not math.isfinite(number):
        raise error(f"{where}: {quote(token)} is too large to compute with")
    return number


def is_count(token: str) -> bool:
    """Whether the token is a whole number of a sane length."""
    return len(token) < 16 and token.isascii() and token.isdigit()
