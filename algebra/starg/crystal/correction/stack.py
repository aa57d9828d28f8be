"""Correct records of one convention together, and measure what changed, always in float64."""

from collections.abc import Sequence
from itertools import repeat
from typing import NamedTuple

import numpy as np

from starg.crystal.correction.backend import Backend
from starg.crystal.correction.projection import projector_for
from starg.crystal.correction.repair import HEADROOM, is_stable
from starg.crystal.correction.stages import EPS, Stages
from starg.crystal.record import Record
from starg.crystal.symmetry.axes import OrientedGroup
from starg.crystal.tensor.kelvin import Array, energy, fraction
from starg.crystal.tensor.kinds import symmetric_part

UNCHANGED = 1e-18  # the share of the energy below which a change counts as round-off
_NOTHING_LEFT = 1e-30  # and that below which the allowed part does
_NEAR = 8 * HEADROOM * EPS  # of the largest eigenvalue; repair lifts none so far above the floor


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
    min_eigenvalues: Sequence[float]
    stable: tuple[bool, ...]


class Corrected(NamedTuple):
    stages: Stages
    tensors: Array
    """(n, r, c): what is returned, in the caller's units, notation and axes."""
    returned: Array
    """(n, r, c): ``tensors`` read back into Kelvin form and IEEE axes."""
    measures: list[Measures]


def correct_records(
    records: Sequence[Record], symmetries: Sequence[OrientedGroup], backend: Backend
) -> Corrected:
    """The records share their convention and their choice of ``repair``.

    Few tensors need repair, so all are corrected without it, and those that may need it again.
    """
    whole = _correct(records, symmetries, backend, repairing=False)
    if not records[0].options.repair:
        return whole
    rows = [
        row
        for row, own in enumerate(whole.measures)
        if (floor := records[row].floor) and own.min_eigenvalues[1] - floor < _NEAR * own.magnitude
    ]
    if rows:
        low, groups = [records[row] for row in rows], [symmetries[row] for row in rows]
        again = _correct(low, groups, backend, repairing=True)
        whole.tensors[rows], whole.returned[rows] = again.tensors, again.returned
        for stage, repaired in zip(whole.stages, again.stages, strict=True):
            stage[rows] = repaired
        for row, measures in zip(rows, again.measures, strict=True):
            whole.measures[row] = measures
    return whole


def _correct(
    records: Sequence[Record],
    symmetries: Sequence[OrientedGroup],
    backend: Backend,
    *,
    repairing: bool,
) -> Corrected:
    written = records[0].tensor.convention
    kind = written.kind
    matrices = np.array([record.tensor.matrix for record in records])
    kelvin = written.to_kelvin(matrices)
    rotations = np.array(
        [s.from_frame(records[row].options.frame) for row, s in enumerate(symmetries)]
    )
    projector = projector_for(kind.shape, [s.acting for s in symmetries], rotations)
    floors = [record.floor or 0.0 for record in records]

    stages = backend.correct(
        kind, projector, kelvin, np.array(floors)[:, None] if repairing else None
    )

    # On one record a call to NumPy costs more than its work, so the calls are few.
    given, projected, raised, output = stages
    parts = given, given - projected, kelvin - symmetric_part(kind, kelvin), raised - projected
    energies = energy(np.array([*parts, output]))

    # Round-off is not shown as a change: zeros come back as 0, and an exact tensor as it was sent.
    output[output * output < EPS**2 / 4 * energies[4, :, None, None]] = 0.0
    tensors = written.from_kelvin(output)
    figures = energies.T.tolist()
    for row, own in enumerate(figures):
        own[2] += records[row].tensor.pair_asymmetry
        total, forbidden, asymmetry, lifted, size = own
        if forbidden + lifted <= 2e-31 * total and asymmetry == 0 < total:
            tensors[row] = matrices[row]
        elif size < _NOTHING_LEFT * total and not repairing:
            tensors[row] = raised[row] = 0
    returned = projector.to_standard(written.to_kelvin(tensors))
    left = energy(np.array([returned - projector.project(returned), returned]))

    if kind.symmetric:
        spectra = np.linalg.eigvalsh(np.array([given, projected, returned]))
    else:
        spectra = np.linalg.svdvals(given)[None, :, ::-1].repeat(3, axis=0)  # it has no stability
    least, largest = spectra.T[0].tolist(), spectra.T[-1].tolist()
    after = map(fraction, *left.tolist())
    measures = map(_measure, figures, after, least, largest, floors, repeat(repairing))
    return Corrected(stages, tensors, returned, list(measures))


def _measure(
    energies: list[float],
    after: float,
    least: list[float],
    largest: list[float],
    floor: float,
    repairing: bool,
) -> Measures:
    total, forbidden, asymmetry, lifted, _ = energies
    magnitude, stable = max(abs(least[0]), largest[0]), tuple(map(is_stable, least, largest))
    blur = min(HEADROOM * EPS * magnitude, floor / 2)
    repaired = repairing and (least[1] < floor - blur or not stable[1])
    before, repair = fraction(forbidden, total), lifted if repaired else 0.0
    return Measures(
        total, asymmetry, forbidden, repair, before, after, magnitude, repaired, least, stable
    )
