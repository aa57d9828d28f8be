"""The space group of a cell, searched for once and then remembered."""

import hashlib
import threading
from array import array
from collections import OrderedDict
from collections.abc import Callable, Hashable
from functools import lru_cache

from starg.crystal.options import SymmetryOptions
from starg.crystal.symmetry.cubic import CubicShape, cubic_shape, shares_axes
from starg.crystal.symmetry.fast import FastFinder
from starg.crystal.symmetry.large import may_fold, search_any_size
from starg.crystal.symmetry.magnetic import search_magnetic
from starg.crystal.symmetry.search import Finder, Found, Sites, SpglibFinder, sites_of, space_group
from starg.crystal.tensor.kinds import find_kind
from starg.formats import Cell

CACHE_SIZE = 4096
_FINDERS: dict[str, type[Finder]] = {"spglib": SpglibFinder, "fast": FastFinder}
_FIRST_CUBIC_GROUP = 195
_LONGEST_KEY = 1024  # bytes

_answers: OrderedDict[Hashable, Found] = OrderedDict()
_lock = threading.Lock()


class Query:
    """The search of a cell, unless it or a cubic cell of its shape has been searched before."""

    def __init__(self, sites: Sites, symprec: float, finder: str, kind: str) -> None:
        self._sites, self._symprec, self._finder = sites, symprec, _FINDERS[finder]
        self._ahead: Finder | None = None
        lattice, points, types, moments = sites
        shape = cubic_shape(lattice, points, types, symprec) if moments is None else None
        # Which way round a cube's axes go differs between cells of one shape, and sets e14's sign.
        self._shared = shape and find_kind(kind)[0].symmetric and _search_shape(shape, finder)
        if not self._shared:
            cell = lattice.tobytes() + points.tobytes() + array("i", types)
            if moments is not None:
                cell, finder = cell + moments.tobytes(), "magnetic"
            self._key = _short(cell), symprec, finder

    def prepare(self, asked: set[Hashable]) -> Finder | None:
        """A finder, which the caller must ask before ``answer``; None if the cell needs none yet.

        Of equal queries that are given the same set, only the first gets one.
        """
        if self._shared or self._key in _answers or self._key in asked:
            return None
        if self._sites.moments is None and not may_fold(self._sites, self._symprec):
            asked.add(self._key)
            self._ahead = self._finder(self._sites, self._symprec)
        return self._ahead

    def answer(self) -> Found:
        search = self._ahead.answer if self._ahead else self._search
        return self._shared or _remember(self._key, search)

    def _search(self) -> Found:
        search = self._search_small if self._sites.moments is None else search_magnetic
        return search_any_size(self._sites, self._symprec, search)

    def _search_small(self, sites: Sites, symprec: float) -> Found:
        return self._finder(sites, symprec).ask().answer()


def query_for(cell: Cell, options: SymmetryOptions) -> Query:
    """The search for the group of a cell under a record's options."""
    return Query(sites_of(cell, options.magnetic), options.tolerance, options.finder, options.kind)


def clear_cache() -> None:
    """Forget every answer."""
    _search_shape.cache_clear()
    with _lock:
        _answers.clear()


@lru_cache(CACHE_SIZE)  # apart from the cells, whose stream would push out the rarer shapes
def _search_shape(shape: CubicShape, finder: str) -> Found | None:
    """The answer for every cell of this shape; None if the crystal in it is not cubic."""
    found = _FINDERS[finder](shape.ideal_cell(), 1e-5).ask().answer()
    group = space_group(found.hall_number)
    cubic = group.number >= _FIRST_CUBIC_GROUP
    return found if cubic and shares_axes(found.to_conventional, group.rotations) else None


def _short(data: bytes) -> bytes:
    return data if len(data) <= _LONGEST_KEY else hashlib.sha256(data).digest()


def _remember(key: Hashable, search: Callable[[], Found]) -> Found:
    with _lock:
        if key in _answers:
            _answers.move_to_end(key)
            return _answers[key]
    found = search()
    with _lock:
        _answers[key] = found
        while len(_answers) > CACHE_SIZE:
            _answers.popitem(last=False)
    return found
