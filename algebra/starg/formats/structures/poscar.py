"""VASP's POSCAR and CONTCAR."""

import re
from collections import Counter
from itertools import pairwise, takewhile

import numpy as np

from starg.errors import InvalidStructure
from starg.formats.structures.cell import (
    Cell,
    check_count,
    is_value,
    read_coords,
    read_lattice,
    to_value,
)
from starg.formats.structures.species import ELEMENTS, read_species
from starg.formats.text import is_count, is_number
from starg.formats.values import Array, as_array, quote

_LONGEST_LINE = 500_000  # An unsorted alloy names a species for each atom.
_MODES = ("direct", "cart", "selective")
_COMMENT = re.compile(r"[!#]")
_POTCAR_SUFFIX = re.compile(r"[_/]")
_DECIMAL_COMMA = re.compile(r"[+-]?[0-9]++,[0-9]++(?:[eEdD][+-]?[0-9]++)?")


class _Lines:
    """The words of each line in turn, less comments."""

    def __init__(self, lines: list[str], start: int) -> None:
        self._lines = lines
        self.position = start

    @property
    def where(self) -> str:
        return f"POSCAR line {self.position}"

    def peek(self) -> list[str]:
        return _words(self._lines[self.position]) if self.position < len(self._lines) else []

    def ahead(self, count: int) -> list[list[str]]:
        """The words of the next lines that are not blank."""
        lines = self._lines[self.position : self.position + count]
        return [words for line in lines if (words := _words(line))]

    def take(self, wanted: str) -> list[str]:
        while self.position < len(self._lines):
            words = self.peek()
            self.position += 1
            if words:
                return words
        raise InvalidStructure(f"the POSCAR ends before {wanted}")

    def vector(self, wanted: str) -> tuple[list[float], list[str]]:
        """Three numbers, and the words after them."""
        words = self.take(wanted)
        if len(words) < 3:
            raise InvalidStructure(
                f"{self.where}: expected three numbers for {wanted}, found {quote(' '.join(words))}"
            )
        return [to_value(word, self.where) for word in words[:3]], words[3:]


def find_poscar(text: str) -> int | None:
    """The number of the scale line, if the text starts as a POSCAR does.

    It is the second line, unless the title was lost or has grown.
    """
    lines = text.split("\n", 40)[:40]
    rows = [(i, words) for i, line in enumerate(lines, 1) if (words := _words(line))]
    counts = [sum(1 for _ in takewhile(is_value, words[:4])) for _, words in rows]
    starts = [
        rows[k][0]
        for k in range(len(rows) - 3)
        if 0 < counts[k] < 4 and min(counts[k + 1 : k + 4]) >= 3
    ]
    return 2 if 2 in starts else min(starts, default=None)


def read_poscar(text: str, max_atoms: int) -> Cell:
    """The cell of a POSCAR."""
    start, lines = (find_poscar(text) or 2) - 1, text.split("\n", 2 * max_atoms + 1000)
    reader = _Lines(lines, start)
    scale = [to_value(w, reader.where) for w in takewhile(is_value, reader.take("the scale")[:3])]
    rows = [reader.vector("a lattice vector")[0] for _ in range(3)]
    lattice = as_array(rows, "the POSCAR lattice", InvalidStructure)
    factors = _scale_factors(as_array(scale, "the POSCAR scale", InvalidStructure), lattice)
    lattice = read_lattice(lattice * factors, "the POSCAR lattice")

    names, counts = _species_and_counts(reader)
    total = sum(counts)
    check_count(total, max_atoms)
    cartesian = _is_cartesian(reader)
    first = reader.position
    sites = [reader.vector(f"site {i + 1} of {total}") for i in range(total)]
    _check_end(reader, total, reader.position - first > total)

    coords = as_array([site[0] for site in sites], "POSCAR positions", InvalidStructure, 3 * total)
    basis = lattice if cartesian else None
    coords = read_coords(coords * factors if cartesian else coords, "POSCAR sites", total, basis)
    names = names or _implied_names(lines[0] if start else "", counts, [site[1] for site in sites])
    return Cell(lattice, coords, label_groups(names, counts))


def label_groups(names: list[str], counts: list[int]) -> tuple[str, ...]:
    """A label for each atom, from the name of each group's element or potential."""
    labels, _ = read_species(_without_potentials(names), "VASP's species")
    return tuple(label for label, n in zip(labels, counts, strict=True) for _ in range(n))


