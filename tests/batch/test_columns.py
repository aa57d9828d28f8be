"""Choosing columns, carrying the others through, and what a table holds."""

import datetime
import decimal
import json

import pytest

import starg
from batch.batch_inputs import CELL, assert_answered, codes, entries, read, records, tensor, write
from realdata import ROOT, data_path, dataset
from starg.crystal.columns import COLUMNS
from starg.crystal.options import Options
from starg_service._batch.input import typed_cells
from starg_service._codec import OPTION_SCHEMAS


@pytest.mark.parametrize("origin", ["jsonl", "csv", "parquet"])
def test_chosen_columns_may_be_nested_and_the_usual_names_become_data(batch, tmp_path, origin):
    rows = [
        {"key": f"r{n}", "id": "old", "cell": CELL, "tensor": "dft", "ml": {"a": tensor(n), "b": 1}}
        for n in range(2)
    ]
    flags = ["--id-column", "key", "--structure-column", "cell", "--tensor-column", "ml.a"]
    assert batch(write(tmp_path / f"in.{origin}", rows), "out.jsonl", *flags).code == 0
    assert_answered(tmp_path / "out.jsonl", 2)
    first = read(tmp_path / "out.jsonl")[0]
    assert (first["input_id"], first["input_tensor"]) == ("old", "dft")
    assert first["ml"] in (rows[0]["ml"], json.dumps(rows[0]["ml"]))


def test_a_nested_tensor_s_own_units_are_not_passed_over(batch, tmp_path):
    rows = [{"structure": CELL, "ml": {"c": tensor(0), name: "kbar"}} for name in ("units", "unit")]
    source = write(tmp_path / "in.jsonl", rows)
    batch(source, "out.jsonl", "--tensor-column", "ml.c")
    stated, mistyped = entries(tmp_path / "out.jsonl")
    assert stated["conventions"]["units"] == "kbar"
    assert "'ml.unit' looks like the option 'units'" in mistyped["error"]["message"]
    assert batch(source, "data.jsonl", "--tensor-column", "ml.c", "--carry", "ml.unit").code == 0


@pytest.mark.parametrize("origin", ["jsonl", "csv"])
def test_a_missing_nested_column_is_refused_with_its_neighbours(batch, tmp_path, origin):
    source = write(tmp_path / f"in.{origin}", records(2, about={"name": "x"}))
    done = batch(source, "out.csv", "--id-column", "about.nmae")
    assert done.code == 2
    assert "--id-column from: about.name, id" in done.err


@pytest.mark.parametrize("to", ["jsonl", "csv"])
def test_values_that_cannot_be_written_back_cost_only_their_record(batch, tmp_path, to):
    line = json.dumps(records(1)[0])[:-1]
    deep = [f'{line}, "{n}": {"[" * d}{"]" * d}}}' for n in ("a", "metadata") for d in (300, 700)]
    (tmp_path / "in.jsonl").write_text("\n".join([*deep, line + "}"]))
    assert batch("in.jsonl", f"out.{to}").code == 1
    assert codes(tmp_path / f"out.{to}") == [None, *["invalid_json"] * 3, None]
    assert batch(write(tmp_path / "in.csv", records(1, metadata="{'a', 'b'}")), "a.csv").code == 0
    assert entries(tmp_path / "a.csv")[0]["metadata"] == "{'a', 'b'}"


@pytest.mark.parametrize("origin", ["json", "csv"])
def test_a_missing_column_is_refused_with_the_choices(batch, tmp_path, origin):
    source = write(tmp_path / f"in.{origin}", [{"structure": CELL, "elastic_tensor": tensor(0)}])
    done = batch(source, "out.csv")
    assert done.code == 2
    assert "--tensor-column from: structure, elastic_tensor" in done.err


