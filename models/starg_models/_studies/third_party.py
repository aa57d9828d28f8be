"""The layer behind other people's predictors: MatTen, a random forest and five language models."""

from typing import Any

import numpy as np

from starg_models._studies import crystals
from starg_models._studies.context import Context
from starg_models._studies.report import Report, Table, bars
from starg_models._voigt import energy

# A DFT tensor with more forbidden energy than this is not in the axes that it is said to be in.
MISFIT = 0.0025

_COLUMNS = [
    "Predictor", "Records", "Leaking", "Forbidden before, mean", "Forbidden after, largest",
    "Unstable raw", "After symmetry", "After repair", "Error falls", "Error rises",
    "Squared error removed, %",
]  # fmt: skip
_NOTICEABLE = 1e-6  # of a tensor's energy; single precision and ties lie below it


def run(context: Context) -> Report:
    records = context.records("predictions")[:: context.pick(1, 8)]
    references = _enforce(records, [record["elastic_tensor"] for record in records])
    aligned = np.array([r.certificate.forbidden_fraction_before <= MISFIT for r in references])
    matched: dict[str, list[Any]] = {}
    apart: dict[str, list[Any]] = {}
    for name in context.steps(records[0]["predictions"]):
        given = [i for i, r in enumerate(records) if r["predictions"].get(name) is not None]
        raw = [records[i]["predictions"][name] for i in given]
        results = _enforce([records[i] for i in given], raw)
        for i, tensor, result in zip(given, raw, results, strict=True):
            fits = aligned[i] and all(w.code != "frame_mismatch" for w in result.warnings)
            entry = tensor, records[i]["elastic_tensor"], result
            (matched if fits else apart).setdefault(name, []).append(entry)
    tables = [
        _table("Predictions in the crystal's IEEE axes", matched),
        _table("Set apart: mismatched axes", apart),
    ]

    def draw(left: Any, right: Any) -> None:
        names = list(matched)
        bars(left, names, {"": tables[0].column("Leaking")[:-1]})
        left.set_xlabel("predictions that break the symmetry")
        stages = {
            "raw": "Unstable raw",
            "symmetrized": "After symmetry",
            "repaired": "After repair",
        }
        bars(right, names, {label: tables[0].column(c)[:-1] for label, c in stages.items()})
        right.set_xlabel("unstable predictions")

    return Report(tables, draw, panels=2)


def _enforce(records: list[dict[str, Any]], tensors: list[Any]) -> list[Any]:
    structures = [record["structure"] for record in records]
    return crystals.results(structures, tensors, frame="ieee", detail="brief")


def _table(title: str, entries: dict[str, list[Any]]) -> Table:
    every = [entry for listed in entries.values() for entry in listed]
    rows = [[name, *_row(listed)] for name, listed in {**entries, "all": every}.items() if listed]
    return Table(title, _COLUMNS, rows)


def _row(entries: list[Any]) -> list[Any]:
    raw, true = (np.array([entry[k] for entry in entries], dtype=float) for k in (0, 1))
    out = np.array([result.tensor for _, _, result in entries])
    certificates = [result.certificate for _, _, result in entries]
    before = np.array([c.forbidden_fraction_before for c in certificates])
    error = energy(raw - true)
    gain = error - energy(out - true)
    return [
        len(entries),
        np.sum(before > _NOTICEABLE),
        before.mean(),
        max(c.forbidden_fraction_after for c in certificates),
        sum(not c.stability.stable_input for c in certificates),
        sum(not c.stability.stable_symmetrized for c in certificates),
        crystals.unstable(out).sum(),
        np.sum(gain > _NOTICEABLE * energy(true)),
        np.sum(gain < -_NOTICEABLE * energy(true)),
        100 * gain.sum() / error.sum(),
    ]
