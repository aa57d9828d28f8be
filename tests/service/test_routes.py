import json
import re

import numpy as np
import pytest

import starg
from service.records import SILICON, problem, record


def test_enforce_averages_a_cubic_tensor(http):
    result = http.post("/v1/enforce", json=SILICON).json()
    assert (result["id"], result["status"]) == ("silicon", "symmetrized")
    assert result["standard"]["constants"] == pytest.approx({"C11": 166, "C12": 64, "C44": 80})
    assert result["moduli"]["bulk"]["voigt"] == pytest.approx(98)


@pytest.mark.parametrize("options", [{}, {"units": "kbar", "notation": "vasp", "detail": "brief"}])
def test_the_service_gives_the_librarys_result(http, options):
    sent = record(**options)
    assert http.post("/v1/enforce", json=sent).json() == starg.enforce(**sent).to_dict()


@pytest.mark.parametrize(
    "value",
    [2**70, -0.0, "<b>é\n\u2028", "\ud800", {"a": [1, None, {"b": 2**64}]}, False],
    ids=lambda value: ascii(value),
)
def test_id_and_metadata_come_back_as_given(http, value):
    result = http.post("/v1/enforce", content=json.dumps(record(id=value, metadata=value))).json()
    assert repr(result["id"]) == repr(result["metadata"]) == repr(value)


@pytest.mark.parametrize("other", [1, 2**70])
def test_nan_in_metadata_comes_back_as_null(http, other):
    reply = http.post("/v1/enforce", content=json.dumps(record(metadata=[np.nan, other])))
    assert reply.json()["metadata"] == [None, other]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "latin-1"])
def test_a_body_saved_another_way_gives_the_same_result(http, encoding):
    sent = record(id="café")
    text = json.dumps(sent, ensure_ascii=False, indent=1).replace("\n", "\r\n")
    reply = http.post("/v1/enforce", content=text.encode(encoding))
    assert reply.json() == http.post("/v1/enforce", json=sent).json()


def test_verify_accepts_a_result_and_names_the_check_that_a_change_fails(http):
    result = http.post("/v1/enforce", json=SILICON).json()
    assert http.post("/v1/verify", json={"record": SILICON, "result": result}).json()["valid"]
    result["certificate"]["forbidden_energy"] *= 1.001
    verdict = http.post("/v1/verify", json={"record": SILICON, "result": result}).json()
    assert not verdict["valid"]
    assert [check["name"] for check in verdict["checks"] if not check["passed"]] == ["energies"]


def test_verify_holds_a_result_to_the_records_own_units(http):
    result = http.post("/v1/enforce", json=record(units="kbar")).json()
    assert not http.post("/v1/verify", json={"record": SILICON, "result": result}).json()["valid"]


def test_verify_needs_both_parts(http):
    assert "result" in problem(http.post("/v1/verify", json={"record": {}}), 422, "invalid_option")


def test_symmetry_shows_how_the_group_depends_on_the_tolerance(http):
    strained = {
        "lattice": [[4.12, 0, 0], [0, 4.12, 0], [0, 0, 4.125]],
        "species": ["Cs", "Cl"],
        "frac_coords": [[0, 0, 0], [0.5, 0.5, 0.5]],
    }
    report = http.post("/v1/symmetry", json={"structure": strained}).json()
    assert report["independent_constants"] == ["C11", "C12", "C44"]
    groups = {row["symprec"]: row["point_group"] for row in report["tolerances"]}
    assert groups == {1e-5: "4/mmm", 1e-3: "4/mmm", 0.01: "m-3m", 0.1: "m-3m"}


def test_the_probes_answer(http):
    assert http.get("/healthz").json() == {"status": "ok", "version": starg.__version__}
    assert http.get("/readyz").json() == {"status": "ready", "workers": 2, "backend": "numpy"}


def test_the_docs_load_only_from_the_service(http):
    page = http.get("/docs").text
    links = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert len(links) >= 2
    assert all(link.startswith("/") and http.get(link).status_code == 200 for link in links)


@pytest.mark.parametrize("path", ["/v2", "/page/..%2F_codec.py", "/static-offline-docs/nothing"])
def test_an_unknown_path_is_a_problem(http, path):
    problem(http.get(path), 404, "not_found")


def test_a_wrong_method_says_which_is_allowed(http):
    reply = http.get("/v1/enforce")
    problem(reply, 405, "method_not_allowed")
    assert reply.headers["allow"] == "POST"
