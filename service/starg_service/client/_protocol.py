"""What to send and how to read the answer, with no I/O, so that both clients share it.

An exchange is a generator. It yields a request and is sent the response or the network's error,
or it yields the seconds to wait.
"""

import gzip
import os
import random
import time
from collections.abc import Generator, Iterable, Mapping, Sequence
from dataclasses import dataclass
from email.utils import mktime_tz, parsedate_tz
from typing import Any, TypeVar

import httpx
from pydantic import ValidationError

from starg import Failure, Result, SymmetryReport, Verification, __version__
from starg._internal import Model, batch_entry, parse_options, read_entry, records, rows_of, sample
from starg.errors import InvalidOption, LimitExceeded, RecordError
from starg_service._advice import SAMPLE_BYTES, sample_within, unavailable
from starg_service.client import _errors, _records
from starg_service.client._errors import ServiceError, ServiceUnavailable, not_starg, refusal, shown

T = TypeVar("T")
M = TypeVar("M", bound=Model)
Reply = httpx.Response | httpx.RequestError
Exchange = Generator[httpx.Request | float, Any, T]
Entry = dict[str, Any]
Given = Mapping[str, Any]

DEFAULT_URL = "http://127.0.0.1:8000"
_TRY_AGAIN = (408, 429, 502, 503, 504)
_LONGEST_BACKOFF = 30.0  # s
_LONGEST_RETRY_AFTER = 600.0  # s; told to wait longer, the client gives up instead
_CHUNK_BYTES = 8 * 2**20
_WORTH_PACKING = 4096  # bytes


