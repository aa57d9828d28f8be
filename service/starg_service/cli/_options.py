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
