"""The advice on a job comes before its work, and is the library's."""

import json
from pathlib import Path

import pytest

import starg
from batch.batch_inputs import in_kbar, write


@pytest.fixture(autouse=True)
def advising(batch):
    batch.advises = True


def test_advice_comes_first_and_again_when_the_job_resumes_or_is_done(batch):
    rows = in_kbar(300)
    arguments = write(Path("in.jsonl"), rows), "out.csv", "--json", "--detail", "brief"

    def interrupt(chunk):
        raise KeyboardInterrupt

    batch.before = interrupt
    assert "run the job with --units kbar" in batch(*arguments).err
    batch.before = lambda chunk: None
    resumed, again = batch(*arguments), batch(*arguments)
    assert "run the job with --units kbar" in resumed.err
    assert "--units kbar" in again.err
    expected = starg.audit(*([row[name] for row in rows] for name in ("structure", "tensor")))
    assert json.loads(resumed.out)["advice"] == json.loads(again.out)["advice"] == expected
    followed = batch(*arguments, "--units", "kbar", "--overwrite")
    assert (json.loads(followed.out)["advice"], "dvice" in followed.err) == ([], False)


@pytest.mark.parametrize("parts", [1, 40])
def test_a_data_set_is_judged_as_a_whole_however_small_its_parts(batch, parts):
    Path("in").mkdir()
    for n in range(parts):
        write(Path(f"in/{n}.jsonl"), in_kbar(40)[n::parts])
    done = batch("in", "out", "--json")
    assert [item["fix"] for item in json.loads(done.out)["advice"]] == [{"units": "kbar"}]
    assert "run the job with --units kbar" in done.err