@dataclass(frozen=True)
class Protocol:
    """The exchanges of one client. Every route is a pure function, so any may be repeated."""

    http: httpx.Client | httpx.AsyncClient
    retries: int
    backoff: float
    chunk_size: int

    def __post_init__(self) -> None:
        if self.retries < 0 or not self.backoff >= 0 or self.chunk_size < 1:
            raise InvalidOption("retries and backoff should be 0 or more, and chunk_size 1 or more")

    def enforce(self, structure: object, tensor: object, options: Given) -> Exchange[Result]:
        return self._ask("enforce", _records.record(structure, tensor, options), Result)

    def symmetry(self, structure: object, options: Given) -> Exchange[SymmetryReport]:
        fields = {"structure": _records.plain_structure(structure), **options}
        return self._ask("symmetry", fields, SymmetryReport)

    def verify(
        self, structure: object, tensor: object, result: Result | Mapping[str, Any], options: Given
    ) -> Exchange[Verification]:
        plain = result.to_dict() if isinstance(result, Result) else result
        fields = {"record": _records.record(structure, tensor, options), "result": plain}
        return self._ask("verify", fields | {"as_claimed": True}, Verification)

    def enforce_many(
        self,
        structures: Iterable[object],
        tensors: Iterable[object],
        ids: Iterable[object] | None,
        options: Given,
    ) -> Exchange[list[Result | Failure]]:
        defaults = parse_options(options).model_dump(exclude_unset=True)
        results: list[Result | Failure] = []
        rows = _records.many_records(rows_of(structures, tensors, ids))
        for start, chunk in records.chunks(rows, self.chunk_size, _CHUNK_BYTES, _weight):
            names, lines = zip(*chunk, strict=True)
            try:
                entries = yield from self.entries(start, lines, defaults)
            except ServiceError as error:
                error.completed = results
                raise
            for name, entry in zip(names, entries, strict=True):
                results.append(read_entry(entry if name is None else entry | {"id": name}))
        return results

    def entries(
        self, start: int, items: Sequence[bytes | RecordError], defaults: Mapping[str, Any]
    ) -> Exchange[list[Entry]]:
        """An entry for each record, numbered from ``start``. An error is not sent."""
        lines = [record for record in items if isinstance(record, bytes)]
        answers = iter((yield from self._batch(lines, defaults)) if lines else [])
        return [
            next(answers) | {"index": index}
            if isinstance(record, bytes)
            else batch_entry(index, None, record)
            for index, record in enumerate(items, start)
        ]

    def audit(
        self, structures: Iterable[object], tensors: Iterable[object], options: Given
    ) -> Exchange[list[Entry]]:
        defaults = parse_options(options).model_dump(exclude_unset=True)
        chosen = sample(rows_of(structures, tensors, None))
        return self.advice([line for _, line in _records.many_records(chosen)], defaults)

    def advice(
        self, items: Sequence[bytes | RecordError], defaults: Given
    ) -> Exchange[list[Entry]]:
        """Advice on these records. Only a sample is sent, and less of it past a limit."""
        # A line that is no JSON would spoil the whole body.
        items = [s for s in sample_within(items) if _errors.json_or_none(s) is not None]
        max_bytes = SAMPLE_BYTES
        while True:
            chosen = b",".join(sample_within(items, max_bytes))
            body = b'{"items":[%b],"defaults":%b}' % (chosen, records.dumps(defaults))
            try:
                response = yield from self._send(self._request("enforce/batch", body, "json"))
            except LimitExceeded:
                if not chosen:
                    raise
                max_bytes = len(chosen) // 2
            else:
                break
        match _opened(response, response.content):
            case {"summary": {"advice": list(advice)}}:
                return advice
            case {"summary": dict()}:
                return unavailable("this release of the service gives no advice")
        raise not_starg(response, "JSON that is no answer to a batch")

    def _batch(self, lines: list[bytes], defaults: Mapping[str, Any]) -> Exchange[list[Entry]]:
        """A request over the service's limits is halved until it fits."""
        query = {
            name: value if isinstance(value, str) else records.dumps(value).decode()
            for name, value in defaults.items()
            if value is not None
        }
        request = self._request("enforce/batch", b"\n".join([*lines, b""]), "x-ndjson", query)
        try:
            response = yield from self._send(request, lines=len(lines))
        except LimitExceeded as error:
            if len(lines) == 1:
                return [batch_entry(0, records.loads(lines[0]), error)]
            first = yield from self._batch(lines[: len(lines) // 2], defaults)
            return first + (yield from self._batch(lines[len(first) :], defaults))
        entries = [_opened(response, line) for line in response.content.splitlines()]
        for index, entry in enumerate(entries):
            if entry.get("index") != index or not entry.keys() & {"certificate", "error"}:
                raise not_starg(response, f"another line in the place of record {index}'s entry")
        return entries

    def _ask(self, route: str, fields: Mapping[str, Any], model: type[M]) -> Exchange[M]:
        response = yield from self._send(self._request(route, _records.encode(fields), "json"))
        try:
            return model.from_dict(_opened(response, response.content))
        except ValidationError as error:
            raise not_starg(response, f"JSON that is no {model.__name__}") from error

    def _request(
        self, route: str, body: bytes, media: str, query: dict[str, str] | None = None
    ) -> httpx.Request:
        headers = {"Content-Type": f"application/{media}"}
        if len(body) >= _WORTH_PACKING:
            body, headers["Content-Encoding"] = gzip.compress(body, 1), "gzip"
        return self.http.build_request(
            "POST", f"v1/{route}", content=body, headers=headers, params=query
        )

    def _send(self, request: httpx.Request, lines: int | None = None) -> Exchange[httpx.Response]:
        """A whole answer of status 200, with ``lines`` lines if that is given."""
        attempts = 0
        while True:
            reply: Reply = yield request
            attempts += 1
            asked = 0.0
            if isinstance(reply, httpx.RequestError):
                cause = str(reply) or type(reply).__name__
                fault = ServiceError(f"no answer from {shown(request.url)}: {cause}", "unreachable")
            elif reply.status_code == 200:
                if lines is None or len(reply.content.splitlines()) == lines:
                    return reply
                if "ndjson" not in reply.headers.get("content-type", ""):
                    raise not_starg(reply, "something other than a line for each record")
                fault = ServiceError("the service's answer was cut short", status=200)
            else:
                error = refusal(reply)
                if reply.status_code not in _TRY_AGAIN or not isinstance(error, ServiceError):
                    raise error
                fault, asked = error, _retry_after(reply)
            if attempts > self.retries or asked > _LONGEST_RETRY_AFTER:
                note = f"; it asks for a wait of {asked:.0f} s" if asked else ""
                message = f"{fault} (attempt {attempts} of {self.retries + 1}{note})"
                raise ServiceUnavailable(message, fault.code, fault.status)
            # The random part keeps clients that were refused together from returning together.
            pause = min(self.backoff * 2.0 ** min(attempts - 1, 64), _LONGEST_BACKOFF)
            yield max(asked, pause / 2) + random.uniform(0, pause / 2)


def connection(url: str, api_key: str | None, timeout: float | None) -> dict[str, Any]:
    """The arguments of an httpx client."""
    try:
        base = httpx.URL(url)
    except httpx.InvalidURL:
        base = httpx.URL()
    if base.scheme not in ("http", "https") or not base.host or base.query:
        raise InvalidOption(f"the service's address should look like {DEFAULT_URL}")
    headers = {"User-Agent": f"starg/{__version__}"}
    if key := (os.environ.get("STARG_API_KEY", "") if api_key is None else api_key).strip():
        if not (key.isascii() and key.isprintable()):
            raise InvalidOption("the API key should be printable ASCII")
        # A user and password in the address are for a proxy, and take the Authorization header.
        headers |= {"X-API-Key": key} if base.userinfo else {"Authorization": f"Bearer {key}"}
    limits = httpx.Timeout(timeout, connect=min(timeout or 10, 10))
    return {"base_url": base, "headers": headers, "timeout": limits}


def _weight(row: tuple[object, bytes | RecordError]) -> int:
    return len(row[1]) if isinstance(row[1], bytes) else 0


def _opened(response: httpx.Response, data: bytes) -> Entry:
    if not isinstance(value := _errors.json_or_none(data), dict):
        raise not_starg(response, "something other than a JSON object")
    return value


def _retry_after(response: httpx.Response) -> float:
    """The seconds that the service asks for, as a number or as a date; 0 if it does not say."""
    text = response.headers.get("retry-after", "")
    try:
        date = parsedate_tz(text)
        return max(0.0, mktime_tz(date) - time.time() if date else float(text))
    except (ValueError, OverflowError):
        return 0.0
