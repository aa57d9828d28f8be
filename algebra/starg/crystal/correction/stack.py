"""Correct records of one convention together, and measure what changed, always in float64."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from starg.crystal.correction.backend import Backend
from starg.crystal.correction.projection import Projector
from starg.crystal.correction.repair import HEADROOM, is_stable
from starg.crystal.correction.stages import Stages, correct
from starg.crystal.record import Record
from starg.crystal.symmetry.axes import OrientedGroup
from starg.crystal.tensor.kelvin import Array, energy, fraction
from starg.crystal.tensor.kinds import symmetric_part

_EPS = float(np.finfo(float).eps)
UNCHANGED = 1e-18  # the share of the energy below which a change counts as round-off


class Measures(NamedTuple):
    """One record's figures. Triples are for the input, the projection and the output."""

    total: float
    asymmetry: float
    forbidden: float
    repair: float
    fraction_before: float
    fraction_after: float
    magnitude: float
    repaired: bool
    min_eigenvalues: list[float]
    stable: list[bool]


@dataclass(frozen=True, slots=True)
class Corrected:
    stages: Stages
    tensors: Array
    """(n, r, c): what is returned, in the caller's units, notation and axes."""
    returned: Array
    """(n, r, c): ``tensors`` read back into Kelvin form and IEEE axes."""
    measures: list[Measures]


def correct_records(
    records: Sequence[Record], symmetries: Sequence[OrientedGroup], backend: Backend
) -> Corrected:
    """The records share their convention and their choice of ``repair``."""
    written = records[0].tensor.convention
    kind = written.kind
    matrices = np.array([record.tensor.matrix for record in records])
    kelvin = written.to_kelvin(matrices)
    pairs = zip(records, symmetries, strict=True)
    rotations = np.array([symmetry.from_frame(record.options.frame) for record, symmetry in pairs])
    projector = Projector.build(kind.shape, [s.setting for s in symmetries], rotations)
    repairing = records[0].options.repair and kind.floor is not None
    floors = np.array([record.floor or 0.0 for record in records])

    with backend.active():
        uploaded = backend.upload(kelvin)
        on_device = projector if uploaded is kelvin else projector.like(uploaded)
        stages = correct(kind, on_device, uploaded, floors[:, None] if repairing else None)
        stages = Stages(*map(backend.download, stages))

    total = energy(stages.given)
    forbidden = energy(stages.given - stages.projected)
    asymmetry = energy(kelvin - symmetric_part(kind, kelvin))
    asymmetry += [record.tensor.pair_asymmetry for record in records]
    lifted = energy(stages.repaired - stages.projected)

    # Round-off is not shown as a change: zeros come back as 0, and an exact tensor as it was sent.
    size = np.sqrt(energy(stages.output))[:, None, None]
    output = np.where(np.abs(stages.output) < _EPS / 2 * size, 0.0, stages.output)
    exact = (asymmetry == 0) & (forbidden + lifted <= 2e-31 * total) & (total > 0)
    tensors = np.where(exact[:, None, None], matrices, written.from_kelvin(output))
    returned = projector.to_standard(written.to_kelvin(tensors))
    after = fraction(energy(returned - projector.project(returned)), energy(returned))

    if kind.symmetric:
        spectra = np.linalg.eigvalsh(np.stack([stages.given, stages.projected, returned], axis=1))
    else:
        spectra = np.linalg.svdvals(stages.given)[:, None, ::-1]
    magnitude = np.abs(spectra[:, 0]).max(axis=1)
    least = spectra[:, :, 0]
    repaired = np.zeros(len(records), bool)
    if repairing:
        blur = np.minimum(HEADROOM * _EPS * magnitude, floors / 2)
        repaired = (least[:, 1] < floors - blur) | ~is_stable(spectra[:, 1])
    columns = (
        total,
        asymmetry,
        forbidden,
        np.where(repaired, lifted, 0.0),
        fraction(forbidden, total),
        after,
        magnitude,
        repaired,
        least,
        is_stable(spectra),
    )
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return Corrected(stages, tensors, returned, [Measures(*row) for row in rows])
