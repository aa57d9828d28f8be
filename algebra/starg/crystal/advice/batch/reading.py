"""The axes and the notation of a batch, from the evidence of all its records together.

Each record scores every named reading, by what its symmetry forbids and by what its structure
leads one to expect. Scores are logarithms of likelihoods, so they add up over a batch.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from starg.crystal.advice.batch.verdict import FEWEST, Verdict, mixed, naming
from starg.crystal.advice.case import Case
from starg.crystal.advice.expected.bonds import as_stiffness, bond_support, has_bonds
from starg.crystal.advice.expected.size import estimate, shear_support
from starg.crystal.advice.readings import (
    FRAMES,
    NOTATIONS,
    conditions_of,
    evidence,
    in_each_notation,
    project,
    what_differs,
)
from starg.crystal.options import Options
from starg.crystal.symmetry.forms import reynolds
from starg.crystal.tensor.group_names import ISOTROPIC
from starg.crystal.tensor.kelvin import Array, energy

_SHAPE = (len(FRAMES) + 2, len(NOTATIONS))
_ROUNDING = 2e-5  # of the energy; a smaller residual says nothing
_MOST = 6.0  # that symmetry adds to one record's score, so that no record decides alone
_CLEAR = 3.0  # a record that favours one reading by this much rejects the other
_BLIND = 0.2  # the share of crystals of which the bonds say nothing
_BLURRED = 0.05  # noise of this share of the energy halves what the structure says
_PRICE = 6.0  # of each option that changes
_SURE = 1.9  # standard errors
_SHARES = np.array([0.2, 0.35, 0.5])[:, None, None]  # of a batch, that may have another reading
_MIXED = 12.0  # the price of that


class Scores(NamedTuple):
    """One record's scores: rows for the frames of ``_fix``, and columns for ``NOTATIONS``."""

    symmetry: Array
    structure: Array
    crystal: object
    """The same for records whose structures would be misjudged in the same way."""


def judge_reading(cases: Sequence[Case], declared: Options) -> Verdict | None:
    scored = [scores(case, declared) for case in cases]
    return pooled([own for own in scored if own], declared)


def scores(case: Case, declared: Options) -> Scores | None:
    """None for a record that the batch's frame and notation do not bear on."""
    record, symmetry, measures = case
    tensor, options = record.tensor, record.options
    kind = tensor.convention.kind
    if kind.planar or not measures.total or symmetry.point_group == ISOTROPIC:
        return None
    fixed = tensor.fixed_notation or options.notation != declared.notation
    names, kelvin, unscale = in_each_notation(tensor.convention, tensor.matrix, fixed=fixed)
    columns = [names.index(name) if name in names else 0 for name in NOTATIONS]
    other = record.other_cif_axes(symmetry) if options.cif_axes == declared.cif_axes else None
    own_axes = tensor.frame or options.frame != declared.frame
    frames = [options.frame] * len(FRAMES) if own_axes else FRAMES
    rotations = np.array(
        [group.from_frame(options.frame) for group in (symmetry, other or symmetry)]
        + [symmetry.from_frame(frame) for frame in frames]
    )
    allowed, left = project(kelvin, rotations[:, None], reynolds(symmetry.setting, kind.shape))
    left *= unscale
    best = left[np.unravel_index(energy(left).argmin(), left.shape[:2])]
    conditions = conditions_of(symmetry.setting, kind, rotations)[:, None]
    by_symmetry = -np.minimum(evidence(left, best, conditions, floor=_ROUNDING), _MOST)

    by_structure = np.zeros_like(by_symmetry)
    if has_bonds(record) and (expected := estimate(record.crystal)):
        stiffnesses = as_stiffness(kind, allowed)
        support = bond_support(record, symmetry, stiffnesses)
        by_structure += np.log(_BLIND + (1 - _BLIND) * np.exp(support))
        # Only the Kelvin form changes the shears' size. The bonds tell too little of that.
        if len(names) > 1:
            by_structure[:, names.index("kelvin")] = by_structure[:, names.index("voigt")]
        by_structure += shear_support(expected, as_stiffness(kind, kelvin))
        by_structure /= 1 + energy(best) / _BLURRED
    species = frozenset(record.crystal.cell.species) if record.crystal else id(record)
    return Scores(by_symmetry[:, columns], by_structure[:, columns], (species, symmetry.setting))


def pooled(scored: Sequence[Scores], declared: Options) -> Verdict | None:
    """The reading with the best total, if the records agree on it."""
    if len(scored) < FEWEST:
        return None
    symmetry = np.array([own.symmetry.ravel() for own in scored])
    structure = np.array([own.structure.ravel() for own in scored])
    # Copies of one crystal count once, unless symmetry alone speaks clearly.
    copies = Counter(own.crystal for own in scored)
    weights = np.array([[1 / copies[own.crystal]] for own in scored])
    each = np.where(symmetry <= -_MOST, 1, weights) * symmetry + weights * structure
    fixes = [_fix(frame, notation, declared) for frame, notation in np.ndindex(_SHAPE)]
    changes = np.array([len(fix) for fix in fixes])
    totals = each.sum(axis=0) - _PRICE * changes
    best, as_sent = int(totals.round(6).argmax()), fixes.index({})

    leads = np.clip(each[:, [best]] - each, -_MOST, _MOST)
    # How much likelier the batch is if a share of it has another reading.
    gains = np.log(1 - _SHARES + _SHARES * np.exp(-leads)).sum(axis=1).max(axis=0)
    if gains.max() > _MIXED:
        rival = int((gains - changes).argmax())
        lead = leads[:, rival]
        return mixed(
            f"{(lead > 1).sum()} of {len(scored)} sampled tensors suit {naming(fixes[best])}, "
            f"and {(lead < -1).sum()} suit {naming(fixes[rival])}"
        )
    lead = np.clip(leads[:, as_sent], -_CLEAR, _CLEAR)
    clear = int((symmetry[:, best] - symmetry[:, as_sent] >= _CLEAR).sum())
    unopposed = clear >= FEWEST and lead.min() > -_CLEAR
    sure = lead.sum() > max(_PRICE, _SURE * float(np.linalg.norm(lead)))
    if best == as_sent or not (unopposed or sure):
        return None
    return Verdict("frame_mismatch", _reason(fixes[best], lead, clear), fixes[best])


def _fix(frame: int, notation: int, declared: Options) -> dict[str, Any]:
    other_axes = "pymatgen" if declared.cif_axes == "ase" else "ase"
    frames = [{}, {"cif_axes": other_axes}, *({"frame": name} for name in FRAMES)]
    name = NOTATIONS[notation]
    return frames[frame] | ({} if name == (declared.notation or "voigt") else {"notation": name})


def _reason(fix: dict[str, Any], lead: Array, clear: int) -> str:
    message = (
        f"The batch seems to be in {what_differs(fix)} than declared: read the other way, "
        f"{(lead > 1e-3).sum()} of the sampled tensors suit their crystals better, and "
        f"{(lead < -1e-3).sum()} worse."
    )
    if clear < FEWEST:
        message += " Symmetry cannot settle this: it rests on the crystals' bonds and elements."
    return message
