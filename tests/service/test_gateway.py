"""docker/nginx.conf in front of two real replicas. Only its ports and name server are changed."""

import json
import os
import shutil
import socket
import socketserver
import struct
import subprocess
import threading
from contextlib import ExitStack, contextmanager

import httpx
import pytest

import starg
from realdata import ROOT
from service.records import NDJSON, SILICON, lines, orthorhombic, problem
from service.serving import serve, wait_until
from starg_service.client import Client

pytestmark = pytest.mark.slow

HOSTS = ("127.0.0.2", "127.0.0.3")
KEY = {"X-API-Key": "k"}
LARGE = b" " * 8_000_000


class NameServer(socketserver.BaseRequestHandler):
    """Gives both replicas for any name, as Docker's does for a service's."""

    def handle(self):
        query, connection = self.request
        end = query.index(0, 12) + 5
        hosts = HOSTS if query[end - 4 : end - 2] == b"\0\1" else ()  # no IPv6
        head = query[:2] + struct.pack("!5H", 0x8180, 1, len(hosts), 0, 0) + query[12:end]
        answers = (struct.pack("!3HIH", 0xC00C, 1, 1, 600, 4) + socket.inet_aton(h) for h in hosts)
        connection.sendto(head + b"".join(answers), self.client_address)


@contextmanager
def nginx(folder, dns_port, replica_port):
    """Listens on a socket file, so that it needs no free port."""
    site = (ROOT / "docker" / "nginx.conf").read_text()
    for shipped, here in {
        "listen 8000": f"listen unix:{folder}/socket",
        "resolver 127.0.0.11": f"resolver 127.0.0.1:{dns_port}",
        "$replicas:8000": f"$replicas:{replica_port}",
    }.items():
        assert site.count(shipped) == 1
        site = site.replace(shipped, here)
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    paths = "".join(f"{kind}_temp_path {kind};" for kind in kinds)
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid pid; error_log stderr; events {}"
        f"http {{ access_log off; {paths} {site} }}"
    )
    with subprocess.Popen([NGINX, "-e", "stderr", "-p", folder, "-c", "nginx.conf"]) as process:
        try:
            wait_until(lambda: (folder / "socket").exists() or process.poll() is not None)
            yield lambda: httpx.HTTPTransport(uds=str(folder / "socket"))
        finally:
            process.terminate()


NGINX = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")


@pytest.fixture
def gateway(tmp_path_factory):
    """The replicas, and what makes a transport to nginx."""
    if not NGINX:
        pytest.skip("needs nginx")
    settings = {"STARG_API_KEYS": "k", "STARG_MAX_RECORD_BYTES": "1MiB"}
    with ExitStack() as stack:
        first = stack.enter_context(serve("--host", HOSTS[0], **settings))
        port = httpx.URL(first.url).port
        second = stack.enter_context(serve("--host", HOSTS[1], "--port", port, **settings))
        dns = stack.enter_context(socketserver.UDPServer(("127.0.0.1", 0), NameServer))
        threading.Thread(target=dns.serve_forever).start()
        stack.callback(dns.shutdown)
        folder = tmp_path_factory.mktemp("nginx")
        yield (first, second), stack.enter_context(nginx(folder, dns.server_address[1], port))


def test_an_early_refusal_of_a_large_body_comes_through(gateway):
    with httpx.Client(base_url="http://gateway", transport=gateway[1](), timeout=60) as http:
        for _ in range(20):
            problem(http.post("/v1/enforce", content=LARGE), 401, "unauthorized")
            problem(http.post("/v1/enforce", content=LARGE, headers=KEY), 413, "limit_exceeded")


def test_work_is_shared_and_goes_on_when_a_replica_dies(gateway):
    replicas, transport = gateway
    with httpx.Client(base_url="http://gateway", transport=transport(), headers=KEY) as http:
        http.timeout = 60
        for _ in range(30):
            assert http.post("/v1/enforce", json=SILICON).status_code == 200
        assert all(r.metric('starg_records_total{status="symmetrized"}') for r in replicas)

        body = lines(orthorhombic(3.2 + n / 10_000) for n in range(3000))
        with http.stream("POST", "/v1/enforce/batch", content=body, headers=NDJSON) as reply:
            entries = reply.iter_lines()
            assert json.loads(next(entries))["index"] == 0
            [busy] = [r for r in replicas if r.metric("starg_batches_in_progress")]
            busy.process.kill()
            with pytest.raises(httpx.RemoteProtocolError):  # a cut answer never passes for whole
                list(entries)

    record = SILICON["structure"], SILICON["tensor"]
    with Client("http://gateway", api_key="k", retries=0, transport=transport()) as client:
        assert [client.enforce(*record) for _ in range(20)] == [starg.enforce(*record)] * 20
