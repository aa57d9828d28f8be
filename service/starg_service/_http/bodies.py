"""Read a request's body within a limit, however it is framed or compressed."""

import asyncio
import tempfile
from collections.abc import AsyncIterator
from contextlib import ExitStack
from typing import Any

from fastapi import Request

from starg._internal import records
from starg.errors import LimitExceeded, RecordError
from starg_service._http.problems import Refusal
from starg_service._http.state import service_of


async def read_body(request: Request, limit: int, what: str) -> bytes:
    return b"".join([piece async for piece in _unpacked(request, limit, what)])


async def spool_body(request: Request, limit: int, what: str, holds: ExitStack) -> Any:
    """The whole body in a file, since httpx and requests read nothing until they have sent it."""
    try:
        # The file has no name, so even a kill leaves nothing behind.
        spool = tempfile.TemporaryFile()  # noqa: SIM115
        holds.callback(spool.raw.close)  # on a full disk, a flush would only fail again
        async for piece in _unpacked(request, limit, what):
            await asyncio.to_thread(spool.write, piece)
        spool.seek(0)
    except OSError as error:
        detail = f"the service cannot spool this batch: {error.strerror}"
        raise Refusal("unavailable", detail) from None
    return spool


async def _unpacked(request: Request, limit: int, what: str) -> AsyncIterator[bytes]:
    """The limit holds both for the bytes sent and for what they unpack to."""
    too_large = LimitExceeded(f"the body is over the limit of {limit:,} bytes for {what}")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    encoding = request.headers.get("content-encoding", "").strip().lower()
    if encoding not in ("", "identity", "gzip", "x-gzip"):
        raise Refusal("unsupported_media_type", f"Content-Encoding {encoding!r:.40} is not gzip")

    patience, stream = service_of(request).settings.client_timeout, request.stream()
    unpacker, sent, size = records.Unpacker(packed="gzip" in encoding), 0, 0
    while True:
        try:
            async with asyncio.timeout(patience):
                packed = await anext(stream)  # Starlette's last piece is the only empty one
        except TimeoutError:
            raise Refusal("request_timeout", f"the body stalled for {patience:g} s") from None
        sent += len(packed)
        try:
            for piece in unpacker.feed(packed) if sent else ():
                if (size := size + len(piece)) > limit:
                    raise too_large
                yield piece
                if size > sent:
                    await asyncio.sleep(0)
        except RecordError as error:
            raise error if error is too_large else Refusal("invalid_body", str(error)) from None
        if sent > limit:
            raise too_large
        if not packed:
            return
