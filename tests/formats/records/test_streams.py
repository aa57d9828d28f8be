"""The one reader gives the same records however the bytes are packed, encoded or cut."""

import gzip
import io
import json

import pytest

from starg.errors import InvalidJSON, LimitExceeded, RecordError
from starg.formats import records

PLAIN = b"".join(b"%d\n" % n for n in range(9000)) + b"0" * 2**20
PACKED = gzip.compress(PLAIN[:3]) + b"\0\0" + gzip.compress(PLAIN[3:]) + b"\0"
ROWS = [{"id": "Å"}, {"id": 2}]


def pushed(data, step):
    unpacker = records.Unpacker()
    pieces = [*(data[at : at + step] for at in range(0, len(data), step)), b""]
    return b"".join(out for piece in pieces for out in unpacker.feed(piece))


def values(data, by_line=True, limit=100):
    found = records.json_records(records.Text(io.BytesIO(data)), by_line, limit)
    return list(map(records.parsed, found))


@pytest.mark.parametrize("step", [1, 7, 10**7])
def test_pushed_and_pulled_bytes_unpack_alike(step):
    for data, plain in ((PACKED, PLAIN), (b"plain", b"plain"), (b"\x1f", b"\x1f"), (b"", b"")):
        assert pushed(data, step) == records.unpacked(io.BytesIO(data)).read() == plain


@pytest.mark.parametrize("data", [PACKED[:-9], PACKED + b"more", PACKED[:60] + PACKED[70:]])
def test_damaged_gzip_is_refused(data):
    with pytest.raises(RecordError, match="gzip"):
        pushed(data, 1000)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32-be", "cp1252"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_lines_and_lists_read_alike_in_every_encoding(encoding, pack):
    lines = [json.dumps(row, ensure_ascii=False) for row in ROWS]
    for text in ("\r\n\r\n".join(lines), f"[\n{','.join(lines)}]"):
        assert values(pack(text.encode(encoding))) == ROWS


def test_a_key_may_be_repeated_only_with_the_same_value():
    for read in (records.loads, records.parse_json_or_text):
        assert read('{"a": [1], "a": [1]}') == {"a": [1]}
        with pytest.raises(InvalidJSON, match="'a' is given twice"):
            read('{"a": 1, "a": 2}')
    for data in (b'{"a": 1, "a": 2}\n{}', b'[{"a": 1, "a": 2}, {}]'):
        bad, good = values(data)
        assert (type(bad), good) == (InvalidJSON, {})


def test_a_long_line_costs_only_itself():
    at_limit, over, after = values(b"123\r\n" + b"4" * 99 + b"\r\n5", limit=3)
    assert (at_limit, type(over), after) == (123, LimitExceeded, 5)


def test_a_chunk_ends_at_its_count_or_its_size():
    found = records.chunks([b"a", b"b", b"large", b"c"], 2, 5, start=10)
    assert list(found) == [(10, [b"a", b"b"]), (12, [b"large"]), (13, [b"c"])]
