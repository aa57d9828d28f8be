"""Keys, logs, metrics and start-up."""

import socket
import subprocess

import numpy as np
import pytest

import starg
from service.records import SILICON, orthorhombic, post_items, post_lines, problem, record
from service.serving import STARG, environment, serve, wait_until


@pytest.fixture(scope="module")
def locked():
    with serve(STARG_API_KEYS="first-key, second-key") as running:
        yield running


@pytest.mark.parametrize(
    "path", ["/v1/enforce", "/v1/enforce/batch", "/v1/verify", "/v1/symmetry", "/page/view"]
)
@pytest.mark.parametrize(
    "headers",
    [{}, {"Authorization": "Bearer first"}, {"X-API-Key": ""}, {"X-API-Key": "é".encode()}],
    ids=["none", "a prefix", "empty", "not ascii"],
)
def test_work_needs_a_key(locked, path, headers):
    reply = locked.http.post(path, json=SILICON, headers=headers)
    problem(reply, 401, "unauthorized")
    assert reply.headers["www-authenticate"] == "Bearer"


@pytest.mark.parametrize(
    "headers", [{"Authorization": "bearer first-key"}, {"X-API-Key": "second-key"}]
)
def test_any_key_opens_and_none_is_logged(locked, headers):
    assert locked.http.post("/v1/enforce", json=SILICON, headers=headers).status_code == 200
    assert "-key" not in locked.log_file.read_text()


@pytest.mark.parametrize("path", ["/healthz", "/readyz", "/metrics", "/docs", "/"])
def test_probes_and_pages_need_no_key(locked, path):
    assert locked.http.get(path).status_code == 200


def logged(server, request_id):
    def find():
        return next((line for line in server.log() if line.get("request_id") == request_id), None)

    return wait_until(find)


def test_a_request_id_joins_the_reply_to_the_log(server, http):
    reply = http.post("/v1/enforce", json=record(unit=1), headers={"X-Request-ID": "run-7"})
    assert reply.headers["x-request-id"] == reply.json()["request_id"] == "run-7"
    line = logged(server, "run-7")
    assert (line["path"], line["status"], line["code"]) == ("/v1/enforce", 422, "invalid_option")


def test_users_text_stays_text_in_headers_and_the_log(server, http):
    reply = http.get('/a%0A{"level":"error"}%1B', headers={"X-Request-ID": '"}<script>'})
    request_id = reply.headers["x-request-id"]
    assert request_id.isalnum()
    assert logged(server, request_id)["path"] == '/a\n{"level":"error"}\x1b'


def test_metrics_count_the_records_of_every_worker(server, http):
    names = [
        'starg_records_total{status="symmetrized"}',
        'starg_records_total{status="failed"}',
        'starg_record_errors_total{code="invalid_tensor"}',
        'starg_requests_total{route="/v1/enforce/batch",status="200"}',
    ]
    before = np.array([server.metric(name) for name in names])
    post_lines(http, [orthorhombic(3.5 + n / 1000) for n in range(400)])
    post_items(http, [SILICON] * 99 + [record(tensor=[])])
    http.post("/v1/enforce", json=SILICON)
    http.post("/v1/enforce", json=record(tensor=[]))
    assert [server.metric(name) for name in names] == list(before + np.array([500, 2, 2, 2]))


def test_unknown_paths_share_one_label(http):
    http.get("/one-of-endless-paths")
    assert "endless" not in http.get("/metrics").text


def refusal_at_start(*args, **settings):
    run = subprocess.run(
        [STARG, "serve", "--port", "0", *args],
        env=environment(**settings),
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert run.returncode == 2
    [line] = run.stderr.splitlines()
    return line


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"STARG_MAX_ATOMS": "many"}, "STARG_MAX_ATOMS"),
        ({"STARG_API_KEYS": " , "}, "holds no key"),
        ({"STARG_BACKEND": "jax"}, "not one of"),
        ({"STARG_DEVICE": "cuda"}, "'cuda'"),
        ({"STARG_BACKEND": "cupy", "STARG_DEVICE": "cuda:99"}, "'cupy'"),
        ({"STARG_BACKEND": "torch", "STARG_DEVICE": "cuda:99"}, "'torch'"),
    ],
)
@pytest.mark.slow
def test_a_bad_setting_or_missing_device_stops_the_start(settings, cause):
    assert cause in refusal_at_start(**settings)


@pytest.mark.slow
def test_a_busy_port_stops_the_start():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "cannot listen" in refusal_at_start("--port", str(taken.getsockname()[1]))


@pytest.mark.parametrize("device", ["cpu", "cuda"])
@pytest.mark.slow
def test_torch_gives_numpys_result_in_float64(device):
    torch = pytest.importorskip("torch")
    if device == "cuda" and not torch.cuda.is_available():
        pytest.skip("needs a GPU")
    unstable = record(tensor=(np.array(SILICON["tensor"]) - 90 * np.eye(6)).tolist())
    with serve(STARG_BACKEND="torch", STARG_DEVICE=device) as server:
        assert server.http.get("/readyz").json()["backend"] == "torch"
        result = server.http.post("/v1/enforce", json=unstable).json()
    assert result["status"] == "repaired"
    np.testing.assert_allclose(result["tensor"], starg.enforce(**unstable).tensor, atol=1e-11)
    assert starg.verify(unstable["structure"], unstable["tensor"], result)
