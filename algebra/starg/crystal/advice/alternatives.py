"""The readings that fit a crystal's symmetry equally well, in the order that its bonds favour."""

import itertools
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from starg.crystal.advice.expected.bonds import as_stiffness, bond_support, has_bonds
from starg.crystal.advice.readings import frame_fix, project
from starg.crystal.record import Record
from starg.crystal.symmetry.axes import IDENTITY, OrientedGroup, Setting, turn_about_z
from starg.crystal.symmetry.forms import reynolds
from starg.crystal.tensor.kelvin import Array, Shape, energy, representation

_DIFFERENT = 1e-4  # of the energy: tensors that are 1% apart
# How much rarer a source of each sort is than one in IEEE axes, in natural logarithms.
_NAMELESS, _LAMMPS, _NOTATION = 0.6, 0.5, 0.4
_FINER = 0.4  # the say of the bonds where readings differ in small constants, such as C15


class Reading(NamedTuple):
    fix: dict[str, Any]
    rotation: Array
    """From the tensor's axes to IEEE axes."""
    kelvin: Array

    @property
    def nameless(self) -> bool:
        return isinstance(self.fix.get("frame"), list)

    @property
    def rarity(self) -> float:
        axes = _NAMELESS if self.nameless else _LAMMPS * (self.fix.get("frame") == "lammps")
        return axes + _NOTATION * ("notation" in self.fix)


def ranked(record: Record, symmetry: OrientedGroup, fitting: list[Reading]) -> list[Reading]:
    """One reading for each tensor that these give, or that turns unseen by the group would.

    The commonest sort of source comes first, unless the bonds favour another.
    """
    kind, readings = record.tensor.convention.kind, list(fitting)
    # Axes that the sent cell defines are no guess. The tensor's own fit in any order.
    if own := [r for r in fitting if r.nameless or r.fix.get("frame") == "ieee"]:
        first = min(own, key=lambda reading: reading.rarity)
        fourfold = symmetry.crystal_system == "tetragonal"
        turns = _unseen_turns(symmetry.setting, kind.shape, fourfold)
        turns = turns @ _other_edge(record, symmetry)[:, None]
        readings += [
            Reading(first.fix | frame_fix(rotation, symmetry), rotation, first.kelvin)
            for rotation in turns.reshape(-1, 3, 3) @ first.rotation
        ]
    _, rotations, kelvin = map(np.array, zip(*readings, strict=True))
    tensors, _ = project(kelvin, rotations, reynolds(symmetry.setting, kind.shape))
    apart = energy(tensors[:, None] - tensors) > _DIFFERENT * energy(tensors[0])
    kept: list[int] = []
    for index in sorted(range(len(readings)), key=lambda at: readings[at].rarity):
        if apart[index, kept].all():
            kept.append(index)
    if len(kept) > 1 and has_bonds(record):
        support = bond_support(record, symmetry, as_stiffness(kind, tensors))
        if symmetry.crystal_system != "orthorhombic":
            support *= _FINER
        kept.sort(key=lambda at: round(readings[at].rarity - support.item(at), 6))
    return [readings[index] for index in kept]


@cache
def _unseen_turns(setting: Setting, shape: Shape, fourfold: bool) -> Array:
    """The turns of a cube, and of 45° about a fourfold axis, that keep the group's form."""
    cube = np.array(
        [
            IDENTITY[list(order)] * signs
            for order in itertools.permutations(range(3))
            for signs in itertools.product((1, -1), repeat=3)
        ]
    )
    cube = cube[np.linalg.det(cube) > 0]
    turns = np.concatenate([cube, turn_about_z(45) @ cube]) if fourfold else cube
    projector = reynolds(setting, shape)
    effects = representation(turns, shape) @ projector
    keeps = np.flatnonzero(energy(effects - projector @ effects) < 1e-12)
    first = {(effects[at].round(6) + 0).tobytes(): at for at in reversed(keeps)}
    return turns[sorted(first.values())]


def _other_edge(record: Record, symmetry: OrientedGroup) -> Array:
    """(1 or 2, 3, 3): no turn, and for a monoclinic crystal that which puts its other edge on z."""
    crystal = record.crystal
    if symmetry.crystal_system != "monoclinic" or crystal is None or crystal.found is None:
        return IDENTITY[None]
    edges = crystal.found.to_conventional[::2] @ crystal.cell.lattice @ symmetry.rotation.T
    x, _, z = edges[np.abs(edges[:, 0]).argmax()]
    return np.array(
        [IDENTITY, np.array([[z, 0, x], [0, np.hypot(x, z), 0], [-x, 0, z]]) / np.hypot(x, z)]
    )
