"""The library's entry points."""

from collections.abc import Iterable, Mapping
from typing import Any, Unpack

from starg.crystal.options import Keywords, RecordKeywords, SurveyKeywords, parse_options
from starg.crystal.pipeline import Context, batch_entry, process
from starg.crystal.results import Failure, Result, SymmetryReport, Verification, read_entry
from starg.crystal.sources import as_record, as_source, rows_of
from starg.crystal.survey import survey
from starg.crystal.verification.verdict import verify_as_claimed
from starg.errors import RecordError

_CHUNK = 1024
_CONTEXT = Context(write_matrix=lambda matrix: matrix)
_DEFAULTS = parse_options({})


def enforce(structure: object, tensor: object, **options: Unpack[RecordKeywords]) -> Result:
    """The nearest tensor that the crystal can have, with a certificate.

    Args:
        structure: ``{"lattice": (3, 3) rows in Å, "species": (n,), "frac_coords": (n, 3)}``; a
            pymatgen, ASE, JARVIS or OPTIMADE object; a structure file's text; or its path.
            None if the tensor's file or document holds its own, or with ``point_group``.
        tensor: by default a (6, 6) Voigt stiffness in GPa, in the structure's axes. Also
            (3, 3, 3, 3), 21 or 36 numbers, named constants, a file's text, or its path.
        kind: the physical quantity; ``"elastic"`` by default.
        units: the tensor's units; by default the kind's first, such as GPa.
        notation: ``"voigt"`` (the default), ``"vasp"`` or ``"kelvin"``.
        frame: the tensor's axes: ``"structure"`` (the default), ``"ieee"``, ``"lammps"``, or a
            (3, 3) rotation whose rows are those axes, written in the structure's.
        cif_axes: the Cartesian axes given to a CIF: ``"pymatgen"`` (the default) or ``"ase"``.
        symprec: how far a site may be from its symmetric position; 0.01 Å by default. With
            ``"auto"`` starg chooses, and ``symmetry.symprec`` says what.
        point_group: a group to enforce with no search, such as ``"m-3m"``, ``"D6h"`` or
            ``"isotropic"``, in its standard orientation in the tensor's axes.
        finder: ``"spglib"`` (the default), or ``"fast"``, which asks moyopy first.
        magnetic: whether magnetic moments lower the group; false by default.
        repair: whether eigenvalues are raised to the floor; true by default.
        floor: the least eigenvalue, in the kind's default unit; 0.001 GPa for a stiffness.
        detail: ``"full"`` (the default), or ``"brief"`` for the tensor and the main figures.
        properties: whether to add density, hardness, sound velocities and directional extremes.
        strict: whether a warning is an error; false by default.
        id: any label, returned as it is.
        metadata: any data of your own, returned as it is.

    Raises:
        RecordError: the subclass and its ``code`` name the cause.

    >>> result = enforce("examples/graphite.POSCAR", "examples/graphite.txt")
    >>> result.status, result.symmetry.point_group, result.tensor.shape
    ('repaired', '6/mmm', (6, 6))
    """
    [outcome] = process([as_record(structure, tensor, options)], _DEFAULTS, _CONTEXT)
    if isinstance(outcome, RecordError):
        raise outcome
    return Result.from_dict(outcome)


def enforce_many(
    structures: Iterable[object],
    tensors: Iterable[object],
    *,
    ids: Iterable[object] | None = None,
    **options: Unpack[Keywords],
) -> list[Result | Failure]:
    """:func:`enforce` for many records, at a fraction of the cost of each.

    Args:
        structures: n structures.
        tensors: n tensors, such as an (n, 6, 6) array.
        ids: n labels, each returned as its entry's ``id``.
        options: those of :func:`enforce`. They apply to every record.

    Returns:
        n entries in input order. A bad record gives a ``Failure``, and the rest go on.

    >>> good, bad = enforce_many(["examples/graphite.POSCAR"] * 2, ["examples/graphite.txt", [1]])
    >>> good.status, bad.error.code
    ('repaired', 'invalid_tensor')
    """
    defaults = parse_options(options)
    rows = rows_of(structures, tensors, ids)
    records = [as_record(structure, tensor, {"id": name}) for structure, tensor, name in rows]
    results = []
    for start in range(0, len(records), _CHUNK):
        outcomes = process(records[start : start + _CHUNK], defaults, _CONTEXT)
        for index, outcome in enumerate(outcomes, start):
            results.append(read_entry(batch_entry(index, records[index], outcome)))
    return results


def verify(
    structure: object,
    tensor: object,
    result: Result | Mapping[str, Any],
    **options: Unpack[RecordKeywords],
) -> Verification:
    """Re-check a result against its structure and tensor, with none of the projector's code.

    Args:
        structure: as it was sent to :func:`enforce`.
        tensor: as it was sent.
        result: the ``Result``, or its plain form as the service or a batch wrote it.
        options: those of :func:`enforce`. One that is not given is taken from the result; give it
            to check the result against that choice too.

    Returns:
        A verdict that is true if every check passed. Its ``checks`` say which did not.

    >>> record = "examples/graphite.POSCAR", "examples/graphite.txt"
    >>> forged = enforce(*record).to_dict() | {"status": "unchanged"}
    >>> [check.name for check in verify(*record, forged).checks if not check.passed]
    ['status', 'moduli']
    """
    plain = result.to_dict() if isinstance(result, Result) else result
    record = as_record(structure, tensor, options)
    return Verification.from_dict(verify_as_claimed(record, plain, _CONTEXT))


def find_symmetry(structure: object, **options: Unpack[SurveyKeywords]) -> SymmetryReport:
    """A structure's group, its independent constants, and the group at other tolerances.

    Args:
        structure: as for :func:`enforce`.
        options: those of :func:`enforce` that bear on the search, and ``kind``, which chooses
            the constants.

    >>> find_symmetry("examples/graphite.POSCAR").independent_constants
    ['C11', 'C12', 'C13', 'C33', 'C44']
    """
    fields = {"structure": as_source(structure), **options}
    return SymmetryReport.from_dict(survey(fields, _CONTEXT))
