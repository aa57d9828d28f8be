"""Read a request's body within a limit, however it is framed or compressed."""

import asyncio
import zlib
from collections.abc import AsyncIterator, Iterator
from typing import IO

from fastapi import Request

from starg.errors import LimitExceeded
from starg_service._http.problems import Refusal
from starg_service._http.state import service_of

_GZIP_MARK = b"\x1f\x8b"
_PIECE = 2**18


async def read_body(request: Request, limit: int, what: str) -> bytes:
    return b"".join([piece async for piece in _unpacked(request, limit, what)])


async def spool_body(request: Request, limit: int, what: str, file: IO[bytes]) -> None:
    """Take in the whole body, since httpx and requests read nothing until they have sent it."""
    async for piece in _unpacked(request, limit, what):
        await asyncio.to_thread(_write, file, piece)
    file.seek(0)


def no_room(error: OSError) -> Refusal:
    return Refusal("unavailable", f"the service cannot spool this batch: {error.strerror}")


def _write(file: IO[bytes], piece: bytes) -> None:
    try:
        file.write(piece)
        file.flush()
    except OSError as error:
        raise no_room(error) from None


async def _unpacked(request: Request, limit: int, what: str) -> AsyncIterator[bytes]:
    """The limit holds both for the bytes sent and for what they unpack to."""
    too_large = LimitExceeded(f"the body is over the limit of {limit:,} bytes for {what}")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    encoding = request.headers.get("content-encoding", "").strip().lower()
    if encoding not in ("", "identity", "gzip", "x-gzip"):
        raise Refusal("unsupported_media_type", f"Content-Encoding {encoding!r:.40} is not gzip")

    gunzip, sent, size = None, 0, 0
    async for packed in _pieces(request):
        if not sent and ("gzip" in encoding or packed.startswith(_GZIP_MARK)):
            gunzip = _Gunzip()
        sent += len(packed)
        if sent > limit:
            raise too_large
        for piece in gunzip.feed(packed) if gunzip else [packed]:
            size += len(piece)
            if size > limit:
                raise too_large
            yield piece
            if gunzip:
                await asyncio.sleep(0)
    if gunzip and not gunzip.complete:
        raise Refusal("invalid_body", "the gzip body is cut short")


async def _pieces(request: Request) -> AsyncIterator[bytes]:
    """The body as it arrives; the first piece is long enough to tell gzip by."""
    patience, stream, held = service_of(request).settings.client_timeout, request.stream(), b""
    while True:
        try:
            async with asyncio.timeout(patience):
                piece = await anext(stream, None)
        except TimeoutError:
            raise Refusal("request_timeout", f"the body stalled for {patience:g} s") from None
        if piece is None:
            break
        held += piece
        if len(held) >= len(_GZIP_MARK):
            yield held
            held = b""
    if held:
        yield held


class _Gunzip:
    """Unpacks in small steps, across the members of concatenated files."""

    def __init__(self) -> None:
        self._member = zlib.decompressobj(wbits=31)

    @property
    def complete(self) -> bool:
        return self._member.eof

    def feed(self, packed: bytes) -> Iterator[bytes]:
        while True:
            if self._member.eof:
                if not (packed := packed.lstrip(b"\0")):
                    return
                self._member = zlib.decompressobj(wbits=31)
            try:
                piece = self._member.decompress(packed, _PIECE)
            except zlib.error as error:
                raise Refusal("invalid_body", f"the body is not valid gzip ({error})") from None
            yield piece
            packed = self._member.unused_data if self._member.eof else self._member.unconsumed_tail
            if not packed and len(piece) < _PIECE:
                return
