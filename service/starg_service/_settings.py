"""What an operator can set, each as an environment variable ``STARG_<NAME>``."""

from typing import Annotated, Any, Literal

from pydantic import (
    BeforeValidator,
    ByteSize,
    Field,
    PositiveInt,
    SecretStr,
    ValidationError,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from starg._internal import MAX_ATOMS
from starg.errors import InvalidOption

_MIB = 2**20


def _split_keys(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    keys = value.replace(",", " ").split()
    if not keys:
        raise ValueError("holds no key; unset it to serve without keys")
    if any(sign in value for sign in "[]\"'") or not value.isascii():
        raise ValueError("should be ASCII keys between commas, with no brackets or quotes")
    return keys


Size = Annotated[ByteSize, Field(gt=0)]
Seconds = Annotated[float, Field(gt=0, le=1e6)]


class Settings(BaseSettings):
    """Sizes are in bytes, or written like ``16MiB``. Times are in seconds."""

    model_config = SettingsConfigDict(env_prefix="STARG_", env_ignore_empty=True, frozen=True)

    # Host and port are flags only: Kubernetes sets STARG_PORT to a URL for a service named starg.
    workers: int = Field(default=1, ge=1, le=1024)
    backend: str = "numpy"
    device: str | None = None
    api_keys: Annotated[list[SecretStr], NoDecode, BeforeValidator(_split_keys)] = []
    log_level: Annotated[
        Literal["debug", "info", "warning", "error"], BeforeValidator(lambda v: str(v).lower())
    ] = "info"

    max_atoms: PositiveInt = MAX_ATOMS
    symmetry_timeout: Seconds = 10
    max_record_bytes: Size = ByteSize(16 * _MIB)
    max_batch_bytes: Size = ByteSize(64 * _MIB)
    max_batch_records: PositiveInt = 10_000
    max_ndjson_bytes: Size = ByteSize(2048 * _MIB)
    max_requests: PositiveInt = 128
    max_batches: PositiveInt = 8
    client_timeout: Seconds = 120
    drain_timeout: Seconds = 300


def read_settings(**flags: Any) -> Settings:
    """The environment, under those ``flags`` that are not None. A bad value is named."""
    given = {name: value for name, value in flags.items() if value is not None}
    try:
        return Settings(**given)
    except ValidationError as error:
        first = error.errors()[0]
        name = str(first["loc"][0])
        where = f"--{name}" if name in given else f"STARG_{name.upper()}"
        raise InvalidOption(f"{where}: {first['msg'].removeprefix('Value error, ')}") from None
