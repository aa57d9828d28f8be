"""Bytes that may be gzipped, whether they are pushed in pieces or read from a file."""

import io
import zlib
from collections.abc import Iterator
from itertools import chain
from typing import IO, Any

from starg.errors import RecordError

_PIECE = 2**18


def is_gzip(head: bytes) -> bool:
    """Whether a file that starts with these bytes is gzipped."""
    return head.startswith(b"\x1f\x8b")


class Unpacker:
    """Unpacks gzip in small steps, across concatenated files. Other bytes pass as they are."""

    def __init__(self, packed: bool = False) -> None:
        self._member = zlib.decompressobj(wbits=31) if packed else None
        self._head: bytes | None = None if packed else b""  # held until it tells gzip or not

    def feed(self, data: bytes) -> Iterator[bytes]:
        """What the next bytes unpack to; empty bytes mark the end. Raises ``RecordError``."""
        ended = not data
        if self._head is not None:
            data = self._head = self._head + data
            if len(data) < 2 and not ended:
                return
            self._head = None
            self._member = zlib.decompressobj(wbits=31) if is_gzip(data) else None
        if self._member is None:
            yield data
            return
        while data := data.lstrip(b"\0") if self._member.eof else data:
            if self._member.eof:
                self._member = zlib.decompressobj(wbits=31)
            yield from self._inflate(self._member, data)
            data = self._member.unused_data
        if ended and not self._member.eof:
            raise RecordError("the gzip file is damaged or cut short")

    @staticmethod
    def _inflate(member: Any, data: bytes) -> Iterator[bytes]:
        while not member.eof:
            try:
                piece = member.decompress(data, _PIECE)
            except zlib.error as error:
                raise RecordError(f"the gzip file is damaged or cut short ({error})") from None
            yield piece
            if not (data := member.unconsumed_tail) and len(piece) < _PIECE:
                return


def unpacked(file: IO[bytes]) -> io.BufferedReader:
    """The rest of a file, unpacked if it is gzipped. Closing this leaves the file open."""
    return io.BufferedReader(_Pulled(file), 2**16)


class _Pulled(io.RawIOBase):
    def __init__(self, file: IO[bytes]) -> None:
        unpacker, blocks = Unpacker(), chain(iter(lambda: file.read(2**16), b""), [b""])
        self._pieces, self._held = chain.from_iterable(map(unpacker.feed, blocks)), io.BytesIO()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        """Fills the buffer, so that one ``peek`` sees enough to tell an encoding by."""
        size = self._held.readinto(buffer)
        while size < len(buffer) and (piece := next(self._pieces, None)) is not None:
            self._held = io.BytesIO(piece)
            size += self._held.readinto(memoryview(buffer)[size:])
        return size
