"""Workbooks and saved data frames, and the numbers and structures in their cells."""

import bz2
import datetime
import json
from pathlib import Path

import numpy as np
import pytest

from batch.batch_inputs import (
    CELL,
    POSCAR,
    as_csv,
    assert_answered,
    codes,
    entries,
    in_kbar,
    read,
    records,
    tensor,
    write,
)
from realdata import ROOT
from starg.errors import InvalidTensor
from starg_service._batch.input.typed_cells import constants

INPUTS = ROOT / "tests" / "inputs"
PUBLISHED = ("--id-column", "material_id", "--tensor-column", "elastic_tensor")
OUT = Path("out.jsonl")


@pytest.mark.parametrize("name", ["columns.json", "table.json", "matminer_store.json"])
def test_frames_of_pymatgen_structures(batch, name):
    assert batch(INPUTS / "batch-pandas" / name, OUT, *PUBLISHED).code == 0
    found = [(e["id"], e["formula"], e["symmetry"]["space_group_number"]) for e in read(OUT)]
    assert found == [("mp-149", "Si", 227), ("mp-153", "Mg", 194)]
    assert "input_index" not in read(OUT)[0]


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("orient", ["columns", "index", "split", "table"])
def test_each_layout_of_to_json_keeps_its_index(batch, orient, count):
    frame = pytest.importorskip("pandas").DataFrame(records(count, units=None, note="é"))
    frame.set_index("id").rename_axis(None).to_json("in.json", orient=orient, indent=count - 1)
    assert batch("in.json", OUT, "--id-column", "index").code == 0
    assert_answered(OUT, count)
    assert read(OUT)[0]["note"] == "é"


@pytest.mark.parametrize("orient", ["dict", "list", "split", "tight", "index"])
def test_each_layout_that_matminer_stores_takes_nan_for_an_empty_cell(batch, orient):
    frame = pytest.importorskip("pandas").DataFrame(records(2, symprec=np.nan))
    data = bz2.compress(json.dumps(frame.to_dict(orient=orient)).encode())
    Path("in.json.bz2").write_bytes(data)
    assert batch("in.json.bz2", OUT).code == 0
    assert_answered(OUT, 2)
    Path("cut.json.bz2").write_bytes(data[:-9])
    assert "cut short" in batch("cut.json.bz2", "cut.csv").err


def test_one_record_of_objects_is_no_frame(batch):
    named = {"C11": 200, "C12": 60, "C13": 60, "C33": 180, "C44": 40, "C66": 50}
    Path("in.json").write_text(json.dumps({"structure": CELL, "tensor": named}))
    assert (batch("in.json", OUT).code, codes(OUT)) == (0, [None])


def test_printed_structures_are_refused_with_what_to_save(batch):
    done = batch(INPUTS / "batch-pandas" / "live.csv", OUT, *PUBLISHED)
    assert (done.code, batch.asked) == (2, [])
    assert "as_dict()" in done.err


def test_a_constant_with_thousands_and_decimals_is_a_number(batch):
    assert batch(INPUTS / "batch-thousands" / "batch.csv", OUT).code == 0
    assert entries(OUT)[0]["tensor"][0][0] == pytest.approx(1076.5)


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1,076.5", "1,200", "3.125"], [1076.5, 1200, 3.125]),
        (["-1.076,5", "1.200", "3,125"], [-1076.5, 1200, 3.125]),
        (["1\xa0076,5", "1'076,5", "12"], [1076.5, 1076.5, 12]),
        (["1,076,500", "2,000"], [1076500, 2000]),
        (["1,076", "2.5"], None),
        (["1,076.5", "2,5", "1,200"], None),
        (["10,76.5"], None),
        (["1,076,5"], None),
    ],
)
def test_a_row_s_other_constants_tell_thousands_from_decimals(cells, numbers):
    given = {f"C1{n}": cell for n, cell in enumerate(cells, 1)}
    if numbers is None:
        with pytest.raises(InvalidTensor):
            constants(given, ",")
    else:
        assert list(constants(given, ",").values()) == numbers


@pytest.fixture
def book():
    """A sheet of notes, and one with a title, an indented table and a blank row."""
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["Notes", "on the run"])
    sheet = book.create_sheet("Results")
    sheet.append(["Run 7", "May"])
    sheet.append([None, "ID", "Structure", "Tensor", "units", "day", 2020])
    for n in range(3):
        cell = POSCAR.replace("\n", "_x000D_\n") if n else json.dumps(CELL)
        sheet.append([None, f"r{n}", cell, str(tensor(n)), None, datetime.date(2020, 1, 2), n])
        sheet.append([])
    return book


