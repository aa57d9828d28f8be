"""Write results, in the plain form in which they travel as JSON."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from starg.crystal.axes import Setting, Symmetry
from starg.crystal.constants import independent_constants
from starg.crystal.conventions import standard_convention
from starg.crystal.diagnostics import record_warnings
from starg.crystal.harmonics import harmonic_fractions
from starg.crystal.kelvin import Array, Shape, energy
from starg.crystal.measures import UNCHANGED, Corrected, Measures
from starg.crystal.moduli import describe_moduli, has_moduli
from starg.crystal.projection import irrep_projectors
from starg.crystal.record import Record

VERSION = 1


def write_results(
    records: Sequence[Record], symmetries: Sequence[Symmetry], corrected: Corrected
) -> list[dict[str, Any]]:
    rows = zip(records, symmetries, corrected.measures, corrected.tensors.tolist(), strict=True)
    results = [_brief(*row) for row in rows]
    full = [index for index, record in enumerate(records) if record.options.detail == "full"]
    if full:
        before = harmonic_fractions(corrected.stages.given[full])
        after = harmonic_fractions(corrected.returned[full])
        for index, *shares in zip(full, before, after, strict=True):
            harmonics = dict(zip(("before", "after"), shares, strict=True))
            _add_detail(results[index], records[index], symmetries[index], corrected, index)
            results[index]["certificate"]["harmonics"] = harmonics
    return results


def _brief(
    record: Record, symmetry: Symmetry, measures: Measures, tensor: list[list[float]]
) -> dict[str, Any]:
    options, written, floor = record.options, record.tensor.convention, record.floor
    stability = None
    if floor is not None:
        stable, least = measures.stable, measures.min_eigenvalues
        stability = {
            "stable_input": stable[0],
            "stable_symmetrized": stable[1],
            "stable_output": stable[2],
            "floor": floor,
            "min_eigenvalue_input": least[0],
            "min_eigenvalue_symmetrized": least[1],
            "min_eigenvalue_output": least[2],
        }
    return {
        "id": record.id,
        "metadata": record.metadata,
        "status": _status(measures, definite=floor is not None),
        "tensor": tensor,
        "conventions": {
            "kind": options.kind,
            "units": written.units,
            "notation": written.notation,
            "frame": options.frame,
            "cif_axes": options.cif_axes,
            "magnetic": options.magnetic,
            "repair": options.repair,
        },
        "symmetry": symmetry.describe(options),
        "certificate": {
            "version": VERSION,
            "total_energy": measures.total,
            "asymmetry_energy": measures.asymmetry,
            "forbidden_energy": measures.forbidden,
            "repair_energy": measures.repair,
            "forbidden_fraction_before": measures.fraction_before,
            "forbidden_fraction_after": measures.fraction_after,
            "stability": stability,
        },
        "warnings": record_warnings(record, symmetry, measures),
    }


def _status(measures: Measures, *, definite: bool) -> str:
    if measures.repaired:
        return "repaired"
    if definite and not measures.stable[2]:
        return "unstable"
    changed = measures.asymmetry + measures.forbidden > UNCHANGED * measures.total
    return "symmetrized" if changed else "unchanged"


def _add_detail(
    result: dict[str, Any], record: Record, symmetry: Symmetry, corrected: Corrected, index: int
) -> None:
    kind, measures = record.tensor.convention.kind, corrected.measures[index]
    labels, projectors = _stacked_projectors(symmetry.setting, kind.shape)
    energies = energy(projectors @ corrected.stages.given[index].reshape(-1, 1))
    result["certificate"]["irreps"] = dict(zip(labels, energies.tolist(), strict=True))
    result["certificate"]["generators"] = symmetry.generators().tolist()

    kelvin = corrected.stages.repaired[index]
    if kind.symmetric:
        kelvin = (kelvin + kelvin.T) / 2
    standard = (standard_convention(kind).from_kelvin(kelvin) + 0.0).tolist()
    constants = independent_constants(symmetry.setting, kind)
    result["standard"] = {
        "rotation": symmetry.rotation.tolist(),
        "tensor": standard,
        "constants": {name: standard[row][column] for name, (row, column) in constants.items()},
    }
    if has_moduli(kind):
        result["moduli"] = describe_moduli(
            kind, kelvin, stable=measures.stable[2], repaired=measures.repaired
        )


@cache
def _stacked_projectors(setting: Setting, shape: Shape) -> tuple[list[str], Array]:
    projectors = irrep_projectors(setting, shape)
    return list(projectors), np.array(list(projectors.values()))
