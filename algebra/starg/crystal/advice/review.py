"""Warnings: signs that a record may not mean what it was taken to mean."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from starg.crystal.advice.mismatch import find_mismatch
from starg.crystal.advice.plausibility import find_implausible
from starg.crystal.correction.stack import Measures
from starg.crystal.options import Options
from starg.crystal.record import Crystal, Record
from starg.crystal.symmetry.axes import OrientedGroup
from starg.crystal.symmetry.forms import reynolds
from starg.crystal.symmetry.magnetic import MOMENT_TOLERANCE
from starg.crystal.tensor.kelvin import Array, energy, rotate
from starg.crystal.tensor.kinds import symmetric_part

LARGE_CORRECTION = 0.01  # of the energy
ASYMMETRIC = 1e-4  # of the energy
_CIF_AXES_DIFFER = 1e-10  # of the energy

Notice = dict[str, Any]


def record_warnings(record: Record, symmetry: OrientedGroup, measures: Measures) -> list[Notice]:
    """Causes come before their symptoms, since ``strict`` reports the first."""
    return [
        *_reading_warnings(record, symmetry, measures),
        *structure_warnings(record.crystal, record.options),
        *_correction_warnings(record, symmetry, measures),
    ]


def structure_warnings(crystal: Crystal, options: Options) -> Iterator[Notice]:
    cell, geometry = crystal.cell, crystal.geometry
    if geometry.vacuum or not cell.periodic:
        sign = (
            f"The cell has {geometry.vacuum:.1f} Å of vacuum"
            if geometry.vacuum
            else "The structure says that it is not periodic in every direction"
        )
        yield _notice(
            "low_dimensional",
            f"{sign}: it holds a slab, wire or molecule. Its tensor scales with the vacuum, and "
            "bulk stability and moduli do not apply.",
        )
    if geometry.close_pair:
        yield _notice(
            "close_sites", f"In the structure, {geometry.close_pair}. Is the lattice in Å?"
        )
    if cell.disordered:
        yield _notice(
            "disordered",
            "Some sites are partly occupied. Each mixture was counted as one species, so the "
            "group is that of the average structure.",
        )
    if cell.magmoms is not None and not options.magnetic:
        spread = np.abs(cell.magmoms - cell.magmoms[np.asarray(crystal.found.orbits)]).max()
        if spread > MOMENT_TOLERANCE:
            yield _notice(
                "magnetic_moments_ignored",
                f"Moments differ by up to {spread:.3g} μB between sites taken as equivalent.",
                {"magnetic": True},
            )


def _reading_warnings(
    record: Record, symmetry: OrientedGroup, measures: Measures
) -> Iterator[Notice]:
    if mismatch := find_mismatch(record, symmetry, measures.fraction_before):
        what = "in another notation" if mismatch.fix.keys() == {"notation"} else "in other axes"
        yield _notice(
            "frame_mismatch",
            f"The tensor seems to be {what} than declared: {measures.fraction_before:.2%} of its "
            f"energy is forbidden as sent, but only {mismatch.forbidden_fraction:.2%} if read "
            "the other way. If so, this result is wrong.",
            mismatch.fix,
        )
    if record.options.cif_axes is None and _cif_axes_matter(record, symmetry):
        yield _notice(
            "cif_frame_assumed",
            "A CIF has no Cartesian axes, and here the choice changes the result. c ∥ z was "
            'assumed: confirm it with "cif_axes": "pymatgen", or send "cif_axes": "ase" for '
            "a ∥ x with b in the xy plane.",
        )
    if doubt := find_implausible(record.tensor, measures.magnitude, stable=measures.stable[0]):
        yield _notice("implausible_magnitude", *doubt)
    if record.tensor.mirrored:
        yield _notice(
            "triangle_mirrored",
            "One triangle of the matrix was all zero, and was filled from the other.",
        )
    if measures.asymmetry > ASYMMETRIC * measures.total:
        share = measures.asymmetry / (measures.asymmetry + measures.total)
        yield _notice(
            "asymmetric_input",
            f"Entries that should be equal by exchange of indices differ ({share:.2%} of the "
            "energy). Their mean was used.",
        )


def _correction_warnings(
    record: Record, symmetry: OrientedGroup, measures: Measures
) -> Iterator[Notice]:
    kind = record.tensor.convention.kind
    if kind.floor is not None and not measures.stable[1]:
        outcome = (
            "Repair makes the tensor admissible; it is no evidence that the material is stable."
            if record.options.repair
            else "Repair was off, so the returned tensor is not positive definite."
        )
        if record.tensor.matrix.diagonal().max() < 0:
            outcome += " Every diagonal entry is negative: is its sign reversed?"
        yield _notice(
            "unstable_input",
            f"The symmetrized tensor has an eigenvalue of {measures.min_eigenvalues[1]:.4g} "
            f"({kind.base_unit}). {outcome}",
        )
    if measures.fraction_before > LARGE_CORRECTION:
        yield _notice(
            "large_correction",
            f"Point group {symmetry.space_group.point_group} forbids "
            f"{measures.fraction_before:.1%} of the tensor's energy. Check that its axes and "
            "order are as declared, and that symprec is not too loose.",
        )


def _cif_axes_matter(record: Record, symmetry: OrientedGroup) -> bool:
    other = record.other_cif_axes(symmetry)
    if other is None:
        return False
    written = record.tensor.convention
    kelvin = symmetric_part(written.kind, written.to_kelvin(record.tensor.matrix))

    def project(choice: OrientedGroup) -> Array:
        rotation = choice.from_frame(record.options.frame)
        flat = reynolds(choice.setting, written.kind.shape) @ rotate(kelvin, rotation).ravel()
        standard = flat.reshape(kelvin.shape)
        own = rotate(standard, rotation.T)
        # A turn about a monoclinic axis changes only the standard form.
        return np.array([own, standard] if record.options.detail == "full" else [own])

    change = energy(project(symmetry) - project(other)).max()
    return bool(change > _CIF_AXES_DIFFER * energy(kelvin))


def _notice(code: str, message: str, fix: dict[str, Any] | None = None) -> Notice:
    if fix is None:
        return {"code": code, "message": message}
    return {"code": code, "message": f"{message} Send {json.dumps(fix)[1:-1]}.", "fix": fix}
