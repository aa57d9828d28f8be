"""Whether a tensor that fits its crystal badly would fit in other axes or another notation."""

import itertools
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from starg.crystal.advice.case import Case, Finding
from starg.crystal.advice.own_axes import own_axes
from starg.crystal.record import Record
from starg.crystal.symmetry.axes import IDENTITY, OrientedGroup, Setting, turn_about_z
from starg.crystal.symmetry.forms import reynolds
from starg.crystal.tensor.kelvin import Array, Shape, representation, rotate
from starg.crystal.tensor.kinds import symmetric_part
from starg.crystal.tensor.notations import convention

MISFIT = 2e-4  # forbidden fractions under this are within the noise of a DFT calculation
IMPROVEMENT = 20
_AS_GOOD = 3  # a simpler explanation wins unless another fits this many times better
_NOTATIONS = ("voigt", "vasp", "kelvin")


@dataclass(frozen=True, slots=True)
class Mismatch:
    fix: dict[str, Any]
    """The options to send."""
    forbidden_fraction: float
    """What is left when they are sent."""


def frame_mismatch(case: Case) -> Finding | None:
    declared = case.measures.fraction_before
    if not (mismatch := find_mismatch(case.record, case.symmetry, declared)):
        return None
    what = "in another notation" if mismatch.fix.keys() == {"notation"} else "in other axes"
    return Finding(
        f"The tensor seems to be {what} than declared: {declared:.2%} of its "
        f"energy is forbidden as sent, but only {mismatch.forbidden_fraction:.2%} if read "
        "the other way. If so, this result is wrong.",
        mismatch.fix,
    )


def find_mismatch(record: Record, symmetry: OrientedGroup, declared: float) -> Mismatch | None:
    """The simplest change of options that cuts the forbidden fraction ``declared`` twentyfold."""
    if declared <= MISFIT:
        return None
    written, options = record.tensor.convention, record.options
    kind = written.kind
    notations = [written.notation]
    if 6 in kind.shape and not record.tensor.fixed_notation:
        notations += [other for other in _NOTATIONS if other != written.notation]
    readings = [convention(kind, written.units, notation) for notation in notations]
    kelvin = symmetric_part(kind, np.array([r.to_kelvin(record.tensor.matrix) for r in readings]))
    kelvin /= np.linalg.norm(kelvin, axis=(1, 2), keepdims=True)

    # Each hypothesis is a fix, and the rotation from the tensor's axes to IEEE axes under it.
    fixes: list[dict[str, Any]] = [{}, {"frame": "ieee"}, {"frame": "structure"}]
    rotations = [symmetry.from_frame(options.frame), IDENTITY, symmetry.rotation]
    if (other := record.other_cif_axes(symmetry)) is not None:
        fixes.insert(1, {"cif_axes": "pymatgen" if options.cif_axes == "ase" else "ase"})
        rotations.insert(1, other.from_frame(options.frame))
    turns, projectors = _turned_projectors(symmetry.setting, kind.shape)
    named = rotate(kelvin, np.array(rotations)[:, None]).reshape(len(rotations), len(kelvin), -1)
    kept = np.concatenate(
        [
            named @ reynolds(symmetry.setting, kind.shape),
            kelvin.reshape(len(kelvin), -1) @ projectors,
        ]
    )
    left = np.maximum(1 - (kept * kept).sum(axis=2), 0)
    # A turn with another notation is two mistakes at once, among so many such pairs that one fits
    # by chance. Each mistake has to earn its own twentyfold.
    pairs = left[len(fixes) :, 1:]
    pairs[pairs * IMPROVEMENT**2 > declared] = np.inf

    best = left.min()
    if best * IMPROVEMENT > declared:
        return _in_any_axes(kelvin[0], symmetry, declared)
    if best > MISFIT and (far_better := _in_any_axes(kelvin[0], symmetry, best)):
        return far_better
    good = left <= min(_AS_GOOD * best + 1e-12, declared / IMPROVEMENT)
    frame, notation = min(
        np.argwhere(good).tolist(),
        key=lambda at: (at[0] >= len(fixes), bool(at[0]) + bool(at[1]), at[1], at[0]),
    )
    fix = fixes[frame] if frame < len(fixes) else _frame(turns[frame - len(fixes)], symmetry)
    if notation:
        fix = {**fix, "notation": notations[notation]}
    return Mismatch(fix, float(left[frame, notation]))


def _in_any_axes(kelvin: Array, symmetry: OrientedGroup, to_beat: float) -> Mismatch | None:
    """A free rotation absorbs some noise too, so it must gain as much as a pair of mistakes."""
    # A smaller matrix has too few entries: any symmetric 3×3 is orthorhombic in some axes.
    if kelvin.shape != (6, 6):
        return None
    rotation, left = own_axes(kelvin, symmetry)
    if left * IMPROVEMENT**2 > to_beat:
        return None
    return Mismatch(_frame(rotation, symmetry), left)


def _frame(to_ieee: Array, symmetry: OrientedGroup) -> dict[str, Any]:
    return {"frame": ((to_ieee.T @ symmetry.rotation).round(10) + 0).tolist()}


@cache
def _turned_projectors(setting: Setting, shape: Shape) -> tuple[Array, Array]:
    """Axis permutations and 30° and 45° turns of the IEEE axes, each with a distinct projector."""
    orders = [IDENTITY[list(order)] for order in itertools.permutations(range(3))]
    permutations = np.array([order * np.linalg.det(order) for order in orders])
    turns = np.concatenate(
        [
            permutations,
            *(
                outer @ turn_about_z(degrees) @ permutations
                for degrees in (30, -30, 45)
                for outer in permutations[[0, 3, 4]]
            ),
        ]
    )
    acting = representation(turns, shape)
    projectors = acting.mT @ reynolds(setting, shape) @ acting
    first: dict[bytes, int] = {}
    for index, projector in enumerate(projectors):
        first.setdefault((projector.round(6) + 0).tobytes(), index)
    distinct = list(first.values())
    return turns[distinct], projectors[distinct]
