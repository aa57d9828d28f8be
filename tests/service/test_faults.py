import json
import signal
from concurrent.futures import ThreadPoolExecutor

import httpx
import psutil
import pytest

from service.records import (
    CRASHES,
    FAULTY,
    HANGS,
    NDJSON,
    RAISES,
    SILICON,
    lines,
    orthorhombic,
    outcomes,
    post_lines,
    problem,
    raw_post,
    with_vacancy,
)
from service.serving import serve, wait_until


@pytest.fixture(scope="module")
def hasty():
    with serve(PYTHONPATH=FAULTY, STARG_SYMMETRY_TIMEOUT=3) as running:
        yield running


@pytest.fixture(scope="module")
def patient():
    """No deadline passes here, so only a hang-up can end a hang."""
    with serve(PYTHONPATH=FAULTY, STARG_SYMMETRY_TIMEOUT=500) as running:
        yield running


def hanging_worker(server):
    mark = wait_until(lambda: next(server.temporary.glob("hanging-*"), None))
    mark.unlink()
    return psutil.Process(int(mark.name.removeprefix("hanging-")))


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def is_idle(server):
    names = ("workers_busy", "batches_in_progress", "requests_in_progress")
    return not any(server.metric(f"starg_{name}") for name in names)


@pytest.mark.slow
def test_a_real_slow_search_is_ended_and_its_worker_replaced():
    with serve(STARG_SYMMETRY_TIMEOUT=0.05) as server:
        reply = server.http.post("/v1/enforce", json=with_vacancy(17))
        assert "0.05 s" in problem(reply, 422, "symmetry_timeout")
        wait_until(lambda: server.metric("starg_workers_ready") == 2)
        assert server.metric("starg_worker_restarts_total") == 1
        assert len(server.workers()) == 2


def test_a_hang_or_crash_costs_one_record_of_a_batch(hasty):
    entries = post_lines(hasty.http, [SILICON, HANGS, SILICON, CRASHES, RAISES, SILICON])
    good = "symmetrized"
    faults = [good, "symmetry_timeout", good, "symmetry_not_found", "internal_error", good]
    assert outcomes(entries) == faults
    assert [entry["index"] for entry in entries] == list(range(6))
    assert (entries[1]["id"], entries[3]["id"]) == ("hangs", "crashes")


def test_a_crash_costs_one_request(hasty):
    problem(hasty.http.post("/v1/enforce", json=CRASHES), 422, "symmetry_not_found")
    assert hasty.http.post("/v1/enforce", json=SILICON).status_code == 200


def test_a_fault_of_our_own_goes_to_the_log_and_not_to_the_caller(hasty):
    reply = hasty.http.post("/v1/enforce", json=RAISES)
    assert "secret" not in problem(reply, 500, "internal_error")
    assert any("secret" in line.get("traceback", "") for line in hasty.log())


@pytest.mark.slow
def test_workers_killed_from_outside_cost_no_record(patient):
    records = [orthorhombic(3.2 + n / 10_000, id=n) for n in range(1500)]
    entries = []
    with patient.http.stream(
        "POST", "/v1/enforce/batch", content=lines(records), headers=NDJSON
    ) as reply:
        for line in reply.iter_lines():
            entries.append(json.loads(line))
            if len(entries) == 1:
                for worker in patient.workers():
                    worker.kill()
    assert [entry["id"] for entry in entries if "error" not in entry] == list(range(1500))
    assert patient.metric("starg_worker_restarts_total") >= 1


@pytest.mark.slow
def test_a_stuck_batch_starves_neither_single_requests_nor_probes(patient):
    body = lines([HANGS] * 1000)
    with raw_post(patient, "/v1/enforce/batch", body, content_type=NDJSON["Content-Type"]):
        stuck = hanging_worker(patient)
        for _ in range(5):
            assert patient.http.post("/v1/enforce", json=SILICON).status_code == 200
            assert patient.http.get("/healthz").status_code == 200
        assert not has_ended(stuck)
    wait_until(lambda: is_idle(patient))


