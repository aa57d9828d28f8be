"""Re-check a result from its record and its generators.

The record is read as ``enforce`` reads it. The arithmetic is separate: full Cartesian tensors,
a plain mean over the group, and an SVD in place of the eigendecomposition.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from pydantic import ValidationError

from starg.crystal.options import parse_options
from starg.crystal.reading import read_record, record_options
from starg.crystal.record import Bounds, Record, choose_tolerance, settle, symmetries_of
from starg.crystal.results import Conventions, Result, Slab
from starg.crystal.results.properties import Sheet
from starg.crystal.tensor.kelvin import Array
from starg.crystal.tensor.kinds import ELASTIC, KIND_NAMES, SHEET, find_kind
from starg.crystal.tensor.notations import standard_convention
from starg.crystal.verification.figures import Recount
from starg.crystal.verification.group import generator_fault, reference_for
from starg.crystal.verification.moduli import moduli_fault, sheet_fault
from starg.crystal.verification.properties import claims_properties, properties_fault
from starg.errors import InvalidOption, RecordError, SymmetryNotFound

_MEANINGS = {
    "format": "the result is well formed, in the record's units, notation and frame",
    "generators": "each generator is a symmetry of the structure",
    "whole_group": "the group is the crystal's whole point group, and is named rightly",
    "invariant": "no symmetry of the crystal changes the tensor",
    "stable": "the eigenvalues are as stated, and at or above the floor where repair was on",
    "nearest": "no admissible tensor is nearer to the input",
    "energies": "the energies are as stated, and add up to the distance moved",
    "status": "the status is the one that the figures imply",
    "irreps": "each irrep's energy is as stated",
    "harmonics": "each harmonic share is as stated",
    "standard": "the standard form is the same tensor in standard axes",
    "moduli": "the moduli are those of the tensor",
    "properties": "the properties are those of the tensor, and a search finds no farther extreme",
    "sheet": "the sheet's plane is the structure's, and its moduli are those of the tensor",
}
_IF_DECLARED = {
    "generators": "each generator belongs to the declared group",
    "whole_group": "the group is the declared one; it was not held against any structure",
    "invariant": "no element of the declared group changes the tensor",
}


def verify_result(record: object, result: object, context: Bounds) -> dict[str, Any]:
    """A verification in plain form. A bad record raises; a bad result fails a check."""
    context.watch(0)
    read = read_record(record, parse_options({}), context.max_atoms)
    with np.errstate(all="ignore"):
        faults = dict(_faults(read, result))
    context.watch(None)
    return _verdict(faults, declared=bool(read.options.point_group))


def verify_as_claimed(record: dict[str, Any], result: object, context: Bounds) -> dict[str, Any]:
    """``verify_result``, with the options that the record leaves out taken from the result."""
    _, options = record_options(record, parse_options({}))
    try:
        return verify_result(claimed_options(result) | record, result, context)
    except RecordError as error:
        # The result is at fault, unless there is no kind of tensor as which the record reads.
        for kind in [options.kind] if "kind" in record else KIND_NAMES:
            with suppress(RecordError):
                read_record(record | {"kind": kind}, options, context.max_atoms)
                break
        else:
            raise
        if isinstance(error, SymmetryNotFound) and "symprec" in record:
            raise
        fault = _open(result)
        if not isinstance(fault, str):
            fault = f"the record cannot be processed as the result says it was: {error}"
        return _verdict({"format": fault})


def _verdict(faults: dict[str, str], *, declared: bool = False) -> dict[str, Any]:
    meanings = _MEANINGS | _IF_DECLARED if declared else _MEANINGS
    checks = [
        {"name": name, "passed": not fault, "detail": fault or meanings[name]}
        for name, fault in faults.items()
    ]
    return {"valid": not any(faults.values()), "checks": checks}


def claimed_options(result: object) -> dict[str, Any]:
    """The options under which a result says it was made; none if it is malformed."""
    opened = _open(result)
    if isinstance(opened, str):
        return {}
    conventions = opened.conventions
    options = {name: getattr(conventions, name) for name in Conventions.model_fields}
    if slab := options.pop("slab"):
        options |= {"units": slab.units, "notation": slab.notation}
    if options["point_group"] is None:
        del options["point_group"]
    stability = opened.certificate.stability
    options |= {"symprec": opened.symmetry.symprec, "floor": stability and stability.floor}
    try:
        kind = parse_options(options).kind
        find_kind(ELASTIC.name if slab else kind, options["units"])
    except InvalidOption:
        return {}
    return options


def _open(data: object) -> Result | str:
    """The result, or why it is malformed."""
    try:
        return Result.from_dict(data)
    except ValidationError as error:
        first = error.errors()[0]
        return f"{'.'.join(map(str, ('result', *first['loc'])))}: {first['msg']}"


def _faults(record: Record, data: object) -> Iterator[tuple[str, str]]:
    result = _open(data)
    if isinstance(result, str):
        yield "format", result
        return
    fault = _format_fault(record, result)
    yield "format", fault
    if fault:
        return

    crystal, reference = record.crystal, None
    if crystal and not record.options.point_group:
        choose_tolerance(crystal, record.tensor)
        reference = reference_for(crystal.cell, crystal.options)
        crystal.found = reference.found
    [symmetry], options = symmetries_of([crystal], [record.options]), record.search_options
    settle(record, symmetry)
    if result.conventions.frame != record.options.frame:
        yield "format", f"the result's frame is not the record's, {record.options.frame!r}"
        return
    group = reference.orthogonal(reference.rotations) if reference else symmetry.setting.matrices
    size = len(group)
    # A brief result has no generators, and is held to the group found here.
    if (generators := result.certificate.generators) is not None:
        fault = generator_fault(reference, generators, options.tolerance) if reference else ""
        size = 0 if fault else _generated(generators, group)
        if not size and not fault:
            fault = f"the generators are not all in the group {symmetry.point_group}"
        yield "generators", fault
        if fault:
            return
    named = symmetry.describe(options)
    if reference and result.symmetry.finder != "declared":
        del named["finder"]  # either may have been asked
    if size != len(group):
        fault = (
            f"the generators give {size} operations, but the crystal's group "
            f"{symmetry.point_group} has {len(group)} at symprec {options.tolerance:g}"
        )
    elif wrong := [name for name in named if result.symmetry[name] != named[name]]:
        fault = f"symmetry.{wrong[0]} should be {named[wrong[0]]}"
    yield "whole_group", fault

    recount = Recount(record, symmetry, group, result)
    yield "invariant", recount.invariant()
    yield "stable", recount.stable()
    yield "nearest", recount.is_nearest()
    yield "energies", recount.energies()
    yield "status", recount.status()
    if result.standard is not None:
        yield "standard", (fault := recount.standard())
        if fault:
            return
    if result.certificate.irreps is not None:
        yield "irreps", recount.irreps()
    if result.certificate.harmonics is not None:
        yield "harmonics", recount.harmonics()
    if result.moduli is not None:
        yield "moduli", moduli_fault(recount)
    if record.options.properties or claims_properties(result.properties):
        yield "properties", properties_fault(recount, record.packing)
    wanted = record.tensor.convention.kind.planar and (result.sheet or record.options.properties)
    if wanted or isinstance(result.sheet, Sheet):
        yield "sheet", sheet_fault(recount, crystal.sheet if crystal else None)


def _generated(generators: Sequence[Array], group: Array) -> int:
    """How many elements of the group the generators reach; 0 if one of them is outside it."""
    if not 0 < len(generators) <= len(group) or any(g.shape != (3, 3) for g in generators):
        return 0
    misses = np.abs((np.array(generators)[:, None] @ group)[:, :, None] - group).max(axis=(3, 4))
    if not misses.min(axis=2).max() < 1e-8:
        return 0
    products, reached = misses.argmin(axis=2), {0}
    while (more := reached | set(products[:, list(reached)].ravel().tolist())) != reached:
        reached = more
    return len(reached)


def _format_fault(record: Record, result: Result) -> str:
    options, sent = record.options, record.tensor.convention
    slab = options.kind == SHEET.name and sent.kind is not SHEET
    written = standard_convention(SHEET) if slab else sent
    read_as = {
        "kind": options.kind,
        "units": written.units,
        "notation": written.notation,
        "magnetic": options.magnetic,
        "repair": options.repair,
        "point_group": options.point_group,
        "slab": Slab.from_dict({"units": sent.units, "notation": sent.notation}) if slab else None,
    }
    for name, value in read_as.items():
        if getattr(result.conventions, name) != value:
            return f"the result's {name} is not the record's, {value!r}"
    if result.tensor.shape != written.kind.shape:
        return f"the tensor has shape {result.tensor.shape}, not {written.kind.shape}"
    if not np.abs(written.to_kelvin(result.tensor)).max() < 1e140:
        return "the tensor has an entry that is not finite or overflows"
    return ""
