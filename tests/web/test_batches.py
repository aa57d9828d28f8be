import csv
import gzip
import io
import json
import re

import openpyxl
import pytest
from playwright.sync_api import expect

import starg
from plots.textbook import CUBE, cubic, noisy
from test_inputs import INPUTS
from web import acting
from web.acting import batch_results, drop, lines, press, run_batch

pytestmark = pytest.mark.slow


def record(name, tensor=None, **fields):
    tensor = cubic() if tensor is None else tensor
    return {"id": name, "structure": CUBE, "tensor": tensor.tolist(), **fields}


def column(page, at):
    return page.locator(f".summary tbody td:nth-child({at})")


MIXED = [
    record("mp-10", noisy(cubic(), 1)),
    record("mp-9", cubic(88, 115, 40)),
    {"id": "mp-11", "structure": CUBE},
    record("mp-100", noisy(cubic(), 5)),
]


def test_a_bad_record_fails_alone_and_the_summary_sorts(page):
    run_batch(page, (lines(MIXED) + "\n{broken\n").encode())
    expect(page.locator("#batch-counts dd")).to_have_text(["0", "2", "1", "0", "2", "1"])
    expect(column(page, 8).nth(2)).to_have_text("tensor is missing")
    for title, order in [
        ("Id", "10234"),
        ("Forbidden", "10324"),
        ("Forbidden", "30124"),
        ("Least eigenvalue", "10324"),
        ("Least eigenvalue", "30124"),
    ]:
        press(page, title)
        expect(column(page, 1), title).to_have_text(list(order))
    entries = batch_results(page)
    assert [entry["index"] for entry in entries] == list(range(5))
    assert entries[3] == {"index": 3, **starg.enforce(**MIXED[3]).to_dict()}
    assert entries[4]["error"]["code"] == "invalid_json"


def test_html_in_an_id_a_formula_or_a_file_name_stays_text(page):
    content = lines(
        [record(acting.HTML, metadata={"formula": "<i>Cu</i>"}), record("b", units="<b>x</b>")]
    )
    run_batch(page, content.encode(), "<b>.jsonl")
    expect(column(page, 2).first).to_have_text(acting.HTML)
    expect(column(page, 3).first).to_have_text("<i>Cu</i>")
    expect(column(page, 8).last).to_contain_text("<b>x</b>")
    expect(page.locator("#batch img, #batch b, #batch i")).to_have_count(0)


def test_every_layout_and_encoding_gives_the_same_results(page):
    records = [record('Å "],{\\'), record(2**63 - 1, noisy(cubic())), record("last")]
    indented = {"indent": 2, "ensure_ascii": False}
    contents = [save(lines(records)) for save in acting.SAVED_AS.values()] + [
        lines(records).rstrip().encode(),
        json.dumps(records).encode(),
        json.dumps(records, **indented).encode("utf-16"),
        json.dumps(records, indent=3000).encode(),  # records that span the pieces of a file
        json.dumps({"items": records}, **indented).encode(),
        "\n".join(json.dumps(one, **indented) for one in records).encode(),
    ]
    expected = [{"index": at, **starg.enforce(**one).to_dict()} for at, one in enumerate(records)]
    for number, content in enumerate(contents):
        run_batch(page, content, f"file {number}")
        with page.expect_download() as download:
            press(page, "Download results")
        assert list(map(json.loads, download.value.path().read_bytes().splitlines())) == expected
        page.wait_for_timeout(120)  # Chromium drops downloads beyond ten a second
    expect(column(page, 2).nth(1)).to_have_text(str(2**63 - 1))


def test_a_nan_in_a_json_list_costs_one_record(page):
    run_batch(page, json.dumps([record("a", cubic() * float("nan")), record("b")]).encode())
    expect(column(page, 4)).to_have_text(["failed", "unchanged"])


