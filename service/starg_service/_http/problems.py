"""Every error as RFC 9457 problem+json, by one path."""

from collections.abc import Mapping
from http import HTTPStatus

from fastapi import Request, Response
from starlette.exceptions import HTTPException

from starg._internal import records
from starg.errors import StargError

PROBLEM_JSON = "application/problem+json"
_RETRY_AFTER = "1"  # s

# Any other code is a bad record: 422.
_STATUS = {
    "invalid_json": 400,
    "invalid_body": 400,
    "unauthorized": 401,
    "not_found": 404,
    "method_not_allowed": 405,
    "request_timeout": 408,
    "limit_exceeded": 413,
    "unsupported_media_type": 415,
    "internal_error": 500,
    "overloaded": 503,
    "unavailable": 503,
    "backend_unavailable": 503,
}
# Python's own phrases for these differ between its versions.
_TITLES = {413: "Content Too Large", 422: "Unprocessable Content"}


class Refusal(StargError):
    """A fault of the request as a whole."""

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(detail)
        self.code = code


def problem(
    request: Request, code: str, detail: str, headers: Mapping[str, str] | None = None
) -> Response:
    status = _STATUS.get(code, 422)
    request.state.log["code"] = code
    extra = {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": _RETRY_AFTER}}
    body = {
        "type": "about:blank",
        "title": _TITLES.get(status) or HTTPStatus(status).phrase,
        "status": status,
        "code": code,
        "detail": detail,
        "request_id": request.state.log["request_id"],
    }
    return Response(
        records.dumps(body), status, {**extra.get(status, {}), **(headers or {})}, PROBLEM_JSON
    )


async def unrouted(request: Request, error: Exception) -> Response:
    """FastAPI's handler for the ``HTTPException`` of its router."""
    if isinstance(error, HTTPException) and error.status_code == 405:
        detail = f"this route does not take {request.method}; see /docs"
        return problem(request, "method_not_allowed", detail, error.headers)
    return problem(request, "not_found", "there is no such route; see /docs")
