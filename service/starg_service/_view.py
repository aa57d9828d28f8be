"""What the figures of one record show, as plain data. The page and matplotlib both draw from it."""

from typing import Any

import numpy as np

from starg._internal import (
    COMPLIANCE,
    ELASTIC,
    UNCHANGED,
    Array,
    Context,
    Convention,
    Kind,
    Setting,
    embedding,
    energy,
    invariant_projector,
    irrep_projectors,
    parse_options,
    process_with_stacks,
    representation,
    rotate,
    standard_convention,
)
from starg.errors import RecordError

Plain = dict[str, Any]

_VOIGT = ["xx", "yy", "zz", "yz", "xz", "xy"]
_VASP = ["xx", "yy", "zz", "xy", "yz", "zx"]
_AXES = {"x": [1, 0, 0], "y": [0, 1, 0], "z": [0, 0, 1], "x+y": [0.5**0.5, 0.5**0.5, 0]}
# The last plane holds the body diagonal, along which a cubic crystal has an extreme.
_PLANES = (("x", "y"), ("x", "z"), ("y", "z"), ("x+y", "z"))
_ANGLES = np.radians(np.arange(360))
# The nearest samples are moved onto that diagonal, where a repaired tensor can have a needle.
_ANGLES[[35, 145, 215, 325]] = np.arctan2([1, 1, -1, -1], np.array([1, -1, -1, 1]) * 2**0.5)
_FORCED_TO_ZERO = 1e-9  # admits axes that are off by the rounding of a structure file


def view(record: object, context: Context) -> Plain:
    """A record's ``result``, and the data of its figures.

    ``summary`` is the outcome in words. ``matrices`` holds the tensor before and after as it was
    sent and then, if that hides forbidden entries, in standard axes. ``irreps`` splits the
    forbidden share of the energy. ``spectrum`` has the principal values at each stage.
    ``directional`` has sections of a directional property, in the axes of the last matrix.

    Raises:
        RecordError: as for ``starg.enforce``.
    """
    [result], stacks = process_with_stacks([record], parse_options({}), context)
    if isinstance(result, RecordError):
        raise result
    [([read], [symmetry], corrected, _)] = stacks
    written, setting = read.tensor.convention, symmetry.setting
    kind, turn = written.kind, symmetry.from_frame(read.options.frame)
    given, projected = corrected.stages.given[0], corrected.stages.projected[0]
    returned = corrected.returned[0]

    zeros = _forced_zeros(setting, kind, turn)
    pair = np.array([read.tensor.matrix, result["tensor"]])
    matrices = [_matrices("the tensor's own axes", written, pair, zeros)]
    ends = rotate(np.array([given, returned]), turn.T)
    if (standard_zeros := _forced_zeros(setting, kind, np.eye(3))).sum() > zeros.sum():
        standard = standard_convention(kind)
        pair = standard.from_kelvin(rotate(written.to_kelvin(pair), turn))
        matrices.append(_matrices("standard (IEEE) axes", standard, pair, standard_zeros))
        ends = np.array([given, returned])
    return {
        "result": result,
        "summary": _summary(result),
        "matrices": matrices,
        "irreps": _forbidden_shares(setting, kind, given),
        "spectrum": _spectrum(kind, np.array([given, projected, returned]), read.floor),
        "directional": _directional(kind, ends, result) | {"axes": matrices[-1]["axes"]},
    }


def _summary(result: Plain) -> str:
    certificate, status = result["certificate"], result["status"]
    share, stability = certificate["forbidden_fraction_before"], certificate["stability"]
    text = "The tensor already has the crystal's symmetry."
    if share > UNCHANGED:
        text = f"Symmetry forbids {100 * share:.3g}% of the tensor's energy; that part was removed."
    elif certificate["asymmetry_energy"] > UNCHANGED * certificate["total_energy"]:
        text = "Entries that must be equal by exchange of indices were averaged."
    if status == "unstable":
        return f"{text} It is not positive definite, and repair was off."
    if status == "repaired" and stability["stable_symmetrized"]:
        return f"{text} Eigenvalues below the floor were raised to it."
    if status == "repaired":
        return f"{text} The rest was not positive definite, and was repaired."
    return text


def _forced_zeros(setting: Setting, kind: Kind, turn: Array) -> Array:
    """1 where every invariant tensor has a zero, in the axes from which ``turn`` leads to IEEE."""
    acting = representation(turn[None], kind.shape)[0]
    allowed = np.diag(acting.T @ invariant_projector(setting, kind) @ acting)
    return (allowed < _FORCED_TO_ZERO).reshape(kind.shape).astype(float)


def _matrices(axes: str, written: Convention, pair: Array, zeros: Array) -> Plain:
    pairs = _VASP if written.notation == "vasp" else _VOIGT
    rows, columns = (list(pairs if side == 6 else "xyz") for side in written.kind.shape)
    before, after = pair
    change = np.abs(after - before)
    largest = float(np.abs(pair).max())
    return {
        "axes": axes,
        "units": _typeset(written.units),
        "notation": written.notation,
        "rows": rows,
        "columns": columns,
        "before": before.tolist(),
        "after": after.tolist(),
        "forbidden": (written.from_kelvin(zeros) != 0).tolist(),
        "largest_change": float(change.max()) if change.max() > 1e-9 * largest else 0.0,
        **_number_format(largest),
    }


