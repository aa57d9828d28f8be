"""Files that are dropped on the web page, read by the library's and ``starg batch``'s readers.

``sort_file`` and ``read_table`` run in a worker, by ``Jobs.run``, under one record's deadline.
"""

import io
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from starg import _internal as layer
from starg._internal import records
from starg.errors import LimitExceeded, RecordError
from starg_service._batch.errors import Refused
from starg_service._batch.input.layout import Columns
from starg_service._batch.input.source import Source
from starg_service._batch.output.writer import SHEET, Writer
from starg_service._batch.places import Place
from starg_service._workers.jobs import Jobs

# What the page calls the flags of ``starg batch``, which the readers' messages name.
_FIELDS = {
    "--structure-column": "Structure column",
    "--tensor-column": "Tensor column",
    "--id-column": "Id column",
    "--option-column": "Option columns",
    "--carry": "Data columns",
    "--worksheet": "Worksheet",
    "--point-group": "Point group",
    "--units": "Units",
}
_FLAG = re.compile(rf"(pass )?({'|'.join(_FIELDS)})( ?)")


def sort_file(jobs: Jobs, body: bytes) -> bytes:
    """JSON with a file's ``text``, and what it ``holds``.

    That is a record, a structure, a tensor, both, or something unknown.
    """
    jobs.context.watch(0)
    if not (text := records.to_text(body)).strip():
        raise RecordError("the file is empty")
    return records.dumps({"text": text, "holds": _holds(text, jobs.context.max_atoms)})


def _is_record(fields: object) -> bool:
    """A tensor with its units alone is none, and leaves the rest of the form as it is."""
    if not isinstance(fields, dict) or "tensor" not in fields:
        return False
    labelled = bool(fields.keys() & {"id", "metadata", "point_group"})
    known = fields.keys() <= {"tensor", "id", "metadata", *layer.OPTION_NAMES}
    return "structure" in fields or (labelled and known)


def _holds(text: str, max_atoms: int) -> str:
    with suppress(RecordError):
        if _is_record(records.parse_json_or_text(text)):
            return "record"
    with suppress(RecordError):
        layer.read_structure(text, max_atoms=max_atoms)
        return "both" if _is_read({"tensor": text}, max_atoms) else "structure"
    return "tensor" if _is_read({"tensor": text, "point_group": "1"}, max_atoms) else "unknown"


def _is_read(record: dict[str, str], max_atoms: int) -> bool:
    """Whether the record can be read as any kind."""
    for kind in layer.UNITS:
        with suppress(RecordError):
            layer.read_record(record, layer.parse_options({"kind": kind}), max_atoms)
            return True
    return False


class Choice(BaseModel):
    """How to read a batch file. The columns are as for ``starg batch``."""

    name: str = ""
    piece: int | None = None
    """Its number, if the body is some records cut from a file, as JSON Lines."""
    structure: str = "structure"
    tensor: str | None = None
    id: str | None = None
    worksheet: str | None = None
    carry: tuple[str, ...] = ()
    options: tuple[str, ...] = ()
    declared: bool = False
    properties: bool = False


@dataclass
class _Held:
    """A file system of one file, for a ``Place``."""

    body: bytes

    def open(self, *_: object, **__: object) -> io.BytesIO:
        return io.BytesIO(self.body)


def read_table(jobs: Jobs, body: bytes, choice: Choice, max_bytes: int) -> bytes:
    """JSON with the ``rows`` of a batch file, and the ``unread`` columns that name an option.

    A row has, each as JSON text, its ``record`` or its ``failure``, and its ``carried`` cells.
    """
    jobs.context.watch(0)
    # A small Parquet file can unpack to any size in one step, which no limit here would stop.
    if records.unpacked(io.BytesIO(body)).read(4) == b"PAR1":
        raise RecordError("the page reads no Parquet; run starg batch on it, or save it as CSV")
    name = re.sub("(?i)parquet", "", choice.name) if choice.piece is None else "piece.jsonl"
    writer = Writer("a.jsonl", {"properties": choice.properties, "kind": SHEET}, choice.options)
    try:
        columns = Columns(**choice.model_dump(exclude={"name", "piece", "properties"}))
        source = Source(Place(_Held(body), name), name, columns)
        layout, names = source.layout(whole=not choice.piece)  # a later one may be all bad
        rows, size = [], 0
        with source.open() as table:
            for row in table.rows:
                record, labels, carried = layout.record(row, jobs.max_record_bytes)
                texts = _texts(record, labels, choice)
                texts["carried"] = writer.carried_json(carried).decode()
                if (size := size + sum(map(len, texts.values()))) > 2 * max_bytes:
                    raise LimitExceeded(f"its records come to over {2 * max_bytes:,} bytes")
                rows.append(texts)
    except Refused as error:
        raise RecordError(_for_the_page(str(error).removeprefix(f"{name}: "))) from None
    return records.dumps({"rows": rows, "unread": layout.unread_options(names)})


def _texts(record: bytes | RecordError, labels: dict[str, Any], choice: Choice) -> dict[str, str]:
    if isinstance(record, bytes):
        return {"record": record.decode()}
    message = _for_the_page(str(record))
    if choice.piece is not None:  # its lines are not numbered as the file's are
        message = re.sub(r"^line \d+: ", "", message)
    entry = layer.batch_entry(0, labels, type(record)(message))
    return {"failure": records.dumps(entry).decode()}


def _for_the_page(message: str) -> str:
    def field(flag: re.Match[str]) -> str:
        label = f"“{_FIELDS[flag[2]]}”"
        return f"set {label}{flag[3] and ' to '}" if flag[1] else label + flag[3]

    return _FLAG.sub(field, message)