def test_defaults_apply_and_go_with_a_record_that_is_opened(page):
    frame = [[0, 1, 0], [0, 0, 1], [1, 0, 0]]
    defaults = {"units": "kbar", "frame": frame, "repair": False}
    content = {"items": [record("a"), record("b", 10 * cubic())], "defaults": defaults}
    page.click("#batch-tab")
    page.fill("#batch-form [name=symprec]", "0,1")
    run_batch(page, json.dumps(content).encode())
    expected = starg.enforce(**content["items"][1], **defaults, symprec=0.1).to_dict()
    assert batch_results(page)[1] == {"index": 1, **expected}
    acting.example(page, "Open record 1")
    assert acting.result(page) == acting.library(**content["items"][1], **defaults, symprec=0.1)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "holds no records"),
        ("[]", "holds no records"),
        ("id,structure,tensor\n", "holds no records"),
        ("PAR1 and more", "run starg batch on it"),
        ("%PDF-1.7", "is a PDF"),
        (json.dumps(MIXED)[:-40], "cut short"),
        (json.dumps({"items": MIXED, "units": "kbar"}), 'unknown field "units"'),
        (json.dumps({"items": MIXED, "defaults": {"unit": "kbar"}}), "did you mean 'units'"),
    ],
    ids=lambda value: value[:12],
)
def test_a_file_that_is_no_batch_is_refused_with_the_cause(page, content, cause):
    page.click("#batch-tab")
    drop(page, "#batch-source", content.encode())
    expect(page.locator("#batch-error")).to_contain_text(cause)
    expect(page.locator("#batch-run")).to_be_hidden()


def test_a_long_batch_is_whole_and_in_order_with_one_page_shown(page):
    records = [record(f"r{at}", cubic(200 + at), detail="brief") for at in range(1100)]
    run_batch(page, gzip.compress(lines(records).encode()))
    found = [(entry["index"], entry["id"], entry["tensor"][0][0]) for entry in batch_results(page)]
    assert found == [(at, f"r{at}", 200 + at) for at in range(1100)]
    press(page, "Index")
    press(page, "Next")
    expect(column(page, 1)).to_have_text([str(at) for at in range(1074, 1049, -1)])


def test_a_later_piece_of_bad_lines_fails_alone_and_names_no_wrong_line(page):
    run_batch(page, (lines([record("a", note="x" * 2**21)]) + "{broken\n").encode())
    good, bad = batch_results(page)
    assert (good["status"], len(good["note"]), bad["index"]) == ("unchanged", 2**21, 1)
    assert bad["error"]["message"].startswith("not valid JSON")


def test_progress_shows_and_a_stopped_batch_keeps_its_answers(page):
    sent = []

    def hold_all_but_the_first(route):
        sent.append(route)
        if len(sent) == 1:
            route.continue_()

    page.route(re.compile(r"/v1/enforce/batch\?"), hold_all_but_the_first)
    page.click("#batch-tab")
    drop(page, "#batch-source", lines([record("a", detail="brief")] * 1000).encode())
    expect(page.locator("#batch-state")).to_contain_text("250 of 1,000")
    expect(page.locator("#batch-progress")).to_have_js_property("position", 0.25)
    press(page, "Stop")
    assert len(batch_results(page)) == 250
    expect(page.locator("#batch-state")).to_contain_text("Stopped")
    expect(page.locator("#batch-error")).to_be_hidden()


def test_advice_names_the_slip_and_one_click_runs_again_with_its_fix(page):
    structure, kbar = acting.COPPER["structure"], (10 * noisy(cubic())).tolist()
    run_batch(page, lines([{"structure": structure, "tensor": kbar}] * 300).encode())
    expect(page.locator("#batch-advice h3")).to_contain_text("The units look wrong")
    expect(page.locator("#batch-advice")).not_to_contain_text("Send")
    press(page, "Run again with kbar")
    expect(page.locator("#batch-advice")).to_contain_text("No advice")
    assert {entry["conventions"]["units"] for entry in batch_results(page)} == {"kbar"}


