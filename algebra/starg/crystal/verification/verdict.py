"""Re-check a result from its record and its generators.

The record is read as ``enforce`` reads it. The arithmetic is separate: full Cartesian tensors,
a plain mean over the group, and an SVD in place of the eigendecomposition.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from pydantic import ValidationError

from starg.crystal.options import Options, parse_options
from starg.crystal.record import Bounds, read_record, record_options
from starg.crystal.results import Conventions, Result
from starg.crystal.symmetry.axes import orient
from starg.crystal.symmetry.completion import complete
from starg.crystal.tensor.given import Tensor
from starg.crystal.tensor.kinds import KIND_NAMES, find_kind
from starg.crystal.verification.figures import Recount
from starg.crystal.verification.group import closure, generator_fault, key, reference_for
from starg.errors import InvalidOption, RecordError, SymmetryNotFound
from starg.formats import Cell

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
}


def verify_result(record: object, result: object, context: Bounds) -> dict[str, Any]:
    """A verification in plain form. A bad record raises; a bad result fails a check."""
    context.watch(0)
    _, _, options, tensor, crystal = read_record(record, parse_options({}), context.max_atoms)
    with np.errstate(all="ignore"):
        faults = dict(_faults(crystal.cell, tensor, options, result))
    context.watch(None)
    return _verdict(faults)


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


def _verdict(faults: dict[str, str]) -> dict[str, Any]:
    checks = [
        {"name": name, "passed": not fault, "detail": fault or _MEANINGS[name]}
        for name, fault in faults.items()
    ]
    return {"valid": not any(faults.values()), "checks": checks}


def claimed_options(result: object) -> dict[str, Any]:
    """The options under which a result says it was made; none if it is malformed."""
    opened = _open(result)
    if isinstance(opened, str):
        return {}
    options = {name: opened.conventions[name] for name in Conventions.model_fields}
    stability = opened.certificate.stability
    options |= {"symprec": opened.symmetry.symprec, "floor": stability and stability.floor}
    try:
        find_kind(parse_options(options).kind, options["units"])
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


def _faults(
    cell: Cell, tensor: Tensor, options: Options, data: object
) -> Iterator[tuple[str, str]]:
    result = _open(data)
    if isinstance(result, str):
        yield "format", result
        return
    fault = _format_fault(tensor, options, result)
    yield "format", fault
    if fault:
        return

    reference = reference_for(cell, options)
    [symmetry] = orient([cell.lattice], [reference.found])
    complete(tensor, symmetry, options)
    generated, generators = reference.rotations, result.certificate.generators
    if generators is not None:  # a brief result has none, and is held to the group found here
        fault = generator_fault(reference, generators, options.symprec)
        yield "generators", fault
        closed = None if fault else closure(reference.in_coordinates(np.array(generators)))
        if closed is None:
            return
        generated = closed
    named = symmetry.describe(options)
    wrong = [name for name in named if name != "finder" and result.symmetry[name] != named[name]]
    if set(map(key, generated)) != set(map(key, reference.rotations)):
        fault = (
            f"the generators give {len(generated)} operations, but the crystal's group "
            f"{named['point_group']} has {named['order']} at symprec {options.symprec:g}"
        )
    elif wrong:
        fault = f"symmetry.{wrong[0]} should be {named[wrong[0]]}"
    yield "whole_group", fault

    recount = Recount(tensor, options, symmetry, reference.orthogonal(reference.rotations), result)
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
        yield "moduli", recount.moduli() if result.tensor.shape == (6, 6) else "this kind has none"


def _format_fault(tensor: Tensor, options: Options, result: Result) -> str:
    written = tensor.convention
    read_as = {
        "kind": options.kind,
        "units": written.units,
        "notation": written.notation,
        "frame": options.frame,
        "magnetic": options.magnetic,
        "repair": options.repair,
    }
    for name, value in read_as.items():
        if result.conventions[name] != value:
            return f"the result's {name} is not the record's, {value!r}"
    if result.tensor.shape != written.kind.shape:
        return f"the tensor has shape {result.tensor.shape}, not {written.kind.shape}"
    if not np.abs(written.to_kelvin(result.tensor)).max() < 1e140:
        return "the tensor has an entry that is not finite or overflows"
    return ""
