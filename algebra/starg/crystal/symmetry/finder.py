"""The space group of a cell, searched for once and then remembered."""

import hashlib
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable

from starg.crystal.options import SymmetryOptions
from starg.crystal.symmetry.cubic import CubicShape, cubic_shape, shares_axes
from starg.crystal.symmetry.magnetic import search_magnetic
from starg.crystal.symmetry.search import Found, search_fast, search_spglib, site_types, space_group
from starg.crystal.tensor.kinds import find_kind
from starg.formats import Cell

CACHE_SIZE = 4096
_SEARCHES = {"spglib": search_spglib, "fast": search_fast}
_FIRST_CUBIC_GROUP = 195

_answers: OrderedDict[Hashable, Found] = OrderedDict()
_lock = threading.Lock()


def find_space_group(cell: Cell, options: SymmetryOptions) -> Found:
    """Search a cell, unless it or a cubic cell of its shape has been searched before."""
    lattice, points, symprec = cell.lattice, cell.frac_coords, options.symprec
    types = site_types(cell.species)
    digest = hashlib.blake2b(lattice.tobytes() + points.tobytes() + repr(types).encode())
    moments = cell.magmoms
    if options.magnetic and moments is not None:
        digest.update(moments.tobytes())
        return _remember(
            (digest.digest(), symprec), lambda: search_magnetic(cell, moments, symprec)
        )
    # Which way round a cube's axes go differs between cells of one shape, and sets the sign of e14.
    even_rank = find_kind(options.kind)[0].symmetric
    shape = cubic_shape(lattice, points, types, symprec) if even_rank else None
    if shape is not None and (found := _search_shape(shape, options.finder)):
        return found
    search = _SEARCHES[options.finder]
    return _remember(
        (digest.digest(), symprec, options.finder), lambda: search(lattice, points, types, symprec)
    )


def clear_cache() -> None:
    """Forget every answer."""
    with _lock:
        _answers.clear()


def _search_shape(shape: CubicShape, finder: str) -> Found | None:
    """The answer for every cell of this shape; None if the crystal in it is not cubic."""

    def search() -> Found:
        found = _SEARCHES[finder](*shape.ideal_cell(), 1e-5)
        group = space_group(found.hall_number)
        cubic = group.number >= _FIRST_CUBIC_GROUP
        if cubic and shares_axes(found.to_conventional, group.rotations):
            return found
        return Found(0, found.to_conventional, ())

    found = _remember((shape, finder), search)
    return found if found.hall_number else None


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
