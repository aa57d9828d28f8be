"""Write results, in the plain form in which they travel as JSON."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from starg.crystal.advice.case import Case
from starg.crystal.advice.table import warnings_of
from starg.crystal.correction.stack import UNCHANGED, Corrected, Measures
from starg.crystal.properties.describe import describe_properties
from starg.crystal.properties.moduli import describe_moduli, has_moduli
from starg.crystal.properties.sheet import sheet_moduli
from starg.crystal.record import Record
from starg.crystal.symmetry.axes import OrientedGroup, Setting
from starg.crystal.symmetry.forms import independent_constants, irrep_projectors
from starg.crystal.tensor.harmonics import harmonic_fractions
from starg.crystal.tensor.kelvin import Array, Shape, energy
from starg.crystal.tensor.kinds import Kind, symmetric_part
from starg.crystal.tensor.notations import standard_convention

VERSION = 1

WriteMatrix = Callable[[Array], Any]


def write_results(
    records: Sequence[Record],
    symmetries: Sequence[OrientedGroup],
    corrected: Corrected,
    write: WriteMatrix,
) -> list[dict[str, Any]]:
    cases = list(map(Case, records, symmetries, corrected.measures))
    results = list(map(_brief, cases, write(corrected.tensors), warnings_of(cases)))
    full = [index for index, record in enumerate(records) if record.options.detail == "full"]
    kind = records[0].tensor.convention.kind
    if full:
        _add_detail(kind, [(results[row], symmetries[row]) for row in full], corrected, full, write)
    for index, (record, _, measures) in enumerate(cases if kind.planar else ()):
        if record.options.detail == "full" or record.options.properties:
            results[index]["sheet"] = _sheet(record, corrected.tensors[index], measures)
    for index, properties in describe_properties(records, symmetries, corrected).items():
        results[index]["properties"] = properties
    return results


def _sheet(record: Record, matrix: Array, measures: Measures) -> dict[str, Any]:
    sheet = record.crystal.sheet if record.crystal else None
    kelvin = record.tensor.convention.to_kelvin(matrix)
    return {
        "normal": (sheet.normal + 0.0).tolist() if sheet else None,
        "height": sheet.height if sheet else None,
        **sheet_moduli(kelvin, stable=measures.stable[2], repaired=measures.repaired),
    }


def _brief(case: Case, tensor: object, warnings: list[dict[str, Any]]) -> dict[str, Any]:
    record, symmetry, measures = case
    floor, stability = record.floor, None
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
        "conventions": _conventions(record),
        "symmetry": symmetry.describe(record.search_options),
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
        "warnings": warnings,
    }


def _conventions(record: Record) -> dict[str, Any]:
    options, written = record.options, record.tensor.convention
    conventions: dict[str, Any] = {
        "kind": options.kind,
        "units": written.units,
        "notation": written.notation,
        "frame": options.frame,
        "cif_axes": options.cif_axes,
        "magnetic": options.magnetic,
        "repair": options.repair,
    }
    if options.point_group:
        conventions["point_group"] = options.point_group
    if record.slab:
        slab = record.slab.written
        conventions["slab"] = {"units": slab.units, "notation": slab.notation}
    return conventions


def _status(measures: Measures, *, definite: bool) -> str:
    if measures.repaired:
        return "repaired"
    if definite and not measures.stable[2]:
        return "unstable"
    changed = measures.asymmetry + measures.forbidden > UNCHANGED * measures.total
    return "symmetrized" if changed else "unchanged"


def _add_detail(
    kind: Kind,
    pairs: list[tuple[dict[str, Any], OrientedGroup]],
    corrected: Corrected,
    rows: list[int],
    write: WriteMatrix,
) -> None:
    """Fill in the results that are these ``rows`` of the batch."""
    given, returned, kelvin = corrected.stages.given, corrected.returned, corrected.stages.repaired
    if len(rows) < len(given):
        given, returned, kelvin = given[rows], returned[rows], kelvin[rows]
    kelvin = symmetric_part(kind, kelvin)
    shares = harmonic_fractions(np.array([given, returned]).reshape(-1, *kind.shape))
    before, after = shares[: len(rows)], shares[len(rows) :]
    standards = standard_convention(kind).from_kelvin(kelvin) + 0.0
    for index, (result, symmetry) in enumerate(pairs):
        zeros, labels, projectors = _stacked_projectors(symmetry.acting, kind.shape)
        parts = projectors.dot(given[index].ravel()).reshape(-1, *kind.shape)
        result["certificate"] |= {
            "irreps": zeros | dict(zip(labels, energy(parts).tolist(), strict=True)),
            "generators": list(write(symmetry.generators())),
        }
        if not kind.planar:
            result["certificate"]["harmonics"] = {"before": before[index], "after": after[index]}
        standard, constants = standards[index], independent_constants(symmetry.acting, kind)
        result["standard"] = {
            "rotation": write(symmetry.rotation),
            "tensor": write(standard),
            "constants": {name: standard.item(place) for name, place in constants.items()},
        }
    if has_moduli(kind):
        measures = [corrected.measures[row] for row in rows]
        stable, repaired = [m.stable[2] for m in measures], [m.repaired for m in measures]
        described = describe_moduli(kind, kelvin, stable, repaired, after)
        for (result, _), moduli in zip(pairs, described, strict=True):
            result["moduli"] = moduli


@cache
def _stacked_projectors(
    setting: Setting, shape: Shape
) -> tuple[dict[str, float], list[str], Array]:
    """No energy for every irrep; then the labels and projectors of those that this shape holds."""
    projectors = irrep_projectors(setting, shape)
    held = [label for label, projector in projectors.items() if projector.any()]
    return dict.fromkeys(projectors, 0.0), held, np.concatenate([projectors[one] for one in held])
