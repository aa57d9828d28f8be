"""Start the real service on a free loopback port."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import httpx
import psutil

STARG = str(Path(sys.executable).with_name("starg"))
_NOT_SETTINGS = ("STARG_TEST_DATA", "STARG_TEST_EVERYTHING")


def environment(**settings):
    kept = {k: v for k, v in os.environ.items() if not k.startswith("STARG_") or k in _NOT_SETTINGS}
    if "PYTHONPATH" in settings and "PYTHONPATH" in kept:  # it may say which starg is under test
        settings["PYTHONPATH"] = f"{settings['PYTHONPATH']}{os.pathsep}{kept['PYTHONPATH']}"
    return kept | {name: str(value) for name, value in settings.items()}


def wait_until(condition, seconds=90):
    """The condition's first true value. The limit is only there to end a test that has failed."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.03)
    return value


@dataclass
class Server:
    process: subprocess.Popen
    log_file: Path
    temporary: Path
    url: str = ""
    http: httpx.Client = None

    def log(self):
        """Every whole line of the log. One that is not JSON fails the test."""
        return [json.loads(line) for line in self.log_file.read_text().split("\n")[:-1]]

    def workers(self):
        return psutil.Process(self.process.pid).children()

    def metric(self, name):
        for line in self.http.get("/metrics").text.splitlines():
            if line.startswith(f"{name} "):
                return float(line.split()[-1])
        return 0.0


@contextmanager
def serve(*args, command=STARG, **env):
    """``serve("--workers", 2, STARG_API_KEYS="k")`` yields a server with ``url`` and ``http``."""
    with tempfile.TemporaryDirectory() as folder:
        log_file, temporary = Path(folder, "log"), Path(folder, "tmp")
        temporary.mkdir()
        with log_file.open("wb") as log:
            process = subprocess.Popen(
                [command, "serve", "--port", "0", *map(str, args)],
                stderr=log,
                cwd=folder,
                env=environment(TMPDIR=temporary, **env),
            )
        server = Server(process, log_file, temporary)

        def url():
            assert process.poll() is None, log_file.read_text()
            return next((line["url"] for line in server.log() if "url" in line), None)

        try:
            server.url = wait_until(url)
            with httpx.Client(base_url=server.url, timeout=300, trust_env=False) as server.http:
                yield server
        finally:
            process.terminate()
            try:
                process.wait(30)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
