"""What a part and a record cost `starg batch` on a Dask cluster, and the scale that follows.

Run ``OMP_NUM_THREADS=1 python benchmarks/parts.py DATA_DIRECTORY``. Each cost is CPU time: the
difference between a small job and a large one, so that starting up and the advice drop out. The
records are the de Jong crystals, each copy scaled a little so that it is a new cell to the cache.
The command is one process, so it keeps busy as many cores as its cost goes into the workers'.
"""

import argparse
import gzip
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from itertools import count, islice
from pathlib import Path
from typing import Any, NamedTuple

import dask
import distributed
import numpy as np
import pandas as pd
import psutil

# The imports are left out, since their time varies by more than a small job costs.
_COMMAND = """import atexit, gc, time, distributed, pyarrow.parquet, starg_service._batch.job
from starg_service.cli import main
gc.freeze()
atexit.register(lambda began: print(time.process_time() - began), time.process_time())
main()"""
SMALL, LARGE = 1181, 7 * 1181  # records
FEW, MANY = 300, 1300  # parts
PART = 10_000  # records in a part, for the scale
MOST_SHARE = 0.02  # of a record's cost that the command may bear, in parts
# Dask's watch on itself costs by the second and not by the record, so it is turned down.
_QUIET = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "2s",
    "distributed.admin.system-monitor.interval": "60s",
    "distributed.worker.memory.monitor-interval": "60s",
    "distributed.scheduler.work-stealing-interval": "5s",
}


class Cost(NamedTuple):
    """Milliseconds of CPU time."""

    command: float
    scheduler: float
    workers: float


def records(data: Path) -> Iterator[dict[str, Any]]:
    with gzip.open(data / "dejong2015.json.gz") as file:
        crystals = json.load(file)
    for copy in count():
        for crystal in crystals:
            lattice = np.array(crystal["structure"]["lattice"]) * (1 + 1e-4 * copy)
            yield {
                "id": crystal["material_id"],
                "formula": crystal["formula"],
                "structure": crystal["structure"] | {"lattice": lattice.tolist()},
                "tensor": crystal["elastic_tensor_original"],
            }


def write(rows: list[dict[str, Any]], path: Path) -> None:
    if path.suffix == ".jsonl":
        path.write_text("".join(json.dumps(row) + "\n" for row in rows))
    elif path.suffix == ".parquet":
        pd.DataFrame(rows).to_parquet(path)
    else:
        pd.DataFrame(rows).assign(structure=lambda t: t.structure.map(json.dumps)).to_csv(path)


def run(cluster: Any, rows: list[dict[str, Any]], suffix: str, parts: int) -> Cost:
    """One job, on one file if ``parts`` is 0. The scheduler runs in this process."""

    def on_workers() -> float:
        workers = [psutil.Process(nanny.pid) for nanny in cluster.workers.values()]
        return float(sum(sum(worker.cpu_times()[:4]) for worker in workers))

    with tempfile.TemporaryDirectory() as folder:
        source, output = (Path(folder, f"{name}.{suffix}") for name in ("in", "out"))
        if parts:
            source.mkdir()
            for n in range(parts):
                write(rows[n::parts], source / f"{n}.{suffix}")
        else:
            write(rows, source)
        command = [sys.executable, "-c", _COMMAND, "batch", str(source), str(output), "--quiet"]
        command += ["--scheduler", cluster.scheduler_address]
        scheduler, workers = time.process_time(), on_workers()
        own = float(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
        spent = own, time.process_time() - scheduler, on_workers() - workers
    return Cost(*(1000 * seconds for seconds in spent))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    rows = list(islice(records(parser.parse_args().data), LARGE))
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    met = True
    dask.config.set(_QUIET)
    os.environ["DASK_INTERNAL_INHERIT_CONFIG"] = dask.config.serialize(dask.config.config)
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster:

        def slope(name: str, suffix: str, small: tuple[int, int], large: tuple[int, int]) -> Cost:
            """The cost of each further record. A job is given as (records, parts)."""
            first, last = (run(cluster, rows[:n], suffix, parts) for n, parts in (small, large))
            cost = Cost(
                *((b - a) / (large[0] - small[0]) for a, b in zip(first, last, strict=True))
            )
            print(f"{name:<30}{suffix:<9}" + "".join(f"{ms:>11.3f}" for ms in cost), end="")
            return cost

        run(cluster, rows[:FEW], "parquet", 16)  # the workers import what they need
        print(f"{'ms of CPU for':<39}" + "".join(f"{n:>11}" for n in (*Cost._fields, "cores")))
        for suffix in ("jsonl", "csv", "parquet"):
            record = slope("a record of one file", suffix, (SMALL, 0), (LARGE, 0))
            print(f"{record.workers / max(record.command, record.scheduler):>11.0f}")
        for suffix in ("jsonl", "parquet"):
            record = slope("a record of a part", suffix, (SMALL, 16), (LARGE, 16))
            print()
            part = slope("a part of one record", suffix, (FEW, FEW), (MANY, MANY))
            cores = PART * record.workers / max(part.command, part.scheduler)
            print(f"{cores:>11.0f}  with parts of {PART:,}")
            met &= record.command < MOST_SHARE * record.workers
    print(f"In parts, the command bears under {MOST_SHARE:.0%} of a record's cost:", met)
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
