"""After a stop at any point no record is lost or doubled, and no other file is harmed."""

import json
import os
import subprocess
from pathlib import Path

import psutil
import pytest

from batch.batch_inputs import Killed, alive, assert_answered, records, write
from realdata import data_path
from service.serving import STARG, environment, wait_until
from starg_service._batch.output import checkpoint

COUNT = 300
BRIEF = ("--detail", "brief")


@pytest.fixture
def source(tmp_path):
    return write(tmp_path / "in.jsonl", records(COUNT, note="x"))


def stop_midway(batch, *arguments):
    def before(chunk):
        if chunk.start:
            raise KeyboardInterrupt

    batch.before = before
    assert batch(*arguments).code == 130
    batch.before = lambda chunk: None
    return len(batch.asked)


@pytest.mark.parametrize("name", ["out.jsonl", "out.json.gz", "out.csv", "out.parquet"])
def test_a_resumed_job_repeats_no_work_and_writes_the_same_bytes(batch, source, tmp_path, name):
    if name.endswith("parquet"):
        pytest.importorskip("pyarrow")
    whole = batch(source, f"whole-{name}", *BRIEF, "--json")
    done = stop_midway(batch, source, name, *BRIEF)
    assert not (tmp_path / name).exists()
    resumed = batch(source, name, *BRIEF, "--json")
    assert batch.asked == list(range(done, COUNT))
    assert "release" not in resumed.err
    assert (resumed.code, resumed.out) == (0, whole.out)
    assert (tmp_path / name).read_bytes() == (tmp_path / f"whole-{name}").read_bytes()
    assert sorted(path.name for path in tmp_path.glob("out*")) == [name, f"{name}.checkpoint"]


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data[:-1],
        lambda data: data[: len(data) // 2],
        lambda data: data[:5000] + bytes(4096) + data[9096:],
        lambda data: data + data,
    ],
    ids=["no-newline", "torn", "hole", "doubled"],
)
def test_a_torn_journal_costs_only_time(batch, source, tmp_path, damage):
    stop_midway(batch, source, "out.jsonl", *BRIEF)
    journal = tmp_path / "out.jsonl.partial"
    journal.write_bytes(damage(journal.read_bytes()))
    assert batch(source, "out.jsonl", *BRIEF).code == 0
    assert_answered(tmp_path / "out.jsonl", COUNT)


@pytest.mark.parametrize("name", ["out.jsonl", "out.csv"])
def test_a_stop_before_or_after_each_step_on_disk_resumes(batch, tmp_path, monkeypatch, name):
    source = write(tmp_path / "in.jsonl", records(3))
    left = [-1]

    def tick():
        left[0] -= 1
        if left[0] == 0:
            raise Killed

    def fragile(real):
        def step(*arguments, **keywords):
            tick()
            real(*arguments, **keywords)
            tick()

        return step

    for owner, step in ((os, "fsync"), (Path, "replace"), (Path, "unlink")):
        monkeypatch.setattr(owner, step, fragile(getattr(owner, step)))
    for steps in range(1, 100):
        output, left[0] = tmp_path / f"{steps}-{name}", steps
        try:
            batch(source, output)
            break
        except Killed:
            assert batch(source, output).code == 0
            assert_answered(output, 3)
    assert 10 < steps < 99


@pytest.mark.parametrize("keep", [0, 5, 100])
def test_a_torn_checkpoint_starts_afresh(batch, tmp_path, keep):
    source = write(tmp_path / "in.jsonl", records(2))
    batch(source, "first.csv")
    torn = (tmp_path / "first.csv.checkpoint").read_bytes()[:keep]
    (tmp_path / "out.csv.checkpoint").write_bytes(torn)
    assert batch(source, "out.csv").code == 0
    assert batch(source, "out.csv").code == 0
    assert_answered(tmp_path / "out.csv", 2)


@pytest.mark.slow
def test_kill_9_at_several_moments(tmp_path):
    count = 3000
    source = write(tmp_path / "in.csv", records(count))
    output, journal = tmp_path / "out.csv.gz", tmp_path / "out.csv.gz.partial"
    command = [STARG, "batch", source, output, "--workers", "2", "--json"]
    for moment in (
        lambda: journal.exists() and journal.stat().st_size,
        lambda: (tmp_path / "out.csv.gz.writing").exists() or output.exists(),
    ):
        with subprocess.Popen(command, env=environment(), stdout=subprocess.DEVNULL) as process:
            wait_until(moment)
            workers = psutil.Process(process.pid).children(recursive=True)
            process.kill()
        wait_until(lambda workers=workers: not any(map(alive, workers)))
    done = subprocess.run(command, env=environment(), capture_output=True, check=True)
    assert json.loads(done.stdout)["succeeded"] == count
    assert_answered(output, count)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ([], "the input has changed"),
        (["--units", "kbar"], "--units has changed from unset to 'kbar'"),
        (["--id-column", "note"], "--id-column has changed"),
    ],
)
def test_another_job_does_not_resume_this_one(batch, source, tmp_path, flags, cause):
    stop_midway(batch, source, "out.jsonl", *BRIEF)
    saved = (tmp_path / "out.jsonl.partial").read_bytes()
    if not flags:
        before = source.stat()
        source.write_text(source.read_text().replace('"x"', '"y"', 1))
        os.utime(source, ns=(before.st_atime_ns, before.st_mtime_ns))
    done = batch(source, "out.jsonl", *BRIEF, *flags)
    assert done.code == 2
    assert cause in done.err
    assert (tmp_path / "out.jsonl.partial").read_bytes() == saved
    assert batch(source, "out.jsonl", *BRIEF, *flags, "--overwrite").code == 0
    assert batch.asked == list(range(COUNT))


