"""A file saved any ordinary way gives the same answers; a bad one names its fault."""

import codecs
import gzip
import json
import sys

import pytest

from batch.batch_inputs import (
    POSCAR,
    as_csv,
    assert_answered,
    codes,
    entries,
    read,
    records,
    tensor,
    write,
)
from starg.formats.records import streams

FORMATS = ["jsonl", "json", "csv", "parquet"]


@pytest.mark.parametrize("packing", ["", ".gz"])
@pytest.mark.parametrize("to", [*FORMATS, "tsv"])
@pytest.mark.parametrize("origin", FORMATS)
def test_every_format_converts_to_every_other(batch, tmp_path, origin, to, packing):
    if to == "parquet":
        pytest.importorskip("pyarrow")
    source = write(tmp_path / f"in.{origin}{packing}", records(3, note="Å"))
    output = tmp_path / f"out.{to}{packing}"
    assert batch(source, output).code == 0
    assert_answered(output, 3)
    assert [row["note"] for row in read(output)] == ["Å"] * 3


ROWS = [row | {"structure": POSCAR, "note": "é; ü,\n“x”"} for row in records(3)]
TEXT = as_csv(ROWS)
SAVED = {
    "bom": codecs.BOM_UTF8 + TEXT.encode(),
    "utf-16": as_csv(ROWS, delimiter="\t").encode("utf-16"),
    "utf-16-be-unmarked": TEXT.encode("utf-16-be"),
    "windows-1252": TEXT.encode("cp1252"),
    "lf": as_csv(ROWS, lineterminator="\n").encode(),
    "semicolons": as_csv(ROWS, delimiter=";").encode(),
    "sep-line": ("sep=;\r\n" + as_csv(ROWS, delimiter=";")).encode(),
    "title": ("Run 7, May, final, v2, checked, signed\r\n,,,\r\n\r\n" + TEXT).encode(),
    "blank-rows": (TEXT + ",,,\r\n\r\n\x1a").encode(),
    "all-quoted": as_csv(ROWS, quoting=1).encode(),
    "header-case": TEXT.replace("id,structure,tensor", "ID, Structure ,TENSOR").encode(),
    "no-last-newline": TEXT.rstrip().encode(),
}


@pytest.mark.parametrize("how", SAVED)
def test_csv_as_people_save_it(batch, tmp_path, how):
    (tmp_path / "in.csv").write_bytes(SAVED[how])
    done = batch("in.csv", "out.jsonl")
    assert_answered(tmp_path / "out.jsonl", 3)
    assert {row["note"] for row in read(tmp_path / "out.jsonl")} == {ROWS[0]["note"]}
    assert ("Windows-1252" in done.err) == (how == "windows-1252")


def test_another_code_page_can_be_named(batch, tmp_path):
    (tmp_path / "in.csv").write_bytes(as_csv(records(1, note="соль")).encode("cp1251"))
    batch("in.csv", "out.jsonl", "--encoding", "cp1251")
    assert read(tmp_path / "out.jsonl")[0]["note"] == "соль"


def test_csv_from_pandas_has_python_syntax_and_an_unnamed_index(batch, tmp_path):
    pytest.importorskip("pandas").DataFrame(records(3)).to_csv(tmp_path / "in.csv")
    assert batch("in.csv", "out.csv").code == 0
    assert_answered(tmp_path / "out.csv", 3)
    assert [row["column_1"] for row in read(tmp_path / "out.csv")] == ["0", "1", "2"]


def test_a_huge_cell_of_many_lines_is_carried_whole(batch, tmp_path):
    log = 'a "line", more\r\n' * 100_000
    assert batch(write(tmp_path / "in.csv", records(2, log=log)), "out.csv").code == 0
    assert [row["log"] == log for row in read(tmp_path / "out.csv")] == [True, True]


