"""A data set in parts: each appears whole, and the same command does only what is missing."""

import json
import os
import shutil
from pathlib import Path

import pytest

from batch.batch_inputs import Killed, assert_parts, data_set, entries, read, records, write


@pytest.mark.parametrize(
    ("origin", "arguments", "folder", "to"),
    [
        ("jsonl", ["in", "out"], "out", "jsonl"),
        ("parquet", ["in/", "out/"], "out", "parquet"),
        ("jsonl.gz", ["in/part-*", "out"], "out", "jsonl.gz"),
        ("jsonl", ["in/**/*.jsonl", "out", "--format", "parquet"], "out", "parquet"),
        ("parquet", ["in", "out", "--format", ".CSV.gz"], "out", "csv.gz"),
        ("csv", ["in", "new/out.parquet"], "new/out.parquet", "parquet"),
    ],
)
def test_each_part_gives_the_file_that_it_gives_alone(batch, origin, arguments, folder, to):
    data_set("in", origin, note="é")
    done = batch(*arguments, "--json")
    assert (done.code, json.loads(done.out)["succeeded"]) == (0, 9)
    assert_parts(folder, to)
    batch(f"in/part-1.{origin}", f"alone.{to}")
    assert Path(f"alone.{to}").read_bytes() == Path(folder, f"part-1.{to}").read_bytes()


def test_subfolders_and_links_are_followed_and_what_is_no_part_is_left(batch, tmp_path):
    Path("in/model=a").mkdir(parents=True)
    write(Path("in/model=a/x.jsonl"), records(1))
    Path("in/y.jsonl").symlink_to(write(tmp_path / "blob", records(2)))
    for name in ("_SUCCESS", ".y.jsonl.crc", "_temporary.jsonl", "info.json"):
        Path("in", name).write_text("{")
    done = batch("in", "in/first")
    assert (done.code, len(batch.asked)) == (0, 3)
    assert "no parts: info.json\n" in done.err
    assert (batch("in", "in/second").code, len(batch.asked)) == (0, 3)
    assert (batch("in", "in/second").code, batch.asked) == (0, [])
    assert len(entries(Path("in/second/model=a/x.jsonl"))) == 1


def test_parquet_parts_agree_on_their_columns_so_that_the_folder_opens_as_one(batch):
    pd, pq = pytest.importorskip("pandas"), pytest.importorskip("pyarrow.parquet")
    Path("in").mkdir()
    for name, rows in {
        "a": records(1, x=1, y=None),
        "b": records(1, y=True, x=0.5),
        "c": [{"structure": "bad"}],
        "d": [],
    }.items():
        write(Path(f"in/{name}.jsonl"), [row | {"id": 7} for row in rows])
    assert batch("in", "out", "--format", "parquet").code == 1
    assert len({pq.read_schema(path) for path in Path("out").glob("*.parquet")}) == 1
    table = pd.read_parquet("out")
    assert (list(table["x"][:2]), list(table["id"])) == ([1, 0.5], [7, 7, 7])
    assert list(table["status"]) == ["symmetrized", "symmetrized", "failed"]


def test_only_missing_and_added_parts_are_done(batch):
    data_set("in", "jsonl")
    first = batch("in", "out", "--json")
    again = batch("in", "out", "--json")
    assert (again.out, batch.asked) == (first.out, [])
    assert "already the result" in again.err
    Path("out/part-1.jsonl").unlink()
    resumed = batch("in", "out", "--json")
    assert (resumed.out, len(batch.asked)) == (first.out, 3)
    assert "Resuming after 2 of 3 parts" in resumed.err
    write(Path("in/part-3.jsonl"), records(5))
    assert json.loads(batch("in", "out", "--json").out)["total"] == 14
    assert len(batch.asked) == 5
    Path("in/part-3.jsonl").unlink()
    fewer = batch("in", "out", "--json")
    assert (fewer.out, batch.asked) == (first.out, [])
    assert "from no part of IN: part-3.jsonl" in fewer.err


def test_a_stop_before_or_after_each_step_on_disk_leaves_whole_parts(batch, monkeypatch):
    data_set("in", "jsonl")
    left, replace = [-1], Path.replace

    def tick():
        left[0] -= 1
        if left[0] == 0:
            raise Killed

    monkeypatch.setattr(Path, "replace", lambda *paths: (tick(), replace(*paths), tick()))
    for steps in range(1, 100):
        output, left[0] = Path(f"out-{steps}"), steps
        try:
            batch("in", output)
            break
        except Killed:
            there = sum(len(read(path)) for path in output.glob("*.jsonl"))
            assert (batch("in", output).code, len(batch.asked)) == (0, 9 - there)
            assert_parts(output, "jsonl")
    assert 10 < steps < 99


def test_a_copy_of_the_input_is_the_same_input_and_a_changed_part_is_not(batch):
    data_set("in", "jsonl")
    batch("in", "out")
    shutil.copytree("in", "copy", copy_function=shutil.copy)
    os.utime("copy/part-0.jsonl", (1, 1))
    assert (batch("copy", "out").code, batch.asked) == (0, [])
    write(Path("copy/part-0.jsonl"), records(7))
    done = batch("copy", "out")
    assert (done.code, batch.asked) == (2, [])
    assert "part-0.jsonl has changed since it was done" in done.err
    Path("out/part-0.jsonl").unlink()
    assert (batch("copy", "out").code, len(batch.asked)) == (0, 7)


