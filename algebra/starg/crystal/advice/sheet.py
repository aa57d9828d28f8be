"""Whether a sheet's tensor lies in other axes than declared."""

import math

import numpy as np

from starg.crystal.advice.case import Case, Finding
from starg.crystal.symmetry.axes import turn_about_z
from starg.crystal.symmetry.forms import reynolds
from starg.crystal.symmetry.sheets.group import on_pairs
from starg.crystal.tensor.kelvin import rotate
from starg.crystal.tensor.kinds import SHEET, symmetric_part

_OUTSIDE = 0.1  # of a slab's energy; a converged calculation leaves under 0.001 outside the plane
_MISFIT = 1e-3
# A turn removes one of the two or three forbidden numbers, so it must leave very little.
_IMPROVEMENT = 400
_ANGLES = np.arange(-45, 45, 0.1)
_TURNS = on_pairs(np.array([turn_about_z(degrees) for degrees in _ANGLES]))


def frame_mismatch(case: Case) -> Finding | None:
    record, symmetry, measures = case
    if record.slab and record.slab.outside > _OUTSIDE:
        hint = record.slab.written.notation != "vasp" and not record.tensor.fixed_notation
        return Finding(
            f"{record.slab.outside:.0%} of the slab tensor's energy lies outside the sheet's "
            "plane, where vacuum leaves no stiffness. It seems to be in other axes"
            f"{' or in the order of VASP' if hint else ''}, or of a bulk crystal. If so, this "
            "result is wrong."
        )
    if measures.fraction_before <= _MISFIT:
        return None
    kelvin = symmetric_part(SHEET, record.tensor.convention.to_kelvin(record.tensor.matrix))
    standard = rotate(kelvin / math.sqrt(measures.total), symmetry.from_frame(record.options.frame))
    kept = rotate(standard, _TURNS).reshape(-1, 9) @ reynolds(symmetry.acting, SHEET.shape)
    left = 1 - (kept * kept).sum(axis=1)
    if left.min() * _IMPROVEMENT > measures.fraction_before:
        return None
    # A quarter turn more fits as well, and in a square sheet so does an eighth.
    angle, step = _ANGLES[left.argmin()], 45 if symmetry.crystal_system == "tetragonal" else 90
    angle = (angle + step / 2) % step - step / 2
    axes = symmetry.frame_axes(record.options.frame)
    sign = np.sign(axes[2] @ symmetry.rotation[2])
    fix, other = (
        {"frame": ((turn_about_z(-sign * degrees) @ axes).round(10) + 0).tolist()}
        for degrees in (angle, angle + step)
    )
    return Finding(
        f"The tensor seems to be turned by {abs(angle):.1f}° in the sheet's plane: "
        f"{measures.fraction_before:.2%} of its energy is forbidden as sent, but only "
        f"{max(left.min(), 0):.2%} then. If so, this result is wrong. A further turn of {step}° "
        "fits as well, so the fix is a guess.",
        fix,
        [other],
    )
