"""The layer behind other people's predictors: MatTen, a random forest and five language models.

The published predictions are sent with `frame: "ieee"`. *Break symmetry*, *falls* and *rises* count
changes above 1e-6 of a tensor's energy. The error can rise only where the DFT tensor is itself not
quite admissible, which the guarantee does not cover. MatTen is equivariant, so its gain comes from
repair. The paper has no such study.

Projecting a tensor in the wrong axes destroys it, so those records are set apart, and are no
evidence for the layer. The last reason for that comes from a search over all rotations. Axes that
differ with no loss of fit, such as swapped orthorhombic ones, cannot be detected and stay in the
first table. The Born screens are those of `stability`.
"""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

import starg
from starg._internal import Array
from starg_models._predictors.stacks import energy
from starg_models._studies import crystals
from starg_models._studies.axes import least_leakage
from starg_models._studies.context import Context
from starg_models._studies.report import Report, Table, bars
from starg_models._studies.stability import SCREEN_COLUMNS, screen

_MISFIT = 0.0025  # a DFT tensor with more forbidden energy is not in the axes it is said to be in
_NOTICEABLE = 1e-6  # of a tensor's energy; single precision lies below it
_EXACT = 1e-9

_REASONS = (
    "The DFT tensor does not fit the crystal's IEEE axes",
    "The layer warns `frame_mismatch`",
    "No such warning, but the prediction fits exactly in other axes",
)
_COLUMNS = [
    "Predictor", "Records", "Break symmetry", "Forbidden before, mean", "Forbidden after, largest",
    "Unstable raw", "After symmetry", "After repair", "Error falls", "Error rises",
    "Rises, DFT admissible", "Squared error removed, %",
]  # fmt: skip
_STAGES = {"raw": "Unstable raw", "repaired": "After repair"}


class _Entry(NamedTuple):
    predictor: str
    raw: Array
    true: Array
    admissible: bool  # the DFT tensor is invariant and stable
    result: Any
    leak_after: float
    set_apart: str | None


def run(context: Context) -> Report:
    records = context.records("predictions", "structure", "elastic_tensor", "predictions")
    records = records[:: context.pick(1, 8)]
    structures = [record["structure"] for record in records]
    true = np.array([record["elastic_tensor"] for record in records], dtype=float)
    layer = starg.PhysicalityLayer.from_structures(
        structures, symprec=crystals.SYMPREC, frame="ieee"
    )
    misfit = crystals.leakage(layer, true) > _MISFIT
    admissible = energy(true - layer(true)) < 1e-20 * energy(true)
    given = [{k: v for k, v in r["predictions"].items() if v is not None} for r in records]
    names = list(dict.fromkeys(name for predictions in given for name in predictions))
    to_ieee = [
        np.array(starg.find_symmetry(s, symprec=crystals.SYMPREC).rotation) for s in structures
    ]
    groups = [
        turn @ crystals.verified_group(structure) @ turn.T
        for turn, structure in zip(to_ieee, structures, strict=True)
    ]
    entries = []
    for name in context.steps(names):
        at = [i for i, predictions in enumerate(given) if name in predictions]
        raw = np.array([given[i][name] for i in at], dtype=float)
        results = crystals.results([structures[i] for i in at], raw, frame="ieee", detail="brief")
        turned = crystals.leakage(layer[at], raw) > _NOTICEABLE
        if turned.any():
            turned[turned] = least_leakage(layer[at][turned], raw[turned]) < _EXACT
        for k, (i, result) in enumerate(zip(at, results, strict=True)):
            warned = any(warning.code == "frame_mismatch" for warning in result.warnings)
            signs = zip(_REASONS, (misfit[i], warned, turned[k]), strict=True)
            reason = next((reason for reason, holds in signs if holds), None)
            after = crystals.recount(groups[i], result.tensor)
            entries.append(_Entry(name, raw[k], true[i], admissible[i], result, after, reason))
    matched = _table("Predictions in the crystal's axes", [e for e in entries if not e.set_apart])
    apart = _table("Set apart: mismatched axes", [e for e in entries if e.set_apart])
    counts = Counter(entry.set_apart for entry in entries)
    reasons = [[reason, counts[reason]] for reason in _REASONS]

    def draw(left: Any, right: Any) -> None:
        shown = [row[0] for row in matched.rows[:-1]]
        bars(left, shown, {"": matched.column("Break symmetry")[:-1]})
        left.set_xlabel("predictions that break the symmetry")
        bars(right, shown, {label: matched.column(c)[:-1] for label, c in _STAGES.items()})
        right.set_xlabel("unstable predictions")

    why = Table("Why they are set apart", ["First reason that holds", "Records"], reasons)
    return Report([matched, apart, why, _screens(names, entries)], draw, panels=2)


def _screens(names: list[str], entries: list[_Entry]) -> Table:
    rows = []
    for name in names:
        own = [entry for entry in entries if entry.predictor == name]
        bad = crystals.unstable(np.array([entry.true for entry in own]))
        rows.append([name, *screen([entry.result.certificate.stability for entry in own], bad)])
    return Table("Born screens of all the predictions", SCREEN_COLUMNS, rows)


def _table(title: str, entries: list[_Entry]) -> Table:
    names = dict.fromkeys(entry.predictor for entry in entries)
    groups = {name: [e for e in entries if e.predictor == name] for name in names}
    groups["all"] = entries
    return Table(title, _COLUMNS, [[name, *_row(of)] for name, of in groups.items() if of])


def _row(entries: list[_Entry]) -> list[Any]:
    raw, true = np.array([e.raw for e in entries]), np.array([e.true for e in entries])
    out = np.array([e.result.tensor for e in entries])
    certificates = [e.result.certificate for e in entries]
    before = np.array([c.forbidden_fraction_before for c in certificates])
    error = energy(raw - true)
    gain = error - energy(out - true)
    rises = gain < -_NOTICEABLE * energy(true)
    return [
        len(entries),
        np.sum(before > _NOTICEABLE),
        before.mean(),
        max(e.leak_after for e in entries),
        sum(not c.stability.stable_input for c in certificates),
        sum(not c.stability.stable_symmetrized for c in certificates),
        crystals.unstable(out).sum(),
        np.sum(gain > _NOTICEABLE * energy(true)),
        rises.sum(),
        np.sum(rises & [e.admissible for e in entries]),
        100 * gain.sum() / error.sum(),
    ]
