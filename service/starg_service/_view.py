"""What the figures of one record show, as plain data. The page and matplotlib both draw from it."""

import numpy as np

from starg._internal import (
    UNCHANGED,
    Array,
    Context,
    Convention,
    Kind,
    Setting,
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
from starg_service._directional import Plain as Plain
from starg_service._directional import sections, sheet_poisson, surfaces, typeset
from starg_service._figures import property_lines

_VOIGT = ["xx", "yy", "zz", "yz", "xz", "xy"]
_VASP = ["xx", "yy", "zz", "xy", "yz", "zx"]
_FORCED_TO_ZERO = 1e-9  # admits axes that are off by the rounding of a structure file


def view(record: object, context: Context) -> Plain:
    """A record's ``result``, and the data of its figures.

    ``summary`` is the outcome in words. ``matrices`` holds the tensor before and after as it was
    sent and then, if that hides forbidden entries, in standard axes. ``irreps`` splits the
    forbidden share of the energy. ``spectrum`` has the principal values at each stage.
    ``directional`` has sections of a directional property, in the axes of the last matrix,
    and so has ``sheet_poisson`` for a stable sheet. ``surfaces`` has whole surfaces if the result
    has ``extremes``. ``property_lines`` gives the properties, or a sheet's moduli, in words.

    Raises:
        RecordError: as for ``starg.enforce``.
    """
    [result], stacks = process_with_stacks([record], parse_options({}), context)
    if isinstance(result, RecordError):
        raise result
    [([read], [symmetry], corrected, _)] = stacks
    written, setting = read.tensor.convention, symmetry.acting
    kind, turn = written.kind, symmetry.from_frame(read.options.frame)
    given, projected = corrected.stages.given[0], corrected.stages.projected[0]
    returned = corrected.returned[0]

    zeros = _forced_zeros(setting, kind, turn)
    pair = np.array([read.tensor.matrix, result["tensor"]])
    matrices = [_matrices("the tensor's own axes", written, pair, zeros)]
    ends = own = rotate(np.array([given, returned]), turn.T)
    if (standard_zeros := _forced_zeros(setting, kind, np.eye(3))).sum() > zeros.sum():
        standard = standard_convention(kind)
        pair = standard.from_kelvin(rotate(written.to_kelvin(pair), turn))
        axes = "standard axes" if kind.planar else "standard (IEEE) axes"
        matrices.append(_matrices(axes, standard, pair, standard_zeros))
        ends = np.array([given, returned])
    drawn_in, poisson = {"axes": matrices[-1]["axes"]}, sheet_poisson(kind, ends[1], result)
    return {
        "result": result,
        "summary": _summary(result),
        "matrices": matrices,
        "irreps": _forbidden_shares(setting, kind, given),
        "spectrum": _spectrum(kind, np.array([given, projected, returned]), read.floor),
        "directional": sections(kind, ends, result) | drawn_in,
        "sheet_poisson": poisson and poisson | drawn_in,
        "surfaces": surfaces(kind, own[1], result),
        "property_lines": list(property_lines(result)),
    }


def _summary(result: Plain) -> str:
    certificate, status = result["certificate"], result["status"]
    share, stability = certificate["forbidden_fraction_before"], certificate["stability"]
    whose = "declared" if result["symmetry"]["finder"] == "declared" else "crystal's"
    text = f"The tensor already has the {whose} symmetry."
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
    short = ["xx", "yy", "xy"] if written.kind.planar else ["x", "y", "z"]
    rows, columns = (list(pairs if side == 6 else short) for side in written.kind.shape)
    before, after = pair
    change = np.abs(after - before)
    largest = float(np.abs(pair).max())
    return {
        "axes": axes,
        "units": typeset(written.units),
        "notation": written.notation,
        "rows": rows,
        "columns": columns,
        "before": before.tolist(),
        "after": after.tolist(),
        "forbidden": (written.from_kelvin(zeros) != 0).tolist(),
        "largest_change": float(change.max()) if change.max() > 1e-9 * largest else 0.0,
        **_number_format(largest),
    }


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
        "units": typeset(kind.base_unit),
        "floor": floor,
        **dict(zip(("input", "symmetrized", "output"), values.tolist(), strict=True)),
    }
