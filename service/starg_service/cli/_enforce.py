"""``starg enforce``."""

import json
from pathlib import Path
from typing import Annotated

import typer

from starg.errors import InvalidOption
from starg_service._codec import dumps
from starg_service._view import view
from starg_service.cli import _options as flags
from starg_service.cli._inputs import local_context, record_from
from starg_service.cli._table import print_correction


def enforce(
    structure: Annotated[
        Path, typer.Argument(help="POSCAR, CIF, extended XYZ or JSON; or a whole record as JSON.")
    ],
    tensor: Annotated[
        Path | None, typer.Argument(help="Rows of numbers, CSV, JSON, an OUTCAR, ….")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
    plot: Annotated[
        Path | None, typer.Option(help="Also draw it, to a .png, .svg or .pdf file.")
    ] = None,
    kind: flags.Kind = None,
    units: flags.Units = None,
    notation: flags.Notation = None,
    frame: flags.Frame = None,
    cif_axes: flags.CifAxes = None,
    symprec: flags.Symprec = None,
    finder: flags.Finder = None,
    magnetic: flags.Magnetic = None,
    repair: flags.Repair = None,
    floor: flags.Floor = None,
    detail: flags.Detail = None,
    strict: flags.Strict = None,
) -> None:
    """Correct one tensor, and show it before and after."""
    options = flags.record_options(locals())
    record = record_from([structure, tensor] if tensor else [structure]) | options
    seen = view(record, local_context())
    if plot is not None:
        from starg_service.plots._correction import plot_view

        try:
            plot_view(seen, plot)
        except OSError as error:
            raise InvalidOption(f"cannot write {str(plot)!r}: {error.strerror}") from None
    if as_json:
        # In ASCII, the output means the same however the shell saves it.
        print(json.dumps(json.loads(dumps(seen["result"]))))
    else:
        print_correction(seen)
