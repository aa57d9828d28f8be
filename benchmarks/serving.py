"""Throughput, latency and memory of the service over loopback, as ratios within one run.

Run ``OMP_NUM_THREADS=1 python benchmarks/serving.py DATA_DIRECTORY`` on Linux, with two idle
cores. The records are the de Jong crystals, each copy scaled a little so that it is a new cell to
the cache. Times are by the wall clock, and the best of several rounds counts.
"""

import argparse
import gzip
import http.client
import itertools
import json
import os
import re
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import orjson
import psutil

import starg

Record = dict[str, Any]
CRYSTALS = 1181
BATCH = 4 * CRYSTALS
CLIENTS = (1, 8)


@dataclass
class Server:
    process: psutil.Process
    port: int

    def connect(self) -> "closing[http.client.HTTPConnection]":
        return closing(http.client.HTTPConnection("127.0.0.1", self.port))

    def batch(self, body: bytes | Iterable[bytes], finder: str, media_type: str) -> int:
        """Send everything, then read; the number of results that came back."""
        with self.connect() as connection:
            path = f"/v1/enforce/batch?detail=brief&finder={finder}"
            connection.request("POST", path, body, {"Content-Type": f"application/{media_type}"})
            reply, results, tail = connection.getresponse(), 0, b""
            while piece := reply.read(2**20):
                results += (tail + piece).count(b'"certificate"')
                tail = piece[-12:]
            return results

    def peak_mib(self) -> float:
        family = [self.process, *self.process.children()]
        status = "".join(Path(f"/proc/{member.pid}/status").read_text() for member in family)
        return sum(map(int, re.findall(r"VmHWM:\s*(\d+)", status))) / 1024


@contextmanager
def serve(workers: int) -> Iterator[Server]:
    command = [Path(sys.executable).with_name("starg"), "serve", "--port=0", f"--workers={workers}"]
    with subprocess.Popen(list(map(str, command)), stderr=subprocess.PIPE) as process:
        assert process.stderr is not None
        try:
            port = int(json.loads(process.stderr.readline())["url"].rpartition(":")[2])
            threading.Thread(target=process.stderr.read, daemon=True).start()
            yield Server(psutil.Process(process.pid), port)
        finally:
            process.terminate()