def _typeset(unit: str) -> str:
    return unit.replace("A^3", "Å³").replace("^2", "²")


def _number_format(largest: float) -> Plain:
    """Entries are shown as multiples of 10^exponent, with four digits for the largest."""
    magnitude = int(np.floor(np.log10(largest))) if largest else 0
    exponent = 0 if -1 <= magnitude <= 4 else 3 * (magnitude // 3)
    return {"exponent": exponent, "decimals": min(3, max(0, 3 - magnitude + exponent))}


def _forbidden_shares(setting: Setting, kind: Kind, given: Array) -> list[Plain]:
    """Each irrep but the trivial one in which this kind of tensor can have a part."""
    swapped = np.arange(given.size).reshape(kind.shape).T.ravel()
    shares = []
    for label, projector in list(irrep_projectors(setting, kind.shape).items())[1:]:
        twice = projector.trace() + (projector[swapped] if kind.symmetric else projector).trace()
        if twice > 1:
            share = float(energy(projector @ given.reshape(-1, 1)) / (energy(given) or 1.0))
            shares.append({"label": label, "fraction": share if share > UNCHANGED else 0.0})
    return shares


def _spectrum(kind: Kind, stages: Array, floor: float | None) -> Plain:
    values = np.linalg.eigvalsh(stages) if kind.symmetric else np.linalg.svdvals(stages)[:, ::-1]
    values = np.where(np.abs(values) < 4 * np.finfo(float).eps * np.abs(values).max(), 0.0, values)
    return {
        "name": "Eigenvalues" if kind.symmetric else "Singular values",
        "units": _typeset(kind.base_unit),
        "floor": floor,
        **dict(zip(("input", "symmetrized", "output"), values.tolist(), strict=True)),
    }


def _directional(kind: Kind, ends: Array, result: Plain) -> Plain:
    """Radii at each degree from a plane's first axis toward its second, where they exist."""
    young = kind in (ELASTIC, COMPLIANCE)
    name = "Young's modulus" if young else f"Longitudinal {kind.name} constant"
    stability = result["certificate"]["stability"] or {}
    curves, notes = {}, []
    for (side, stage), kelvin in zip((("before", "input"), ("after", "output")), ends, strict=True):
        stable = stability.get(f"stable_{stage}", True)
        radii = _sections(kind, kelvin) if stable else None
        if radii is not None and np.isfinite(radii).all():
            curves[side] = radii
            continue
        missing = "no finite Young's modulus to draw" if young else "nothing to draw"
        cause = "out of range" if stable else "not positive definite"
        notes.append(f"{side.capitalize()}: {missing}; the tensor is {cause}.")
    if result["status"] == "repaired" and "after" in curves:
        notes.append("After: the low values are set by the floor, not by the material.")

    noise = 0.0 if kind.symmetric else 1e-9 * float(np.abs(ends).max())
    if not kind.symmetric:
        notes.append(
            "After: zero throughout these planes."
            if curves["after"].max() <= noise
            else "Positive lobes are drawn; the opposite direction has the opposite sign."
        )
    planes = []
    if curves and (own := np.max(list(curves.values()), axis=(0, 2))).max() > noise:
        # A repaired tensor can be stiff along one needle, which would shrink the rest to a dot.
        scales = np.where(kind.symmetric & (own < own.max() / 50), own, own.max())
        if scales.min() < scales.max():
            notes.append("The planes are drawn to different scales.")
        for index, names in enumerate(_PLANES):
            sides = {side: radii[index].tolist() for side, radii in curves.items()}
            planes.append({"axes": list(names), "scale": float(scales[index]), "curves": sides})
    units = "GPa" if young else _typeset(kind.base_unit)
    return {"name": name, "units": units, "notes": notes, "planes": planes}


def _sections(kind: Kind, kelvin: Array) -> Array:
    """(planes, 360): the tensor contracted with a direction on every index, or Young's modulus."""
    first, second = (np.array([[_AXES[plane[at]]] for plane in _PLANES]) for at in (0, 1))
    directions = first * np.cos(_ANGLES)[:, None] + second * np.sin(_ANGLES)[:, None]
    dyads = (directions[..., None] * directions[..., None, :]).reshape(len(_PLANES), -1, 9)
    dyads = dyads @ embedding(6).T
    left, right = (dyads if side == 6 else directions for side in kind.shape)
    with np.errstate(all="ignore"):
        if kind not in (ELASTIC, COMPLIANCE):
            return np.asarray(np.maximum(((left @ kelvin) * right).sum(axis=-1), 0.0))
        # A sum of squares stays positive even when the floor is 1e-15 of the largest eigenvalue.
        values, vectors = np.linalg.eigh(kelvin)
        return np.asarray(
            1 / ((dyads @ vectors) ** 2 @ (1 / values if kind is ELASTIC else values))
        )
