"""The 6×6 of a slab calculation, a mean over the sheet and its vacuum → the sheet's 3×3."""

from dataclasses import replace
from typing import NamedTuple

from starg.crystal.symmetry.axes import Frame, OrientedGroup
from starg.crystal.symmetry.sheets.cell import Sheet
from starg.crystal.symmetry.sheets.group import PlaneGroup, plane_axes
from starg.crystal.tensor.given import Tensor
from starg.crystal.tensor.kelvin import IN_PLANE, energy, fraction, rotate
from starg.crystal.tensor.kinds import SHEET
from starg.crystal.tensor.notations import Convention, standard_convention
from starg.errors import InvalidTensor

_NEWTONS_A_METRE = 0.1  # in a GPa·Å


class Slab(NamedTuple):
    written: Convention
    outside: float
    """The share of the energy that lay outside the sheet's plane, and was dropped."""


def from_slab(
    tensor: Tensor, sheet: Sheet | None, symmetry: PlaneGroup, frame: Frame
) -> tuple[Tensor, Slab]:
    if sheet is None or tensor.partial:
        need = "whole" if sheet else "with its structure, whose height scales it"
        raise InvalidTensor(
            f"the tensor is in {tensor.convention.units}, as a slab's is; send that {need}, "
            "or the sheet's own constants in N/m"
        )
    # A declared group has no standard axes but the tensor's own.
    axes = OrientedGroup.frame_axes(symmetry, frame if symmetry.space_group else "structure")
    kelvin = rotate(tensor.convention.to_kelvin(tensor.matrix), plane_axes(axes @ sheet.normal))
    outside = fraction(energy(kelvin) - energy(kelvin[IN_PLANE]), energy(kelvin))
    written = standard_convention(SHEET)
    matrix = written.from_kelvin(kelvin[IN_PLANE] * sheet.height * _NEWTONS_A_METRE)
    planar = replace(tensor, convention=written, matrix=matrix, pair_asymmetry=0.0)
    return planar, Slab(tensor.convention, float(outside))