def _words(line: str) -> list[str]:
    words = _COMMENT.split(line[:_LONGEST_LINE], maxsplit=1)[0].replace(";", " ").split()
    if not any("," in word for word in words):
        return words
    if all(_DECIMAL_COMMA.fullmatch(word) for word in words if "," in word):
        return [word.replace(",", ".") for word in words]
    return " ".join(words).replace(",", " ").split()


def _is_position(words: list[str]) -> bool:
    return len(words) >= 3 and all(map(is_value, words[:3]))


def _check_end(reader: _Lines, total: int, had_gaps: bool) -> None:
    """Velocities or a density may follow the positions, after a blank line. Atoms may not."""
    ahead = reader.ahead(24)
    if _is_position(reader.peek()):
        raise InvalidStructure(f"the POSCAR counts {total} atoms but lists more positions")
    if had_gaps and ahead and _is_position(ahead[0]):
        raise InvalidStructure(f"the POSCAR counts {total} atoms but lists another number")
    for before, words in pairwise([[""], *ahead]):
        restarts = all(map(is_count, before)) and words[0].lower().startswith(_MODES)
        if restarts or "configuration=" in "".join(words):
            raise InvalidStructure("the text holds several POSCAR structures; send one")


def _without_potentials(names: list[str]) -> list[str]:
    """Elements for POTCAR names; a suffix stays only where it tells two groups apart."""
    potentials = [name.partition("/")[0] for name in names]
    variants = Counter(map(_element, set(potentials)))
    return [name if variants[_element(name)] > 1 else _element(name) for name in potentials]


def _element(word: str) -> str:
    """``Fe_pv`` and ``Fe/1a2b3c`` name potentials of Fe."""
    return _POTCAR_SUFFIX.split(word, maxsplit=1)[0]


def _scale_factors(scale: Array, lattice: Array) -> Array:
    """What multiplies the Cartesian components. A single negative scale is the volume."""
    if len(scale) == 2:
        raise InvalidStructure("the POSCAR scale must be one number or three, not two")
    if len(scale) == 1 and scale[0] < 0:
        volume = abs(float(np.linalg.det(lattice)))
        if volume < 1e-100:
            raise InvalidStructure("the POSCAR lattice is flat: its three vectors span no volume")
        return np.cbrt(-scale / volume)
    if (scale <= 0).any():
        raise InvalidStructure("the POSCAR scale must be positive, or one negative cell volume")
    return scale


def _species_and_counts(reader: _Lines) -> tuple[list[str], list[int]]:
    """Both lists may run over several lines; VASP 4 has no names."""
    names: list[str] = []
    words = reader.take("the atom counts")
    while not is_number(words[0]) and len(names) < 100_000:
        names += words
        words = reader.take("the atom counts")
    counts = [int(word) for word in takewhile(is_count, words)]
    if not counts or (len(words) > len(counts) and is_number(words[len(counts)])):
        raise InvalidStructure(
            f"{reader.where}: expected the atom counts, found {quote(' '.join(words))}"
        )
    while len(counts) < len(names) and (words := reader.peek()) and all(map(is_count, words)):
        counts += map(int, reader.take("the atom counts"))
    if names and len(names) != len(counts):
        raise InvalidStructure(
            f"the POSCAR names {len(names)} species but gives {len(counts)} atom counts"
        )
    return names, counts


def _is_cartesian(reader: _Lines) -> bool:
    mode = reader.take("'Direct' or 'Cartesian'")[0]
    if mode[0] in "Ss":
        mode = reader.take("'Direct' or 'Cartesian'")[0]
    if mode[0] not in "DdFfCcKk":
        raise InvalidStructure(
            f"{reader.where}: expected 'Direct' or 'Cartesian', found {quote(mode)}"
        )
    return mode[0] in "CcKk"


def _implied_names(title: str, counts: list[int], tails: list[list[str]]) -> list[str]:
    """Names for a POSCAR with no species line: after the positions, in the title, or X1, X2, …"""
    names, start = [], 0
    for count in counts:
        group = {_element(tail[-1]) if tail else "" for tail in tails[start : start + count]}
        flags = any(len(tail) == 3 for tail in tails[start : start + count])
        names.append(group.pop() if len(group) == 1 and not flags else "")
        start += count
    if ELEMENTS.issuperset(names):
        return names
    names = [_element(word) for word in _words(title)]
    # A title is free text: it may name the groups, but never make two of them one.
    if len(set(names)) == len(names) == len(counts) and ELEMENTS.issuperset(names):
        return names
    return [f"X{i + 1}" for i in range(len(counts))]
