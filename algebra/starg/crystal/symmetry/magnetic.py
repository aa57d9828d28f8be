"""The symmetry that is left when magnetic moments count.

No kind of tensor here changes under time reversal, so an operation constrains it whether it keeps
all moments or reverses them all. The group that matters is the magnetic group with time reversal
forgotten: its family space group.
"""

import numpy as np
import spglib

from starg.crystal.symmetry.naming import name_operations
from starg.crystal.symmetry.search import Found, Sites, call_spglib, search_spglib, site_types

MOMENT_TOLERANCE = 0.05  # μB


def magnetic_cell(sites: Sites, symprec: float) -> Sites:
    """The smallest cell that repeats the moments. In a supercell spglib would miss rotations."""
    assert sites.moments is not None
    vectors = sites.moments.reshape(len(sites.moments), -1)
    classes: list[int] = []
    for vector in vectors:
        alike = np.linalg.norm(vectors[: len(classes) + 1] - vector, axis=1) <= MOMENT_TOLERANCE
        first = int(alike.argmax())
        classes.append(classes[first] if first < len(classes) else first)
    types = site_types(list(zip(sites.types, classes, strict=True)))
    lattice, points, kept = call_spglib(
        spglib.standardize_cell,
        (sites.lattice, sites.points, types),
        symprec,
        to_primitive=True,
        no_idealize=True,
    )
    firsts = [types.index(number) for number in kept]
    species = site_types([sites.types[site] for site in firsts])
    return Sites(lattice, points, species, sites.moments[firsts])


def search_magnetic(sites: Sites, symprec: float) -> Found:
    """The family space group. Its distortion is that of the cell without its moments."""
    reduced = magnetic_cell(sites, symprec)
    operations = call_spglib(
        spglib.get_magnetic_symmetry, tuple(reduced), symprec, mag_symprec=MOMENT_TOLERANCE
    )
    found = name_operations(reduced.lattice, operations["rotations"], operations["translations"])
    return Found(
        found.hall_number,
        found.to_conventional @ reduced.lattice @ np.linalg.inv(sites.lattice),
        range(len(sites.types)),
        search_spglib(reduced, symprec).distortion,
    )
