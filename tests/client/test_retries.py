"""Back-off, Retry-After and foreign answers, against a scripted transport and a stopped clock."""

import asyncio
import gzip
import json
import time
from email.utils import formatdate

import anyio
import httpx
import pytest

import starg
from batch.batch_inputs import CELL, tensor
from starg.errors import InvalidOption, InvalidTensor
from starg_service.client import AsyncClient, Client, ServiceError, ServiceUnavailable

C = tensor(0)
RESULT = starg.enforce(CELL, C).to_dict()
NDJSON = {"content-type": "application/x-ndjson"}


def good():
    return httpx.Response(200, json=RESULT)


def full(**headers):
    return httpx.Response(503, json={"code": "overloaded", "detail": "full"}, headers=headers)


def lines(*indices):
    text = "".join(json.dumps({"index": n, **RESULT}) + "\n" for n in indices)
    return httpx.Response(200, text=text, headers=NDJSON)


class Script(httpx.MockTransport):
    def __init__(self, *replies):
        self.replies, self.requests = list(replies), []

    def handler(self, request):
        self.requests.append(request)
        if isinstance(reply := self.replies.pop(0), Exception):
            raise reply
        return reply


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    taken = []

    async def pause(seconds):
        taken.append(seconds)

    monkeypatch.setattr(time, "sleep", taken.append)
    monkeypatch.setattr(anyio, "sleep", pause)
    return taken


@pytest.fixture(params=["sync", "async"])
def enforce(request):
    def call(script, **settings):
        if request.param == "sync":
            return Client(transport=script, **settings).enforce(CELL, C)
        return asyncio.run(AsyncClient(transport=script, **settings).enforce(CELL, C))

    return call


def test_pauses_double_until_an_answer_comes(enforce, pauses):
    faults = [httpx.ConnectError("down"), httpx.ReadTimeout(""), httpx.Response(502), full()]
    assert enforce(Script(*faults, good()), backoff=1).status == "symmetrized"
    assert all(n / 2 <= pause <= n for pause, n in zip(pauses, [1, 2, 4, 8], strict=True))


@pytest.mark.parametrize(
    ("header", "least", "most"),
    [("45", 45, 45.25), (None, 98, 100.25), ("soon", 0.25, 0.5), ("-1", 0.25, 0.5)],
)
def test_retry_after_is_honoured_in_seconds_or_as_a_date(
    enforce, pauses, monkeypatch, header, least, most
):
    monkeypatch.setattr(time, "time", lambda: 1e9)
    enforce(Script(full(**{"retry-after": header or formatdate(1e9 + 100, usegmt=True)}), good()))
    assert least <= pauses[0] <= most


def test_it_gives_up_with_the_service_s_code(enforce, pauses):
    with pytest.raises(ServiceUnavailable, match="attempt 3 of 3") as caught:
        enforce(Script(full(), full(), full()), retries=2)
    assert (caught.value.code, caught.value.status, len(pauses)) == ("overloaded", 503, 2)


def test_a_wait_of_a_day_is_neither_taken_nor_cut_short(enforce, pauses):
    with pytest.raises(ServiceUnavailable, match="86400 s"):
        enforce(Script(full(**{"retry-after": "86400"})))
    assert pauses == []


def test_a_bad_record_is_not_retried(enforce):
    with pytest.raises(InvalidTensor, match="why"):
        enforce(Script(httpx.Response(422, json={"code": "invalid_tensor", "detail": "why"})))


@pytest.mark.parametrize(
    "reply",
    [
        httpx.Response(200, text="<html>"),
        httpx.Response(200, json={"hello": 1}),
        httpx.Response(404, text="Not Found"),
        httpx.Response(307, headers={"location": "/login"}),
    ],
)
def test_another_server_s_answer_is_a_service_error_without_the_password(reply):
    client = Client("http://me:secret@127.0.0.1", transport=Script(reply, reply))
    for call in (lambda: client.enforce(CELL, C), lambda: client.enforce_many([CELL], [C])):
        with pytest.raises(ServiceError, match="no answer of a starg service") as caught:
            call()
        assert "secret" not in str(caught.value)


def test_a_batch_cut_short_is_sent_again_and_doubles_nothing():
    script = Script(lines(0), lines(0, 1), lines(0))
    found = Client(transport=script, chunk_size=2).enforce_many([CELL] * 3, [C] * 3)
    assert [entry.index for entry in found] == [0, 1, 2]
    assert script.requests[0].content == script.requests[1].content


def test_a_fault_midway_keeps_the_answers_so_far():
    client = Client(transport=Script(lines(0, 1), full()), chunk_size=2, retries=0)
    with pytest.raises(ServiceUnavailable) as caught:
        client.enforce_many([CELL] * 3, [C] * 3)
    assert [entry.index for entry in caught.value.completed] == [0, 1]


def test_a_large_request_is_gzipped_and_goes_under_the_url_s_path():
    script = Script(lines(*range(50)))
    client = Client("http://127.0.0.1/starg", api_key="k", transport=script)
    client.enforce_many([CELL] * 50, [C] * 50, detail="brief")
    [request] = script.requests
    assert request.url == "http://127.0.0.1/starg/v1/enforce/batch?detail=brief"
    assert request.headers["authorization"] == "Bearer k"
    assert gzip.decompress(request.content).count(b"\n") == 50


@pytest.mark.parametrize(
    "call",
    [
        lambda: Client("localhost:8000", transport=Script()),
        lambda: Client(api_key="a\nb", transport=Script()),
        lambda: Client(chunk_size=0, transport=Script()),
        lambda: Client(transport=Script()).enforce_many([CELL], [C, C]),
        lambda: Client(transport=Script()).enforce_many([CELL], [C], unit="kbar"),
    ],
)
def test_bad_arguments_are_refused_before_any_request(call):
    with pytest.raises(InvalidOption):
        call()
