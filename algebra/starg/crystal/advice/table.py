"""Every warning. The manual and the web page are held to this table by tests."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from starg.crystal.advice import figures, mismatch, nearby, plausibility, sheet, source, structure
from starg.crystal.advice.case import Case, Finding
from starg.crystal.record import Crystal


class Evidence(NamedTuple):
    """What gives a warning. Where there are two, the first is asked first."""

    of_case: Callable[[Case], Finding | None] | None = None
    of_structure: Callable[[Crystal], Finding | None] | None = None
    """It needs no tensor, so ``find_symmetry`` gives its warning too."""
    of_stack: Callable[[Sequence[Case]], Iterable[Finding | None]] | None = None
    """In place of the two, where cases cost less together."""


def _frame_mismatches(cases: Sequence[Case]) -> Iterable[Finding | None]:
    planar = cases[0].record.tensor.convention.kind.planar
    return map(sheet.frame_mismatch, cases) if planar else mismatch.frame_mismatches(cases)


def _implausible_magnitude(case: Case) -> Finding | None:
    return (sheet.slab_magnitude if case.record.slab else plausibility.implausible_magnitude)(case)


# Causes come before their symptoms, since ``strict`` reports the first.
WARNINGS: dict[str, Evidence] = {
    "structure_mismatch": Evidence(source.other_structure, source.contradicted_formula),
    "higher_symmetry_nearby": Evidence(of_structure=nearby.higher_symmetry_nearby),
    "piezoelectric_sign": Evidence(source.piezoelectric_sign),
    "unrelaxed_ions": Evidence(source.unrelaxed_ions),
    "shear_factor_assumed": Evidence(source.shear_factor_assumed),
    "frame_mismatch": Evidence(of_stack=_frame_mismatches),
    "cif_frame_assumed": Evidence(figures.cif_frame_assumed),
    "implausible_magnitude": Evidence(_implausible_magnitude),
    "triangle_mirrored": Evidence(figures.triangle_mirrored),
    "asymmetric_input": Evidence(figures.asymmetric_input),
    "low_dimensional": Evidence(of_structure=structure.low_dimensional),
    "close_sites": Evidence(of_structure=structure.close_sites),
    "disordered": Evidence(of_structure=structure.disordered),
    "magnetic_moments_ignored": Evidence(of_structure=structure.magnetic_moments_ignored),
    "unstable_input": Evidence(figures.unstable_input),
    "tensor_more_symmetric": Evidence(nearby.tensor_more_symmetric),
    "large_correction": Evidence(figures.large_correction),
}


def warnings_of(cases: Sequence[Case]) -> list[list[dict[str, Any]]]:
    """The warnings of each of these cases, which share their kind."""
    rows: list[tuple[Case, Crystal | None, list[dict[str, Any]]]]
    rows = [(case, case.record.crystal, []) for case in cases]
    for code, (of_case, of_structure, of_stack) in WARNINGS.items():
        if of_stack:
            for row, found in enumerate(of_stack(cases)):
                if found:
                    rows[row][2].append(found.plain(code))
            continue
        for case, crystal, warnings in rows:
            found = of_case(case) if of_case else None
            if not found and of_structure and crystal:
                found = of_structure(crystal)
            if found:
                warnings.append(found.plain(code))
    return [warnings for _, _, warnings in rows]


def structure_warnings(crystal: Crystal) -> list[dict[str, Any]]:
    return [
        found.plain(code)
        for code, evidence in WARNINGS.items()
        if evidence.of_structure and (found := evidence.of_structure(crystal))
    ]
