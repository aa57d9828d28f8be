"""The batch route: JSON or NDJSON in, the same out, in order."""

import asyncio
import math
from collections import deque
from collections.abc import AsyncGenerator, Iterator
from contextlib import ExitStack, aclosing
from typing import Any

from fastapi import Request, Response

from starg._internal import parse_options, records
from starg.errors import InvalidOption, RecordError, StargError
from starg_service._advice import unavailable
from starg_service._codec import option_from_text
from starg_service._http.bodies import read_body, spool_body
from starg_service._http.hangups import Streamed, while_connected
from starg_service._http.problems import Refusal
from starg_service._http.state import service_of
from starg_service._workers import Answers, Chunk, Tally, Worker

NDJSON = "application/x-ndjson"
_LINE_TYPES = ("ndjson", "jsonl", "jsonlines", "json-lines")
_SMALLEST_CHUNK, _LARGEST_CHUNK, _CHUNK_BYTES = 16, 128, 2**20


async def answer_batch(request: Request) -> Response:
    service = service_of(request)
    media_type = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    with ExitStack() as holds:
        holds.enter_context(service.admit(request, "batches"))
        defaults = _query_defaults(request)
        if media_type.endswith(_LINE_TYPES):
            media_type, parts = NDJSON, _as_lines(request, await _spooled(request, defaults, holds))
        else:
            whole = await _split(request, defaults)
            media_type, parts = "application/json", _as_object(request, whole)
        return Streamed(parts, media_type, holds.pop_all(), service.settings.client_timeout)


async def _spooled(request: Request, defaults: dict[str, Any], holds: ExitStack) -> Iterator[Chunk]:
    settings = service_of(request).settings
    spool = await spool_body(request, settings.max_ndjson_bytes, "an NDJSON batch", holds)
    if records.is_gzip(spool.peek(2)):  # unpacked once more, it could pass any limit
        raise Refusal("invalid_body", "the body is gzipped twice")
    try:
        text = records.Text(spool, errors="replace")
    except RecordError as error:
        raise Refusal("invalid_body", str(error)) from None
    lines = records.json_lines(text, settings.max_record_bytes)
    encoded = (line.text.encode() if isinstance(line, records.Line) else line for line in lines)
    return (Chunk(*at, defaults) for at in records.chunks(encoded, _LARGEST_CHUNK, _CHUNK_BYTES))


async def _split(request: Request, defaults: dict[str, Any]) -> Chunk:
    service = service_of(request)
    settings = service.settings
    body = await read_body(request, settings.max_batch_bytes, "a JSON batch")
    splitting = service.pool.for_batch(Worker.call, "split", body, settings.max_batch_records)
    envelope = await while_connected(request.receive, splitting)
    for name, value in defaults.items():
        if envelope.defaults.setdefault(name, value) != value:
            raise InvalidOption(f"{name} has one value in the query string and another in defaults")
    parse_options(envelope.defaults)
    return Chunk(0, envelope.records, envelope.defaults)


def _query_defaults(request: Request) -> dict[str, Any]:
    defaults: dict[str, Any] = {}
    for name, text in request.query_params.multi_items():
        if name in defaults:
            raise InvalidOption(f"{name!r:.60} is in the query string twice")
        defaults[name] = option_from_text(name, text)
    parse_options(defaults)
    return defaults


async def _as_lines(request: Request, chunks: Iterator[Chunk]) -> AsyncGenerator[bytes]:
    async with aclosing(_in_order(request, chunks, Tally())) as stream:
        async for answers in stream:
            yield b"\n".join([*answers.lines, b""])


async def _as_object(request: Request, whole: Chunk) -> AsyncGenerator[bytes]:
    share = math.ceil(len(whole.records) / service_of(request).settings.workers)
    size = min(max(share, _SMALLEST_CHUNK), _LARGEST_CHUNK)
    chunks = (
        Chunk(*at, whole.defaults) for at in records.chunks(whole.records, size, _CHUNK_BYTES)
    )
    tally, lost, separator = Tally(), set[int](), b""
    yield b'{"results":['
    async with aclosing(_in_order(request, chunks, tally)) as stream:
        async for answers in stream:
            yield separator + b",".join(answers.lines)
            separator = b","
            lost.update(answers.lost)
    # A record that has hung or crashed a worker is not given a second one.
    harmless = [record for index, record in enumerate(whole.records) if index not in lost]
    advice = await _advice(request, Chunk(0, harmless, whole.defaults))
    yield b'],"summary":' + records.dumps(tally.summary() | {"advice": advice}) + b"}"


async def _advice(request: Request, chunk: Chunk) -> list[dict[str, Any]]:
    try:
        return await service_of(request).pool.for_batch(Worker.advise, chunk)
    except StargError as error:  # no worker can be started
        return unavailable(str(error))


async def _in_order(
    request: Request, chunks: Iterator[Chunk], tally: Tally
) -> AsyncGenerator[Answers]:
    """Each chunk's answers. Only a few chunks are in flight, which bounds the memory."""
    service = service_of(request)
    window: deque[asyncio.Task[Answers]] = deque()
    try:
        while True:
            while len(window) < 3 * service.settings.workers:
                if (chunk := await asyncio.to_thread(next, chunks, None)) is None:
                    break
                window.append(asyncio.create_task(service.pool.for_batch(Worker.enforce, chunk)))
            if not window:
                return
            # Awaiting the task itself would cancel it first, and so let the next chunk begin.
            await asyncio.wait([window[0]])
            answers = window.popleft().result()
            tally.add(answers.tally)
            service.metrics.count_records(answers.tally)
            yield answers
    finally:
        for task in window:
            task.cancel()
        await asyncio.gather(*window, return_exceptions=True)
        request.state.log.update(records=tally.summary()["total"], failed=tally.errors.total())
