"""Whether a tensor's numbers could be those of a solid, and what they are likelier to be."""

import math

import numpy as np

from starg.crystal.advice.case import Case, Finding
from starg.crystal.tensor.given import Tensor
from starg.crystal.tensor.kinds import COMPLIANCE, ELASTIC, Kind, symmetric_part
from starg.crystal.tensor.notations import convention

_INVERSES = {ELASTIC: COMPLIANCE, COMPLIANCE: ELASTIC}
# A stiffness that resists a change of shape this many times more than one of volume has a
# Poisson's ratio under −0.4. α-cristobalite, the best known auxetic crystal, has −0.16.
_INVERTED = 3
_ALIKE = 8  # units nearer than this in size cannot be told apart by magnitude


def implausible_magnitude(case: Case) -> Finding | None:
    """Judged by the largest principal value of the Kelvin form, in the kind's base unit."""
    tensor, magnitude = case.record.tensor, case.measures.magnitude
    written = tensor.convention
    kind, (low, high) = written.kind, written.kind.plausible
    if case.measures.stable[0] and kind in _INVERSES and _looks_inverted(tensor):
        other = _INVERSES[kind]
        kelvin = convention(other, other.base_unit, written.notation).to_kelvin(tensor.matrix)
        units = _likely_units(other, np.linalg.eigvalsh(symmetric_part(other, kelvin))[-1])
        message = (
            f"Read as kind {kind.name}, the tensor has a Poisson's ratio far below zero. "
            f"It is likely of kind {other.name}{_naming(units, ', in')}."
        )
        return Finding(message, {"kind": other.name} | ({"units": units[0]} if units else {}))
    if low <= magnitude <= high:
        return None
    message = (
        f"Read in {written.units}, the tensor's largest principal value is {magnitude:.3g} "
        f"({kind.base_unit}); solids lie between {low:g} and {high:g}."
    )
    if not (units := _likely_units(kind, magnitude / kind.units[written.units])):
        return Finding(f"{message} No known unit fits; check `kind`.")
    message += f"{_naming(units, ' It is likely in')}."
    if tensor.fixed_units:
        return Finding(f"{message} The tensor itself states {written.units}: correct that.")
    return Finding(message, {"units": units[0]})


def _looks_inverted(tensor: Tensor) -> bool:
    """By the isotropic part, whose two eigenvalues change places in the inverse."""
    rows, scale = tensor.matrix.tolist(), tensor.convention.scale
    normal = rows[0][0] + rows[1][1] + rows[2][2]
    coupling = sum(rows[0][:3]) + sum(rows[1][:3]) + sum(rows[2][:3]) - normal
    shear = (rows[3][3] + rows[4][4] + rows[5][5]) * scale.item(3, 3) / scale.item(0, 0)
    volume = (normal + coupling) / 3
    shape = (normal + shear - volume) / 5
    if tensor.convention.kind is ELASTIC:
        return bool(coupling < 0 and shape > _INVERTED * volume)
    return bool(coupling > 0 and volume > _INVERTED * shape)


def _likely_units(kind: Kind, as_sent: float) -> list[str]:
    """The default unit if it fits; else the one that gives a typical size, and any too like it."""
    low, high = kind.plausible
    fitting = {unit: size for unit, size in kind.units.items() if low <= as_sent * size <= high}
    if not fitting or kind.base_unit in fitting:
        return list(fitting)[:1]
    typical = math.sqrt(low * high)
    best = min(fitting.values(), key=lambda size: abs(math.log(as_sent * size / typical)))
    return [unit for unit, size in fitting.items() if 1 / _ALIKE < size / best < _ALIKE]


def _naming(units: list[str], lead: str) -> str:
    return f"{lead} {' or '.join(units)}" if units else ""