def test_a_workbook_is_read_from_the_worksheet_that_has_the_records(batch, book):
    book.save("in.xlsx")
    assert batch("in.xlsx", OUT).code == 0
    assert_answered(OUT, 3)
    assert [(row["day"][:10], row["2020"]) for row in read(OUT)][2] == ("2020-01-02", 2)
    book.copy_worksheet(book["Results"]).delete_rows(4, 9)
    book.save("two.xlsx")
    assert "--worksheet from: Results, Results Copy" in batch("two.xlsx", "two.csv").err
    assert batch("two.xlsx", "two.csv", "--worksheet", "results copy").code == 0
    assert_answered(Path("two.csv"), 1)


def test_a_merged_cell_holds_for_each_of_its_rows(batch, book):
    book["Results"]["E3"] = "kbar"
    book["Results"].merge_cells("E3:E5")
    book.save("in.xlsx")
    batch("in.xlsx", OUT)
    assert [entry["conventions"]["units"] for entry in entries(OUT)] == ["kbar", "kbar", "GPa"]


def test_a_cell_whose_value_the_workbook_has_lost_fails_its_row(batch, book):
    book["Results"]["E3"] = '="kbar"'
    book["Results"]["C5"] = POSCAR.ljust(40_000)
    book.save("in.xlsx")
    assert batch("in.xlsx", OUT).code == 1
    formula, cut, good = entries(OUT)
    assert "cell E3 (units) holds a formula with no saved value" in formula["error"]["message"]
    assert "cell C5 (Structure) was cut" in cut["error"]["message"]
    assert (formula["id"], good["status"]) == ("r0", "symmetrized")


def test_a_workbook_of_constants_and_groups_needs_no_structure(batch):
    pytest.importorskip("openpyxl")
    rows = [{"point_group": g, "C11": "1,076.5", "C12": 125, "C44": 577.5} for g in (432, "m-3m")]
    pytest.importorskip("pandas").DataFrame(rows).to_excel("in.xlsx")
    assert "pass --option-column point_group" in batch("in.xlsx", OUT).err
    assert batch("in.xlsx", OUT, "--option-column", "point_group").code == 0
    found = [(e["symmetry"]["point_group"], e["tensor"][2][2]) for e in entries(OUT)]
    assert found == [("432", pytest.approx(1076.5)), ("m-3m", pytest.approx(1076.5))]


@pytest.mark.parametrize("origin", ["jsonl", "csv", "parquet"])
def test_a_declared_group_needs_no_structure_column(batch, origin):
    source = write(Path(f"in.{origin}"), [{"id": f"r{n}", "tensor": tensor(n)} for n in range(2)])
    done = batch(source, OUT)
    assert (done.code, "--structure-column from: id, tensor" in done.err) == (2, True)
    assert batch(source, OUT, "--point-group", "4/mmm").code == 0
    assert_answered(OUT, 2)


def test_the_header_of_a_file_with_no_structures_is_found_under_a_title(batch):
    rows = [{"id": f"r{n}", "tensor": tensor(n)} for n in range(2)]
    Path("in.csv").write_text("Run 7, May, final\n" + as_csv(rows))
    assert batch("in.csv", OUT, "--point-group", "D4h").code == 0
    assert_answered(OUT, 2)


@pytest.mark.parametrize("origin", ["jsonl", "csv"])
def test_a_document_that_holds_its_structure_needs_no_structure_column(batch, origin):
    document = {"structure": CELL, "elastic_tensor": {"raw": tensor(0)}}
    assert batch(write(Path(f"in.{origin}"), [{"id": "r0", "tensor": document}]), OUT).code == 0
    assert_answered(OUT, 1)


def test_symprec_may_be_auto_in_a_cell_or_a_flag(batch):
    noisy = in_kbar(1)[0]
    noisy["structure"]["frac_coords"][1] = [0.25613471, 0.24871253, 0.24738914]
    strained = noisy["structure"]["lattice"] + np.random.default_rng(0).normal(0, 0.008, (3, 3))
    noisy["structure"]["lattice"] = strained.tolist()
    rows = [noisy | {"symprec": cell} for cell in ("Auto", "", "0,001")]
    assert batch(write(Path("in.csv"), rows), OUT, "--symprec", "auto").code == 0
    assert [entry["symmetry"]["point_group"] for entry in entries(OUT)] == ["m-3m", "m-3m", "-1"]
