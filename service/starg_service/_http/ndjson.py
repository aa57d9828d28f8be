"""A record a line, and records in chunks, in bounded memory."""

import codecs
import io
from collections.abc import Iterable, Iterator, Mapping
from typing import IO, Any

from starg._internal import wide_encoding
from starg.errors import RecordError
from starg_service._workers import Chunk
from starg_service._workers.jobs import record_too_large

CHUNK_RECORDS = 128
_CHUNK_BYTES = 2**20


def read_lines(file: IO[bytes], max_bytes: int) -> Iterator[bytes | RecordError]:
    """Each line of a seekable file that is not blank, or an error for one that is too long."""
    head = file.read(400)
    file.seek(len(codecs.BOM_UTF8) if head.startswith(codecs.BOM_UTF8) else 0)
    wide = wide_encoding(head)
    # Latin-1 leaves bytes as they are, so that each record is decoded, or fails, alone.
    text = io.TextIOWrapper(file, wide or "latin-1", errors="replace")
    while line := text.readline(max_bytes + 1):
        if len(line) > max_bytes and not line.endswith("\n"):
            while (rest := text.readline(_CHUNK_BYTES)) and not rest.endswith("\n"):
                pass
            yield record_too_large(max_bytes)
        elif line := line.strip(" \t\n"):
            yield line.encode("utf-8" if wide else "latin-1")


def in_chunks(
    records: Iterable[bytes | RecordError], defaults: Mapping[str, Any], size: int = CHUNK_RECORDS
) -> Iterator[Chunk]:
    """Chunks of ``size`` records, or fewer where they are large."""
    held: list[bytes | RecordError] = []
    start = weight = 0
    for record in records:
        held.append(record)
        weight += len(record) if isinstance(record, bytes) else 0
        if len(held) == size or weight >= _CHUNK_BYTES:
            yield Chunk(start, held, defaults)
            start, held, weight = start + len(held), [], 0
    if held:
        yield Chunk(start, held, defaults)