@contextmanager
def on_cores(count: int) -> Iterator[None]:
    """Confine this process, and those that it starts meanwhile."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:count])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def fresh_records(rows: list[Record]) -> Iterator[Record]:
    for copy in itertools.count(1):
        for row in rows:
            lattice = (np.array(row["structure"]["lattice"]) * (1 + 1e-6 * copy)).tolist()
            structure = row["structure"] | {"lattice": lattice}
            yield {"structure": structure, "tensor": row["elastic_tensor_original"]}


def as_lines(records: Iterable[Record]) -> bytes:
    return b"".join(orjson.dumps(record) + b"\n" for record in records)


Runner = Callable[[list[Record]], Callable[[], int]]


def in_library(finder: Any, records: list[Record]) -> Callable[[], int]:
    columns = [[record[name] for record in records] for name in ("structure", "tensor")]
    return lambda: len(starg.enforce_many(columns[0], columns[1], detail="brief", finder=finder))


def over_http(server: Server, finder: str, form: str, records: list[Record]) -> Callable[[], int]:
    body = orjson.dumps({"items": records}) if form == "json" else as_lines(records)
    return partial(server.batch, body, finder, form)


def rates(records: Iterator[Record], runners: list[Runner], rounds: int) -> list[float]:
    """Records a second. Each run gets new cells, made ready before the clock starts."""
    best = [0.0] * len(runners)
    for _ in range(rounds):
        for index, runner in enumerate(runners):
            job, start = runner(list(itertools.islice(records, BATCH))), time.perf_counter()
            if job() != BATCH:
                raise RuntimeError("a record failed")
            best[index] = max(best[index], BATCH / (time.perf_counter() - start))
    return best


def judge(what: str, ratio: float, target: str, met: bool) -> bool:
    print(f"  {what}: {ratio:.2f}× (target {target}, {'met' if met else 'MISSED'})", flush=True)
    return met


def throughput(records: Iterator[Record], rounds: int) -> Iterator[bool]:
    for finder in ("spglib", "fast"):
        print(f"\nfinder {finder}, {BATCH:,} records; service, workers and client on one core")
        with on_cores(1), serve(1) as server:
            runners: list[Runner] = [partial(in_library, finder)]
            runners += [partial(over_http, server, finder, form) for form in ("json", "x-ndjson")]
            library, *served = rates(records, runners, rounds)
        for form, rate in zip(("JSON", "NDJSON"), served, strict=True):
            what = f"{form} {rate:.0f}/s against the library's {library:.0f}/s"
            yield judge(what, rate / library, "≥ 0.7", rate >= 0.7 * library)
        with on_cores(2), serve(1) as single, serve(2) as double:
            runners = [partial(over_http, each, finder, "x-ndjson") for each in (single, double)]
            one, two = rates(records, runners, rounds)
        what = f"on two cores, two workers {two:.0f}/s against one's {one:.0f}/s"
        yield judge(what, two / one, "≥ 1.7", two >= 1.7 * one)


def request_seconds(connection: http.client.HTTPConnection, body: bytes) -> float:
    start = time.perf_counter()
    connection.request("POST", "/v1/enforce", body)
    if b'"certificate"' not in connection.getresponse().read():
        raise RuntimeError("a request failed")
    return time.perf_counter() - start


def call_seconds(record: Record) -> float:
    start = time.perf_counter()
    starg.enforce(**record)
    return time.perf_counter() - start


def overhead(records: Iterator[Record]) -> bool:
    """Both get the same records, in turns of 50. The first pass is cold, and the second steady."""
    print("\nA single request against the library's call, default options, all on one core")
    with on_cores(1), serve(1) as server, server.connect() as connection:
        for state in ("cold", "steady"):
            called, served = [], []
            for _ in range(CRYSTALS // 50):
                turn = list(itertools.islice(records, 50))
                called += [call_seconds(record) for record in turn]
                served += [request_seconds(connection, orjson.dumps(record)) for record in turn]
            library, service = 1e3 * np.median([called, served], axis=1)
            print(f"  {state}: median {service:.2f} ms against {library:.2f} ms")
    extra = float(service - library)
    print(f"  {extra:.2f} ms more (target ≤ 2.5, {'met' if extra <= 2.5 else 'MISSED'})")
    return extra <= 2.5


def latency(records: Iterator[Record]) -> None:
    def client(server: Server, bodies: list[bytes]) -> list[float]:
        with server.connect() as connection:
            return [request_seconds(connection, body) for body in bodies]

    print("\nSingle requests, default options, two workers on two cores")
    with on_cores(2), serve(2) as server, ThreadPoolExecutor(max(CLIENTS)) as threads:
        for beside_batch, clients in itertools.product((False, True), CLIENTS):
            bodies = [orjson.dumps(record) for record in itertools.islice(records, CRYSTALS)]
            with server.connect() as background:
                if beside_batch:
                    body = as_lines(itertools.islice(records, 10 * BATCH))
                    headers = {"Content-Type": "application/x-ndjson"}
                    background.request("POST", "/v1/enforce/batch", body, headers)
                    reply, finished = background.getresponse(), threading.Event()
                    reader = threading.Thread(target=read_until, args=(reply, finished))
                    reader.start()
                start = time.perf_counter()
                shares = (bodies[n::clients] for n in range(clients))
                seconds = np.concatenate(list(threads.map(partial(client, server), shares)))
                rate = len(bodies) / (time.perf_counter() - start)
                if beside_batch:
                    if not reader.is_alive():
                        raise RuntimeError("the batch ended before the single requests did")
                    finished.set()
                    reader.join()
                    reply.close()
            p50, p99 = 1e3 * np.percentile(seconds, [50, 99])
            load = f"{clients} at a time{', beside a batch' if beside_batch else ''}"
            print(f"  {load}: p50 {p50:.1f} ms, p99 {p99:.1f} ms, {rate:.0f}/s", flush=True)


def read_until(reply: http.client.HTTPResponse, finished: threading.Event) -> None:
    while not finished.is_set() and reply.read(2**16):
        pass


def memory(records: Iterator[Record]) -> bool:
    print("\nPeak resident memory of the service and its workers; NDJSON, fast finder")
    peaks = []
    for count in (50_000, 500_000):
        body = (as_lines(itertools.islice(records, 1000)) for _ in range(count // 1000))
        with serve(2) as server:
            if server.batch(body, "fast", "x-ndjson") != count:
                raise RuntimeError("a record failed")
            peaks.append(server.peak_mib())
    small, large = peaks
    what = f"{large:.0f} MiB for 500,000 records against {small:.0f} MiB for 50,000"
    return judge(what, large / small, "≤ 1.2", large <= 1.2 * small)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the directory that holds dejong2015.json.gz")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", choices=("throughput", "overhead", "latency", "memory"))
    arguments = parser.parse_args()
    if not (path := arguments.data / "dejong2015.json.gz").exists():
        parser.error(f"{arguments.data} has no {path.name}")
    records, met = fresh_records(json.loads(gzip.decompress(path.read_bytes()))), []
    if arguments.only in (None, "throughput"):
        met += list(throughput(records, arguments.rounds))
    if arguments.only in (None, "overhead"):
        met.append(overhead(records))
    if arguments.only in (None, "latency"):
        latency(records)
    if arguments.only in (None, "memory"):
        met.append(memory(records))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
