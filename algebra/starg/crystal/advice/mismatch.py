"""Whether a tensor would suit its crystal better in other axes or another notation.

A group puts conditions on a tensor, such as C44 = C55. If the tensor as sent breaks d of them, and
another reading leaves only a share ρ of the forbidden energy, then noise alone does as well with a
probability of about ρ^(d/2). Each angle that was fitted takes one from d. The evidence for a
reading is −ln of that probability, and must exceed a price that grows with the number tried.
"""

import itertools
from functools import cache

import numpy as np

from starg.crystal.advice.alternatives import Reading, ranked
from starg.crystal.advice.case import Case, Finding
from starg.crystal.advice.expected.bonds import as_stiffness, bond_support, has_bonds
from starg.crystal.advice.expected.size import estimate, shear_support
from starg.crystal.advice.own_axes import own_axes, refined
from starg.crystal.advice.readings import (
    conditions_of,
    evidence,
    frame_fix,
    in_each_notation,
    named_frames,
    project,
)
from starg.crystal.record import Record
from starg.crystal.symmetry.axes import IDENTITY, OrientedGroup, Setting, turn_about_z
from starg.crystal.symmetry.forms import reynolds
from starg.crystal.tensor.kelvin import Array, Shape, energy, representation, rotate

MISFIT = 2e-4  # forbidden fractions under this are within the noise of a DFT calculation
# Prices, in natural logarithms. A turn and a notation are two mistakes, and pay for both.
_NAMED, _TURN, _FREE = 3.0, 4.5, 6.5
_NOISY = 2.0  # the most that is added for a reading that leaves more than round-off in a DFT run
_PROMISING = 0.4  # a reading that leaves more of the forbidden energy is not looked into
_DOUBT = 2.0  # a reading with this much less evidence than the best may still be the right one
_LOPSIDED = 2.0  # the ratio of C11, C22 and C33 from which the bonds are asked
_BONDS = 5.0


def frame_mismatch(case: Case) -> Finding | None:
    record, symmetry, declared = case.record, case.symmetry, case.measures.fraction_before
    if declared > MISFIT and (fitting := _better_readings(record, symmetry)):
        readings = ranked(record, symmetry, fitting)
        _, rotation, kelvin = readings[0]
        _, left = project(kelvin, rotation, reynolds(symmetry.setting, kelvin.shape))
        reason = (
            f"{declared:.2%} of its energy is forbidden as sent, but only "
            f"{energy(left) / energy(kelvin):.2%} if read the other way"
        )
    elif declared < 0.01 and (readings := _against_the_bonds(record, symmetry)):
        reason = "as sent, it is soft along its crystal's bonds and stiff across them"
    else:
        return None
    fix, *others = (reading.fix for reading in readings)
    what = "in another notation" if fix.keys() == {"notation"} else "in other axes"
    message = f"The tensor seems to be {what} than declared: {reason}. If so, this result is wrong."
    if others:
        favoured = ", the one that the bonds favour" if has_bonds(record) else ""
        message += (
            f" {len(readings)} readings fit the symmetry and give different tensors, so the fix is "
            f"a guess{favoured}. Check it and the `alternatives` against the tensor's source."
        )
        if symmetry.laue_class in ("2/m", "4/m", "-3"):
            message += " Any turn about the crystal's main axis fits too."
    return Finding(message, fix, others)


