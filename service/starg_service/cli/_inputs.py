"""Turn a command's file arguments into a record."""

from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from starg._internal import OPTION_NAMES, Backend, Context, read_file
from starg.errors import InvalidOption, InvalidTensor, RecordError
from starg_service._settings import read_settings


@contextmanager
def record_from(files: list[Path]) -> Iterator[dict[str, Any]]:
    """From a structure and a tensor, or from one file: a record as it is POSTed, or a tensor."""
    if len(files) == 2:
        yield {"structure": files[0], "tensor": files[1]}
    elif isinstance(contents := read_json(files[0]), dict) and _is_record(contents):
        yield contents
    else:
        try:
            yield {"tensor": contents}
        except InvalidTensor as error:
            raise InvalidTensor(
                f"{str(files[0])!r} came alone, so it is read as a tensor: {error}. "
                "If it is a structure, give a tensor file after it"
            ) from None


def _is_record(fields: dict[str, Any]) -> bool:
    """A database's document has ``structure`` too, but another name for its tensor."""
    others = fields.keys() - {"structure", "id", "metadata", *OPTION_NAMES}
    misspelled = len(others) == 1 and get_close_matches("tensor", others, cutoff=0.8)
    return "tensor" in fields or ("structure" in fields and bool(misspelled or not others))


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