def test_the_sample_for_advice_is_from_all_over_the_file(page):
    page.click("#batch-tab")
    with page.expect_request("**/v1/enforce/batch") as asked:
        drop(
            page,
            "#batch-source",
            lines({"id": at, "tensor": 0, "structure": 1} for at in range(12_800)).encode(),
        )
    chosen = [item["id"] for item in asked.value.post_data_json["items"]]
    assert [at // 50 for at in chosen] == list(range(256))
    assert 100 < sum(at % 2 for at in chosen) < 156


def test_advice_that_fails_is_not_taken_for_none(page):
    page.route("**/v1/enforce/batch", lambda route: route.fulfill(status=413))
    run_batch(page, lines(MIXED).encode())
    expect(page.locator("#batch-advice")).to_contain_text("was not checked")
    assert len(batch_results(page)) == len(MIXED)


def test_properties_become_columns_that_sort(page):
    run_batch(page, lines(MIXED).encode())
    expect(page.locator(".summary th")).to_have_count(8)
    page.check("#batch-form [name=properties]")
    run_batch(page, lines(MIXED).encode(), "again")
    hardness = {
        at: starg.enforce(**MIXED[at], properties=True).properties.vickers_hardness for at in (0, 3)
    }
    press(page, "Hardness (GPa)")
    order = sorted(hardness, key=hardness.get)
    expect(column(page, 1)).to_have_text([*map(str, order), "1", "2"])
    expect(column(page, 11).first).to_have_text(f"{hardness[order[0]]:.4g}")


def test_own_columns_stay_data_until_they_are_named_as_options(page):
    own = {"point_group": "mmm", "properties": {"gap": 1.5}, "status": "mine", "formula": "Cu"}
    run_batch(page, lines([record("a", **own)]).encode())
    expect(page.locator("#batch-defaults")).to_contain_text("point_group was carried as data")
    expect(column(page, 3)).to_have_text("Cu")
    own["input_status"] = own.pop("status")
    assert batch_results(page) == [{"index": 0, **starg.enforce(**record("a")).to_dict(), **own}]
    page.click("#batch-columns summary")
    page.fill("#batch-columns [name=options]", "point_group")
    press(page, "Run again")
    expect(column(page, 5)).to_have_text("mmm")


@pytest.mark.parametrize("name", ["columns.json", "table.json", "matminer_store.json"])
def test_a_saved_frame_runs_once_its_columns_are_chosen(page, name):
    page.click("#batch-tab")
    drop(page, "#batch-source", (INPUTS / "batch-pandas" / name).read_bytes(), name)
    expect(page.locator("#batch-error")).to_contain_text("“Tensor column” from: material_id,")
    page.fill("#batch-columns [name=tensor]", "elastic_tensor")
    page.fill("#batch-columns [name=id]", "material_id")
    press(page, "Run again")
    found = [(e["id"], e["symmetry"]["space_group_number"]) for e in batch_results(page)]
    assert found == [("mp-149", 227), ("mp-153", 194)]


def test_printed_objects_are_refused_with_what_to_save(page):
    page.click("#batch-tab")
    page.click("#batch-columns summary")
    page.fill("#batch-columns [name=tensor]", "elastic_tensor")
    drop(page, "#batch-source", (INPUTS / "batch-pandas/live.csv").read_bytes(), "live.csv")
    expect(page.locator("#batch-error")).to_contain_text("as_dict()")


def test_a_table_is_read_as_csv_or_as_a_workbook(page):
    text = (INPUTS / "batch-thousands/batch.csv").read_text()
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in csv.reader(text.splitlines()):
        book.active.append(row)
    book.save(saved)
    for name, content in {
        "a.csv": text.encode(),
        "a.csv.gz": gzip.compress(text.encode("utf-16")),
        "a.xlsx": saved.getvalue(),
    }.items():
        run_batch(page, content, name)
        assert batch_results(page)[0]["tensor"][0][0] == pytest.approx(1076.5)
    page.fill("#batch-form [name=point_group]", "432")
    run_batch(page, b"id;C11;C12;C44\na;168,5;121;75\nb;1\n", "handbook.csv")
    expect(column(page, 4)).to_have_text(["unchanged", "failed"])


def test_a_full_service_is_asked_again(page):
    def refuse(route):
        route.fulfill(status=503, headers={"Retry-After": "1"})

    page.route(re.compile(r"/v1/enforce/batch\?"), refuse, times=1)
    run_batch(page, lines(MIXED).encode())
    assert len(batch_results(page)) == len(MIXED)
