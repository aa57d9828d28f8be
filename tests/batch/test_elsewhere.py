"""A Dask cluster and a service give the bytes of a local run."""

import json
import socket

import psutil
import pytest

from batch.batch_inputs import assert_answered, in_kbar, records, write
from service.serving import serve
from starg_service._batch.output import journal
from starg_service._batch.runners import service

FLAGS = ("--symprec", "1e-3", "--no-repair", "--frame", "[[0,1,0],[-1,0,0],[0,0,1]]")


@pytest.fixture
def mixed(batch, tmp_path):
    """An input with bad records, and its local output."""
    rows = records(300, note="é")
    rows[1]["tensor"][0][0] = float("nan")
    rows[130] |= {"unit": "kbar"}
    rows[299] |= {"id": 10**30, "metadata": {"a": [1e-7]}}
    source = write(tmp_path / "in.jsonl", rows)
    assert batch(source, "local.jsonl", *FLAGS).code == 1
    return source, (tmp_path / "local.jsonl").read_bytes()


def assert_advised(batch, folder, *where):
    """On one file and on parts."""
    (folder / "parts").mkdir()
    source = write(folder / "parts" / "kbar.jsonl", in_kbar(40))
    for paths in ((source, "kbar.csv"), (source.parent, "kbar")):
        advice = json.loads(batch(*paths, *where, "--json").out)["advice"]
        assert ([item["fix"] for item in advice], batch.asked) == ([{"units": "kbar"}], [])


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as started:
        yield started


@pytest.mark.slow
def test_dask_gives_the_same_bytes_and_leaves_no_process(batch, mixed, cluster, tmp_path):
    source, expected = mixed
    assert batch(source, "out.jsonl", *FLAGS, "--scheduler", cluster.scheduler_address).code == 1
    assert batch.asked == []
    assert (tmp_path / "out.jsonl").read_bytes() == expected
    assert_advised(batch, tmp_path, "--scheduler", cluster.scheduler_address)
    assert [psutil.Process(nanny.pid).children() for nanny in cluster.workers.values()] == [[], []]


@pytest.mark.slow
def test_a_dask_worker_killed_midway_loses_no_record(batch, cluster, tmp_path, monkeypatch):
    count, extend = 2000, journal.Journal.extend
    victim = psutil.Process(cluster.workers[0].pid)

    def with_a_kill(blocks):
        for number, lines in enumerate(blocks):
            if number == 3:
                assert victim.children(), "it has taken part"
                victim.kill()
            yield lines

    monkeypatch.setattr(journal.Journal, "extend", lambda self, b: extend(self, with_a_kill(b)))
    source = write(tmp_path / "in.jsonl", records(count))
    flags = ("--detail", "brief", "--scheduler", cluster.scheduler_address)
    assert batch(source, "out.jsonl", *flags).code == 0
    assert not victim.is_running()
    assert_answered(tmp_path / "out.jsonl", count)


@pytest.mark.slow
def test_a_service_gives_the_same_bytes(batch, mixed, tmp_path, monkeypatch):
    source, expected = mixed
    with serve(STARG_API_KEYS="k", STARG_MAX_NDJSON_BYTES="20000", STARG_MAX_BATCHES=1) as server:
        refused = batch(source, "out.jsonl", *FLAGS, "--url", server.url)
        assert refused.code == 2
        assert "STARG_API_KEY" in refused.err
        monkeypatch.setenv("STARG_API_KEY", "k")
        done = batch(source, "out.jsonl", *FLAGS, "--url", server.url, "--workers", 2, "--json")
        assert_advised(batch, tmp_path, "--url", server.url)
    assert (done.code, batch.asked) == (1, [])
    assert json.loads(done.out)["errors"] == {"invalid_option": 1, "invalid_tensor": 1}
    assert (tmp_path / "out.jsonl").read_bytes() == expected


def test_a_service_that_is_down_stops_the_job_resumably(batch, tmp_path, monkeypatch):
    monkeypatch.setattr(service, "_RETRIES", 0)
    source = write(tmp_path / "in.jsonl", records(2))
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        done = batch(source, "out.csv", "--url", f"http://127.0.0.1:{closed.getsockname()[1]}")
    assert done.code == 3
    assert "no answer from" in done.err
    assert batch(source, "out.csv").code == 0
