"""What the readers of programs' files share."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from starg.errors import InvalidStructure, RecordError
from starg.formats.structures.cell import Cell, read_coords, read_lattice, read_magmoms
from starg.formats.structures.species import ELEMENTS
from starg.formats.text import is_count
from starg.formats.values import quote

BOHR = 0.529177210903  # Å, CODATA 2018
_LONGEST_LINE = 500


@contextmanager
def by_ase(form: str) -> Iterator[None]:
    """Refuse the file on whatever ASE raises; its errors have no common type."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (RecordError, ImportError):
        raise
    except Exception as error:
        cause = f" ({quote(str(error))})" if str(error) else ""
        raise InvalidStructure(f"{form} is damaged or cut short{cause}") from None


def rows_of(text: str, comments: str = "#") -> Iterator[list[str]]:
    """The words of each line that has any, less comments and the commas of a list."""
    for line in re.finditer(rf"(?m)^[^\n{comments}]++", text):
        if words := line[0][:_LONGEST_LINE].replace(", ", " ").split():
            yield words


def whole_number(token: str, what: str) -> int:
    """The count that a token spells."""
    if not is_count(token):
        raise InvalidStructure(f"{what} is {quote(token)}: not a whole number")
    return int(token)


def leading_element(label: str) -> str | None:
    """The element that a species' name starts with, in any case: Fe for ``fe_up``."""
    return next((s for s in (label[:2].capitalize(), label[:1].upper()) if s in ELEMENTS), None)


def name_types(types: Sequence[str], elements: Mapping[str, str | None]) -> tuple[str, ...]:
    """A label for each atom. Types that a program keeps apart stay apart, as Fe1 and Fe2."""
    used = {kind: elements.get(kind) or "X" for kind in types}
    total, seen, names = Counter(used.values()), Counter[str](), {}
    for kind, element in used.items():
        seen[element] += 1
        alone = total[element] == 1 and element != "X"
        names[kind] = element if alone else f"{element}{seen[element]}"
    return tuple(names[kind] for kind in types)


def name_labels(labels: Sequence[str]) -> tuple[str, ...]:
    """``name_types`` for types whose names start with their element."""
    return name_types(labels, {label: leading_element(label) for label in set(labels)})


def cell_of(
    form: str, lattice: Any, positions: Any, species: tuple[str, ...], moments: Any = None
) -> Cell:
    """A checked cell from Cartesian positions, in Å."""
    lattice = read_lattice(lattice, f"the lattice of {form}")
    coords = read_coords(positions, f"the positions of {form}", len(species), lattice)
    return Cell(lattice, coords, species, read_magmoms(moments, "the moments", len(species)))
