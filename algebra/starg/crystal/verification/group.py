"""Whether a certificate's generators give exactly the point group of the structure."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import spglib

from starg.crystal.options import Options
from starg.crystal.symmetry.geometry import reduce_lattice, squared_distances
from starg.crystal.symmetry.large import LARGE, fold_for_search, matches_of, search_primitive
from starg.crystal.symmetry.magnetic import magnetic_cell, search_magnetic
from starg.crystal.symmetry.search import Found, Sites, call_spglib, found_in, sites_of, space_group
from starg.crystal.tensor.kelvin import Array
from starg.formats import Cell

_LARGEST_ORDER = 48
# A site, its target and the site that fixes the translation may each be off by symprec.
_SLACK = 3


@dataclass(frozen=True)
class Reference:
    """A primitive cell of the crystal, and its rotations as a fresh search gives them."""

    sites: Sites
    rotations: Array
    """(order, 3, 3) whole numbers, in the coordinates of that cell."""
    found: Found

    def in_coordinates(self, cartesian: Array) -> Array:
        basis = self.sites.lattice.T
        return np.rint(np.linalg.inv(basis) @ cartesian @ basis)

    def orthogonal(self, group: Array) -> Array:
        """M^½ R M^−½ for a whole group given in coordinates."""
        basis = self.sites.lattice.T
        skewed = basis @ group @ np.linalg.inv(basis)
        _, values, rows = np.linalg.svd((skewed.mT @ skewed).mean(axis=0))
        root = (rows.T * np.sqrt(values)) @ rows
        exact: Array = root @ skewed @ np.linalg.inv(root)
        return exact


def reference_for(cell: Cell, options: Options) -> Reference:
    """Search again, past the cache and the fast finder."""
    sites = sites_of(cell, options.magnetic)
    if (folded := fold_for_search(sites, options.tolerance)) is None:
        primitive, found = _primitive(sites, options.tolerance)
    else:
        if len(folded.sites.points) > LARGE:
            primitive, found = folded.sites, search_primitive(folded.sites, folded.symprec)
        else:
            primitive, found = _primitive(folded.sites, folded.symprec)
        found = folded.unfold(found, cell.lattice)
    basis = (found.to_conventional @ cell.lattice @ np.linalg.inv(primitive.lattice)).T
    rotations = np.rint(basis @ space_group(found.hall_number).rotations @ np.linalg.inv(basis))
    return Reference(primitive, rotations, found)


def _primitive(sites: Sites, symprec: float) -> tuple[Sites, Found]:
    """A reduced primitive cell, and the answer for the cell given."""
    if sites.moments is not None:
        reduced = magnetic_cell(sites, symprec)
        lattice = reduce_lattice(reduced.lattice)
        points = reduced.points @ reduced.lattice @ np.linalg.inv(lattice)
        return Sites(lattice, points, reduced.types), search_magnetic(sites, symprec)
    dataset = call_spglib(spglib.get_symmetry_dataset, sites[:3], symprec)
    lattice = reduce_lattice(dataset.primitive_lattice)
    every_point = sites.points @ np.rint(sites.lattice @ np.linalg.inv(lattice))
    _, first, copies = np.unique(
        dataset.mapping_to_primitive, return_index=True, return_inverse=True
    )
    offsets = every_point - every_point[first][copies]
    points = every_point[first]
    np.add.at(points, copies, (offsets - np.rint(offsets)) / np.bincount(copies)[copies, None])
    [found] = found_in([dataset], [sites])
    return Sites(lattice, points, np.take(sites.types, first).tolist()), found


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
        if not _keeps_sites(reference.sites, rotation, symprec):
            return f"generator {index} does not map the sites onto each other"
    for index, rotation in enumerate(whole):
        if np.abs(exact[key(rotation)] - stack[index]).max() > 1e-9:
            return f"generator {index} is not a rotation of the crystal's lattice"
    return ""


def _keeps_sites(sites: Sites, rotation: Array, symprec: float) -> bool:
    """Whether some translation takes every rotated site to a site of its kind."""
    points, types = sites.points, np.array(sites.types)
    moved, most = points @ rotation.T, (_SLACK * symprec) ** 2
    if len(points) > LARGE:  # too many to try every pair: check the pairs that a search offers
        return any(
            (types[match.targets] == types).all()
            and squared_distances(
                sites.lattice, points[match.targets] - moved - match.translation
            ).max()
            <= most
            for match in matches_of(sites, [rotation], symprec)
        )
    labels, counts = np.unique(types, return_counts=True)
    rarest = np.flatnonzero(types == labels[counts.argmin()])
    for translation in points[rarest] - moved[rarest[0]]:
        if all(
            squared_distances(sites.lattice, points[types == label] - point - translation).min()
            <= most
            for point, label in zip(moved, types, strict=True)
        ):
            return True
    return False
