"""Every warning. The manual and the web page are held to this table by tests."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from starg.crystal.advice import figures, mismatch, nearby, plausibility, sheet, source, structure
from starg.crystal.advice.case import Case, Finding
from starg.crystal.record import Crystal


@dataclass(frozen=True)
class OfStructure:
    """Evidence that needs no tensor, so that ``find_symmetry`` gives its warning too."""

    evidence: Callable[[Crystal], Finding | None]

    def __call__(self, case: Case) -> Finding | None:
        return self.evidence(case.record.crystal) if case.record.crystal else None


class OfStructureOrSource(OfStructure):
    """The same, or else what the tensor's source says against the structure."""

    def __call__(self, case: Case) -> Finding | None:
        return source.other_structure(case) or super().__call__(case)


def _frame_mismatch(case: Case) -> Finding | None:
    planar = case.record.tensor.convention.kind.planar
    return sheet.frame_mismatch(case) if planar else mismatch.frame_mismatch(case)


def _implausible_magnitude(case: Case) -> Finding | None:
    return (sheet.slab_magnitude if case.record.slab else plausibility.implausible_magnitude)(case)


# Causes come before their symptoms, since ``strict`` reports the first.
WARNINGS: dict[str, Callable[[Case], Finding | None]] = {
    "structure_mismatch": OfStructureOrSource(source.contradicted_formula),
    "higher_symmetry_nearby": OfStructure(nearby.higher_symmetry_nearby),
    "piezoelectric_sign": source.piezoelectric_sign,
    "unrelaxed_ions": source.unrelaxed_ions,
    "shear_factor_assumed": source.shear_factor_assumed,
    "frame_mismatch": _frame_mismatch,
    "cif_frame_assumed": figures.cif_frame_assumed,
    "implausible_magnitude": _implausible_magnitude,
    "triangle_mirrored": figures.triangle_mirrored,
    "asymmetric_input": figures.asymmetric_input,
    "low_dimensional": OfStructure(structure.low_dimensional),
    "close_sites": OfStructure(structure.close_sites),
    "disordered": OfStructure(structure.disordered),
    "magnetic_moments_ignored": OfStructure(structure.magnetic_moments_ignored),
    "unstable_input": figures.unstable_input,
    "tensor_more_symmetric": nearby.tensor_more_symmetric,
    "large_correction": figures.large_correction,
}


def record_warnings(case: Case) -> list[dict[str, Any]]:
    return [found.plain(code) for code, evidence in WARNINGS.items() if (found := evidence(case))]


def structure_warnings(crystal: Crystal) -> list[dict[str, Any]]:
    return [
        found.plain(code)
        for code, row in WARNINGS.items()
        if isinstance(row, OfStructure) and (found := row.evidence(crystal))
    ]
