"""A service's answer → the exception that it stands for."""

from typing import Any

import httpx

from starg import Failure, Result, errors
from starg._internal import quote, records

_RECORD_ERRORS = {
    kind.code: kind
    for kind in vars(errors).values()
    if isinstance(kind, type)
    and issubclass(kind, errors.RecordError)
    and kind is not errors.StrictWarning
}


class ServiceError(errors.StargError):
    """The service refused a request for a reason that is not the record's.

    Attributes:
        code: the service's own, such as ``unauthorized``; ``bad_response`` if it gave none.
        status: the HTTP status, or None if there was no answer.
        completed: from ``enforce_many``, the entries of the first records, which were answered
            before the fault.
    """

    def __init__(self, message: str, code: str = "bad_response", status: int | None = None) -> None:
        super().__init__(message)
        self.code, self.status = code, status
        self.completed: list[Result | Failure] = []


class ServiceUnavailable(ServiceError):
    """The service stayed unreachable (code ``unreachable``) or full through every retry."""


def refusal(response: httpx.Response) -> errors.StargError:
    """The error for any answer but 200."""
    status = response.status_code
    match json_or_none(response.content):
        case {"code": str(code), "detail": str(detail)}:
            if status in (400, 413, 422) and code in _RECORD_ERRORS:
                return _RECORD_ERRORS[code](detail)
            if status == 422:
                return errors.StrictWarning(detail, code)
            hint = "; give the client a key through STARG_API_KEY" if status == 401 else ""
            return ServiceError(f"the service answered {status}: {detail}{hint}", code, status)
    if status == 413:
        return errors.LimitExceeded("a proxy in front of the service refused the request's size")
    if response.is_redirect:
        target = response.headers.get("location", "")
        return not_starg(response, f"a redirect to {target!r:.200}")
    return not_starg(response, quote(response.text))


def not_starg(response: httpx.Response, what: str) -> ServiceError:
    """The error for an answer that no starg service gives."""
    status = response.status_code
    return ServiceError(
        f"{shown(response.request.url)} answered {status} with {what}, "
        "which is no answer of a starg service",
        status=status,
    )


def shown(url: httpx.URL) -> str:
    """An address without its password."""
    return str(url.copy_with(userinfo=b"", query=None))


def json_or_none(data: bytes) -> Any:
    try:
        return records.loads(data)
    except errors.RecordError:
        return None
