"""The space group of a cell, searched for once and then remembered."""

import hashlib
import threading
from array import array
from collections import OrderedDict
from collections.abc import Callable, Hashable
from functools import lru_cache

from starg.crystal.options import SymmetryOptions
from starg.crystal.symmetry.cubic import CubicShape, cubic_shape, shares_axes
from starg.crystal.symmetry.large import search_any_size
from starg.crystal.symmetry.magnetic import search_magnetic
from starg.crystal.symmetry.search import (
    Found,
    Search,
    Sites,
    search_fast,
    search_spglib,
    sites_of,
    space_group,
)
from starg.crystal.tensor.kinds import find_kind
from starg.formats import Cell

CACHE_SIZE = 4096
_SEARCHES: dict[str, Search] = {"spglib": search_spglib, "fast": search_fast}
_FIRST_CUBIC_GROUP = 195

_answers: OrderedDict[Hashable, Found] = OrderedDict()
_lock = threading.Lock()


def find_space_group(cell: Cell, options: SymmetryOptions) -> Found:
    """The group of a cell under a record's options."""
    return search_sites(
        sites_of(cell, options.magnetic), options.tolerance, options.finder, options.kind
    )


def search_sites(sites: Sites, symprec: float, finder: str, kind: str) -> Found:
    """Search a cell, unless it or a cubic cell of its shape has been searched before."""
    lattice, points, types, moments = sites
    shape = cubic_shape(lattice, points, types, symprec) if moments is None else None
    # Which way round a cube's axes go differs between cells of one shape, and sets the sign of e14.
    if shape and find_kind(kind)[0].symmetric and (found := _search_shape(shape, finder)):
        return found
    digest = hashlib.sha256(lattice.tobytes() + points.tobytes() + array("i", types))
    search = _SEARCHES[finder]
    if moments is not None:
        digest.update(moments.tobytes())
        search = search_magnetic
    key = digest.digest(), symprec, search
    return _remember(key, lambda: search_any_size(sites, symprec, search))


def clear_cache() -> None:
    """Forget every answer."""
    _search_shape.cache_clear()
    with _lock:
        _answers.clear()


@lru_cache(CACHE_SIZE)  # apart from the cells, whose stream would push out the rarer shapes
def _search_shape(shape: CubicShape, finder: str) -> Found | None:
    """The answer for every cell of this shape; None if the crystal in it is not cubic."""
    found = _SEARCHES[finder](shape.ideal_cell(), 1e-5)
    group = space_group(found.hall_number)
    cubic = group.number >= _FIRST_CUBIC_GROUP
    return found if cubic and shares_axes(found.to_conventional, group.rotations) else None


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
