"""A flag for each field of ``Options``. A flag that is left out sets nothing."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from starg._internal import Options, parse_options
from starg_service._codec import OPTION_SCHEMAS, option_from_text

Command = Callable[..., None]


def with_option_flags(*left_out: str) -> Callable[[Command], Command]:
    """Give a command the flags in place of its argument ``options``, which gets them checked."""
    names = [name for name in OPTION_SCHEMAS if name not in left_out]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def flagged(**arguments: Any) -> None:
            options = {
                name: option_from_text(name, value) if isinstance(value, str) else value
                for name in names
                if (value := arguments.pop(name)) is not None
            }
            parse_options(options)
            command(**arguments, options=options)

        own = [p for p in inspect.signature(command).parameters.values() if p.name != "options"]
        flagged.__signature__ = inspect.Signature([*own, *map(_flag, names)])  # type: ignore[attr-defined]
        return flagged

    return decorate


def _flag(name: str) -> inspect.Parameter:
    field, forms = Options.model_fields[name], OPTION_SCHEMAS[name]
    text, switch = field.description or "", [form["type"] for form in forms] == ["boolean"]
    choices = [str(choice) for form in forms for choice in form.get("enum", ())]
    if not all(choice in text for choice in choices):
        text += f" One of {', '.join(choices)}."
    if field.default is not None:
        text += f" Default: {('on' if field.default else 'off') if switch else field.default}."
    shapes = {"number": "NUMBER", "array": "JSON"}
    flag = typer.Option(
        help=text,
        metavar=None if switch else "|".join(shapes.get(form["type"], "NAME") for form in forms),
        show_default=False,
        rich_help_panel="Record options",
    )
    kind: Any = bool | None if switch else str | None
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind, flag]
    )


def _old(text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, show_default=False, rich_help_panel="Record options")


Kind = Annotated[str | None, _old("elastic (default), compliance, dielectric or piezoelectric.")]
Units = Annotated[str | None, _old("For elastic: GPa (default), MPa, Pa, kbar or eV/A^3.")]
Notation = Annotated[str | None, _old("voigt (default), vasp (xx yy zz xy yz zx) or kelvin.")]
Frame = Annotated[
    str | None, _old("The tensor's axes: structure (default), ieee, or a 3×3 rotation as JSON.")
]
CifAxes = Annotated[str | None, _old("A CIF's axes: pymatgen (c ∥ z, default) or ase (a ∥ x).")]
Symprec = Annotated[float | None, _old("Tolerance of the symmetry search in Å (default 0.01).")]
Finder = Annotated[str | None, _old("spglib (default) or fast.")]
Magnetic = Annotated[
    bool | None, _old("Let magnetic moments lower the group.", "--magnetic/--no-magnetic")
]
Repair = Annotated[
    bool | None, _old("Raise eigenvalues to the floor (default on).", "--repair/--no-repair")
]
Floor = Annotated[float | None, _old("The least eigenvalue (default 0.001 GPa).")]
Detail = Annotated[str | None, _old("full (default) or brief.")]
Strict = Annotated[bool | None, _old("Make a warning an error.", "--strict/--no-strict")]


def record_options(arguments: dict[str, Any]) -> dict[str, Any]:
    """The checked options among a command's arguments, such as ``locals()``."""
    options = {k: v for k, v in arguments.items() if k in OPTION_SCHEMAS and v is not None}
    if "frame" in options:
        options["frame"] = option_from_text("frame", options["frame"])
    parse_options(options)
    return options
