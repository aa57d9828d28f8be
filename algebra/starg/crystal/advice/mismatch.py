"""Whether a tensor would suit its crystal better in other axes or another notation.

The evidence for a reading is −ln of the chance that noise alone would make it fit so much better.
It must exceed a price, which grows with the number of such readings that are tried.
"""

from collections.abc import Sequence

import numpy as np

from starg.crystal.advice.alternatives import Reading, ranked
from starg.crystal.advice.case import Case, Finding
from starg.crystal.advice.expected.bonds import as_stiffness, has_bonds
from starg.crystal.advice.expected.size import estimate, shear_support
from starg.crystal.advice.own_axes import refined
from starg.crystal.advice.readings import (
    conditions_of,
    evidence,
    frame_fix,
    project,
    what_differs,
)
from starg.crystal.advice.trials import Trial, try_readings
from starg.crystal.record import Record
from starg.crystal.symmetry.forms import reynolds
from starg.crystal.tensor.group_names import ISOTROPIC
from starg.crystal.tensor.kelvin import Array, energy

MISFIT = 2e-4  # forbidden fractions under this are within the noise of a DFT calculation
# Prices, in natural logarithms. A turn and a notation are two mistakes, and pay for both.
_NAMED, _TURN, _FREE = 3.0, 4.5, 7.0
_CLEAN, _NOISY = 1e-5, 2.0  # a reading that leaves more than the first pays up to the second
_PROMISING = 0.4  # a reading that leaves more of the forbidden energy is not looked into
_DOUBT = 2.0  # a reading with this much less evidence than the best may still be the right one


def frame_mismatches(cases: Sequence[Case]) -> list[Finding | None]:
    # An isotropic solid has no axes, and a crystal's real anisotropy can look like Kelvin form.
    misfits = {
        index: case
        for index, case in enumerate(cases)
        if case.measures.fraction_before > MISFIT and case.symmetry.point_group != ISOTROPIC
    }
    findings: list[Finding | None] = [None] * len(cases)
    for index, trial in try_readings(misfits):
        if fitting := _better_readings(cases[index], trial):
            findings[index] = _finding(cases[index], fitting)
    return findings


def _finding(case: Case, fitting: list[Reading]) -> Finding:
    record, symmetry, declared = case.record, case.symmetry, case.measures.fraction_before
    readings = ranked(record, symmetry, fitting)
    fix, rotation, kelvin = readings[0]
    _, left = project(kelvin, rotation, reynolds(symmetry.setting, kelvin.shape))
    message = (
        f"The tensor seems to be in {what_differs(fix)} than declared: {declared:.2%} of its "
        f"energy is forbidden as sent, but only {energy(left) / energy(kelvin):.2%} if read the "
        "other way. If so, this result is wrong."
    )
    if len(readings) > 1:
        order = ", ranked by how well they suit the crystal's bonds" * has_bonds(record)
        message += (
            f" The fix is a guess: {len(readings)} readings fit the symmetry and give different "
            f"tensors{order}. Check it and the `alternatives` against the tensor's source."
        )
        if symmetry.laue_class in ("2/m", "4/m", "-3"):
            message += " Any turn about the crystal's main axis fits too."
    fixes = [reading.fix for reading in readings]
    if not record.options.cif_axes and record.other_cif_axes(symmetry):
        # A matrix is written in the axes that were assumed, so it must bring them along.
        assumed = {"cif_axes": "pymatgen"}
        fixes = [assumed | own if isinstance(own.get("frame"), list) else own for own in fixes]
    return Finding(message, fixes[0], fixes[1:])


def _better_readings(case: Case, trial: Trial) -> list[Reading]:
    """The reading with the most evidence over its price, and named ones that come close."""
    record, symmetry, _ = case
    kind = record.tensor.convention.kind
    names, kelvin, unscale, fixes, rotations, residuals, left, rotation, rough = trial

    def reading(frame: int, notation: int) -> Reading:
        fix = fixes[frame] if frame < len(fixes) else frame_fix(rotations[frame], symmetry)
        if notation:
            fix = {**fix, "notation": names[notation]}
        return Reading(fix, rotations[frame], kelvin[notation])

    places: list[tuple[int, ...]] = [(0, 0)]
    paid = 0.0
    if left.min() < _PROMISING * left[0, 0]:
        prices = _prices(record, kelvin, left, len(fixes))
        conditions = conditions_of(symmetry.setting, kind, rotations[0])
        gains = (evidence(residuals[0, 0], residuals, conditions) - prices).round(6)
        if gains.max() > 0:
            close = np.argwhere(gains >= max(gains.max() - _DOUBT, 1e-6)).tolist()
            best, *rest = sorted(map(tuple, close), key=lambda at: -gains[at])
            places, paid = [best, *(at for at in rest if at[0] < len(fixes))], prices[best]

    # Any rotation at all is held against the best reading so far.
    held = places[0]
    if left[held] > MISFIT / 2 and rough < _PROMISING * energy(residuals[held] / unscale[held[1]]):
        rotation, angles = refined(kelvin[0], symmetry, rotation)
        free = project(kelvin[0], rotation, reynolds(symmetry.setting, kind.shape))[1] * unscale[0]
        conditions = conditions_of(symmetry.setting, kind, rotations[held[0]])
        chance = evidence(residuals[held], free, conditions, angles)
        # A declared group's axes are only a claim, so an exact fit elsewhere is enough.
        elsewhere = record.options.point_group and energy(free) < _CLEAN < 1e-3 * left[held]
        if elsewhere or chance > max(_FREE - paid, _DOUBT):
            return [Reading(frame_fix(rotation, symmetry), rotation, kelvin[0])]
    return [reading(*at) for at in places if at != (0, 0)]


def _prices(record: Record, kelvin: Array, left: Array, named: int) -> Array:
    """Of each frame and notation, like ``left``. The first ``named`` frames have a name."""
    frames = [0] + [_NAMED] * (named - 1) + [_TURN] * (len(left) - named)
    prices: Array = np.add.outer(frames, [0] + [_NAMED] * (len(kelvin) - 1))
    prices += np.minimum(np.log(np.maximum(left / _CLEAN, 1)) / 2, _NOISY)
    if has_bonds(record) and (expected := estimate(record.crystal)):
        # A badly converged C66 can be twice what it should, and so look like Kelvin form. What
        # the size of the other shears says against that counts double.
        support = shear_support(expected, as_stiffness(record.tensor.convention.kind, kelvin))
        against = support[0] - support
        prices += against + np.maximum(against, 0)
    return prices
