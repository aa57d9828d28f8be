"""``starg enforce``."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from starg._internal import STRUCTURE_FORMATS, TENSOR_FORMATS, records
from starg.errors import InvalidOption
from starg_service._view import view
from starg_service.cli._inputs import local_context, record_from
from starg_service.cli._options import with_option_flags
from starg_service.cli._table import print_correction


@with_option_flags()
def enforce(
    structure: Annotated[
        Path,
        typer.Argument(
            help=f"A file with {STRUCTURE_FORMATS}. Or the only file: a record as JSON, an output "
            "or document that holds its own structure, or a tensor with --point-group."
        ),
    ],
    tensor: Annotated[Path | None, typer.Argument(help=f"A file with {TENSOR_FORMATS}.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
    plot: Annotated[
        Path | None, typer.Option(help="Also draw it, to a .png, .svg or .pdf file.")
    ] = None,
    *,
    options: dict[str, Any],
) -> None:
    """Correct one tensor, and show it before and after."""
    with record_from([structure, tensor] if tensor else [structure]) as record:
        seen = view(record | options, local_context())
    if plot is not None:
        from starg_service.plots._correction import plot_view

        try:
            plot_view(seen, plot)
        except OSError as error:
            raise InvalidOption(f"cannot write {str(plot)!r}: {error.strerror}") from None
    if as_json:
        # In ASCII, the output means the same however the shell saves it.
        print(json.dumps(json.loads(records.dumps(seen["result"]))))
    else:
        print_correction(seen)
