import gzip
import json

import pytest

from service.records import (
    NDJSON,
    SILICON,
    lines,
    orthorhombic,
    outcomes,
    post_items,
    post_lines,
    problem,
    record,
)


@pytest.mark.parametrize("post", [post_items, post_lines])
def test_entries_keep_their_order_across_workers(http, post):
    records = [orthorhombic(3.2 + n / 1000, id=n) if n % 7 else {"id": n} for n in range(400)]
    entries = post(http, records, detail="brief")
    assert [(entry["index"], entry["id"]) for entry in entries] == [(n, n) for n in range(400)]
    assert ["error" in entry for entry in entries] == [n % 7 == 0 for n in range(400)]


@pytest.mark.parametrize("post", [post_items, post_lines])
def test_an_entry_is_the_single_result_with_its_index(http, post):
    records = [SILICON, orthorhombic(3.3), record(units="kbar", repair=False)]
    singles = [http.post("/v1/enforce", json=sent).json() for sent in records]
    assert post(http, records) == [{"index": n, **result} for n, result in enumerate(singles)]


@pytest.mark.parametrize("post", [post_items, post_lines])
def test_a_record_overrides_the_defaults(http, post):
    entries = post(http, [SILICON, record(units="GPa")], units="kbar", symprec=0.1, repair=False)
    assert [entry["conventions"]["units"] for entry in entries] == ["kbar", "GPa"]
    assert {(e["symmetry"]["symprec"], e["conventions"]["repair"]) for e in entries} == {
        (0.1, False)
    }


def test_a_frame_in_the_query_string_is_json(http):
    frame = [[0, 1, 0], [0, 0, 1], [1, 0, 0]]
    [entry] = post_lines(http, [SILICON], frame=json.dumps(frame))
    assert entry["conventions"]["frame"] == frame


def test_the_summary_counts_statuses_warnings_and_errors(http):
    items = [SILICON, record(units="Pa"), record(tensor=[])]
    assert http.post("/v1/enforce/batch", json={"items": items}).json()["summary"] == {
        "total": 3,
        "succeeded": 2,
        "failed": 1,
        "status": {"repaired": 1, "symmetrized": 1},
        "warnings": {"implausible_magnitude": 1},
        "errors": {"invalid_tensor": 1},
        "advice": [],
    }


@pytest.mark.parametrize("post", [post_items, post_lines])
def test_an_empty_batch_has_no_entries(http, post):
    assert post(http, []) == []


@pytest.mark.parametrize(
    ("query", "body", "cause"),
    [
        ("?unit=kbar", {"items": []}, "'units'"),
        ("?symprec=wide", {"items": []}, "symprec"),
        ("?units=psi", {"items": []}, "psi"),
        ("?units=kbar&units=GPa", {"items": []}, "twice"),
        ("?units=kbar", {"items": [], "defaults": {"units": "GPa"}}, "another"),
        ("", {"items": [], "defaults": {"unit": "kbar"}}, "'units'"),
        ("", {"items": [], "default": {}}, "'defaults'"),
        ("", {"items": {}}, "list"),
        ("", {"defaults": {}}, "items is missing"),
        ("", [SILICON], "items"),
        ("", SILICON, "x-ndjson"),
    ],
)
def test_a_fault_of_the_whole_batch_is_refused(http, query, body, cause):
    reply = http.post(f"/v1/enforce/batch{query}", json=body)
    assert cause in problem(reply, 422, "invalid_option")


TEXT = "".join(json.dumps(record(id=f"é\u2028{n}"), ensure_ascii=False) + "\n" for n in range(3))
SAVED = {
    "crlf": TEXT.replace("\n", "\r\n").encode(),
    "cr": TEXT.replace("\n", "\r").encode(),
    "blank lines": ("\n" + TEXT.replace("\n", "\n \n")).encode(),
    "no last line end": TEXT.strip().encode(),
    "bom": ("\n" + TEXT).encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16 unmarked": TEXT.encode("utf-16-le"),
    "gzip": gzip.compress(TEXT.encode()),
    "joined gzip": gzip.compress(TEXT.encode()[:500]) + gzip.compress(TEXT.encode()[500:]),
}


@pytest.mark.parametrize("body", SAVED.values(), ids=SAVED)
def test_lines_saved_another_way_give_the_same_entries(http, body):
    entries = post_lines(http, body)
    assert entries == post_lines(http, TEXT.encode())
    assert [entry["id"] for entry in entries] == [f"é\u2028{n}" for n in range(3)]


@pytest.mark.parametrize(
    "body", [gzip.compress(SAVED["gzip"]), b"PK\x03\x04"], ids=["twice", "zip"]
)
def test_lines_that_are_still_packed_are_refused(http, body):
    problem(http.post("/v1/enforce/batch", content=body, headers=NDJSON), 400, "invalid_body")


def test_a_line_that_is_no_json_fails_alone(http):
    body = lines([SILICON]) + b'{"id": 1\n\xff\x00\n' + b"[" * 100_000 + b"\n" + lines([SILICON])
    assert outcomes(post_lines(http, body)) == ["symmetrized", *["invalid_json"] * 3, "symmetrized"]


def test_a_client_may_send_everything_before_it_reads(http):
    """Both bodies are far larger than any socket buffer."""
    line = lines([record(metadata="x" * 100_000)])
    reply = http.post("/v1/enforce/batch", content=(line for _ in range(400)), headers=NDJSON)
    assert [json.loads(entry)["index"] for entry in reply.iter_lines()] == list(range(400))