def with_constants(n, spell):
    named = {f"C{i + 1}{j + 1}": spell(tensor(n)[i][j]) for i in range(6) for j in range(i, 6)}
    return {"id": f"r{n}", "structure": POSCAR, "symprec": spell(0.125), **named}


@pytest.mark.parametrize(("delimiter", "mark"), [(",", "."), (";", ","), ("\t", ","), (";", ".")])
def test_a_column_for_each_constant_with_either_decimal_mark(batch, tmp_path, delimiter, mark):
    rows = [with_constants(n, lambda x: f"{x:.3f}".replace(".", mark)) for n in range(2)]
    (tmp_path / "in.csv").write_text(as_csv(rows, delimiter=delimiter), newline="")
    assert batch("in.csv", "out.jsonl").code == 0
    assert_answered(tmp_path / "out.jsonl", 2)
    assert entries(tmp_path / "out.jsonl")[0]["symmetry"]["symprec"] == 0.125


@pytest.mark.parametrize(
    ("delimiter", "mark", "grouped"), [(",", ".", "1,076"), (";", ",", "1.076")]
)
def test_a_thousands_separator_is_not_taken_for_a_decimal(
    batch, tmp_path, delimiter, mark, grouped
):
    row = with_constants(0, lambda x: f"{x:g}".replace(".", mark)) | {"C11": grouped}
    (tmp_path / "in.csv").write_text(as_csv([row], delimiter=delimiter), newline="")
    assert batch("in.csv", "out.jsonl").code == 1
    assert f"column C11: '{grouped}'" in entries(tmp_path / "out.jsonl")[0]["error"]["message"]


def test_a_row_with_too_few_or_too_many_cells_fails_alone(batch, tmp_path):
    lines = as_csv(records(3, units="GPa")).splitlines()
    lines[1], lines[2] = lines[1].removesuffix(",GPa"), lines[2] + ",x"
    (tmp_path / "in.csv").write_text("\n".join(lines))
    assert batch("in.csv", "out.jsonl").code == 1
    short, long, good = entries(tmp_path / "out.jsonl")
    assert (short["id"], long["id"], good["status"]) == ("r0", "r1", "symmetrized")
    assert "line 2 has 3 cells, but the header has 4" in short["error"]["message"]


def test_each_bad_line_fails_alone(batch, tmp_path):
    good = json.dumps(records(1)[0])
    lines = [good[:50], "[1]", good.replace("200.0", "NaN"), "[" * 10**5, '{"id":1,"id":2}']
    lines += [good.replace('"id"', '"floor": NaN, "id"'), "", good]
    (tmp_path / "in.jsonl").write_text("\r\n".join(lines), newline="")
    assert batch("in.jsonl", "out.jsonl").code == 1
    assert codes(tmp_path / "out.jsonl") == [
        *("invalid_json", "invalid_option", "invalid_tensor", "invalid_json", "invalid_json"),
        *("invalid_option", None),
    ]
    assert entries(tmp_path / "out.jsonl")[0]["error"]["message"].startswith("line 1:")


def test_a_record_over_the_limit_keeps_its_id_and_columns(batch, tmp_path, monkeypatch):
    monkeypatch.setenv("STARG_MAX_RECORD_BYTES", "1000")
    rows = records(2, note="n" * 2000)
    rows[0]["structure"] = POSCAR + " " * 1000
    batch(write(tmp_path / "in.jsonl", rows), "out.jsonl")
    assert codes(tmp_path / "out.jsonl") == ["limit_exceeded", None]
    refused = read(tmp_path / "out.jsonl")[0]
    assert (refused["id"], refused["note"]) == ("r0", "n" * 2000)


