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
    **{"-32/m1": "-3m", "-312/m": "-31m", "C1v": "m", "Kh": ISOTROPIC, "∞∞m": ISOTROPIC},
    **{"43m": "-43m", "42m": "-42m", "4m2": "-4m2", "6m2": "-6m2", "62m": "-62m"},  # a lost bar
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
_PLAIN = str.maketrans("−–‑₁₂₃₄₆", "---12346", " \t\r\n_{}$")
_BAR = "(?:bar|[¯‾\u0304\u0305])"

_WORDS = {
    "triclinic": "-1", "monoclinic": "2/m", "orthorhombic": "mmm", "tetragonal": "4/mmm",
    "trigonal": "-3m", "rhombohedral": "-3m", "hexagonal": "6/mmm", "cubic": "m-3m",
    "orthotropic": "mmm", "transverselyisotropic": "6/mmm", "hcp": "6/mmm", "fcc": "m-3m",
    "bcc": "m-3m", "iso": ISOTROPIC, "amorphous": ISOTROPIC,
}  # fmt: skip
"""What people may send for a group, and the one that they likely mean."""


def group_name(text: str) -> str:
    """The Hermann–Mauguin symbol for any usual spelling; ``ValueError`` gives the nearest one."""
    plain = re.sub(r"\\(bar|overline)", "-", text[:40].translate(_PLAIN).lower())
    plain = re.sub(_BAR, "-", re.sub(f"([1346]){_BAR}", r"-\1", plain))
    if plain in _FOLDED:
        return _NAMES[_FOLDED[plain]]
    near = _nearest(plain)
    hint = f"did you mean {near!r}?" if near else "such as 'm-3m' or 'Oh'"
    raise ValueError(f"should be a Hermann–Mauguin or Schoenflies name, or 'isotropic' ({hint})")


def _nearest(plain: str) -> str | None:
    known = _FOLDED | _WORDS
    # A space group loses its lattice letter, its glides and its screws. C2 and C3 begin both sorts.
    symbol = re.fullmatch(r"(?!c[1346])[pabcfir]?([-/1-6mabcdeng]+)", plain)
    if symbol and plain not in known:
        plain = re.sub("[a-z]", "m", symbol[1])
        if plain not in known:
            plain = re.sub("(?<=2)1|(?<=^[346])[1-5](?=/|mm|22?$|21)", "", plain)
    return next(map(known.get, difflib.get_close_matches(plain, known, n=1, cutoff=0.5)), None)
