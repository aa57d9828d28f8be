import gzip
import json

import pytest

from realdata import ROOT
from service.records import SILICON, outcomes, post_lines, problem, record

GOOD = json.dumps(SILICON)


def structure(**fields):
    return json.dumps(record(structure=SILICON["structure"] | fields))


BAD_RECORDS = {
    "nan": (GOOD.replace("170", "NaN"), "invalid_tensor", "tensor[1][1]"),
    "infinity": (GOOD.replace("170", "-Infinity"), "invalid_tensor", "tensor[1][1]"),
    "overflowing float": (GOOD.replace("170", "1e999"), "invalid_tensor", "tensor[1][1]"),
    "overflowing integer": (GOOD.replace("170", "9" * 400), "invalid_tensor", "tensor"),
    "overflowing energy": (GOOD.replace("170", "1e200"), "invalid_tensor", "too large"),
    "endless integer": (GOOD.replace("170", "9" * 5000), "invalid_json", "digits"),
    "null entry": (GOOD.replace("170", "null"), "invalid_tensor", "tensor[1][1]"),
    "nan in the cell": (GOOD.replace("2.715", "NaN", 1), "invalid_structure", "lattice"),
    "wrong shape": (json.dumps(record(tensor=[[1] * 5] * 5)), "invalid_tensor", "5×5"),
    "no tensor": (json.dumps(record(tensor=None)), "invalid_tensor", "missing"),
    "empty cell": (structure(species=[], frac_coords=[]), "invalid_structure", "no sites"),
    "flat cell": (
        structure(lattice=[[3, 0, 0], [0, 3, 0], [3, 3, 0]]),
        "invalid_structure",
        "flat",
    ),
    "overlap": (structure(frac_coords=[[0, 0, 0], [1, 0, 0]]), "overlapping_sites", "sites 0"),
    "unknown field": (json.dumps(record(unit="kbar")), "invalid_option", "'units'"),
    "unknown unit": (json.dumps(record(units="psi")), "invalid_option", "kbar"),
    "nan option": (GOOD[:-1] + ', "symprec": NaN}', "invalid_option", "symprec"),
    "field given twice": (GOOD[:-1] + ', "id": 2}', "invalid_json", "'id' is given twice"),
    "no object": ("[1, 2]", "invalid_option", "object"),
    "deep metadata": (
        GOOD[:-1] + f', "metadata": {"[" * 300}{"]" * 300}}}',
        "invalid_json",
        "nested",
    ),
    "strict": (json.dumps(record(units="Pa", strict=True)), "implausible_magnitude", "GPa"),
}
each_bad_record = pytest.mark.parametrize(
    ("text", "code", "cause"), BAD_RECORDS.values(), ids=BAD_RECORDS
)


@each_bad_record
def test_a_bad_record_is_refused_with_its_cause(http, text, code, cause):
    status = 400 if code == "invalid_json" else 422
    assert cause in problem(http.post("/v1/enforce", content=text), status, code)


@each_bad_record
def test_in_a_batch_only_the_bad_record_fails(http, text, code, cause):
    as_json = http.post("/v1/enforce/batch", content=f'{{"items": [{GOOD}, {text}, {GOOD}]}}')
    entries = post_lines(http, f"{GOOD}\n{text}\n{GOOD}".encode())
    assert entries == as_json.json()["results"]
    assert outcomes(entries) == ["symmetrized", code, "symmetrized"]
    assert cause in entries[1]["error"]["message"]


@pytest.mark.parametrize("path", ["/v1/enforce", "/v1/enforce/batch", "/v1/verify", "/v1/symmetry"])
@pytest.mark.parametrize(
    "body",
    [b"", b"{", b'{"items": [{"a": 1,}]}', b"\x00\xff\x01", b"[" * 100_000, b'{"items":' * 50_000],
    ids=lambda body: repr(body[:24]),
)
def test_a_body_that_is_no_json_gives_400(http, path, body):
    problem(http.post(path, content=body), 400, "invalid_json")


@pytest.mark.parametrize(
    "body",
    [b"not gzip", gzip.compress(GOOD.encode())[:-6], gzip.compress(GOOD.encode()) + b"more"],
    ids=["plain", "cut short", "with a tail"],
)
def test_damaged_gzip_gives_400(http, body):
    reply = http.post("/v1/enforce", content=body, headers={"Content-Encoding": "gzip"})
    assert "gzip" in problem(reply, 400, "invalid_body")


def test_another_compression_gives_415(http):
    reply = http.post("/v1/enforce", content=GOOD, headers={"Content-Encoding": "br"})
    problem(reply, 415, "unsupported_media_type")


def test_an_option_in_the_query_string_is_not_ignored(http):
    reply = http.post("/v1/enforce?units=kbar", json=SILICON)
    assert "units" in problem(reply, 422, "invalid_option")


def test_the_service_never_opens_a_path(http):
    sent = record(structure=str(ROOT / "examples" / "graphite.POSCAR"))
    assert "contents" in problem(http.post("/v1/enforce", json=sent), 422, "invalid_structure")
    sent = record(tensor=str(ROOT / "examples" / "graphite.txt"))
    problem(http.post("/v1/enforce", json=sent), 422, "invalid_tensor")
