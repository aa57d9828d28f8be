"""The library's entry points."""

from collections.abc import Iterable, Mapping
from typing import Any

from starg.crystal.options import parse_options
from starg.crystal.pipeline import Context, batch_entry, process
from starg.crystal.record import as_source, rows_of
from starg.crystal.results import Failure, Result, SymmetryReport, Verification, read_entry
from starg.crystal.survey import survey
from starg.crystal.verification.verdict import verify_as_claimed
from starg.errors import RecordError

_CHUNK = 256
_CONTEXT = Context()


def enforce(structure: object, tensor: object, **options: Any) -> Result:
    """The nearest tensor that the crystal can have, with a certificate.

    Args:
        structure: ``{"lattice": (3, 3) rows in Å, "species": (n,), "frac_coords": (n, 3)}``; a
            pymatgen, ASE, JARVIS or OPTIMADE object; POSCAR, CIF or extended XYZ text; or a path.
        tensor: by default a (6, 6) Voigt stiffness in GPa, in the structure's axes. Also
            (3, 3, 3, 3), 21 or 36 numbers, named constants, text or a path.
        options: the other fields of a record: ``kind``, ``units``, ``notation``, ``frame``,
            ``cif_axes``, ``symprec`` (Å), ``finder``, ``magnetic``, ``repair``, ``floor`` (GPa),
            ``detail``, ``strict``, ``id`` and ``metadata``.

    Raises:
        RecordError: the subclass and its ``code`` name the cause.
    """
    [outcome] = process([_record(structure, tensor, options)], parse_options({}), _CONTEXT)
    if isinstance(outcome, RecordError):
        raise outcome
    return Result.from_dict(outcome)


def enforce_many(
    structures: Iterable[object],
    tensors: Iterable[object],
    *,
    ids: Iterable[object] | None = None,
    **options: Any,
) -> list[Result | Failure]:
    """:func:`enforce` for n structures and n tensors, such as an (n, 6, 6) array in GPa.

    The options apply to every record. The list is in input order, and a bad record gives a
    ``Failure`` in its place while the rest go on.
    """
    defaults = parse_options(options)
    rows = rows_of(structures, tensors, ids)
    records = [_record(structure, tensor, {"id": name}) for structure, tensor, name in rows]
    results = []
    for start in range(0, len(records), _CHUNK):
        outcomes = process(records[start : start + _CHUNK], defaults, _CONTEXT)
        for index, outcome in enumerate(outcomes, start):
            results.append(read_entry(batch_entry(index, records[index], outcome)))
    return results


def verify(
    structure: object, tensor: object, result: Result | Mapping[str, Any], **options: Any
) -> Verification:
    """Re-check a result against its structure and tensor, with none of the projector's code.

    ``structure`` and ``tensor`` are as for :func:`enforce`. An option that is not given is taken
    from the result; give it to check the result against that choice too. The answer is true if
    every check passed, and its ``checks`` say which did not.
    """
    plain = result.to_dict() if isinstance(result, Result) else result
    record = _record(structure, tensor, options)
    return Verification.from_dict(verify_as_claimed(record, plain, _CONTEXT))


def find_symmetry(structure: object, **options: Any) -> SymmetryReport:
    """A structure's group, its independent constants, and the group at other tolerances.

    ``structure`` is as for :func:`enforce`. The options are ``symprec`` (Å), ``finder``,
    ``magnetic``, ``cif_axes`` and ``kind``.
    """
    fields = {"structure": as_source(structure), **options}
    return SymmetryReport.from_dict(survey(fields, _CONTEXT))


def _record(structure: object, tensor: object, options: Mapping[str, Any]) -> dict[str, Any]:
    return {"structure": as_source(structure), "tensor": as_source(tensor), **options}