def _better_readings(record: Record, symmetry: OrientedGroup) -> list[Reading]:
    """The reading with the most evidence over its price, and named ones that come close."""
    tensor = record.tensor
    kind = tensor.convention.kind
    names, kelvin, unscale = in_each_notation(
        tensor.convention, tensor.matrix, fixed=tensor.fixed_notation
    )
    fixes, named = named_frames(record, symmetry)
    turns, forbidding = _turns(symmetry.setting, kind.shape)
    projector = reynolds(symmetry.setting, kind.shape)
    turned = (kelvin.reshape(len(kelvin), -1) @ forbidding).reshape(-1, *kelvin.shape)
    residuals = np.concatenate([project(kelvin, named[:, None], projector)[1], turned]) * unscale
    rotations, left = np.concatenate([named, turns]), energy(residuals)

    def reading(frame: int, notation: int) -> Reading:
        fix = fixes[frame] if frame < len(fixes) else frame_fix(rotations[frame], symmetry)
        if notation:
            fix = {**fix, "notation": names[notation]}
        return Reading(fix, rotations[frame], kelvin[notation])

    places, paid = [(0, 0)], 0.0
    if left.min() < _PROMISING * left[0, 0]:
        frames = [0] + [_NAMED] * (len(named) - 1) + [_TURN] * len(turns)
        prices = np.add.outer(frames, [0] + [_NAMED] * (len(names) - 1))
        prices += np.clip(np.log(left / 1e-5 + 1e-300) / 2, 0, _NOISY)
        prices[0, 0] = 0
        if has_bonds(record) and (expected := estimate(record.crystal)):
            support = shear_support(expected, as_stiffness(kind, kelvin))
            prices -= support - support[0]
        conditions = conditions_of(symmetry.setting, kind, named[0])
        gains = (evidence(residuals[0, 0], residuals, conditions) - prices).round(6)
        if gains.max() > 0:
            close = np.argwhere(gains >= max(gains.max() - _DOUBT, 1e-6)).tolist()
            best, *rest = sorted(map(tuple, close), key=lambda at: -gains[at])
            places = [best, *(at for at in rest if at[0] < len(named))]
            paid = prices[best]

    # A smaller matrix has too few entries: any symmetric 3×3 is orthorhombic in some axes.
    held = places[0]
    if kind.shape == (6, 6) and left[held] > MISFIT / 2:
        rotation, rough = own_axes(kelvin[0], symmetry)
        if rough < _PROMISING * energy(residuals[held] / unscale[held[1]]):
            rotation, angles = refined(kelvin[0], symmetry, rotation)
            free = project(kelvin[0], rotation, projector)[1] * unscale[0]
            conditions = conditions_of(symmetry.setting, kind, rotations[held[0]])
            if evidence(residuals[held], free, conditions, angles) > max(_FREE - paid, _DOUBT):
                return [Reading(frame_fix(rotation, symmetry), rotation, kelvin[0])]
    return [reading(*at) for at in places if at != (0, 0)]


def _against_the_bonds(record: Record, symmetry: OrientedGroup) -> list[Reading]:
    """A named reading that fits the symmetry as well, and the bonds overwhelmingly better."""
    tensor = record.tensor
    if symmetry.crystal_system not in ("orthorhombic", "monoclinic") or not has_bonds(record):
        return []
    diagonal = tensor.matrix.diagonal().tolist()
    if not any(0 < _LOPSIDED * min(part) < max(part) for part in (diagonal[:3],)):
        return []
    fixes, rotations = named_frames(record, symmetry)
    kelvin = in_each_notation(tensor.convention, tensor.matrix, fixed=True).kelvin[0]
    tensors, residuals = project(kelvin, rotations, reynolds(symmetry.setting, (6, 6)))
    left, apart = energy(residuals), energy(tensors - tensors[0])
    rivals = (left < 2 * left[0] + MISFIT) & (apart > 0.01)
    if not rivals.any() or estimate(record.crystal) is None:
        return []
    support = bond_support(record, symmetry, as_stiffness(tensor.convention.kind, tensors))
    best = int(np.where(rivals, support, -np.inf).argmax())
    if support[best] - support[0] < _BONDS:
        return []
    readings = ranked(record, symmetry, [Reading(fixes[best], rotations[best], kelvin)])
    return [r for r in readings if energy(rotate(kelvin, r.rotation) - tensors[0]) > 0.01]


@cache
def _turns(setting: Setting, shape: Shape) -> tuple[Array, Array]:
    """Axis permutations with turns of 30° and 45°, and the distinct projectors off the group."""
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
    return turns[distinct], np.eye(projectors.shape[-1]) - projectors[distinct]
