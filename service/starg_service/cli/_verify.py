"""``starg verify``."""

import json
from pathlib import Path
from typing import Annotated

import typer

from starg._internal import claimed_options, verify_as_claimed
from starg.errors import InvalidOption
from starg_service.cli import _options as flags
from starg_service.cli._inputs import local_context, read_json, record_from
from starg_service.cli._table import print_checks


def verify(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="STRUCTURE TENSOR RESULT",
            help="What `starg enforce` was given (two files, or one record), then its JSON result.",
        ),
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print the checks as JSON.")] = False,
    kind: flags.Kind = None,
    units: flags.Units = None,
    notation: flags.Notation = None,
    frame: flags.Frame = None,
    cif_axes: flags.CifAxes = None,
    symprec: flags.Symprec = None,
    magnetic: flags.Magnetic = None,
    repair: flags.Repair = None,
    floor: flags.Floor = None,
) -> None:
    """Re-check a result; exit 1 if a check fails. Options not given are taken from the result."""
    options = flags.record_options(locals())
    if len(files) not in (2, 3):
        raise InvalidOption("give STRUCTURE TENSOR RESULT, or RECORD RESULT")
    result = read_json(files[-1])
    if not isinstance(result, dict):
        raise InvalidOption(f"{str(files[-1])!r} is not a result; save one with enforce --json")
    record = record_from(files[:-1]) | options
    verdict = verify_as_claimed(record, result, local_context())
    if as_json:
        print(json.dumps(verdict))
    else:
        print_checks(verdict, claimed_options(result) | record)
    raise typer.Exit(0 if verdict["valid"] else 1)
