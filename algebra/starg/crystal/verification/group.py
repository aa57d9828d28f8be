"""Whether a certificate's generators give exactly the point group of the structure."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import spglib

from starg.crystal.options import Options
from starg.crystal.symmetry.geometry import reduce_lattice, squared_distances
from starg.crystal.symmetry.magnetic import magnetic_cell, search_magnetic
from starg.crystal.symmetry.search import Found, call_spglib, found_in, site_types, space_group
from starg.crystal.tensor.kelvin import Array
from starg.formats import Cell

_LARGEST_ORDER = 48
# A site, its target and the site that fixes the translation may each be off by symprec.
_SLACK = 3


@dataclass(frozen=True)
class Reference:
    """A primitive cell of the crystal, and its rotations as a fresh spglib search gives them."""

    lattice: Array
    points: Array
    types: Array
    rotations: Array
    """(order, 3, 3) whole numbers, in the coordinates of ``lattice``."""
    found: Found

    def in_coordinates(self, cartesian: Array) -> Array:
        return np.rint(np.linalg.inv(self.lattice.T) @ cartesian @ self.lattice.T)

    def orthogonal(self, group: Array) -> Array:
        """M^½ R M^−½ for a whole group given in coordinates."""
        skewed = self.lattice.T @ group @ np.linalg.inv(self.lattice.T)
        _, values, rows = np.linalg.svd((skewed.mT @ skewed).mean(axis=0))
        root = (rows.T * np.sqrt(values)) @ rows
        exact: Array = root @ skewed @ np.linalg.inv(root)
        return exact


def reference_for(cell: Cell, options: Options) -> Reference:
    """Search again, past the cache and the fast finder."""
    if options.magnetic and cell.magmoms is not None:
        found = search_magnetic(cell, cell.magmoms, options.symprec)
        reduced = magnetic_cell(cell, cell.magmoms, options.symprec)
        lattice, types = reduce_lattice(reduced.lattice), np.array(reduced.types, float)
        points = reduced.points @ reduced.lattice @ np.linalg.inv(lattice)
    else:
        every_type = site_types(cell.species)
        spglib_cell = (cell.lattice, cell.frac_coords, every_type)
        dataset = call_spglib(spglib.get_symmetry_dataset, spglib_cell, options.symprec)
        found, lattice = found_in(dataset), reduce_lattice(dataset.primitive_lattice)
        every_point = cell.frac_coords @ np.rint(cell.lattice @ np.linalg.inv(lattice))
        _, first, copies = np.unique(
            dataset.mapping_to_primitive, return_index=True, return_inverse=True
        )
        offsets = every_point - every_point[first][copies]
        points, types = every_point[first], np.array(every_type, float)[first]
        np.add.at(points, copies, (offsets - np.rint(offsets)) / np.bincount(copies)[copies, None])
    basis = (found.to_conventional @ cell.lattice @ np.linalg.inv(lattice)).T
    rotations = np.rint(basis @ space_group(found.hall_number).rotations @ np.linalg.inv(basis))
    return Reference(lattice, points, types, rotations, found)


def closure(generators: Array) -> Array | None:
    """The group that whole-number matrices generate; None if it is no point group."""
    elements = [np.eye(3)]
    seen = {key(elements[0])}
    for element in elements:
        for product in generators @ element:
            if key(product) not in seen:
                if len(elements) == _LARGEST_ORDER or np.abs(product).max() > 1e6:
                    return None
                seen.add(key(product))
                elements.append(product)
    return np.array(elements) if (np.abs(np.linalg.det(generators)) > 0.5).all() else None


def key(matrix: Array) -> bytes:
    return (matrix + 0.0).tobytes()


def generator_fault(reference: Reference, generators: Sequence[Array], symprec: float) -> str:
    """Why the generators are not symmetries of the structure; empty if they are."""
    if not generators or any(generator.shape != (3, 3) for generator in generators):
        return "the generators are not a list of 3×3 matrices"
    stack = np.array(generators)
    for index, generator in enumerate(stack):
        if not np.abs(generator @ generator.T - np.eye(3)).max() < 1e-9:
            return f"generator {index} is not orthogonal"
    whole = reference.in_coordinates(stack)
    group = closure(np.concatenate([whole, reference.rotations]))
    if group is None:
        return "the generators are not all rotations of the crystal's lattice"
    exact = dict(zip(map(key, group), reference.orthogonal(group), strict=True))
    for index, rotation in enumerate(whole):
        if not _keeps_sites(reference, rotation, _SLACK * symprec):
            return f"generator {index} does not map the sites onto each other"
    for index, rotation in enumerate(whole):
        if np.abs(exact[key(rotation)] - stack[index]).max() > 1e-9:
            return f"generator {index} is not a rotation of the crystal's lattice"
    return ""


def _keeps_sites(reference: Reference, rotation: Array, tolerance: float) -> bool:
    """Whether some translation takes every rotated site to a site of its kind."""
    points, types = reference.points, reference.types
    moved = points @ rotation.T
    labels, counts = np.unique(types, return_counts=True)
    rarest = np.flatnonzero(types == labels[counts.argmin()])
    for translation in points[rarest] - moved[rarest[0]]:
        if all(
            squared_distances(reference.lattice, points[types == label] - point - translation).min()
            <= tolerance**2
            for point, label in zip(moved, types, strict=True)
        ):
            return True
    return False
