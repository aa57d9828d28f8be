"""Give every request an id, a line in the log and a place in the metrics."""

import asyncio
import logging
import re
import time
import uuid
from typing import Any

from fastapi import Request
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from starg_service._http.metrics import Metrics
from starg_service._http.problems import CLIENT_CLOSED, problem

_REQUEST_ID = re.compile(r"[\w.:=+/-]{1,128}", re.ASCII)
_PROBES = ("/healthz", "/readyz", "/metrics")
_log = logging.getLogger("starg")


class Observer:
    """ASGI middleware. A route adds to its log line through ``request.state.log``."""

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        request, began = Request(scope), time.perf_counter()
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

        try:
            await self._app(scope, receive, stamped)
        except asyncio.CancelledError:
            if "status" not in fields:
                stopped = problem(request, "unavailable", "the service stopped before it finished")
                await stopped(scope, receive, stamped)
            raise
        except Exception:
            _log.exception("unexpected error", extra={"fields": fields})
            if "status" not in fields:
                failed = problem(request, "internal_error", "starg failed; its log has the cause")
                await failed(scope, receive, stamped)
        finally:
            seconds, status = time.perf_counter() - began, fields.get("status", CLIENT_CLOSED)
            route = getattr(scope.get("route"), "path", "other")
            self._metrics.count_request(route, status, seconds)
            level = logging.DEBUG if route in _PROBES and status == 200 else logging.INFO
            _log.log(level, "request", extra={"fields": fields | {"seconds": round(seconds, 4)}})
