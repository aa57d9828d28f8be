import gzip
import json

import pytest
from playwright.sync_api import expect

import starg
from plots.textbook import CUBE, cubic
from test_inputs import INPUTS, RUNS
from web import acting
from web.acting import COPPER, correct, drop, drop_all, library, press, result

pytestmark = pytest.mark.slow

OUTCAR = INPUTS / "outcar-own-cell/OUTCAR"


@pytest.mark.parametrize("run", RUNS, ids=lambda run: f"{run['structure']}+{run['tensor']}")
def test_each_programs_files_are_told_apart_and_give_the_librarys_answer(page, run):
    structure, tensor = (run[name] and INPUTS / run[name] for name in ("structure", "tensor"))
    files = {"a.gz": gzip.compress(tensor.read_bytes())}
    if structure:
        files["b"] = structure.read_bytes()
    for name, value in run["options"].items():
        control = page.locator(f"#record [name={name}]")
        if control.evaluate("node => node.tagName") == "INPUT":
            control.fill(value)
        else:
            control.select_option(value.replace("kBar", "kbar"))
    drop_all(page, "#welcome", files)
    expect(page.locator("#tensor")).to_have_value(tensor.read_text("utf-8"))
    press(page, "Correct the tensor")
    try:
        expected = library(structure, tensor, **run["options"])
    except starg.RecordError as error:
        expected = str(error)
    if isinstance(expected, str):
        expect(page.locator("#error")).to_contain_text(expected)
    else:
        assert result(page) == expected


def test_an_output_alone_is_enough_wherever_it_is_dropped(page):
    for place in ("#structure", "#tensor", "#any-source"):
        press(page, "Clear")
        if place == "#any-source":
            page.fill("#structure", "an earlier structure")
        drop(page, place, OUTCAR.read_bytes())
        box = "#structure" if place == "#structure" else "#tensor"
        expect(page.locator(box)).to_have_value(OUTCAR.read_text())
        correct(page)
        assert result(page) == library(None, OUTCAR)


def test_a_structure_alone_asks_for_a_tensor_and_is_never_read_as_one(page):
    page.select_option("#record [name=kind]", "dielectric")
    page.fill("#record [name=point_group]", "1")
    drop(page, "#welcome", COPPER["structure"].encode())
    expect(page.locator("#structure")).to_have_value(COPPER["structure"])
    press(page, "Correct the tensor")
    expect(page.locator("#error")).to_contain_text("The Tensor box is empty")


def test_an_examples_id_and_group_do_not_pass_to_a_dropped_file(page):
    acting.example(page, "No structure")
    drop(page, "#tensor", OUTCAR.read_bytes())
    expect(page.locator("#state")).to_contain_text("The input has changed")
    correct(page)
    assert result(page) == library(None, OUTCAR)


def test_files_that_are_not_one_of_each_are_refused(page):
    drop_all(page, "#welcome", dict.fromkeys("ab", COPPER["tensor"].encode()))
    expect(page.locator("#error")).to_contain_text("a and b are not clearly")
    drop(page, "#welcome", b"some words")
    expect(page.locator("#error")).to_contain_text("neither as a structure nor as a tensor")
    drop_all(page, "#tensor", dict.fromkeys("abc", b"1"))
    expect(page.locator("#error")).to_contain_text("use the Batch tab")


def test_a_record_with_a_group_and_no_structure_fills_the_form(page):
    record = {"tensor": cubic().tolist(), "point_group": "432", "properties": False}
    page.fill("#structure", "an earlier structure")
    drop(page, "#tensor", json.dumps(record).encode())
    expect(page.locator("#record [name=properties]")).not_to_be_checked()
    correct(page)
    assert result(page) == library(None, **record)


def test_files_are_read_however_they_were_saved(page):
    text = COPPER["structure"].replace("Cu, face", "Cu à 3,6 Å, face")
    for way, save in acting.SAVED_AS.items():
        page.fill("#structure", "")
        drop(page, "#structure", save(text))
        expect(page.locator("#structure"), way).to_have_value(text)
    tensor = {"name": "C.txt", "mimeType": "text/plain", "buffer": COPPER["tensor"].encode()}
    with page.expect_file_chooser() as chooser:
        press(page, "Open a tensor file")
    chooser.value.set_files(tensor)
    expect(page.locator("#tensor")).to_have_value(COPPER["tensor"])
    correct(page)
    assert result(page)["tensor"] == starg.enforce(**COPPER).tensor.tolist()


def test_a_file_that_is_not_text_is_refused_and_nothing_is_lost(page):
    page.fill("#tensor", "typed")
    for content, cause in [
        (b" \n", "is empty"),
        (gzip.compress(b"1 " * 2**24), "starg enforce takes larger files"),
        (b"PK\x03\x04 and more", "a spreadsheet"),
        (gzip.compress(bytes(range(33, 127)))[:-12], "cut short"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
    ]:
        drop(page, "#tensor", content)
        expect(page.locator("#error")).to_contain_text(cause)
    expect(page.locator("#tensor")).to_have_value("typed")


def test_a_long_file_is_sent_but_not_shown(page):
    page.fill("#structure", json.dumps(CUBE))
    drop(page, "#tensor", json.dumps(cubic().tolist(), indent=12_000).encode())
    expect(page.locator("#tensor[placeholder*='too many to show']")).to_have_value("")
    correct(page)
    assert result(page)["tensor"] == cubic().tolist()


def test_a_dropped_record_keeps_every_field(page):
    record = {"id": 2**63 - 1, "metadata": {"formula": "Cu", "run": [1]}, "floor": 60.5}
    record |= {"structure": CUBE, "tensor": (10 * cubic()).tolist(), "units": "kbar"}
    drop(page, "#structure", json.dumps(record).encode())
    expect(page.locator("#record [name=units]")).to_have_value("kbar")
    correct(page)
    assert result(page) == library(**record)
