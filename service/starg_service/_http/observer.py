"""Give every request an id, a line in the log, a place in the metrics, and an answer to errors."""

import asyncio
import logging
import re
import time
import uuid
from collections.abc import Awaitable, Callable, Mapping
from typing import Any

from fastapi import Request, Response
from starlette.datastructures import MutableHeaders
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from starg.errors import StargError
from starg_service._http.metrics import Metrics
from starg_service._http.problems import problem

_REQUEST_ID = re.compile(r"[\w.:=+/-]{1,128}", re.ASCII)
_CLIENT_CLOSED = 499  # for the log and the metrics; nobody is left to receive it
_PROBES = ("/healthz", "/readyz", "/metrics")
_log = logging.getLogger("starg")


Endpoint = Callable[[Request], Awaitable[Response]]


class Observer:
    """ASGI middleware. A route adds to its log line through ``request.state.log``.

    A POST to a path in ``shortcuts`` goes straight to its endpoint, since FastAPI's router would
    add a third to this process's time on a single record.
    """

    def __init__(self, app: ASGIApp, metrics: Metrics, shortcuts: Mapping[str, Endpoint]) -> None:
        self._app, self._metrics, self._shortcuts = app, metrics, shortcuts

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        request, began = Request(scope, receive), time.perf_counter()
        offered = request.headers.get("x-request-id", "")
        request_id = offered if _REQUEST_ID.fullmatch(offered) else uuid.uuid4().hex
        fields: dict[str, Any] = {
            "request_id": request_id,
            "method": request.method,
            "path": scope["path"][:200],
        }
        request.state.log = fields

        async def stamped(message: Message) -> None:
            if message["type"] == "http.response.start":
                fields["status"] = message["status"]
                headers = MutableHeaders(scope=message)
                headers["X-Request-ID"], headers["X-Content-Type-Options"] = request_id, "nosniff"
            await send(message)

        async def refuse(code: str, detail: str) -> None:
            if "status" not in fields:
                await problem(request, code, detail)(scope, receive, stamped)

        shortcut = self._shortcuts.get(scope["path"]) if request.method == "POST" else None
        try:
            answer = await shortcut(request) if shortcut else self._app
            await answer(scope, receive, stamped)
        except StargError as error:
            if "status" in fields:  # a batch's answer is left unfinished
                _log.error("%s", error, extra={"fields": fields})
            await refuse(error.code, str(error))
        except ClientDisconnect:
            await Response(status_code=_CLIENT_CLOSED)(scope, receive, stamped)
        except asyncio.CancelledError:
            await refuse("unavailable", "the service stopped before it finished")
            raise
        except Exception:
            _log.exception("unexpected error", extra={"fields": fields})
            await refuse("internal_error", "starg failed; its log has the cause")
        finally:
            seconds, status = time.perf_counter() - began, fields.get("status", _CLIENT_CLOSED)
            route = scope["path"] if shortcut else getattr(scope.get("route"), "path", "other")
            self._metrics.count_request(route, status, seconds)
            level = logging.DEBUG if route in _PROBES and status == 200 else logging.INFO
            _log.log(level, "request", extra={"fields": fields | {"seconds": round(seconds, 4)}})
