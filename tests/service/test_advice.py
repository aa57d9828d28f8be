"""Advice on a batch is the library's, and no fault of it costs a result."""

import asyncio
import json
import os

import httpx
import numpy as np
import pytest

import starg
from service.records import CRASHES, FAULTY, HANGS, RAISES, SILICON, outcomes
from service.serving import serve
from starg._internal import SAMPLE, Context
from starg.errors import InvalidJSON, LimitExceeded
from starg_service._advice import sample_within
from starg_service._settings import Settings
from starg_service._workers import Chunk, Worker, jobs
from starg_service.client import AsyncClient, Client
from starg_service.client._protocol import Protocol
from starg_service.client._sync import run


def in_kbar(count):
    scales = np.linspace(9.5, 10.5, count)
    tensors = [(scale * np.array(SILICON["tensor"])).tolist() for scale in scales]
    return [SILICON["structure"]] * count, tensors


def items(count):
    return [{"structure": s, "tensor": t} for s, t in zip(*in_kbar(count), strict=True)]


def encoded(records):
    return [json.dumps(record).encode() for record in records]


def fixes(advice):
    return [entry["fix"] for entry in advice]


def post(http, records, **defaults):
    return http.post("/v1/enforce/batch", json={"items": records, "defaults": defaults}).json()


@pytest.mark.parametrize("count", [20, SAMPLE + 50])
def test_the_service_and_the_client_give_the_librarys_advice(server, count):
    expected = starg.audit(*in_kbar(count))
    assert fixes(expected) == [{"units": "kbar"}]
    assert post(server.http, items(count))["summary"]["advice"] == expected
    with Client(server.url) as client:
        assert client.audit(*in_kbar(count)) == expected


def test_advice_that_is_followed_goes_away(server):
    async def audit():
        async with AsyncClient(server.url) as client:
            return await client.audit(*in_kbar(20), units="kbar")

    assert post(server.http, items(20), units="kbar")["summary"]["advice"] == []
    assert asyncio.run(audit()) == []


def test_bad_records_are_passed_over(server):
    bad = [b"{", b"5", b'{"tensor": []}', InvalidJSON("unread")]
    advice = run(server.http, Protocol(server.http, 0, 0, 1).advice(bad + encoded(items(20)), {}))
    assert fixes(advice) == [{"units": "kbar"}]


def test_a_large_sample_is_thinned_evenly():
    chosen = sample_within([b"a" * 10, b"b" * 10] * 5000 + [b"c" * 2000], 1000)
    assert len(chosen) == 100
    assert 35 < chosen.count(b"a" * 10) < 65


def test_the_client_sends_less_past_the_services_limit():
    def handle(request):
        if len(request.content) > 2000 or "content-encoding" in request.headers:
            return httpx.Response(413, json={"code": "limit_exceeded", "detail": "too many"})
        count = len(json.loads(request.content)["items"])
        return httpx.Response(200, json={"summary": {"advice": [count]}})

    [count] = Client(transport=httpx.MockTransport(handle)).audit(*in_kbar(100))
    assert 0 < count < 10


def test_a_service_that_gives_no_advice_is_not_taken_to_approve():
    transport = httpx.MockTransport(lambda _: httpx.Response(200, json={"summary": {"total": 3}}))
    [advice] = Client(transport=transport).audit(*in_kbar(3))
    assert advice["code"] == "advice_unavailable"


def test_the_whole_sample_has_a_deadline(monkeypatch):
    monkeypatch.setattr(jobs, "_ADVICE_SECONDS", -1)
    with pytest.raises(LimitExceeded, match="took over"):
        jobs.Jobs(Context(), 10**6).advise(encoded(items(20)), {})


@pytest.mark.slow
def test_a_fault_costs_the_advice_at_most():
    with serve(PYTHONPATH=FAULTY, STARG_SYMMETRY_TIMEOUT=3) as server:
        answer = post(server.http, [HANGS, *items(20)])
        assert outcomes(answer["results"]) == ["symmetry_timeout", *["symmetrized"] * 20]
        assert fixes(answer["summary"]["advice"]) == [{"units": "kbar"}]
        assert server.metric("starg_worker_restarts_total") == 1

        answer = post(server.http, [RAISES, *items(20)])
        assert outcomes(answer["results"]) == ["internal_error", *["symmetrized"] * 20]
        assert [entry["code"] for entry in answer["summary"]["advice"]] == ["advice_unavailable"]


@pytest.mark.slow
def test_a_worker_drops_from_the_sample_what_hangs_or_crashes_it(monkeypatch, tmp_path):
    monkeypatch.setenv("PYTHONPATH", str(FAULTY), prepend=os.pathsep)
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    with Worker(Settings(symmetry_timeout=3)) as worker:
        advice = worker.advise(Chunk(0, encoded([*items(20), HANGS, CRASHES]), {}))
        assert fixes(advice) == [{"units": "kbar"}]
        [advice] = worker.advise(Chunk(0, encoded([CRASHES] * 20), {}))
        assert advice["code"] == "advice_unavailable"