def test_a_checkpoint_of_another_format_is_refused(batch, source, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(checkpoint, "VERSION", 2)
        stop_midway(batch, source, "out.jsonl", *BRIEF)
    assert "its checkpoint has format 2, not 1" in batch(source, "out.jsonl", *BRIEF).err


def as_first_released(path, version):
    """Make a checkpoint say only what that of the first release did."""
    first, *rest = path.read_text().splitlines()
    later = ("point_group", "properties", "option_column", "worksheet", "format")
    state = json.loads(first)
    state |= {
        "starg": version,
        "flags": {k: v for k, v in state["flags"].items() if k not in later},
    }
    notes = [state, *map(json.loads, rest)]
    notes[-1].get("summary", {}).pop("advice", None)
    path.write_text("".join(json.dumps(note, separators=(",", ":")) + "\n" for note in notes))


@pytest.mark.parametrize("version", ["0.0.9", "0.1.0"])
def test_a_job_of_an_earlier_release_resumes_with_a_notice(batch, source, tmp_path, version):
    done = stop_midway(batch, source, "out.csv", *BRIEF)
    as_first_released(tmp_path / "out.csv.checkpoint", version)
    assert "--properties has changed" in batch(source, "out.csv", *BRIEF, "--properties").err
    resumed = batch(source, "out.csv", *BRIEF, "--json")
    assert f"begun by another release of starg ({version})" in resumed.err
    assert batch.asked == list(range(done, COUNT))
    assert_answered(tmp_path / "out.csv", COUNT)
    as_first_released(tmp_path / "out.csv.checkpoint", version)
    assert (batch(source, "out.csv", *BRIEF, "--json").out, batch.asked) == (resumed.out, [])


def test_the_first_release_s_own_finished_job_is_recognised(batch, tmp_path):
    stored = data_path("released-56366d4")
    for name in ("results.jsonl", "results.jsonl.checkpoint"):
        (tmp_path / name).write_bytes((stored / name).read_bytes())
    done = batch(stored / "records.jsonl", "results.jsonl", "--json")
    assert (done.code, json.loads(done.out)["total"], batch.asked) == (0, 24, [])


def test_a_command_with_overwrite_resumes_too(batch, source, tmp_path):
    (tmp_path / "out.csv").write_text("old")
    done = stop_midway(batch, source, "out.csv", *BRIEF, "--overwrite")
    assert (tmp_path / "out.csv").read_text() == "old"
    assert batch(source, "out.csv", *BRIEF, "--overwrite").code == 0
    assert batch.asked == list(range(done, COUNT))


def test_an_input_that_changes_midway_stops_the_job(batch, source, tmp_path):
    batch.before = lambda chunk: source.write_text(source.read_text() + "\n")
    done = batch(source, "out.jsonl", *BRIEF)
    assert done.code == 2
    assert "changed while it was being read" in done.err
    assert not (tmp_path / "out.jsonl").exists()


def test_a_finished_job_is_not_run_again_and_keeps_its_exit_code(batch, tmp_path):
    source = write(tmp_path / "in.jsonl", [*records(2), {"id": "bad"}])
    first = batch(source, "out.csv", "--json")
    again = batch(source, "out.csv", "--json")
    assert (first.code, again.code, again.out, batch.asked) == (1, 1, first.out, [])
    assert "3 records in out.csv: 2 succeeded, 1 failed" in again.err
    assert json.loads(first.out)["errors"] == {"invalid_structure": 1}
    (tmp_path / "out.csv").write_text("edited")
    assert batch(source, "out.csv").code == 2
    assert (tmp_path / "out.csv").read_text() == "edited"


@pytest.mark.parametrize("end", ["", ".partial", ".writing", ".checkpoint", ".png"])
def test_a_file_that_is_not_this_job_s_is_left_alone(batch, source, tmp_path, end):
    other = tmp_path / f"out.csv{end}"
    other.write_text("mine")
    assert batch(source, "out.csv", "--plot", "out.csv.png").code == 2
    assert other.read_text() == "mine"
    assert set(tmp_path.iterdir()) == {source, other}


@pytest.mark.parametrize("link", [os.symlink, os.link, None])
def test_the_input_is_never_overwritten(batch, source, tmp_path, link):
    before = source.read_bytes()
    if link:
        link(source, tmp_path / "out.jsonl")
    done = batch(source, "out.jsonl" if link else "./in.jsonl", "--overwrite")
    assert (done.code, source.read_bytes()) == (2, before)
    assert "would overwrite the input" in done.err


def test_two_jobs_cannot_write_one_output(batch, source, tmp_path):
    with checkpoint.locked(tmp_path / "out.csv", overwrite=False):
        assert "another starg batch is writing" in batch(source, "out.csv").err


def test_a_full_disk_stops_the_job_resumably(batch, source, tmp_path):
    def full(chunk):
        if chunk.start:
            raise OSError(28, "No space left on device")

    batch.before = full
    done = batch(source, "out.csv", *BRIEF)
    assert done.code == 3
    assert "No space left" in done.err


@pytest.mark.parametrize("name", ["out.jsonl.gz", "out.tsv"])
def test_a_plot_can_be_asked_for_afterwards(batch, tmp_path, monkeypatch, name):
    from starg_service import plots

    source, drawn, draw = write(tmp_path / "in.jsonl", records(3)), [], plots.plot_batch

    def spy(entries, path):
        drawn.extend(entries)
        draw(drawn, path)

    monkeypatch.setattr(plots, "plot_batch", spy)
    batch(source, name)
    assert (batch(source, name, "--plot", "a.svg").code, batch.asked) == (0, [])
    assert [entry["id"] for entry in drawn] == ["r0", "r1", "r2"]
    assert "<svg" in (tmp_path / "a.svg").read_text()
