"""The ``properties`` of a stack of stiffnesses or compliances."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from starg.crystal.correction.stack import Corrected
from starg.crystal.properties.extremes import directional_extremes
from starg.crystal.properties.moduli import describe_moduli, has_moduli
from starg.crystal.properties.polycrystal import estimates
from starg.crystal.record import Record
from starg.crystal.results.properties import Properties
from starg.crystal.symmetry.axes import OrientedGroup
from starg.crystal.tensor.kelvin import Array, embedding
from starg.crystal.tensor.kinds import COMPLIANCE, Kind, symmetric_part


def describe_properties(
    records: Sequence[Record], symmetries: Sequence[OrientedGroup], corrected: Corrected
) -> dict[int, dict[str, Any] | None]:
    """By position, for the records that ask for them."""
    written = records[0].tensor.convention
    kind, rows = written.kind, [row for row, one in enumerate(records) if one.options.properties]
    if not rows or not has_moduli(kind):
        return dict.fromkeys(rows)
    turns = np.array([symmetries[row].from_frame(records[row].options.frame) for row in rows])
    modes = softest_modes(kind, corrected.stages.projected[rows], turns)
    packings = {row: records[row].packing for row in rows}
    described: dict[int, Any] = {
        row: dict.fromkeys(Properties.model_fields)
        | {"density": packing and packing.density, "softest_mode": mode}
        for (row, packing), mode in zip(packings.items(), modes, strict=True)
    }
    measures = corrected.measures
    if sound := [row for row in rows if measures[row].stable[2] and not measures[row].repaired]:
        kelvin = symmetric_part(kind, written.to_kelvin(corrected.tensors[sound]))
        moduli = describe_moduli(kind, kelvin, [True] * len(sound), [False] * len(sound))
        extremes = directional_extremes(compliance_roots(kind, kelvin))
        for row, own, ranges in zip(sound, moduli, extremes, strict=True):
            described[row] |= estimates(own, packings[row]) | {"extremes": ranges}
    return described


def compliance_roots(kind: Kind, kelvin: Array) -> Array:
    """R (..., m, m) whose RᵀR is the compliance, from positive definite Kelvin matrices."""
    values, vectors = np.linalg.eigh(kelvin)
    # An eigenvalue that is positive by a few round-offs need not be so in other axes.
    values = np.maximum(values, np.finfo(float).eps * values[..., -1:])
    return np.ascontiguousarray(
        values[..., None] ** (0.5 if kind is COMPLIANCE else -0.5) * vectors.mT
    )


def softest_modes(kind: Kind, kelvin: Array, turns: Array) -> list[dict[str, Any] | None]:
    """The least eigenvalue of each stiffness, and its strain (Mouhat and Coudert, Phys. Rev. B 90,
    224104 (2014)). ``turns`` lead from the axes of the strains to those of ``kelvin``."""
    values, vectors = np.linalg.eigh(symmetric_part(kind, kelvin))
    size, stiffness = np.abs(values).max(axis=1, keepdims=True), values
    if kind is COMPLIANCE:  # along a zero of which the crystal is rigid
        rigid = np.abs(values) <= np.maximum(1e-14 * size, 1e-300)
        stiffness = np.where(rigid, np.inf, 1 / np.where(rigid, 1.0, values))
    softest = stiffness.argmin(axis=1)[:, None]
    # Of equally soft strains, take the one nearest to a single component.
    alike = np.abs(values - np.take_along_axis(values, softest, axis=1)) <= 1e-14 * size
    projectors = (vectors * alike[:, None]) @ vectors.mT
    nearest = projectors.diagonal(axis1=1, axis2=2).round(9).argmax(axis=1)
    modes = projectors[np.arange(len(kelvin)), nearest][:, None]
    modes /= np.linalg.norm(modes, axis=2, keepdims=True)
    strains = turns.mT @ (modes @ embedding(6)).reshape(-1, 3, 3) @ turns
    strains = np.where(np.abs(strains + strains.mT) < 1e-14, 0.0, (strains + strains.mT) / 2)
    return [
        {"eigenvalue": least, "strain": strain} if least < np.inf else None
        for least, strain in zip(stiffness.min(axis=1).tolist(), strains.tolist(), strict=True)
    ]
