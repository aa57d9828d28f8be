"""The names by which a record may declare a point group."""

import difflib
import re

from starg.groups import POINT_GROUPS

ISOTROPIC = "isotropic"

# In the order of POINT_GROUPS.
_SCHOENFLIES = """C1 Ci C2 Cs C2h D2 C2v D2h C4 S4 C4h D4 C4v D2d D4h C3 C3i D3 C3v D3d
    C6 C3h C6h D6 C6v D3h D6h T Th O Td Oh"""
_SYNONYMS = {
    **dict(zip(_SCHOENFLIES.split(), POINT_GROUPS, strict=True)),
    **{"S2": "-1", "C1h": "m", "S6": "-3", "S3": "-6", "V": "222", "Vh": "mmm", "Vd": "-42m"},
    **{"121": "2", "1m1": "m", "12/m1": "2/m", "321": "32", "3m1": "3m", "-3m1": "-3m"},
    **{"2/m2/m2/m": "mmm", "4/m2/m2/m": "4/mmm", "6/m2/m2/m": "6/mmm", "-32/m": "-3m"},
    **{"2/m-3": "m-3", "4/m-32/m": "m-3m", "m3": "m-3", "m3m": "m-3m", "3/m": "-6"},
}

ORIENTED = {
    "112": ("2", "y→z"), "11m": ("m", "y→z"), "112/m": ("2/m", "y→z"),
    "211": ("2", "z→y"), "m11": ("m", "z→y"), "2/m11": ("2/m", "z→y"),
    "2mm": ("mm2", "y→z"), "m2m": ("mm2", "z→y"), "-4m2": ("-42m", "45°"),
    "312": ("32", "90°"), "31m": ("3m", "90°"), "-31m": ("-3m", "90°"),
    "-6m2": ("-6m2", "90°"), "-62m": ("-6m2", "0°"),
}  # fmt: skip
"""Symbols that stand otherwise than ``starg.groups.point_group`` has them: group and turn."""

_NAMES = {name: name for name in (*POINT_GROUPS, *ORIENTED, ISOTROPIC)} | _SYNONYMS
_FOLDED = {name.lower(): name for name in _NAMES}
_PLAIN = str.maketrans("−–₁₂₃₄₆", "--12346", " _{}")


def group_name(text: str) -> str:
    """The Hermann–Mauguin symbol for any usual spelling; ``ValueError`` gives the nearest one."""
    plain = re.sub("([1-6])[\u0304\u0305]", r"-\1", text[:40].translate(_PLAIN)).lower()
    if plain in _FOLDED:
        return _NAMES[_FOLDED[plain]]
    [near] = difflib.get_close_matches(plain, _FOLDED, n=1, cutoff=0)
    near = _SYSTEMS.get(plain, _FOLDED[near])
    raise ValueError(
        f"should be a Hermann–Mauguin or Schoenflies name, or 'isotropic' (did you mean {near!r}?)"
    )


_SYSTEMS = {
    "triclinic": "-1", "monoclinic": "2/m", "orthorhombic": "mmm", "tetragonal": "4/mmm",
    "trigonal": "-3m", "rhombohedral": "-3m", "hexagonal": "6/mmm", "cubic": "m-3m",
}  # fmt: skip
