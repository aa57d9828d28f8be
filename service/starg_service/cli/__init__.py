"""The ``starg`` command."""

import io
import sys
from typing import Annotated

import typer

from starg import __version__
from starg.errors import StargError
from starg_service.cli._batch import batch
from starg_service.cli._enforce import enforce
from starg_service.cli._serve import serve
from starg_service.cli._verify import verify

__all__ = ["main"]

_REFUSED = 2


def _starg(
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """Turn a predicted tensor into the nearest one that its crystal can have."""
    if version:
        print(f"starg {__version__}")
        raise typer.Exit


def main() -> None:
    """Run the command line. Input that is refused gives one line on standard error, and exit 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a terminal that has no Å must not be an error
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["--help", "-h"]},
    )
    app.callback(invoke_without_command=True)(_starg)
    for command in (serve, enforce, batch, verify):
        app.command()(command)
    try:
        app(prog_name="starg")
    except StargError as error:
        print(f"starg: {error.code}:", *str(error).splitlines(), file=sys.stderr)
        sys.exit(_REFUSED)