@pytest.mark.parametrize("block", [1, 7, 50])
def test_a_json_list_reads_alike_wherever_the_blocks_end(batch, tmp_path, monkeypatch, block):
    monkeypatch.setattr(streams, "_BLOCK", block)
    notes = ['a "]," \\ \U0001f48e' * 9, True, None, -1.5e-300, 10**30]
    rows = [row | {"note": note} for row, note in zip(records(5), notes, strict=True)]
    batch(write(tmp_path / "in.json", [*rows, 123456.5e10]), "out.jsonl")
    assert codes(tmp_path / "out.jsonl") == [None] * 5 + ["invalid_option"]
    assert [row["note"] for row in read(tmp_path / "out.jsonl")[:5]] == notes


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("in.json", "\n".join(map(json.dumps, records(2)))),
        ("in.jsonl", json.dumps(records(2))),
        ("in.json", json.dumps({"items": records(2), "defaults": {"units": "GPa"}}, indent=2)),
        ("in.txt", as_csv(records(2))),
        ("in", "\n".join(map(json.dumps, records(2)))),
    ],
    ids=["lines-as-json", "list-as-jsonl", "http-body", "csv-as-txt", "no-suffix"],
)
def test_the_contents_decide_where_the_name_does_not(batch, tmp_path, name, text):
    (tmp_path / name).write_text(text, encoding="utf-16", newline="")
    assert batch(name, "out.jsonl").code == 0
    assert_answered(tmp_path / "out.jsonl", 2)


def test_the_defaults_of_an_http_body_apply(batch, tmp_path):
    (tmp_path / "in.json").write_text(
        json.dumps({"items": records(1), "defaults": {"units": "kbar"}})
    )
    batch("in.json", "out.jsonl")
    assert entries(tmp_path / "out.jsonl")[0]["conventions"]["units"] == "kbar"


DAMAGED = {
    "a.jsonl.gz": (gzip.compress(json.dumps(records(1)[0]).encode())[:-9], "cut short"),
    "a.json": (json.dumps(records(3), indent=1).encode()[:-40], "not valid JSON"),
    "b.json": (b'[\n{"a": 1}\n{"a": 2}]', "line 3 is not valid JSON"),
    "c.json": (b'{"columns": ["structure", "tensor"], "data": [[1]]}', "do not match"),
    "a.csv": (as_csv(records(1)).encode() + b'r1,"open', "line 3 is not valid CSV"),
    "b.csv": (b"structure,tensor,Tensor\n1,2,3\n", "2 columns named 'tensor'"),
    "c.csv": (b"PK\x03\x04 workbook", "spreadsheet"),
    "d.csv": (TEXT.encode("utf-16")[:-1], "damaged"),
    "a.parquet": (b"PAR1 and no more", "arquet"),
}


@pytest.mark.parametrize("name", DAMAGED)
def test_a_damaged_file_is_refused_before_any_work(batch, tmp_path, name):
    data, cause = DAMAGED[name]
    (tmp_path / name).write_bytes(data)
    done = batch(name, "out.jsonl")
    assert (done.code, batch.asked) == (2, [])
    assert cause in done.err
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize(
    ("name", "text"),
    [("a.jsonl", ""), ("a.json", "[]"), ("a.csv", "\n"), ("b.csv", "structure,tensor\n")],
)
def test_an_empty_input_is_refused(batch, tmp_path, name, text):
    (tmp_path / name).write_text(text)
    done = batch(name, "out.csv")
    assert (done.code, [path.name for path in tmp_path.iterdir()]) == (2, [name])
    assert f"{name} holds no records" in done.err


@pytest.mark.parametrize(
    ("module", "extra", "arguments"),
    [
        ("pyarrow", "parquet", ["out.parquet"]),
        ("distributed", "dask", ["out.csv", "--scheduler", "tcp://127.0.0.1:1"]),
    ],
)
def test_a_missing_extra_is_named(batch, tmp_path, monkeypatch, module, extra, arguments):
    monkeypatch.setitem(sys.modules, module, None)
    done = batch(write(tmp_path / "in.jsonl", records(1)), *arguments)
    assert done.code == 2
    assert f"pip install 'starg[{extra}]'" in done.err
