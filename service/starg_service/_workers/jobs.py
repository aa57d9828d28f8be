"""What a worker does: bytes of JSON in, bytes of JSON out."""

import logging
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from starg import _internal as layer
from starg._internal import records
from starg.errors import InvalidJSON, InvalidOption, LimitExceeded, RecordError
from starg_service._view import view
from starg_service._workers.envelope import Envelope, open_envelope
from starg_service._workers.messages import Answers, Chunk, InternalError

MAX_DEPTH = 64
_ADVICE_SECONDS = 60
_log = logging.getLogger("starg")


@dataclass(frozen=True)
class Jobs:
    """Each public method is a job that a supervisor can ask for by name."""

    context: layer.Context
    max_record_bytes: int

    def chunk(self, chunk: Chunk) -> Answers:
        sources = [_open_or_error(record, self.max_record_bytes) for record in chunk.records]
        outcomes = self._process(sources, layer.parse_options(chunk.defaults))
        return _write(chunk.start, sources, outcomes)

    def enforce(self, body: bytes) -> Answers:
        [outcome] = self._process([_open(body)], layer.parse_options({}))
        if isinstance(outcome, RecordError):
            raise outcome
        answers = Answers([records.dumps(outcome)])
        answers.tally.count(outcome)
        return answers

    def verify(self, body: bytes) -> Answers:
        fields = records.loads(body)
        if not isinstance(fields, dict):
            raise InvalidOption("the request should be an object with the fields record and result")
        layer.refuse_unknown(fields, ("record", "result", "as_claimed"))
        if not isinstance(as_claimed := fields.get("as_claimed", False), bool):
            raise InvalidOption("as_claimed should be true or false")
        for name in ("record",) if as_claimed and "result" in fields else ("record", "result"):
            if not isinstance(fields.get(name), dict):
                raise InvalidOption(f"{name} is missing, or is not an object")
        check = layer.verify_as_claimed if as_claimed else layer.verify_result
        return Answers([records.dumps(check(fields["record"], fields["result"], self.context))])

    def symmetry(self, body: bytes) -> Answers:
        return Answers([records.dumps(layer.survey(_open(body), self.context))])

    def view(self, body: bytes) -> Answers:
        return Answers([records.dumps(view(_open(body), self.context))])

    def run(self, job: Callable[..., bytes], *arguments: object) -> bytes:
        """A job from a module that builds on this one. A worker imports it when it first comes."""
        return job(self, *arguments)

    def advise(self, sample: Sequence[bytes], defaults: Mapping[str, Any]) -> list[dict[str, Any]]:
        """Each record has its own deadline, and the whole sample one more."""
        end = time.monotonic() + _ADVICE_SECONDS

        def watch(position: int | None) -> None:
            if time.monotonic() > end:
                raise LimitExceeded(f"a sample of it took over {_ADVICE_SECONDS} s")
            self.context.watch(position)

        sources = [_open_or_error(record, self.max_record_bytes) for record in sample]
        context = replace(self.context, watch=watch)
        return layer.advise(sources, layer.parse_options(defaults), context)

    def split(self, body: bytes, max_records: int) -> Envelope:
        return open_envelope(body, max_records)

    def _process(self, sources: Sequence[object], defaults: layer.Options) -> list[layer.Outcome]:
        """Even a fault of starg's own costs only the record that meets it."""
        try:
            return layer.process(sources, defaults, self.context)
        except Exception:
            if len(sources) == 1:
                _log.exception("unexpected error on a record")
                return [InternalError()]
        return [outcome for source in sources for outcome in self._process([source], defaults)]


def refusal(chunk: Chunk, error: RecordError, max_record_bytes: int) -> Answers:
    """The entry for a chunk of one record that no worker survives."""
    return _write(chunk.start, [_open_or_error(chunk.records[0], max_record_bytes)], [error])


def _write(start: int, sources: Sequence[object], outcomes: Sequence[layer.Outcome]) -> Answers:
    answers = Answers()
    for index, (source, outcome) in enumerate(zip(sources, outcomes, strict=True), start):
        entry = layer.batch_entry(index, source, outcome)
        answers.lines.append(records.dumps(entry))
        answers.tally.count(entry)
    return answers


def _open_or_error(record: bytes | RecordError, max_bytes: int) -> object:
    if isinstance(record, RecordError):
        return record
    if len(record) > max_bytes:
        return record_too_large(max_bytes)
    try:
        return _open(record)
    except RecordError as error:
        return error.with_traceback(None)


def record_too_large(max_bytes: int) -> LimitExceeded:
    return LimitExceeded(f"the record is over the limit of {max_bytes:,} bytes")


def _open(data: bytes) -> object:
    """A record whose ``id`` and ``metadata`` can be written back."""
    record = records.loads(data)
    if isinstance(record, Mapping):
        for name in ("id", "metadata"):
            if _too_deep(record.get(name)):
                raise InvalidJSON(f"{name} is nested more than {MAX_DEPTH} levels deep")
    return record


def _too_deep(value: Any) -> bool:
    level = [value]
    for _ in range(MAX_DEPTH + 1):
        nested = [item for item in level if isinstance(item, dict | list)]
        if not nested:
            return False
        level = [v for item in nested for v in (item.values() if isinstance(item, dict) else item)]
    return True
