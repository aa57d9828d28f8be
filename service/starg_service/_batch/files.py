"""What reading and writing both need to know about a file."""

import hashlib
from pathlib import Path
from typing import Any

from starg_service._batch.errors import require

CHUNK_RECORDS = 128
CHUNK_BYTES = 4 * 2**20
BOOKS = "_starg"
"""Within a folder of output parts, the folder that lets its job resume."""
_SUFFIXES = {"jsonl": "jsonl", "ndjson": "jsonl", "json": "json", "csv": "csv", "tsv": "tsv"}
_SUFFIXES |= {"parquet": "parquet", "pq": "parquet"}


def named_format(name: str) -> str | None:
    """The format that a file's name promises."""
    return _SUFFIXES.get(Path(name.lower().removesuffix(".gz")).suffix[1:])


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def arrow() -> tuple[Any, Any]:
    """pyarrow and its Parquet module."""
    pa, pq = (require(name, "parquet", "Parquet") for name in ("pyarrow", "pyarrow.parquet"))
    return pa, pq