@pytest.mark.parametrize("origin", ["jsonl", "csv", "parquet"])
def test_a_row_s_own_options_win_and_an_empty_cell_leaves_the_flag(batch, tmp_path, origin):
    rows = records(2, units=None, repair=None, floor=None)
    rows[1] |= {"units": "GPa", "repair": False, "floor": 0.5}
    batch(write(tmp_path / f"in.{origin}", rows), "out.jsonl", "--units", "kbar")
    first, second = entries(tmp_path / "out.jsonl")
    assert (first["conventions"]["units"], first["conventions"]["repair"]) == ("kbar", True)
    assert (second["conventions"]["units"], second["conventions"]["repair"]) == ("GPa", False)
    assert second["certificate"]["stability"]["floor"] == 0.5


@pytest.mark.parametrize(
    ("name", "option"),
    [
        *((name, "units") for name in ("unit", "Unit", "untis", "tensor_units", " units ")),
        *(("sym_prec", "symprec"), ("symprec (Å)", "symprec"), ("notaton", "notation")),
        *(("Frame", "frame"), ("cif-axis", "cif_axes")),
    ],
)
def test_a_mistyped_option_fails_its_record(batch, tmp_path, name, option):
    rows = records(2)
    rows[1][name] = "kbar"
    assert batch(write(tmp_path / "in.jsonl", rows), "out.jsonl").code == 1
    assert codes(tmp_path / "out.jsonl") == [None, "invalid_option"]
    assert repr(option) in entries(tmp_path / "out.jsonl")[1]["error"]["message"]


def test_a_mistyped_option_in_a_header_is_refused_unless_declared_data(batch, tmp_path):
    source = write(tmp_path / "in.csv", records(1, unit="B2", kind="halide"))
    done = batch(source, "out.csv")
    assert (done.code, batch.asked) == (2, [])
    assert "'unit' looks like the option 'units'" in done.err
    assert batch(source, "out.csv", "--carry", "unit", "--carry", "kind").code == 0
    [row] = read(tmp_path / "out.csv")
    assert (row["unit"], row["input_kind"], row["kind"]) == ("B2", "halide", "elastic")


@pytest.mark.parametrize("name", Options.model_fields)
def test_each_form_of_each_option_can_be_a_cell(name):
    samples = {"boolean": [True, False], "number": [0.25], "string": ["432"], "array": [[[1, 0]]]}
    forms = OPTION_SCHEMAS[name]
    for form in forms:
        listed = form.get("enum") or ([form["const"]] if "const" in form else samples[form["type"]])
        for value in listed:
            assert typed_cells.typed(name, str(value)) == value


@pytest.mark.parametrize("origin", ["jsonl", "csv"])
def test_a_later_option_is_read_only_from_a_column_named_for_it(batch, tmp_path, origin):
    source = write(
        tmp_path / f"in.{origin}", records(1, point_group="?", pointgroup=1, name=origin)
    )
    done = batch(source, "data.jsonl")
    assert (done.code, read(tmp_path / "data.jsonl")[0]["point_group"]) == (0, "?")
    assert "point_group was carried and not read" in done.err
    done = batch(source, "out.jsonl", "--option-column", "point_group")
    assert (codes(tmp_path / "out.jsonl"), "not read" in done.err) == (["invalid_option"], False)
    assert "no option 'name'" in batch(source, "a.jsonl", "--option-column", "name").err


def test_ordinary_names_are_not_taken_for_options(batch, tmp_path):
    names = ["formula", "is_magnetic", "unit_cell", "name", "index", "nsites", "energy_units"]
    source = write(tmp_path / "in.csv", records(1, **dict.fromkeys(names, "x")))
    assert batch(source, "out.csv").code == 0


