"""The flags that set a record's options. One that is left out is None, and sets nothing."""

from typing import Annotated, Any

import typer

from starg._internal import OPTION_NAMES, parse_options
from starg.errors import InvalidOption
from starg_service._codec import loads


def _flag(text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, show_default=False, rich_help_panel="Record options")


Kind = Annotated[str | None, _flag("elastic (default), compliance, dielectric or piezoelectric.")]
Units = Annotated[str | None, _flag("For elastic: GPa (default), MPa, Pa, kbar or eV/A^3.")]
Notation = Annotated[str | None, _flag("voigt (default), vasp (xx yy zz xy yz zx) or kelvin.")]
Frame = Annotated[
    str | None, _flag("The tensor's axes: structure (default), ieee, or a 3×3 rotation as JSON.")
]
CifAxes = Annotated[str | None, _flag("A CIF's axes: pymatgen (c ∥ z, default) or ase (a ∥ x).")]
Symprec = Annotated[float | None, _flag("Tolerance of the symmetry search in Å (default 0.01).")]
Finder = Annotated[str | None, _flag("spglib (default) or fast.")]
Magnetic = Annotated[
    bool | None, _flag("Let magnetic moments lower the group.", "--magnetic/--no-magnetic")
]
Repair = Annotated[
    bool | None, _flag("Raise eigenvalues to the floor (default on).", "--repair/--no-repair")
]
Floor = Annotated[float | None, _flag("The least eigenvalue (default 0.001 GPa).")]
Detail = Annotated[str | None, _flag("full (default) or brief.")]
Strict = Annotated[bool | None, _flag("Make a warning an error.", "--strict/--no-strict")]


def record_options(arguments: dict[str, Any]) -> dict[str, Any]:
    """The checked options among a command's arguments, such as ``locals()``."""
    options = {k: v for k, v in arguments.items() if k in OPTION_NAMES and v is not None}
    if "frame" in options:
        options["frame"] = _frame(options["frame"])
    parse_options(options)
    return options


def _frame(text: str) -> object:
    if not text.lstrip().startswith("["):
        return text
    try:
        return loads(text.encode(errors="replace"))
    except ValueError as error:
        raise InvalidOption(f"frame is {error}") from None
