"""A file saved in any ordinary way gives the same result."""

import codecs
import gzip
import json
import lzma

import numpy as np
import pytest

from formats.samples import OBLIQUE, STIFFNESS, assert_cell, cif, group, poscar, read, table
from starg.errors import InvalidJSON, LimitExceeded, RecordError
from starg.formats import decode, read_file, read_structure

TITLE = "Größe, 25 °C"
XYZ = '1\nLattice="4 0 0 0 4 0 0 0 4" note="Größe"\nPo 1 2 3\n'
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1"]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_encoding_line_ends_and_gzip_change_nothing(tmp_path, encoding, newline, pack):
    def saved(text):
        (tmp_path / "file").write_bytes(pack(text.replace("\n", newline).encode(encoding)))
        return read_file(tmp_path / "file")

    assert_cell(read_structure(saved(poscar().replace("a title", TITLE))))
    assert_cell(read_structure(saved(json.dumps(OBLIQUE, indent=1))))
    assert len(read_structure(saved(f"# {TITLE}\n" + cif(group("Im-3m"), "W 0 0 0"))).species) == 2
    assert read_structure(saved(XYZ)).frac_coords.tolist() == [[0.25, 0.5, 0.75]]
    data = read(saved(f"{TITLE}, in eV/Å³\n{table(STIFFNESS)}"))
    np.testing.assert_array_equal(data.values, STIFFNESS)
    assert data.units == "eV/A^3"


def test_a_mark_and_line_ends_left_in_a_string_change_nothing():
    assert_cell(read_structure("\ufeff" + poscar().replace("\n", "\r\n")))
    np.testing.assert_array_equal(read("\ufeff" + table(STIFFNESS)).values, STIFFNESS)


def test_windows_dashes_are_minus_signs():
    data = table(STIFFNESS).replace("-", "–").encode("cp1252")
    np.testing.assert_array_equal(read(decode(data)).values, STIFFNESS)


@pytest.mark.parametrize(
    ("data", "error", "cause"),
    [
        (gzip.compress(b"1 2 3" * 100, mtime=0)[:-9], RecordError, "cut short"),
        (gzip.compress(b"0" * 100_000, mtime=0), LimitExceeded, "limit of 1000"),
        (b"0" * 1001, LimitExceeded, "limit of 1000"),
        (lzma.compress(b"1 2 3"), RecordError, "xz"),
        (b"PK\x03\x04", RecordError, "spreadsheet"),
        (codecs.BOM_UTF16_LE + b"1", RecordError, "UTF-16"),
        (b"text with a \x00 inside", RecordError, "not text"),
        (b'{"lattice": [', InvalidJSON, "not valid JSON"),
    ],
    ids=range(8),
)
def test_a_file_that_is_no_text_is_refused_with_the_cause(tmp_path, data, error, cause):
    (tmp_path / "file").write_bytes(data)
    with pytest.raises(error, match=cause):
        read_file(tmp_path / "file", max_bytes=1000)