@pytest.mark.parametrize("to", ["jsonl", "csv", "parquet"])
def test_no_carried_column_overwrites_or_is_overwritten(batch, tmp_path, to):
    if to == "parquet":
        pytest.importorskip("pyarrow")
    rows = records(300, status="a", input_status="b", error="c", index="d")
    rows[0]["tensor"] = "none"
    rows[-1]["late"] = "e"
    batch(write(tmp_path / "in.jsonl", rows), f"out.{to}", "--carry", "tensor", "--detail", "brief")
    found = read(tmp_path / f"out.{to}")
    names = ["input_status", "input_input_status", "input_error", "input_index"]
    assert {tuple(row[name] for name in names) for row in found} == {("a", "b", "c", "d")}
    assert (found[0]["input_tensor"], found[-1]["late"]) == ("none", "e")
    assert codes(tmp_path / f"out.{to}") == ["invalid_tensor"] + [None] * 299


def test_a_repeated_header_keeps_both_columns(batch, tmp_path):
    source = write(tmp_path / "in.csv", records(1, a="1", b="2", a_5="3"))
    source.write_text(source.read_text().replace("a,b,a_5", "a,a,a_5"))
    batch(source, "out.csv")
    [row] = read(tmp_path / "out.csv")
    assert (row["a"], row["a_5_5"], row["a_5"]) == ("1", "2", "3")


def test_text_cannot_become_a_formula_and_numbers_stay_numbers(batch, tmp_path):
    hostile = ["=1+1", "+A1", "-1+A1", "@SUM(A1)", "\t=1", "\r=1", " =1", "＝1", "'=1"]
    harmless = ["-1.5", "+2", "-1,5e-3", "a=b", "'quoted'", -3, -2.5e-30]
    rows = [records(1)[0] | {"id": v, "=head()": v} for v in hostile + harmless]
    batch(write(tmp_path / "in.jsonl", rows), "out.csv")
    found = read(tmp_path / "out.csv")
    expected = ["'" + text for text in hostile] + list(map(str, harmless))
    assert [row["id"] for row in found] == [row["'=head()"] for row in found] == expected
    assert [entry["id"] for entry in entries(tmp_path / "out.csv")] == hostile + harmless


def test_parquet_columns_keep_their_types_and_values(batch, tmp_path):
    pa, pq = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    count = 300
    own = {
        "when": pa.array(range(count), pa.timestamp("ns", "UTC")),
        "day": pa.array([datetime.date(2020, 1, 2)] * count),
        "price": pa.array([decimal.Decimal("1.10")] * count),
        "blob": pa.array([b"\xff\x00"] * count),
        "status": pa.array([float("inf")] * count, pa.float32()),
        "tags": pa.array([[("a", 1)]] * count, pa.map_(pa.string(), pa.uint8())),
        "a.b": pa.array([1] * count, pa.int8()),
        "a": pa.array([{"b": 2, "c": 3}] * count),
        "group": pa.array(["x"] * count).dictionary_encode(),
    }
    rows = records(count)
    rows[1]["structure"] = CELL | {"magmoms": [1, 1]}
    table = pa.Table.from_pylist(rows[1:2] + rows).slice(1)
    for name, column in own.items():
        table = table.append_column(name, column)
    pq.write_table(table, tmp_path / "in.parquet", row_group_size=70)
    assert batch("in.parquet", "out.parquet", "--detail", "brief").code == 0
    assert_answered(tmp_path / "out.parquet", count)
    before, after = (pq.read_table(tmp_path / name) for name in ("in.parquet", "out.parquet"))
    for name in own:
        kept = after["input_status" if name == "status" else name]
        assert (kept.type, kept.to_pylist()) == (before[name].type, before[name].to_pylist())

    batch("in.parquet", "out.jsonl", "--detail", "brief")
    row = read(tmp_path / "out.jsonl")[1]
    assert row["when"] == "1970-01-01 00:00:00.000000001Z"
    assert [row[n] for n in ("price", "blob", "input_status", "tags")] == [
        *("1.10", "base64:/wA=", "inf", {"a": 1})
    ]


