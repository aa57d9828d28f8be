"""The routes that only the page uses, without a browser."""

import bz2
import gzip
import json

import pytest

from service.serving import serve

pytestmark = pytest.mark.slow

KEY = {"X-API-Key": "key-for-this-test"}


@pytest.fixture(scope="module")
def http():
    limits = {"STARG_MAX_BATCH_BYTES": 100_000, "STARG_SYMMETRY_TIMEOUT": 3}
    with serve(STARG_API_KEYS=KEY["X-API-Key"], **limits) as server:
        yield server.http


def test_only_the_pages_own_files_are_served(http):
    answer = http.get("/page/figures/solid.js")
    assert answer.headers["content-type"].startswith("text/javascript")
    assert answer.headers["content-security-policy"].startswith("default-src 'self';")
    for name in ("figures", "figures/", "figures/..%2Fmain.js", "..%2Fweb/main.js", "%2Fmain.js"):
        assert http.get(f"/page/{name}").status_code == 404


@pytest.mark.parametrize("path", ["/page/file", "/page/table"])
def test_reading_a_file_takes_the_key(http, path):
    assert http.post(path, content=b"C11\n1\n").status_code == 401


@pytest.mark.parametrize(
    ("pack", "text"),
    [
        (bytes, b"structure,tensor\n" + b"a,b\n" * 30_000),
        (gzip.compress, b"structure,tensor\n" + b"a,b\n" * 30_000),
        (bz2.compress, b"structure,tensor\n" + b"a,b\n" * 30_000),
        (
            lambda text: bz2.compress(text) + bz2.compress(b"\n" * 2**20) * 1000,
            b"structure,tensor\n",
        ),
    ],
    ids=["plain", "gzip", "bzip2", "bzip2 of blank lines"],
)
def test_a_table_past_the_limits_is_refused(http, pack, text):
    answer = http.post("/page/table", content=pack(text), headers=KEY)
    assert answer.json()["code"] == "limit_exceeded"


@pytest.mark.parametrize(
    ("choice", "cause"),
    [
        ("[", "choice should be a JSON object"),
        (json.dumps({"options": ["group"]}), "“Option columns”: no option 'group'"),
        (json.dumps({"name": "a.csv"}), "set “Data columns” to 'unit' if it is only data"),
    ],
)
def test_a_refusal_names_the_pages_fields_and_no_flag(http, choice, cause):
    content = b"structure,tensor,unit\na,b,GPa\n"
    answer = http.post("/page/table", params={"choice": choice}, content=content, headers=KEY)
    assert answer.status_code == 422
    assert cause in answer.json()["detail"]
