"""Run the app under uvicorn until a signal drains it."""

import logging
import math
import signal
import socket
from contextlib import closing

import uvicorn

from starg.errors import InvalidOption
from starg_service._http.app import create_app
from starg_service._http.state import Service
from starg_service._logs import configure_logs
from starg_service._settings import Settings

_log = logging.getLogger("starg")


def serve(settings: Settings, host: str, port: int) -> None:
    """A busy port or a missing device is raised before anything is served."""
    configure_logs(settings.log_level)
    service = Service(settings)
    config = uvicorn.Config(
        create_app(service),
        # httptools is faster, but takes a head of any size, and loses the body of a request that
        # offers an upgrade to HTTP/2, as Java's client does.
        http="h11",
        log_config=None,
        access_log=False,
        lifespan="off",
        server_header=False,
        # Longer than a load balancer's or a client's own, so that they close first.
        timeout_keep_alive=75,
        timeout_graceful_shutdown=math.ceil(settings.drain_timeout),
    )
    server = uvicorn.Server(config)
    # uvicorn raises the signal again when it has drained. That must not end the process here.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, server.handle_exit)
    with _listen(host, port) as listener, closing(service.pool):
        service.pool.start()
        url = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
        fields = {"url": url, "workers": settings.workers, "backend": settings.backend}
        _log.info("serving", extra={"fields": fields | {"api_keys": len(settings.api_keys)}})
        server.run([listener])
    _log.info("stopped")


def _listen(host: str, port: int) -> socket.socket:
    six = ":" in host
    family = socket.AF_INET6 if six else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, dualstack_ipv6=six)
    except (OSError, ValueError) as error:
        raise InvalidOption(f"cannot listen on {host} port {port}: {error}") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # each connection inherits it
    return listener
