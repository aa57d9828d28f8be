"""Turn a command's file arguments into a record."""

from pathlib import Path
from typing import Any

from starg._internal import Backend, Context, read_file
from starg.errors import InvalidOption, RecordError
from starg_service._settings import read_settings


def record_from(files: list[Path]) -> dict[str, Any]:
    """From a structure file and a tensor file, or from one file of the JSON that is POSTed."""
    if len(files) == 2:
        return {"structure": files[0], "tensor": files[1]}
    record = read_json(files[0])
    if not isinstance(record, dict) or "structure" not in record:
        raise InvalidOption(
            f"{str(files[0])!r} is not a record with the fields structure and tensor; "
            "give a structure file and a tensor file"
        )
    return record


def read_json(path: Path) -> object:
    try:
        return read_file(path)
    except OSError as error:
        raise InvalidOption(f"cannot read {str(path)!r}: {error.strerror or error}") from None
    except RecordError as error:
        raise type(error)(f"{str(path)!r}: {error}") from None


def local_context() -> Context:
    """The limit on atoms and the device are the service's, from the same variables."""
    settings = read_settings()
    return Context(settings.max_atoms, backend=Backend(settings.backend, settings.device))