def test_another_job_replaces_this_one_only_with_overwrite(batch):
    data_set("in", "jsonl")
    batch("in", "out")
    Path("out/notes.txt").write_text("mine")
    done = batch("in", "out", "--units", "kbar")
    assert (done.code, "--units has changed" in done.err) == (2, True)
    assert batch("in", "out", "--overwrite", "--tensor-column", "typo").code == 2
    assert_parts("out", "jsonl", "notes.txt")
    assert batch("in", "out", "--format", "csv", "--overwrite").code == 0
    assert_parts("out", "csv", "notes.txt")


def test_a_part_that_this_job_did_not_write_is_left_alone(batch):
    data_set("in", "jsonl")
    Path("out").mkdir()
    Path("out/part-1.jsonl").write_text("mine")
    assert "part-1.jsonl exists" in batch("in", "out").err
    assert [path.read_text() for path in Path("out").iterdir()] == ["mine"]


def test_a_worker_of_an_abandoned_job_writes_nothing(batch):
    data_set("in", "jsonl")
    checkpoint = Path("out/_starg/checkpoint")
    batch.before = lambda chunk: checkpoint.write_text(
        json.dumps(json.loads(checkpoint.read_text()) | {"run": "later"})
    )
    done = batch("in", "out")
    assert (done.code, "another job has taken over" in done.err) == (3, True)
    assert list(Path("out").glob("*.jsonl")) == []


def test_a_damaged_part_costs_only_itself(batch):
    data_set("in", "jsonl.gz")
    part = Path("in/part-1.jsonl.gz")
    whole = part.read_bytes()
    part.write_bytes(whole[:-9])
    done = batch("in", "out")
    assert done.code == 2
    assert "2 of 3 parts are done" in done.err
    assert "part-1.jsonl.gz: the gzip file is damaged" in done.err
    part.write_bytes(whole)
    assert (batch("in", "out").code, len(batch.asked)) == (0, 3)
    assert_parts("out", "jsonl.gz")


def test_a_part_with_a_value_that_cannot_be_read_costs_only_itself(batch):
    pa, pq = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    data_set("in", "parquet")
    far = pa.array([[2**62]] * 3, pa.list_(pa.timestamp("us")))
    pq.write_table(pa.Table.from_pylist(records(3)).append_column("t", far), "in/part-1.parquet")
    done = batch("in", "out")
    assert "2 of 3 parts are done" in done.err
    assert "part-1.parquet: a value cannot be read" in done.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["in", "out", "--tensor-column", "c"], "there is no column 'c'"),
        (["in", "in", "--overwrite"], "the input is inside"),
        (["in", ".", "--overwrite"], "the input is inside"),
        (["in/*.parquet", "out"], "matches no file"),
        (["in/empty*", "out"], "hold no records"),
        (["in", "in/part-0.jsonl"], "is a file"),
        (["in", "out", "--format", "xml"], "--format should be"),
        (["in/*", "out", "--format", "csv"], "would both become empty.csv"),
        (["in/part-0.jsonl", "out.csv", "--format", "csv"], "--format is for a folder"),
        (["in/part-0.jsonl", "memory://out.csv"], "OUT is a folder"),
        (["nosuch://in", "out"], "cannot open a URL of nosuch"),
    ],
)
def test_a_job_that_cannot_work_is_refused_and_leaves_nothing(batch, arguments, cause):
    data_set("in", "jsonl")
    Path("in/empty.jsonl").touch()
    Path("in/empty.json").touch()
    before = set(Path().rglob("*"))
    done = batch(*arguments)
    assert (done.code, batch.asked, set(Path().rglob("*"))) == (2, [], before)
    assert cause in done.err


def test_two_jobs_cannot_write_one_folder(batch):
    from starg_service._batch.output.folder import opened
    from starg_service._batch.places import Place

    data_set("in", "jsonl")
    with opened(Place.of("out")):
        assert "another starg batch is writing" in batch("in", "out").err


def test_any_file_system_of_fsspec_serves(batch, tmp_path):
    import fsspec

    memory, root = fsspec.filesystem("memory"), f"memory://{tmp_path.name}"
    data_set("in", "jsonl")
    shutil.make_archive("set", "zip", "in")
    assert batch("zip://*.jsonl::set.zip", f"{root}/out").code == 0
    assert (batch("zip://*.jsonl::set.zip", f"{root}/out").code, batch.asked) == (0, [])
    memory.get(f"{root}/out", "out", recursive=True)
    assert_parts("out", "jsonl")
    memory.put_file("in/part-1.jsonl", f"{root}/one.jsonl")
    assert batch(f"{root}/one.jsonl", "one.jsonl").code == 0
    assert Path("one.jsonl").read_bytes() == Path("out/part-1.jsonl").read_bytes()
    assert "does not exist" in batch(f"{root}/none.jsonl", "none.jsonl").err
    memory.rm(root, recursive=True)


def test_a_plot_is_drawn_from_all_parts(batch, monkeypatch):
    from starg_service import plots

    drawn = []
    monkeypatch.setattr(plots, "plot_batch", lambda entries, path: drawn.extend(entries))
    data_set("in", "csv")
    assert batch("in", "out", "--plot", "a.svg").code == 0
    assert (batch("in", "out", "--plot", "a.svg").code, batch.asked) == (0, [])
    assert len(drawn) == 2 * 9
