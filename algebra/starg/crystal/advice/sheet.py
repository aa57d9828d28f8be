"""Whether a sheet's tensor has other axes, another notation or other units than declared."""

import math
from dataclasses import replace

import numpy as np

from starg.crystal.advice.case import Case, Finding
from starg.crystal.symmetry.axes import OrientedGroup, turn_about_z
from starg.crystal.symmetry.forms import reynolds
from starg.crystal.symmetry.sheets.group import PlaneGroup, on_pairs, plane_axes
from starg.crystal.symmetry.sheets.slab import NEWTONS_A_METRE, from_slab
from starg.crystal.tensor.kelvin import Array, energy, rotate
from starg.crystal.tensor.kinds import ELASTIC, SHEET, symmetric_part
from starg.crystal.tensor.notations import convention

_OUTSIDE = 0.1  # of a slab's energy; a converged calculation leaves under 0.001 outside the plane
_MISFIT = 1e-3
# By how many times another reading has to lessen a misfit. A turn removes one of the two or three
# forbidden numbers, so it must leave very little.
_OTHER_PLANE, _OTHER_NOTATION, _TURN = 4, 50, 400
_ANGLES = np.arange(-45, 45, 0.1)
_TURNS = on_pairs(np.array([turn_about_z(degrees) for degrees in _ANGLES]))

# The largest principal stiffness times the area of a site, in eV. SnSe has 15 and graphene 67.
_SOFTEST, _TYPICAL, _STIFFEST = 0.7, 30, 120
_DENSE = 6  # Å² a site. An open net is no stiffer for its holes.


def frame_mismatch(case: Case) -> Finding | None:
    if finding := _out_of_plane(case):
        return finding
    if case.measures.fraction_before <= _MISFIT:
        return None
    return _other_notation(case) or _turned(case)


def slab_magnitude(case: Case) -> Finding | None:
    """A slab's 6×6 may be in a stress unit, or be multiplied by the height already."""
    record, _, measures = case
    if not (record.slab and record.crystal and (sheet := record.crystal.sheet)):
        return None
    area = float(np.linalg.norm(np.cross(*sheet.cell.lattice[:2]))) / len(sheet.cell.species)
    density = measures.magnitude / SHEET.units["eV/A^2"]

    def plausible(by: float) -> bool:
        return density * by * area >= _SOFTEST and density * by * min(area, _DENSE) <= _STIFFEST

    if plausible(1):
        return None
    read_in, sizes = record.slab.written.units, ELASTIC.usual_units
    if abs(sheet.normal[2]) > 0.999 and record.slab.outside < _OUTSIDE:
        sizes["N/m"] = 1 / (sheet.height * NEWTONS_A_METRE)
    factors = {unit: size / ELASTIC.units[read_in] for unit, size in sizes.items()}
    units = [unit for unit, by in factors.items() if plausible(by)]
    units.sort(key=lambda unit: abs(math.log(density * factors[unit] * area / _TYPICAL)))
    message = (
        f"Read in {read_in}, the slab gives its sheet a stiffness of {measures.magnitude:.3g} N/m, "
        f"or {density * area:.3g} eV a site; sheets lie between {_SOFTEST} and {_STIFFEST}."
    )
    if not units or record.tensor.fixed_units:
        return Finding(f"{message} Check that the tensor is this cell's.")
    fix, *others = ({"units": unit} for unit in units)
    return Finding(f"{message} It is likely in {' or '.join(units)}.", fix, others)


def _out_of_plane(case: Case) -> Finding | None:
    record, symmetry, _ = case
    if not (slab := record.slab) or slab.outside <= _MISFIT or not record.crystal:
        return None
    assert isinstance(symmetry, PlaneGroup)
    message = (
        f"{slab.outside:.1%} of the slab tensor's energy lies outside the sheet's plane, where "
        "vacuum leaves no stiffness. It seems to be in other axes or another order, or of a bulk "
        "crystal. If so, this result is wrong."
    )
    notation, frame = slab.written.notation, record.options.frame
    orders = [] if slab.sent.fixed_notation else ["voigt" if notation == "vasp" else "vasp"]
    fixes = [{"notation": order} for order in orders]
    fixes += [{"frame": name} for name in ("structure", "lammps", "ieee") if not slab.sent.frame]
    for fix in fixes:
        written = convention(ELASTIC, slab.written.units, fix.get("notation", notation))
        tensor = replace(slab.sent, convention=written)
        _, other = from_slab(tensor, record.crystal.sheet, symmetry, fix.get("frame", frame))
        if other.outside < min(slab.outside, _OUTSIDE) / _OTHER_PLANE:
            return Finding(message, fix)
    return Finding(message) if slab.outside > _OUTSIDE else None


def _forbidden(case: Case, notation: str, turns: Array) -> Array:
    """The forbidden share of the sheet's 3×3 in this notation, after each of these turns."""
    record, symmetry, _ = case
    kelvin = convention(SHEET, SHEET.base_unit, notation).to_kelvin(record.tensor.matrix)
    kelvin = symmetric_part(SHEET, kelvin)
    standard = rotate(kelvin / np.linalg.norm(kelvin), symmetry.from_frame(record.options.frame))
    turned = rotate(standard, turns)
    kept = turned.reshape(-1, 9) @ reynolds(symmetry.acting, SHEET.shape)
    shares: Array = energy(turned - kept.reshape(-1, 3, 3))
    return shares


def _other_notation(case: Case) -> Finding | None:
    record, _, measures = case
    if record.slab or record.tensor.fixed_notation:
        return None
    other = "voigt" if record.tensor.convention.notation == "kelvin" else "kelvin"
    [left] = _forbidden(case, other, np.eye(3))
    if left * _OTHER_NOTATION > measures.fraction_before:
        return None
    return Finding(
        f"The tensor seems to be in another notation than declared: {measures.fraction_before:.2%} "
        f"of its energy is forbidden as sent, but only {left:.2%} then. If so, this result is "
        "wrong.",
        {"notation": other},
    )


def _turned(case: Case) -> Finding | None:
    record, symmetry, measures = case
    left = _forbidden(case, record.tensor.convention.notation, _TURNS)
    if left.min() * _TURN > measures.fraction_before:
        return None
    # A quarter turn more fits as well, and in a square sheet so does an eighth.
    angle, step = _ANGLES[left.argmin()], 45 if symmetry.crystal_system == "tetragonal" else 90
    angle = (angle + step / 2) % step - step / 2
    # The fix turns the record's three axes about the normal, which a slab's 6×6 needs.
    axes = OrientedGroup.frame_axes(symmetry, record.options.frame)
    plane = plane_axes(normal := axes @ symmetry.rotation[2])
    turns = (turn_about_z(-np.sign(plane[2] @ normal) * by) for by in (angle, angle + step))
    fix, other = ({"frame": ((plane.T @ t @ plane @ axes).round(10) + 0).tolist()} for t in turns)
    return Finding(
        f"The tensor seems to be turned by {abs(angle):.1f}° in the sheet's plane: "
        f"{measures.fraction_before:.2%} of its energy is forbidden as sent, but only "
        f"{left.min():.2%} then. If so, this result is wrong. A further turn of {step}° "
        "fits as well, so the fix is a guess.",
        fix,
        [other],
    )
