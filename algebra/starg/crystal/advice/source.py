"""What a tensor's source says against the structure that was sent, or against its own numbers."""

import math

import numpy as np

from starg.crystal.advice.case import Case, Finding
from starg.crystal.advice.same_crystal import is_copy, primitive, turns
from starg.crystal.record import Crystal
from starg.crystal.symmetry.axes import Frame, OrientedGroup
from starg.crystal.symmetry.forms import reynolds
from starg.crystal.tensor.kelvin import Array, energy, rotate
from starg.formats import Cell
from starg.formats.structures.species import composition
from starg.formats.tensors.data import Doubt

# A measured cell and a computed one differ by up to about 3%. A slab's height scales its tensor.
_STRAIN, _SLAB_STRAIN = 0.04, 0.005
_SAME_AXES = 1 + 2 * math.cos(math.radians(2))  # the trace of a turn that such a strain can cause
_SHARE = 0.02  # of the atoms, by which an ordered model may miss an alloy's formula
_SAME_RESULT = 1e-6  # of the energy
_REMEDY = "If the tensor is not of the structure sent, this result is wrong: leave structure out."
_READINGS = {
    Doubt.TAKEN_AS_VOIGT: "its `voigt` matrix, as if made by from_voigt",
    Doubt.TAKEN_AS_CARTESIAN: "Cartesian components, which is wrong if from_voigt made it",
}


def contradicted_formula(crystal: Crystal) -> Finding | None:
    contradiction = crystal.sent.contradiction
    return Finding(contradiction) if contradiction else None


def other_structure(case: Case) -> Finding | None:
    """The structure that the tensor's source holds, against the one that was sent beside it."""
    record = case.record
    if (own := record.own_cell) is None or record.crystal is None:
        return None
    sent = record.crystal.sent
    if record.options.frame == "structure" and is_copy(own, sent):
        return None
    mine, theirs = composition(own), composition(sent)
    if mine and theirs and not _alike(mine, theirs):
        return Finding(
            f"The tensor's source holds {_formula(mine)}, but the structure is "
            f"{_formula(theirs)}. {_REMEDY}"
        )
    ordered = not (own.disordered or sent.disordered)
    return _other_cell(case, own, sent, sorted(mine) if mine and theirs and ordered else [])


def _alike(first: dict[str, float], second: dict[str, float]) -> bool:
    totals = sum(first.values()), sum(second.values())
    return first.keys() == second.keys() and all(
        abs(first[name] / totals[0] - second[name] / totals[1]) <= _SHARE for name in first
    )


def _formula(counts: dict[str, float]) -> str:
    return "".join(name + f"{count:g}" * (count != 1) for name, count in counts.items())


def _other_cell(case: Case, own: Cell, sent: Cell, elements: list[str]) -> Finding | None:
    record, symmetry, _ = case
    first, second = primitive(own, elements), primitive(sent, elements)
    # Such a tensor is not in the axes of either cell.
    any_axes = record.tensor.frame or record.options.point_group
    declared = OrientedGroup.frame_axes(symmetry, record.options.frame)
    proper, mirrored = [], False
    for turn in turns(first, second, _SLAB_STRAIN if record.slab else _STRAIN):
        if record.tensor.convention.kind.symmetric:  # of even rank, and so blind to inversion
            turn = turn * np.sign(np.linalg.det(turn))
        if np.linalg.det(turn) < 0:
            mirrored = True
        elif any_axes or (turn * declared).sum() > _SAME_AXES:
            return None
        else:
            proper.append(turn)
    if proper:
        return _other_axes(case, max(proper, key=lambda turn: (turn * declared).sum()), declared)
    if mirrored:
        return Finding(f"The tensor's source holds the structure's mirror image. {_REMEDY}")
    return Finding(
        f"The tensor's source holds another crystal than the structure: its primitive cell has "
        f"{len(first.points)} sites of {first.volume:.4g} Å³ each, against {len(second.points)} "
        f"of {second.volume:.4g} Å³, and no turn makes their cells and sites agree. {_REMEDY}"
    )


def _other_axes(case: Case, turn: Array, declared: Array) -> Finding | None:
    record, symmetry, _ = case
    fix = (turn.round(10) + 0).tolist()
    written = record.tensor.convention
    kelvin = written.to_kelvin(record.tensor.matrix)

    def results(frame: Frame) -> Array:
        rotation = symmetry.from_frame(frame)
        flat = reynolds(symmetry.acting, kelvin.shape) @ rotate(kelvin, rotation).ravel()
        standard = flat.reshape(kelvin.shape)
        return np.array([standard, rotate(standard, rotation.T)])

    change = energy(results(fix) - results(record.options.frame)).max()
    if change <= _SAME_RESULT * energy(kelvin) and not record.slab:
        return None
    angle = math.degrees(math.acos(max(((turn * declared).sum() - 1) / 2, -1)))
    return Finding(
        f"The tensor's source holds the same crystal in axes that are turned by {angle:.0f}° from "
        "those declared, so this result is wrong.",
        {"frame": fix},
    )


def piezoelectric_sign(case: Case) -> Finding | None:
    if case.record.tensor.doubt is not Doubt.OLD_VASP_SIGN:
        return None
    return Finding(
        "VASP 5.4.4 and older give the piezoelectric tensor of LCALCEPS the wrong sign, unless "
        "they have the patch of 16 May 2018. It was read as printed; check it with a later version."
    )


def unrelaxed_ions(case: Case) -> Finding | None:
    if case.record.tensor.doubt is not Doubt.UNRELAXED:
        return None
    if crystal := case.record.crystal:
        # Sites half a period apart are all centres of inversion, which no strain moves.
        doubled = 2 * (crystal.sent.frac_coords - crystal.sent.frac_coords[0])
        if np.allclose(doubled, doubled.round(), atol=1e-3):
            return None
    return Finding(
        "The output says that this tensor lacks the ions' relaxation, so it is the total only if "
        "symmetry keeps them in place under strain. Run thermo_pw without frozen_ions, or anaddb "
        "with instrflag 1."
    )


def shear_factor_assumed(case: Case) -> Finding | None:
    if (doubt := case.record.tensor.doubt) not in _READINGS:
        return None
    return Finding(
        "This pymatgen class lacks the factor of ½ between a strain's Voigt and Cartesian shear "
        f"entries. The tensor was read as {_READINGS[doubt]}. To leave no doubt, send "
        "`tensor.voigt` if from_voigt made it, and `numpy.array(tensor)` if not."
    )
