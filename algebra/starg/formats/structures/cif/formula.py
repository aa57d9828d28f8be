"""What a CIF says that its cell holds, against what its sites hold."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from starg.formats.structures.cif.block import Block
from starg.formats.structures.species import ELEMENTS, Site, element_of
from starg.formats.values import quote

HYDROGENS = frozenset("HDT")
_TERM = re.compile(r"([A-Z][a-z]?|[()\[\]]) ?([0-9]*\.?[0-9]+)?\.?")
# Refined occupancies stray from a nominal formula, and traces have no site.
_STRAY, _TRACE = 0.1, 0.02


def stated_formula(block: Block) -> dict[str, float]:
    """The atoms of one formula unit; empty if there is no formula, or none in numbers."""
    text = block.remark("_chemical_formula_sum")[:300]
    if text.isupper():  # FE2 O3
        text = re.sub(r"\b[A-Z]{2}(?![A-Z])", lambda m: capitalized(m[0]) or m[0], text)
    if _TERM.sub("", text).strip(" \n,"):
        return {}
    groups: list[dict[str, float]] = [defaultdict(float)]
    for sign, amount in _TERM.findall(text):
        if sign in "([":
            groups.append(defaultdict(float))
            continue
        closes = sign in ")]" and len(groups) > 1
        if not (closes or element_of(sign)):
            return {}
        for element, count in (groups.pop() if closes else {sign: 1.0}).items():
            groups[-1][element] += count * float(amount or 1)
    return dict(groups[0]) if len(groups) == 1 else {}


def capitalized(letters: str) -> str | None:
    """The element that two capitals may spell. NH, NO and CN are no heavy synthetic elements."""
    symbol = letters.capitalize()
    synthetic = {"Bh", "Cn", "Db", "Ds", "Hs", "Nh", "No", "Og", "Sg"}
    return symbol if symbol in ELEMENTS and (symbol == letters or symbol not in synthetic) else None


def matches_formula(block: Block, sites: Sequence[Site]) -> bool:
    """Whether the cell holds Z formulas, or one if no Z is given."""
    formula, content = _heavy(stated_formula(block)), _content(sites)
    z = _formula_units(block) or 1
    close = (abs(found - z * formula.get(e, 0)) < 0.03 * found for e, found in content.items())
    return bool(content) and all(close)


def contradiction(block: Block, sites: Sequence[Site]) -> str | None:
    """A sentence, if the sites are not the formula. Hydrogen, often unplaced, is left out."""
    formula, content, z = _heavy(stated_formula(block)), _content(sites), _formula_units(block)
    if not sum(formula.values()) or not content or not ELEMENTS.issuperset(content):
        return None
    slack = _TRACE * sum(formula.values())
    # pymatgen writes the whole cell as the formula, beside a Z.
    for units in (z, 1) if z else (sum(content.values()) / sum(formula.values()),):
        pairs = ((content.get(e, 0) / units, formula.get(e, 0)) for e in content | formula)
        if all(abs(found - stated) <= _STRAY * stated + slack for found, stated in pairs):
            return None
    atoms = " ".join(f"{element}{amount:.4g}" for element, amount in list(content.items())[:12])
    stated = quote(block.remark("_chemical_formula_sum")) + f" with Z = {z}" * bool(z)
    return (
        f"The CIF's atoms expand to {atoms}, but its formula is {stated}. "
        "Check its space group's setting and origin, and that no atom is missing."
    )


def _formula_units(block: Block) -> int:
    units = re.fullmatch(r"([0-9]{1,5})(?:\.0*)?", block.remark("_cell_formula_units_z"))
    return int(units[1]) if units else 0


def _content(sites: Sequence[Site]) -> dict[str, float]:
    content: dict[str, float] = defaultdict(float)
    for site, count in Counter(sites).items():
        for part in site:
            content[element_of(part.name) or "X"] += count * part.occupancy
    return _heavy(content)


def _heavy(atoms: Mapping[str, float]) -> dict[str, float]:
    return {element: amount for element, amount in atoms.items() if element not in HYDROGENS}
