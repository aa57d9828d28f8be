"""``starg serve``."""

from typing import Annotated

import typer

from starg_service._settings import read_settings


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free port.")] = 8000,
    workers: Annotated[
        int | None,
        typer.Option(help="Processes for batches (default 1). One more serves single requests."),
    ] = None,
) -> None:
    """Serve the HTTP API and the web page. Limits, keys and the device are STARG_* variables."""
    from starg_service._http import server

    server.serve(read_settings(workers=workers), host, port)