def test_json_values_get_the_parquet_type_that_loses_nothing(batch, tmp_path):
    pytest.importorskip("pyarrow")
    first = {"n": 1, "x": 1, "big": 2**60 + 1, "mixed": 2**60 + 1, "flag": True, "list": [1]}
    second = {"n": None, "x": 0.5, "big": 1, "mixed": 0.5, "flag": False, "list": "\ud800"}
    rows = [row | own for row, own in zip(records(2), (first, second), strict=True)]
    batch(write(tmp_path / "in.jsonl", rows), "out.parquet")
    found = [{name: row[name] for name in first} for row in read(tmp_path / "out.parquet")]
    assert found[0] == first | {"mixed": str(2**60 + 1), "list": "[1]"}
    assert found[1] == second | {"mixed": "0.5", "list": "\\ud800"}


def test_a_table_s_cells_are_those_of_the_library_s_result(batch, tmp_path):
    unstable = [[-x for x in row] for row in tensor(0)]
    rows = [{"structure": CELL, "tensor": unstable}, {"structure": CELL, "tensor": [1]}]
    batch(write(tmp_path / "in.jsonl", rows), "out.csv")
    row, failed = read(tmp_path / "out.csv")
    result = starg.enforce(CELL, unstable)
    assert starg.verify(CELL, unstable, starg.Result.from_dict(json.loads(row["result"])))
    assert json.loads(row["tensor"]) == result.tensor.tolist()
    assert float(row["min_eigenvalue_symmetrized"]) == pytest.approx(-315.2, abs=1)
    assert float(row["shear_hill"]) == result.moduli.shear.hill
    assert row["set_by_floor"].split() == result.moduli.set_by_floor
    assert "unstable_input" in row["warnings"].split()
    assert (row["status"], row["stable_symmetrized"]) == ("repaired", "false")
    assert (row["space_group_number"], row["point_group"]) == ("123", "4/mmm")
    assert (failed["status"], failed["error_code"], failed["tensor"]) == (
        *("failed", "invalid_tensor", ""),
    )


def test_the_docs_name_every_column():
    page = (ROOT / "docs" / "batches.md").read_text()
    assert [name for name in COLUMNS if f"`{name}`" not in page] == []


@pytest.mark.slow
def test_the_de_jong_set_runs_as_it_is_published(batch, tmp_path):
    flags = ["--tensor-column", "elastic_tensor_original", "--id-column", "material_id"]
    source = data_path("dejong2015.json.gz")
    assert batch(source, "out.csv", *flags, "--symprec", "0.1", "--finder", "fast").code == 0
    found = read(tmp_path / "out.csv")
    assert [row["id"] for row in found] == [r["material_id"] for r in dataset("dejong2015")]
    assert [row["cif"] for row in found] == [r["cif"] for r in dataset("dejong2015")]
    for row in found:
        if row["status"] != "repaired":
            published = float(row["K_Voigt"])  # in part rounded to three decimals
            assert float(row["bulk_voigt"]) == pytest.approx(published, abs=1e-3)


def test_a_column_named_for_ieee_axes_needs_a_frame(batch, tmp_path):
    source = write(tmp_path / "in.jsonl", [{"structure": CELL, "c": {"ieee_format": tensor(0)}}])
    flags = [source, "out.jsonl", "--tensor-column", "c.ieee_format"]
    done = batch(*flags)
    assert done.code == 2
    assert "--frame ieee" in done.err
    assert batch(*flags, "--frame", "ieee").code == 0


@pytest.mark.parametrize("name", ["C16 (GPa)", "c16_GPa", " C16"])
def test_a_constant_under_another_heading_is_not_left_out_in_silence(batch, tmp_path, name):
    constants = {"C11": 90, "C12": 20, "C13": 20, "C33": 80, "C44": 30, "C66": 30, name: 5}
    source = write(tmp_path / "in.jsonl", [{"structure": CELL, **constants}])
    assert batch(source, "out.jsonl").code == 1
    assert "looks like a constant" in entries(tmp_path / "out.jsonl")[0]["error"]["message"]
    assert batch(source, "data.jsonl", "--carry", name).code == 0