@pytest.mark.parametrize(
    ("path", "body", "content_type"),
    [
        ("/v1/enforce", lines([HANGS]), "application/json"),
        ("/v1/enforce/batch", lines([{"items": [HANGS] * 500}]), "application/json"),
        ("/v1/enforce/batch", lines([HANGS] * 500), "application/x-ndjson"),
    ],
    ids=["single", "json", "ndjson"],
)
@pytest.mark.slow
def test_a_hang_up_leaves_no_work_and_no_file(patient, path, body, content_type):
    front = psutil.Process(patient.process.pid)
    wait_until(lambda: is_idle(patient))
    descriptors = front.num_fds()
    with raw_post(patient, path, body, content_type=content_type):
        stuck = hanging_worker(patient)
    wait_until(lambda: has_ended(stuck) and is_idle(patient))
    wait_until(lambda: front.num_fds() <= descriptors)
    assert list(patient.temporary.iterdir()) == []


@pytest.mark.slow
def test_a_hang_up_during_the_upload_leaves_no_file(patient):
    front = psutil.Process(patient.process.pid)
    wait_until(lambda: is_idle(patient))
    descriptors, body = front.num_fds(), lines([SILICON] * 500)
    with raw_post(patient, "/v1/enforce/batch", body, length=10**7, content_type="x/ndjson"):
        wait_until(lambda: front.num_fds() >= descriptors + 2)
    wait_until(lambda: is_idle(patient) and front.num_fds() <= descriptors)
    assert not [line for line in patient.log() if line["level"] == "error"]


@pytest.mark.slow
def test_sigterm_finishes_the_batch_in_progress_and_leaves_no_process():
    records = [orthorhombic(3.2 + n / 10_000) for n in range(1500)]
    with serve() as server:
        workers = server.workers()
        with server.http.stream(
            "POST", "/v1/enforce/batch", content=lines(records), headers=NDJSON
        ) as reply:
            for process in (server.process, *workers):  # as systemd signals a whole unit
                process.send_signal(signal.SIGTERM)
            entries = [json.loads(line) for line in reply.iter_lines()]
        assert outcomes(entries) == ["symmetrized"] * 1500
        assert server.process.wait(60) == 0
        assert all(map(has_ended, workers))
        with pytest.raises(httpx.TransportError):
            server.http.get("/readyz")


@pytest.mark.slow
def test_the_drain_has_a_limit():
    settings = {"STARG_SYMMETRY_TIMEOUT": 500, "STARG_DRAIN_TIMEOUT": 1}
    with serve(PYTHONPATH=FAULTY, **settings) as server, ThreadPoolExecutor() as threads:
        reply = threads.submit(server.http.post, "/v1/enforce", json=HANGS)
        stuck = hanging_worker(server)
        server.process.terminate()
        problem(reply.result(), 503, "unavailable")
        assert server.process.wait(60) == 0
        assert has_ended(stuck)


@pytest.mark.slow
def test_workers_do_not_outlive_a_killed_server():
    with serve(PYTHONPATH=FAULTY, STARG_SYMMETRY_TIMEOUT=2) as server:
        workers = server.workers()
        with raw_post(server, "/v1/enforce", lines([HANGS])):
            hanging_worker(server)
            server.process.kill()
        assert wait_until(lambda: all(map(has_ended, workers)))


@pytest.mark.slow
def test_loading_a_reader_is_not_the_records_time(tmp_path):
    """Each of six modules takes a third of the deadline to load."""
    (tmp_path / "sitecustomize.py").write_text(
        "import sys, time\n"
        "SLOW = 'ase ase.atoms ase.data ase.io ase.io.formats ase.io.lammpsdata'.split()\n"
        "sys.addaudithook(lambda e, a: e == 'import' and a[0] in SLOW and time.sleep(1))\n"
    )
    cell = "\n1 atoms\n1 atom types\n0 3 xlo xhi\n0 3 ylo yhi\n0 3 zlo zhi\n\nAtoms\n\n1 1 0 0 0\n"
    with serve(PYTHONPATH=tmp_path, STARG_SYMMETRY_TIMEOUT=3) as server:
        reply = server.http.post("/v1/enforce", json=SILICON | {"structure": "title\n" + cell})
        assert reply.json()["symmetry"]["point_group"] == "m-3m"
