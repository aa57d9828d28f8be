"""Whether a tensor's numbers could be those of this solid, and what they are likelier to be."""

import math
from typing import NamedTuple

import numpy as np

from starg.crystal.advice.case import Case, Finding
from starg.crystal.advice.expected.size import estimate
from starg.crystal.record import Record
from starg.crystal.tensor.given import Tensor
from starg.crystal.tensor.kinds import COMPLIANCE, ELASTIC, Kind, symmetric_part
from starg.crystal.tensor.notations import convention

_INVERSES = {ELASTIC: COMPLIANCE, COMPLIANCE: ELASTIC}
# A stiffness that resists a change of shape this many times more than one of volume has a
# Poisson's ratio under −0.4. α-cristobalite, the best known auxetic crystal, has −0.16.
_INVERTED = 3
_ALIKE = 8  # units nearer than this in size cannot be told apart without an estimate
_NEAR = 0.6  # decades from the estimate, within which a tensor is taken as it is
_FAR = 1.0  # decades, beyond which no unit is named by the estimate
_NEARER = 0.6  # another unit must leave under this share of the miss
_LIQUID_LIKE = 10  # the most that shear compliance exceeds bulk compliance, as in gold or lead


class Size(NamedTuple):
    """How large a tensor is, in its kind's base unit."""

    magnitude: float
    """The largest principal value of its Kelvin form."""
    miss: float | None
    """In decades, how much larger it is than its structure suggests; None with no estimate."""


def implausible_magnitude(case: Case) -> Finding | None:
    record, tensor = case.record, case.record.tensor
    written = tensor.convention
    kind, (low, high) = written.kind, written.kind.plausible
    if case.measures.stable[0] and kind in _INVERSES and _looks_inverted(tensor):
        return _other_kind(record)
    size = _size_as_sent(case)
    possible = low <= size.magnitude <= high
    if possible and (size.miss is None or abs(size.miss) < _NEAR):
        return None
    units = _likely_units(kind, written.units, size)
    if not possible or size.miss is None:
        message = (
            f"Read in {written.units}, the tensor's largest principal value is "
            f"{size.magnitude:.3g} ({kind.base_unit}); solids lie between {low:g} and {high:g}."
        )
    elif units[0] == written.units:
        return None
    else:
        stiffer = (size.miss > 0) == (kind is ELASTIC)
        message = (
            f"Read in {written.units}, the crystal is {10 ** abs(size.miss):.0f} times "
            f"{'stiffer' if stiffer else 'softer'} than its elements and volume suggest."
        )
    if not units:
        return Finding(f"{message} No known unit fits; check `kind`.")
    if units[0] == written.units:
        return Finding(f"{message} Yet the units suit the structure; check the entries.")
    message += f" It is likely in {' or '.join(units)}."
    if tensor.fixed_units:
        return Finding(f"{message} The tensor itself states {written.units}: correct that.")
    return _choice(message, [{"units": unit} for unit in units])


def possible_units(case: Case) -> list[str]:
    """The units that suit the structure, or failing that, that give a size that solids have."""
    written, size = case.record.tensor.convention, _size_as_sent(case)
    fitting = _in_range(written.kind, written.units, size)
    if size.miss is None:
        return list(fitting)
    return [unit for unit, by in fitting.items() if abs(size.miss + math.log10(by)) < _NEAR]


def _size_as_sent(case: Case) -> Size:
    kind, measures = case.record.tensor.convention.kind, case.measures
    if kind not in _INVERSES:
        return Size(measures.magnitude, None)
    return _size(case.record, kind, measures.magnitude, measures.min_eigenvalues[1])


def _size(record: Record, kind: Kind, magnitude: float, least: float) -> Size:
    """``least`` is the least eigenvalue, which for a compliance is that of its stiffest mode."""
    expected = estimate(record.crystal) if magnitude > 0 else None
    if expected is None:
        return Size(magnitude, None)
    if kind is ELASTIC:
        return Size(magnitude, math.log10(magnitude) - expected.size)
    # A little noise takes that eigenvalue to zero, so the diagonal bounds it from below.
    written = record.tensor.convention
    if written.kind is not kind:
        written = convention(kind, kind.base_unit, written.notation)
    typical = sorted(np.abs(record.tensor.matrix * written.scale).diagonal().tolist())[2]
    least = max(least, typical / _LIQUID_LIKE)
    return Size(magnitude, math.log10(least) + expected.size if least > 0 else None)


def _in_range(kind: Kind, read_in: str, size: Size) -> dict[str, float]:
    """The units that give a size that solids have, and the factor by which each changes it."""
    low, high = kind.plausible
    factors = {unit: factor / kind.units[read_in] for unit, factor in kind.usual_units.items()}
    return {unit: by for unit, by in factors.items() if low <= size.magnitude * by <= high}


def _likely_units(kind: Kind, read_in: str, size: Size) -> list[str]:
    """The units that the structure suggests. Failing that, those that give a size that solids have.

    Of the latter the default comes alone; else the one that is most typical, and any too like it.
    """
    fitting = _in_range(kind, read_in, size)
    if (miss := size.miss) is not None:
        if abs(miss) < _NEAR:
            return [read_in]
        left = sorted((abs(miss + math.log10(by)), unit) for unit, by in fitting.items())
        if left and left[0][0] < min(_FAR, _NEARER * abs(miss)):
            return [left[0][1], *(unit for off, unit in left[1:] if off < _NEAR)]
    for unit in (read_in, kind.base_unit):
        if unit in fitting:
            return [unit]
    typical = math.sqrt(math.prod(kind.plausible))
    best = min(
        fitting.values(), key=lambda by: abs(math.log(size.magnitude * by / typical)), default=1
    )
    return [unit for unit, by in fitting.items() if 1 / _ALIKE < by / best < _ALIKE]


def _other_kind(record: Record) -> Finding:
    tensor = record.tensor
    kind = tensor.convention.kind
    other = _INVERSES[kind]
    kelvin = convention(other, other.base_unit, tensor.convention.notation).to_kelvin(tensor.matrix)
    least, *_, largest = np.linalg.eigvalsh(symmetric_part(other, kelvin)).tolist()
    units = _likely_units(other, other.base_unit, _size(record, other, largest, least))
    message = (
        f"Read as kind {kind.name}, the tensor has a Poisson's ratio far below zero. "
        f"It is likely of kind {other.name}{', in ' * bool(units)}{' or '.join(units)}."
    )
    if tensor.fixed_units:
        return Finding(f"{message} The tensor itself states {tensor.convention.units}.")
    return _choice(message, [{"kind": other.name, "units": u} for u in units or [other.base_unit]])


def _choice(message: str, fixes: list[dict[str, str]]) -> Finding:
    if len(fixes) > 1:
        message += " Size cannot tell these apart, so the fix is a guess."
    return Finding(message, fixes[0], fixes[1:])


def _looks_inverted(tensor: Tensor) -> bool:
    """By the isotropic part, whose two eigenvalues change places in the inverse."""
    entry, stiffness = tensor.matrix.item, tensor.convention.kind is ELASTIC
    coupling = entry(1) + entry(2) + entry(6) + entry(8) + entry(12) + entry(13)
    if not (coupling < 0 if stiffness else coupling > 0):
        return False
    diagonal, scale = tensor.matrix.diagonal().tolist(), tensor.convention.scale
    normal, shear = sum(diagonal[:3]), sum(diagonal[3:]) * scale.item(3, 3) / scale.item(0, 0)
    volume = (normal + coupling) / 3
    shape = (normal + shear - volume) / 5
    return bool(shape > _INVERTED * volume if stiffness else volume > _INVERTED * shape)
