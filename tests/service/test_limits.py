import gzip
import json

import pytest

from service.records import (
    NDJSON,
    SILICON,
    lines,
    outcomes,
    post_items,
    post_lines,
    problem,
    raw_post,
    record,
    with_vacancy,
)
from service.serving import serve, wait_until
from starg_service._settings import Settings

ROUTES = {
    "record": ("/v1/enforce", {}, 20_000),
    "verify": ("/v1/verify", {}, 20_000),
    "json": ("/v1/enforce/batch", {}, 60_000),
    "ndjson": ("/v1/enforce/batch", NDJSON, 100_000),
}
each_route = pytest.mark.parametrize(("path", "headers", "limit"), ROUTES.values(), ids=ROUTES)


@pytest.fixture(scope="module")
def server():
    with serve(
        STARG_MAX_ATOMS=50,
        STARG_MAX_RECORD_BYTES="20kB",
        STARG_MAX_BATCH_BYTES=60_000,
        STARG_MAX_BATCH_RECORDS=5,
        STARG_MAX_NDJSON_BYTES=100_000,
        STARG_MAX_REQUESTS=2,
        STARG_MAX_BATCHES=1,
    ) as running:
        yield running


def test_the_default_limits():
    fields = {name: field.default for name, field in Settings.model_fields.items()}
    assert (fields["max_atoms"], fields["symmetry_timeout"]) == (20_000, 10)
    assert (fields["max_record_bytes"], fields["max_batch_bytes"]) == (16 << 20, 64 << 20)
    assert (fields["max_batch_records"], fields["max_ndjson_bytes"]) == (10_000, 2 << 30)


@each_route
@pytest.mark.parametrize("framing", ["whole", "chunked", "gzip"])
def test_a_body_is_held_to_its_limit_however_it_comes(http, path, headers, limit, framing):
    def post(size):
        body = b" " * size
        content = {"whole": body, "chunked": iter([body]), "gzip": gzip.compress(body)}[framing]
        return http.post(path, content=content, headers=headers)

    assert f"{limit:,}" in problem(post(limit + 1), 413, "limit_exceeded")
    assert post(limit).status_code in (200, 400)


@each_route
def test_a_declared_length_is_refused_before_the_body_is_sent(server, path, headers, limit):
    content_type = headers.get("Content-Type", "application/json")
    with raw_post(server, path, b"", length=limit + 1, content_type=content_type) as connection:
        assert connection.recv(100).startswith(b"HTTP/1.1 413")


def test_a_client_that_goes_on_sending_still_gets_the_refusal(http):
    reply = http.post("/v1/enforce", content=(b" " * 2**20 for _ in range(30)))
    problem(reply, 413, "limit_exceeded")


def test_a_json_batch_is_held_to_its_count(http):
    assert len(post_items(http, [SILICON] * 5)) == 5
    reply = http.post("/v1/enforce/batch", json={"items": [SILICON] * 6})
    assert "5 records" in problem(reply, 413, "limit_exceeded")


@pytest.mark.parametrize("post", [post_items, post_lines])
def test_a_record_over_a_limit_fails_alone(http, post):
    records = [record(metadata="x" * 20_000), with_vacancy(3), SILICON]
    assert outcomes(post(http, records)) == ["limit_exceeded", "limit_exceeded", "symmetrized"]


def test_a_small_cif_that_expands_to_too_many_atoms_is_refused(http):
    cell = "".join(
        f"_cell_length_{edge} 30\n_cell_angle_{angle} 90\n"
        for edge, angle in zip("abc", ("alpha", "beta", "gamma"), strict=True)
    )
    cif = (
        f"data_x\n{cell}_symmetry_space_group_name_H-M 'F m -3 m'\nloop_\n_atom_site_label\n"
        "_atom_site_fract_x\n_atom_site_fract_y\n_atom_site_fract_z\nC1 0.03 0.11 0.19\n"
    )
    reply = http.post("/v1/enforce", json=record(structure=cif))
    assert "50" in problem(reply, 413, "limit_exceeded")


def test_when_full_it_answers_503_and_recovers(server, http):
    def stalled(path):
        return raw_post(server, path, b"{", length=100)

    with stalled("/v1/enforce/batch"):
        wait_until(lambda: server.metric("starg_batches_in_progress") == 1)
        refused = http.post("/v1/enforce/batch", content=lines([SILICON]), headers=NDJSON)
        problem(refused, 503, "overloaded")
        assert int(refused.headers["retry-after"]) > 0
        assert http.post("/v1/enforce", json=SILICON).status_code == 200
        with stalled("/v1/enforce"), stalled("/v1/enforce"):
            wait_until(lambda: server.metric("starg_requests_in_progress") == 2)
            problem(http.post("/v1/enforce", json=SILICON), 503, "overloaded")
            assert http.get("/healthz").status_code == 200
    for kind in ("requests", "batches"):
        wait_until(lambda kind=kind: server.metric(f"starg_{kind}_in_progress") == 0)
    assert len(post_lines(http, [SILICON])) == 1


@pytest.mark.slow
def test_a_client_that_stalls_loses_its_place():
    with serve(STARG_CLIENT_TIMEOUT=1) as server:
        with raw_post(server, "/v1/enforce", json.dumps(SILICON).encode(), length=9999) as sending:
            assert sending.recv(100).startswith(b"HTTP/1.1 408")
        body = lines([record(metadata="x" * 100_000)]) * 300
        with raw_post(server, "/v1/enforce/batch", body, content_type=NDJSON["Content-Type"]):
            wait_until(lambda: any(line.get("code") == "client_gone" for line in server.log()))
            assert server.metric("starg_batches_in_progress") == 0
