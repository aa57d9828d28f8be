"""The structure that every reader returns, and the checks that it has passed."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from starg.errors import InvalidStructure, LimitExceeded
from starg.formats.text import is_number, to_number
from starg.formats.values import Array, as_array, describe_shape, quote, unwrap

MAX_ATOMS = 20_000
_FRACTION = re.compile(r"([+-]?[0-9]{1,9}(?:\.[0-9]{0,9})?)/([1-9][0-9]{0,8}(?:\.[0-9]{0,9})?)")
# Past these, float64 no longer places an atom to within a symmetry tolerance.
_LONGEST_VECTOR = 1e6
_FARTHEST_CELL = 1e6
_FLAT = 1e-9
_SMALLEST_VOLUME = 1e-3


@dataclass(slots=True)
class Cell:
    """A crystal structure as plain arrays, in the input's own axes and order.

    Attributes:
        lattice: (3, 3) rows in Å; finite and not flat.
        frac_coords: (n, 3), n ≥ 1.
        species: one label a site. Equal labels are one kind of site.
        magmoms: (n,) collinear or (n, 3) Cartesian; ``None`` if absent or all zero.
        disordered: whether a site is mixed or partly empty.
        periodic: false if the source says that some direction is not periodic.
        other_cif_lattice: for a CIF, the same cell in the other ``cif_axes`` convention.
        contradiction: a sentence, if the source says that the crystal holds other atoms than these.
        numbered: whether the species were numbers that may count types, and not be elements.
    """

    lattice: Array
    frac_coords: Array
    species: tuple[str, ...]
    magmoms: Array | None = None
    disordered: bool = False
    periodic: bool = True
    other_cif_lattice: Array | None = None
    contradiction: str | None = None
    numbered: bool = False


def is_value(word: str) -> bool:
    """Whether a word is a number or a fraction."""
    return is_number(word) or _FRACTION.fullmatch(word) is not None


def to_value(word: str, where: str) -> float:
    """The number that a word spells, as ``0.5``, ``5d-1`` or ``1/2``."""
    if "/" in word and (fraction := _FRACTION.fullmatch(word)):
        return float(fraction[1]) / float(fraction[2])
    return to_number(word, where, InvalidStructure)


def check_count(count: int, max_atoms: int) -> None:
    """Refuse a structure with no sites or too many."""
    if count < 1:
        raise InvalidStructure("the structure has no sites")
    if count > max_atoms:
        raise LimitExceeded(f"the structure has {count} sites; the limit is {max_atoms}")


def require(source: Mapping[Any, Any], form: str, *keys: str) -> None:
    """Refuse a structure of the named form that lacks one of the keys."""
    for key in keys:
        if source.get(key) is None:
            raise InvalidStructure(f"the {form} structure has no {key!r}")


def site_list(source: object, name: str, max_atoms: int) -> list[object] | tuple[object, ...]:
    """A list with one item a site, whose length is within the limit."""
    items = unwrap(source)
    if not isinstance(items, list | tuple):
        raise InvalidStructure(f"{name} must be a list with one item a site, not {quote(items)}")
    check_count(len(items), max_atoms)
    return items


def read_lattice(source: object, name: str) -> Array:
    """A (3, 3) lattice that spans space."""
    lattice = as_array(source, name, InvalidStructure)
    if lattice.shape != (3, 3):
        raise InvalidStructure(
            f"{name} must be 3×3, one vector a row, not {describe_shape(lattice.shape)}"
        )
    a, b, c = rows = lattice.tolist()
    lengths = math.hypot(*a), math.hypot(*b), math.hypot(*c)
    if max(lengths) > _LONGEST_VECTOR:
        raise InvalidStructure(f"{name} has a vector of {max(lengths):.3g} Å; lengths must be in Å")
    volume = volume_of(rows)
    if volume <= _FLAT * math.prod(lengths):
        raise InvalidStructure(f"{name} is flat: its three vectors span no volume")
    if volume < _SMALLEST_VOLUME:
        raise InvalidStructure(f"{name} has a volume of {volume:.3g} Å³; lengths must be in Å")
    return lattice


def well_inside_limits(lattices: Array, coords: Array) -> bool:
    """Whether ``read_lattice`` and ``read_coords`` are sure to take all of these."""
    longest, volumes = np.abs(lattices).max(axis=(1, 2)) * 2, np.abs(np.linalg.det(lattices))
    least = 2 * np.maximum(_FLAT * longest**3, _SMALLEST_VOLUME)
    near = longest.max() < _LONGEST_VECTOR and np.abs(coords).max() < _FARTHEST_CELL
    return bool(near and (volumes > least).all())


def volume_of(rows: list[list[float]]) -> float:
    """The volume that three vectors span. Plain floats are quicker than NumPy at this size."""
    (a, b, c), (d, e, f), (g, h, i) = rows
    return abs(a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g))


def lattice_from_parameters(parameters: Array, axes: str) -> Array:
    """Lattice rows from a, b, c and α, β, γ in degrees.

    With ``axes="ase"``, a ∥ x and b lies in xy. With ``"pymatgen"``, c ∥ z and a lies in xz.
    """
    lengths, angles = parameters.reshape(2, 3)
    if not (lengths > 0).all() or not ((angles > 0) & (angles < 180)).all():
        raise InvalidStructure("cell lengths must be positive, and angles between 0° and 180°")
    ca, cb, cg = np.where(angles == 90, 0.0, np.cos(np.radians(angles)))
    _, sb, sg = np.sin(np.radians(angles))
    volume_squared = 1 - ca**2 - cb**2 - cg**2 + 2 * ca * cb * cg
    if volume_squared < 1e-12:
        raise InvalidStructure("the cell is flat: its three angles span no volume")
    volume = math.sqrt(volume_squared)
    if axes == "ase":
        rows = [[1, 0, 0], [cg, sg, 0], [cb, (ca - cb * cg) / sg, volume / sg]]
    else:
        rows = [[sb, 0, cb], [(cg - ca * cb) / sb, volume / sb, ca], [0, 0, 1]]
    return read_lattice(lengths[:, None] * np.array(rows), "the cell")


def read_coords(source: object, name: str, count: int, cartesian_in: Array | None = None) -> Array:
    """(count, 3) fractional coordinates; ``source`` is Cartesian if a lattice is given."""
    coords = as_array(source, name, InvalidStructure, 3 * count + 1000)
    if coords.shape != (count, 3):
        raise InvalidStructure(
            f"{name} must be {count}×3, one row for each of the {count} species given, "
            f"not {describe_shape(coords.shape)}"
        )
    if cartesian_in is not None:
        coords = np.ascontiguousarray(np.linalg.solve(cartesian_in.T, coords.T).T)
    flat = coords.ravel()
    if flat.dot(flat) > _FARTHEST_CELL**2 and np.abs(flat).max() > _FARTHEST_CELL:
        site = int(np.abs(flat).argmax()) // 3
        raise InvalidStructure(f"{name}[{site}] lies over a million cells from the origin")
    return coords


def read_magmoms(source: object, name: str, count: int) -> Array | None:
    """(count,) or (count, 3) moments; ``None`` if there are none or all are zero."""
    if source is None:
        return None
    moments = as_array(source, name, InvalidStructure, 3 * count + 1000)
    if moments.shape == (count, 1):
        moments = moments[:, 0]
    if moments.shape not in ((count,), (count, 3)):
        raise InvalidStructure(
            f"{name} must hold one number or one vector for each of the {count} sites, "
            f"not {describe_shape(moments.shape)}"
        )
    return moments if moments.any() else None


def read_periodic(source: object, name: str) -> bool:
    """Whether all directions are periodic, from one flag or three. Absent means periodic."""
    if source is None:
        return True
    flags = unwrap(source)
    if not isinstance(flags, list | tuple):
        flags = [flags] * 3
    if len(flags) == 3:
        flags = [unwrap(flag) for flag in flags]
        if all(isinstance(flag, int) and flag in (0, 1) for flag in flags):
            return all(flags)
    raise InvalidStructure(f"{name} must be three flags, each true or false")
