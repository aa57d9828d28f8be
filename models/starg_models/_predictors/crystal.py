"""A crystal turned to standard axes, so that a predictor sees it the same way however it came."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

import starg
from starg._internal import Array, Cell, as_source, file_contents, holds_many, read_structure
from starg.errors import InvalidStructure, RecordError
from starg_models._predictors.environment import atomic_numbers, find_bonds, symbol
from starg_models.errors import DataError

T = TypeVar("T")

# Looser than the layer's default: a slightly distorted cubic crystal belongs in cubic axes.
FRAME_SYMPREC = 0.1

_HALF_TURNS = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]], dtype=float)
_GENERIC = np.array([3.0, 5.0, 8.0]) / np.sqrt(98.0)
_ISOTROPIC = 100 * (np.diag([2.0, 2, 2, 1, 1, 1]) + np.pad(np.ones((3, 3)), (0, 3)))


@dataclass(frozen=True, eq=False)
class StandardCrystal:
    """``cell`` is in standard axes; ``rotation`` takes vectors there from the axes as given."""

    cell: Cell
    rotation: Array
    crystal_system: str
    _derived: dict[Callable[[Cell], Any], Any] = field(default_factory=dict, repr=False)

    def derive(self, function: Callable[[Cell], T]) -> T:
        """``function(cell)``, computed once, since the studies fit many models to one data set."""
        if function not in self._derived:
            self._derived[function] = function(self.cell)
        result: T = self._derived[function]
        return result


def as_cell(structure: Any) -> Cell:
    """A structure in any form that `starg.enforce` takes, a file's path included."""
    if isinstance(structure, Cell):
        return structure
    return read_structure(file_contents(as_source(structure), InvalidStructure))


def plain(cell: Cell) -> dict[str, Any]:
    """The cell as a record's ``structure``, which states its axes whatever form it came in."""
    moments = {} if cell.magmoms is None else {"magmoms": cell.magmoms.tolist()}
    return {
        "lattice": cell.lattice.tolist(),
        "species": list(cell.species),
        "frac_coords": cell.frac_coords.tolist(),
        **moments,
    }


def standardize(structure: Any) -> StandardCrystal:
    """Turn a structure to its IEEE axes. A `StandardCrystal` is returned as it is."""
    if isinstance(structure, StandardCrystal):
        return structure
    cell = as_cell(structure)
    cell = Cell(cell.lattice, cell.frac_coords, tuple(map(symbol, atomic_numbers(cell))))
    result = starg.enforce(plain(cell), _ISOTROPIC, symprec=FRAME_SYMPREC)
    assert result.standard is not None
    rotation = np.asarray(result.standard.rotation)
    rotation = _half_turn(cell, rotation)[:, None] * rotation
    turned = Cell(cell.lattice @ rotation.T, cell.frac_coords, cell.species)
    return StandardCrystal(turned, rotation, result.symmetry.crystal_system)


def _half_turn(cell: Cell, rotation: Array) -> Array:
    """Settle the half turns about x, y and z that the IEEE rules leave open.

    They flip the signs of constants such as a trigonal crystal's C14, so the choice has to follow
    the atoms and not the way the cell is written: take the one that lays the bonds most along a
    fixed generic direction. Turns that tie are symmetries of the bonds, and the first is taken.
    """
    bonds, numbers = find_bonds(cell, 5.0), atomic_numbers(cell)
    weights = (5.0 - bonds.lengths) ** 3 * np.sqrt(
        numbers[bonds.centres] * numbers[bonds.neighbours]
    )
    alignment = weights @ (bonds.directions @ rotation.T @ (_HALF_TURNS * _GENERIC).T) ** 4
    return np.asarray(_HALF_TURNS[np.argmax(alignment >= alignment.max() * (1 - 1e-5))])


def listed(structures: Any) -> list[Any]:
    """The structures of a sequence, or of a table with one column."""
    if not holds_many(structures):
        raise DataError("expected a sequence of structures; put a single one in a list")
    if len(shape := getattr(structures, "shape", ())) > 1:
        if shape[1:] != (1,):
            raise DataError(f"expected a sequence of structures, not a table of shape {shape}")
        structures = np.asarray(structures)[:, 0]
    if not (items := list(structures)):
        raise DataError("expected at least one structure")
    return items


def each_structure(structures: Iterable[Any], function: Callable[[Any], T]) -> list[T]:
    """``function`` of each structure; an error says which one is at fault."""
    results = []
    for index, structure in enumerate(listed(structures)):
        try:
            results.append(function(structure))
        except RecordError as error:
            raise type(error)(f"structure {index}: {error}") from error
    return results
