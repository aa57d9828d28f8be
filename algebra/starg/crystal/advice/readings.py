"""The ways to read a record's matrix that an option names, and what each leaves forbidden."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from starg.crystal.record import Record
from starg.crystal.symmetry.axes import IDENTITY, OrientedGroup, Setting
from starg.crystal.symmetry.forms import invariant_projector
from starg.crystal.tensor.kelvin import Array, energy, side_rotations
from starg.crystal.tensor.kinds import Kind, symmetric_part
from starg.crystal.tensor.notations import Convention, convention

FRAMES = ("ieee", "structure", "lammps")
NOTATIONS = ("voigt", "vasp", "kelvin")
_EXACT = 1e-12
_STANDS_OUT = 2.0  # a condition that is broken by this many times the noise counts by half


class Notations(NamedTuple):
    """Matrices read in each notation that they could have, the declared one first."""

    names: list[str]
    kelvin: Array
    """(..., notations, r, c), symmetric where the kind is."""
    unscale: Array
    """(..., notations, r, c): takes an entry back to its size as written, in a matrix of norm 1.

    Noise comes with the numbers as they are written. Measured in Kelvin form, it would shrink
    under the reading that weighs shears least, and that reading would always seem to fit best.
    """


def in_each_notation(written: Convention, matrices: Array, *, fixed: bool) -> Notations:
    """``matrices`` (..., r, c) are not zero. If ``fixed``, their notation is beyond doubt."""
    names, order, scale = _tables(written, fixed or 6 not in written.kind.shape)
    flat = symmetric_part(written.kind, matrices).reshape(*matrices.shape[:-2], -1)
    flat = flat / (np.sqrt((flat * flat).sum(axis=-1, keepdims=True)) + 1e-300)
    return Notations(names, flat[..., order] * scale, 1 / scale)


@cache
def _tables(written: Convention, fixed: bool) -> tuple[list[str], Any, Array]:
    kind = written.kind
    names = [written.notation] + [n for n in NOTATIONS if n != written.notation and not fixed]
    readings = [convention(kind, kind.base_unit, name) for name in names]
    places = np.arange(kind.shape[0] * kind.shape[1], dtype=float).reshape(kind.shape)
    order = np.rint([r.to_kelvin(places) / r.scale for r in readings]).astype(int)
    return names, order, np.array([reading.scale for reading in readings])


def named_frames(record: Record, symmetry: OrientedGroup) -> tuple[list[dict[str, Any]], Array]:
    """Fixes, the first empty, and under each the rotation from the tensor's axes to IEEE axes."""
    frame = record.options.frame
    fixes: list[dict[str, Any]] = [{}]
    rotations = [symmetry.from_frame(frame)]
    if (other := record.other_cif_axes(symmetry)) is not None:
        fixes.append({"cif_axes": "pymatgen" if record.options.cif_axes == "ase" else "ase"})
        rotations.append(other.from_frame(frame))
    # Axes that the source states replace "structure", but not a matrix.
    spelt = {"structure": IDENTITY.tolist()} if record.tensor.frame else {}
    fixes += [{"frame": spelt.get(name, name)} for name in FRAMES]
    rotations += [symmetry.from_frame(name) for name in FRAMES]
    return fixes, np.array(rotations)


def project(kelvin: Array, rotations: Array, projectors: Array) -> tuple[Array, Array]:
    """The allowed part in IEEE axes, and the forbidden part in the tensor's own.

    Kelvin matrices (..., r, c), rotations to IEEE axes (..., 3, 3) and the group means there
    (..., r·c, r·c) are broadcast together.
    """
    left, right = side_rotations(rotations, (kelvin.shape[-2], kelvin.shape[-1]))
    turned = left @ kelvin @ right.mT
    allowed = (turned.reshape(*turned.shape[:-2], 1, -1) @ projectors).reshape(turned.shape)
    return allowed, kelvin - left.mT @ allowed @ right


def frame_fix(to_ieee: Array, symmetry: OrientedGroup) -> dict[str, Any]:
    """The ``frame`` under which this is the rotation from the tensor's axes to IEEE axes."""
    return {"frame": ((to_ieee.T @ symmetry.rotation).round(10) + 0).tolist()}


def what_differs(fix: dict[str, Any]) -> str:
    if fix.keys() == {"notation"}:
        return "another notation"
    return "other axes" + " and another notation" * ("notation" in fix)


def evidence(
    before: Array, after: Array, conditions: Array, angles: int = 0, floor: float = _EXACT
) -> Array:
    """−ln of the chance that noise alone takes residuals (..., r, c) from ``before`` to ``after``.

    If a reading breaks d of the group's conditions, such as C44 = C55, and another leaves a share
    ρ of the forbidden energy, that chance is about ρ^(d/2). Each fitted angle takes one from d.

    A condition counts as far as it is broken by more than what is left afterwards. So the entries
    that a source writes as exact zeros, or as exact copies, are not taken for coincidences.
    """
    left, number = energy(after) + floor, conditions.sum(axis=(-2, -1)) + _EXACT
    noise = _STANDS_OUT * left / number + floor
    broken = before * before / (conditions + _EXACT)
    counted = (conditions * broken / (broken + noise[..., None, None])).sum(axis=(-2, -1))
    gain = np.log(np.maximum(energy(before) / left, 1))
    chance: Array = counted * (1 - angles / number) / 2 * gain
    return chance


def conditions_of(setting: Setting, kind: Kind, rotations: Array) -> Array:
    """(..., r, c): each entry's share in the group's conditions, which add up to their number.

    ``rotations`` (..., 3, 3) lead from the tensor's axes to IEEE axes.
    """
    left, right = side_rotations(rotations[..., None, :, :], kind.shape)
    allowed = left.mT @ _allowed_basis(setting, kind) @ right
    whole = (1 + np.eye(kind.shape[0])) / 2 if kind.symmetric else 1
    shares: Array = np.maximum(whole - (allowed * allowed).sum(axis=-3), 0)
    return shares


@cache
def _allowed_basis(setting: Setting, kind: Kind) -> Array:
    values, vectors = np.linalg.eigh(invariant_projector(setting, kind))
    return vectors.T[values > 0.5].reshape(-1, *kind.shape)
