"""Bytes → text and JSON: the one reader of gzip, encodings and JSON Lines, and the one chunker."""

from starg.formats.records.chunking import chunks
from starg.formats.records.encodings import Text, to_text
from starg.formats.records.files import decode, read_file, read_records
from starg.formats.records.packing import Unpacker, is_gzip, unpacked
from starg.formats.records.parsing import dumps, loads, naming_json_faults, parse_json_or_text
from starg.formats.records.streams import Line, Values, json_lines, json_records, parsed
