"""Parts on real local workers, a real Dask cluster and an S3 mock, with kills and hangs."""

import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest

from batch.batch_inputs import alive, assert_parts, codes, data_set, records, write
from service.records import FAULTY, HANGS
from service.serving import STARG, environment, wait_until

pytestmark = pytest.mark.slow
SIZES = (400,) * 8


@pytest.fixture(autouse=True)
def in_its_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@contextmanager
def running(*command, env, **keywords):
    """A process, which is killed at the end with all that it has started."""
    with subprocess.Popen(list(map(str, command)), env=env, text=True, **keywords) as process:
        try:
            yield process
        finally:
            with suppress(psutil.NoSuchProcess):
                for child in psutil.Process(process.pid).children(recursive=True):
                    child.kill()
            process.kill()


def job(*arguments, env):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return running(STARG, "batch", *arguments, "--json", env=env, **pipes)


def finish(*arguments, env, code=0):
    with job(*arguments, env=env) as process:
        out, err = process.communicate(timeout=600)
    assert process.returncode == code, err
    return json.loads(out), err


@contextmanager
def cluster(name, env, cwd=None):
    """A scheduler and two workers on loopback. Yields the flags, the scheduler and the workers."""
    pytest.importorskip("distributed")
    file, dask = Path(f"{name}.json").resolve(), (sys.executable, "-m", "dask")
    shared = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    shared += ("--scheduler-file", file)
    quiet = {"env": env, "stderr": subprocess.DEVNULL, "cwd": cwd}
    worker = (*dask, "worker", *shared, "--nthreads", 1, "--no-nanny")
    with (
        running(*dask, "scheduler", *shared, "--port", 0, **quiet) as scheduler,
        running(*worker, **quiet) as first,
        running(*worker, **quiet) as second,
    ):
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        yield ("--scheduler", json.loads(file.read_text())["address"]), scheduler, (first, second)


def written():
    return {path.name: path.stat().st_mtime_ns for path in Path("out").glob("*.jsonl")}


def until_one_more():
    count = len(written())
    wait_until(lambda: len(written()) > count)


def test_local_workers_survive_a_kill_of_one_and_of_the_command():
    data_set("in", "jsonl", SIZES)
    arguments, env = ("in", "out", "--workers", 2), environment()
    with job(*arguments, env=env) as process:
        until_one_more()
        family = psutil.Process(process.pid).children(recursive=True)
        process.kill()
    wait_until(lambda: not any(map(alive, family)))
    before = written()
    assert len(before) < len(SIZES)
    with job(*arguments, env=env) as process:
        until_one_more()
        psutil.Process(process.pid).children()[0].kill()
        out, err = process.communicate(timeout=600)
    assert (process.returncode, json.loads(out)["succeeded"]) == (0, sum(SIZES))
    assert f"Resuming after {len(before)} of 8 parts" in err
    assert before.items() <= written().items()
    assert_parts("out", "jsonl", sizes=SIZES)
    assert not Path("out/_starg/work").exists()


def test_an_interrupt_ends_every_local_process_and_says_no_more():
    source = write(Path("in.jsonl"), records(20_000))
    with job(source, "out.csv", "--workers", 2, env=environment()) as process:
        journal = Path("out.csv.partial")
        wait_until(lambda: journal.exists() and journal.stat().st_size)
        family = psutil.Process(process.pid).children(recursive=True)
        for member in (process, *family):  # as a terminal does
            member.send_signal(signal.SIGINT)
        _, err = process.communicate(timeout=600)
    assert (process.returncode, "Traceback" in err) == (130, False)
    assert not any(map(alive, family))


def test_dask_survives_a_kill_of_the_command_the_scheduler_and_a_worker():
    sizes, env = SIZES * 2, environment()
    data_set("in", "jsonl", sizes)
    with cluster("first", env, cwd=Path("in")) as (flags, scheduler, _):
        with job("in", "out", *flags, env=env):
            until_one_more()
        with job("in", "out", *flags, env=env) as process:
            assert any("Resuming" in line for line in process.stderr)
            until_one_more()
            scheduler.kill()
            assert process.wait(600) == 3
            assert "The same command resumes" in process.stderr.read()
    before = written()
    assert len(before) < len(sizes)
    with (
        cluster("second", env) as (flags, _, workers),
        job("in", "out", *flags, env=env) as process,
    ):
        until_one_more()
        wait_until(lambda: psutil.Process(workers[0].pid).children())
        workers[0].kill()
        out, _ = process.communicate(timeout=600)
    assert (process.returncode, json.loads(out)["succeeded"]) == (0, sum(sizes))
    assert before.items() <= written().items()
    assert_parts("out", "jsonl", sizes=sizes)


@pytest.mark.parametrize("on_dask", [False, True])
def test_a_hung_search_costs_one_record(tmp_path, on_dask):
    path = os.pathsep.join(filter(None, [str(FAULTY), os.environ.get("PYTHONPATH")]))
    env = environment(PYTHONPATH=path, TMPDIR=tmp_path, STARG_SYMMETRY_TIMEOUT=3)
    data_set("in", "jsonl")
    write(Path("in/part-1.jsonl"), [*records(1), HANGS, *records(1)])
    if on_dask:
        with cluster("dask", env) as (flags, *_):
            summary, _ = finish("in", "out", *flags, env=env, code=1)
    else:
        summary, _ = finish("in", "out", "--workers", 2, env=env, code=1)
    assert (summary["succeeded"], summary["errors"]) == (8, {"symmetry_timeout": 1})
    assert codes(Path("out/part-1.jsonl")) == [None, "symmetry_timeout", None]


@pytest.fixture
def s3(tmp_path, monkeypatch):
    """moto's server on loopback: a client of it, and an environment that knows no other host."""
    moto, s3fs = pytest.importorskip("moto.server"), pytest.importorskip("s3fs")
    server = moto.ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    endpoint = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    for name in [name for name in environment() if name.startswith(("AWS_", "FSSPEC_"))]:
        monkeypatch.delenv(name)
    for name, value in {
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": tmp_path / "none",
        "AWS_SHARED_CREDENTIALS_FILE": tmp_path / "none",
        "AWS_ENDPOINT_URL": endpoint,
        "FSSPEC_S3_ENDPOINT_URL": endpoint,
        "no_proxy": "127.0.0.1",
    }.items():
        monkeypatch.setenv(name, str(value))
    fs = s3fs.S3FileSystem(endpoint_url=endpoint, use_listings_cache=False)
    fs.mkdir("bucket")
    yield fs, environment()
    server.stop()


def test_workers_read_and_write_parts_on_s3(s3):
    fs, env = s3
    data_set("in", "parquet")
    fs.put("in/", "bucket/in/", recursive=True)
    whole, _ = finish("s3://bucket/in", "s3://bucket/out", "--workers", 2, env=env)
    fs.rm_file("bucket/out/part-1.parquet")
    kept = fs.info("bucket/out/part-0.parquet")["LastModified"]
    with cluster("dask", env) as (flags, *_):
        resumed, err = finish("s3://bucket/in/*.parquet", "s3://bucket/out/", *flags, env=env)
    assert (resumed, whole["succeeded"]) == (whole, 9)
    assert "Resuming after 2 of 3 parts" in err
    assert fs.info("bucket/out/part-0.parquet")["LastModified"] == kept
    fs.get("bucket/out", "out", recursive=True)
    assert_parts("out", "parquet")
