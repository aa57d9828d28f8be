"""The header of a CSV file or a worksheet."""

from collections import Counter
from collections.abc import Iterable

from starg_service._batch.errors import Refused
from starg_service._batch.input.layout import Columns, folded

MOST_TITLE_LINES = 30


def rank(names: Iterable[str], columns: Columns) -> int:
    """How surely a row is the header: 2 if it names the structure's column, 1 if the tensor's."""
    wanted = {folded(columns.structure), folded(columns.structure.partition(".")[0])}
    return max((2 if folded(n) in wanted else int(columns.is_input(n)) for n in names), default=0)


def distinct(names: list[str], columns: Columns) -> list[str]:
    """A column with no name, or with another's, is named by its position."""
    names = [name.strip() for name in names]
    for name, times in Counter(map(folded, names)).items():
        if times > 1 and columns.reads(name):
            raise Refused(f"the header has {times} columns named {name!r}; rename all but one")
    taken, header = set(names) | {""}, dict[str, None]()
    for position, name in enumerate(names, 1):
        if not name or name in header:
            while name in taken:
                name = f"{name or 'column'}_{position}"
            taken.add(name)
        header[name] = None
    return list(header)
