"""What the figures of a correction give away."""

import numpy as np

from starg.crystal.advice.case import Case, Finding
from starg.crystal.symmetry.axes import OrientedGroup
from starg.crystal.symmetry.forms import reynolds
from starg.crystal.tensor.kelvin import Array, energy, rotate
from starg.crystal.tensor.kinds import symmetric_part

# Shares of the energy.
LARGE_CORRECTION = 0.01
ASYMMETRIC = 1e-4
_CIF_AXES_DIFFER = 1e-10


def cif_frame_assumed(case: Case) -> Finding | None:
    record, symmetry, _ = case
    if record.options.cif_axes or (other := record.other_cif_axes(symmetry)) is None:
        return None
    written = record.tensor.convention
    kelvin = symmetric_part(written.kind, written.to_kelvin(record.tensor.matrix))

    def project(choice: OrientedGroup) -> Array:
        rotation = choice.from_frame(record.options.frame)
        flat = reynolds(choice.acting, written.kind.shape) @ rotate(kelvin, rotation).ravel()
        standard = flat.reshape(kelvin.shape)
        own = rotate(standard, rotation.T)
        # A turn about a monoclinic axis changes only the standard form.
        return np.array([own, standard] if record.options.detail == "full" else [own])

    if energy(project(symmetry) - project(other)).max() <= _CIF_AXES_DIFFER * energy(kelvin):
        return None
    return Finding(
        "A CIF has no Cartesian axes, and here the choice changes the result. c ∥ z was "
        'assumed: confirm it with "cif_axes": "pymatgen", or send "cif_axes": "ase" for '
        "a ∥ x with b in the xy plane."
    )


def triangle_mirrored(case: Case) -> Finding | None:
    message = "One triangle of the matrix was all zero, and was filled from the other."
    return Finding(message) if case.record.tensor.mirrored else None


def asymmetric_input(case: Case) -> Finding | None:
    asymmetry, total = case.measures.asymmetry, case.measures.total
    if asymmetry <= ASYMMETRIC * total:
        return None
    return Finding(
        "Entries that should be equal by exchange of indices differ "
        f"({asymmetry / (asymmetry + total):.2%} of the energy). Their mean was used."
    )


def unstable_input(case: Case) -> Finding | None:
    record, _, measures = case
    kind = record.tensor.convention.kind
    if kind.floor is None or measures.stable[1]:
        return None
    outcome = (
        "Repair makes the tensor admissible; it is no evidence that the material is stable."
        if record.options.repair
        else "Repair was off, so the returned tensor is not positive definite."
    )
    if record.tensor.matrix.diagonal().max() < 0:
        outcome += " Every diagonal entry is negative: is its sign reversed?"
    return Finding(
        f"The symmetrized tensor has an eigenvalue of {measures.min_eigenvalues[1]:.4g} "
        f"({kind.base_unit}). {outcome}"
    )


def large_correction(case: Case) -> Finding | None:
    if (share := case.measures.fraction_before) <= LARGE_CORRECTION:
        return None
    group = "symprec is not too loose" if case.symmetry.space_group else "point_group is right"
    return Finding(
        f"Point group {case.symmetry.point_group} forbids {share:.1%} of the tensor's "
        f"energy. Check that its axes and order are as declared, and that {group}."
    )
