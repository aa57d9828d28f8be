"""The sheet that a cell holds, whichever way it lies and whatever the third vector's slant."""

import math
from dataclasses import dataclass, replace

import numpy as np

from starg.crystal.symmetry.geometry import VACUUM, reduce_lattice
from starg.crystal.tensor.kelvin import Array
from starg.errors import InvalidStructure
from starg.formats import Cell

_LARGEST_INDEX = 8  # of a plane, on the reduced vectors
_SAMPLE = 64  # sites, which rule out most planes


@dataclass(frozen=True, slots=True)
class Sheet:
    cell: Cell
    """One sheet, in the same axes, with a long third vector along its normal. On a slanting one
    the stack of its copies would have less symmetry than the sheet has."""
    normal: Array
    height: float
    """In Å, from the sheet to the next one in the cell that was sent."""
    sent: Array
    """(3, 3): the lattice of that cell."""


def find_sheet(cell: Cell) -> Sheet:
    """Raises ``InvalidStructure`` for a bulk crystal, a wire or a molecule."""
    least = VACUUM if cell.periodic else VACUUM / 2
    lattice, places = reduce_lattice(cell.lattice), cell.frac_coords @ cell.lattice
    normal = _normal(lattice, places, least)
    # Stretched along the normal, the lattice has its two shortest vectors in the plane.
    stretched = lattice + 1e4 * np.outer(lattice @ normal, normal)
    basis = np.rint(reduce_lattice(stretched) @ np.linalg.inv(stretched)) @ lattice
    spacing = abs(basis[2] @ normal)

    points = places @ np.linalg.inv(basis) % 1
    order = np.argsort(points[:, 2])
    ends = np.flatnonzero(_gaps(points[order, 2]) * spacing > least) + 1
    layers = np.split(np.roll(order, -ends[0]), ends[1:] - ends[0])
    if len({tuple(sorted(cell.species[site] for site in layer)) for layer in layers}) > 1:
        raise InvalidStructure(
            f"the structure holds {len(layers)} unlike layers with vacuum between them; send one"
        )
    sites = np.sort(layers[0])
    points[points[:, 2] < points[layers[0][0], 2], 2] += 1
    length = spacing + math.e * np.linalg.norm(basis[1])
    upright = np.array([basis[0], basis[1], normal * length])
    upright[2] *= np.sign(np.linalg.det(upright))
    change, other = upright @ np.linalg.inv(cell.lattice), cell.other_cif_lattice
    alone = replace(
        cell,
        lattice=upright,
        frac_coords=points[sites] @ basis @ np.linalg.inv(upright) % 1,
        species=tuple(cell.species[site] for site in sites),
        magmoms=None if cell.magmoms is None else cell.magmoms[sites],
        other_cif_lattice=None if other is None else change @ other,
    )
    return Sheet(alone, normal, float(spacing) / len(layers), cell.lattice)


def _normal(lattice: Array, places: Array, least: float) -> Array:
    """The unit normal of the one family of lattice planes that has an empty layer."""
    reach = np.minimum(np.linalg.norm(lattice, axis=1) // least, _LARGEST_INDEX).astype(int)
    planes = np.indices(2 * reach + 1).reshape(3, -1).T - reach
    planes = planes[len(planes) // 2 + 1 :]  # one of each opposite pair
    waves = planes[np.gcd.reduce(planes, axis=1) == 1] @ np.linalg.inv(lattice).T
    for sample in (places[:: 1 + len(places) // _SAMPLE], places):
        widest = _gaps(np.sort(waves @ sample.T % 1)).max(axis=-1)
        waves = waves[widest > least * np.linalg.norm(waves, axis=1)]
    if not len(waves):
        raise InvalidStructure(
            f"the structure has no empty layer over {least:g} Å thick, so it is a bulk crystal "
            'and no sheet; send "kind": "elastic"'
        )
    if len(waves) > 1:
        raise InvalidStructure(
            "the structure has vacuum in more than one direction, so it is a wire or a molecule "
            "and no sheet"
        )
    normal: Array = waves[0] / np.linalg.norm(waves[0])
    return normal


def _gaps(heights: Array) -> Array:
    """From each sorted height (..., n) to the next, around a circle of length 1."""
    return np.diff(heights, append=heights[..., :1] + 1)
