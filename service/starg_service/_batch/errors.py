"""Why a whole job stops. A bad record is an entry of the output instead."""

import importlib
from types import ModuleType

from starg._internal import quote
from starg.errors import StargError


class Refused(StargError):
    """The files or the flags are at fault: the same command would fail again."""

    code = "batch_refused"


class Stopped(StargError):
    """The job stopped midway, and the same command resumes it."""

    code = "batch_stopped"


def listed(names: list[str], most: int = 30) -> str:
    shown = ", ".join(n if n.isprintable() and len(n) < 100 else quote(n) for n in names[:most])
    return shown + (f" and {len(names) - most} more" if len(names) > most else "")


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import a module of an extra, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise Refused(
            f"{purpose} needs {module.partition('.')[0]}, which cannot be imported ({error}); "
            f"install it with: pip install 'starg[{extra}]'"
        ) from None
