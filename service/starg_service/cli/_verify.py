"""``starg verify``."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from starg._internal import claimed_options, verify_as_claimed
from starg.errors import InvalidOption
from starg_service.cli._inputs import local_context, read_json, record_from
from starg_service.cli._options import with_option_flags
from starg_service.cli._table import print_checks


@with_option_flags("finder", "detail", "strict")
def verify(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="[STRUCTURE] TENSOR RESULT",
            help="What `starg enforce` was given (two files or one), then its JSON result.",
        ),
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print the checks as JSON.")] = False,
    *,
    options: dict[str, Any],
) -> None:
    """Re-check a result; exit 1 if a check fails. Options not given are taken from the result."""
    if len(files) not in (2, 3):
        raise InvalidOption("give the one or two files that `starg enforce` had, and then RESULT")
    result = read_json(files[-1])
    if not isinstance(result, dict):
        raise InvalidOption(f"{str(files[-1])!r} is not a result; save one with enforce --json")
    with record_from(files[:-1]) as record:
        verdict = verify_as_claimed(record | options, result, local_context())
    if as_json:
        print(json.dumps(verdict))
    else:
        print_checks(verdict, claimed_options(result) | record | options)
    raise typer.Exit(0 if verdict["valid"] else 1)
