"""The 6×6 of a slab calculation, a mean over the sheet and its vacuum → the sheet's 3×3."""

from dataclasses import replace
from typing import NamedTuple

from starg.crystal.symmetry.axes import IDENTITY, Frame, OrientedGroup
from starg.crystal.symmetry.sheets.cell import Sheet
from starg.crystal.symmetry.sheets.group import PlaneGroup, plane_axes
from starg.crystal.tensor.given import Tensor
from starg.crystal.tensor.kelvin import IN_PLANE, energy, fraction, rotate
from starg.crystal.tensor.kinds import SHEET
from starg.crystal.tensor.notations import Convention, standard_convention
from starg.errors import InvalidTensor

NEWTONS_A_METRE = 0.1  # in a GPa·Å


class Slab(NamedTuple):
    sent: Tensor
    outside: float
    """The share of the energy that lay outside the sheet's plane, and was dropped."""

    @property
    def written(self) -> Convention:
        return self.sent.convention


def from_slab(
    tensor: Tensor, sheet: Sheet | None, symmetry: PlaneGroup, frame: Frame
) -> tuple[Tensor, Slab]:
    if tensor.partial:
        raise InvalidTensor(
            "the tensor is neither a slab's whole 6×6 nor a sheet's own constants, which are "
            "C11, C12, C22, C66, C16 and C26 in N/m"
        )
    if sheet is None:
        raise InvalidTensor(
            f"the tensor is in {tensor.convention.units}, as a slab's is; send that with its "
            "structure, whose height scales it, or the sheet's own constants in N/m"
        )
    # A matrix turns a declared group about the normal, and leaves the slab where it lies.
    lying = frame if symmetry.space_group or frame == "lammps" else "structure"
    axes = OrientedGroup.frame_axes(replace(symmetry, sent=sheet.sent), lying)
    normal = IDENTITY[2] if frame == "ieee" else axes @ sheet.normal
    kelvin = rotate(tensor.convention.to_kelvin(tensor.matrix), plane_axes(normal))
    outside = fraction(energy(kelvin) - energy(kelvin[IN_PLANE]), energy(kelvin))
    written = standard_convention(SHEET)
    matrix = written.from_kelvin(kelvin[IN_PLANE] * sheet.height * NEWTONS_A_METRE)
    planar = replace(tensor, convention=written, matrix=matrix, pair_asymmetry=0.0)
    return planar, Slab(tensor, float(outside))
