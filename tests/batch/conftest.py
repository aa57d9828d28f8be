import signal
import sys
from contextlib import nullcontext
from types import SimpleNamespace

import pytest

from starg_service._batch.runners import local
from starg_service._batch.runners.runner import inline
from starg_service._settings import Settings
from starg_service._workers import Worker
from starg_service.cli import main


@pytest.fixture(scope="session")
def shared_worker():
    with Worker(Settings()) as worker:
        yield worker


@pytest.fixture
def batch(shared_worker, monkeypatch, capsys, tmp_path):
    """Runs the command in this process and in ``tmp_path``. One real worker serves every test.

    ``batch.asked`` lists the records that were sent to it, and ``batch.before`` is called with
    each chunk. The worker is asked for advice only if ``batch.advises``, which saves time.
    """

    def enforce(chunk):
        run.before(chunk)
        run.asked.extend(range(chunk.start, chunk.start + len(chunk.records)))
        return shared_worker.enforce(chunk)

    def advise(chunk):
        return shared_worker.advise(chunk) if run.advises else []

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["starg", "batch", *map(str, arguments)])
        run.asked = []
        with pytest.raises(SystemExit) as end:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(code=end.value.code, out=out, err=err)

    run.before, run.advises = lambda chunk: None, False
    runner = inline(SimpleNamespace(enforce=enforce, advise=advise))
    monkeypatch.setattr(local, "local_runner", lambda *_: nullcontext(runner))
    monkeypatch.chdir(tmp_path)
    handler = signal.getsignal(signal.SIGTERM)
    yield run
    signal.signal(signal.SIGTERM, handler)
