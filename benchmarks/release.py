"""The first release as a rival. It is taken from git, and runs in a process of its own."""

import gc
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import starg

COMMIT = "56366d4"


@contextmanager
def released_batch() -> Iterator[Callable[[list[Any], list[Any]], float]]:
    """Gives the CPU seconds of its brief ``enforce_many``, for cells and matrices."""
    root, pipe = Path(__file__).parents[1], subprocess.PIPE
    archive = subprocess.check_output(["git", "-C", root, "archive", f"{COMMIT}:algebra"])
    with TemporaryDirectory() as folder:
        subprocess.run(["tar", "-xC", folder], input=archive, check=True)
        command, own = [sys.executable, __file__], os.environ | {"PYTHONPATH": folder}
        with subprocess.Popen(command, stdin=pipe, stdout=pipe, env=own, text=True) as child:

            def seconds(cells: list[Any], matrices: list[Any]) -> float:
                assert child.stdout
                print(json.dumps([cells, matrices]), file=child.stdin, flush=True)
                return float(child.stdout.readline())

            yield seconds


if __name__ == "__main__":
    assert starg.__file__.startswith(os.environ["PYTHONPATH"])
    for cells, matrices in map(json.loads, sys.stdin):
        gc.collect()
        start = time.process_time()
        starg.enforce_many(cells, matrices, detail="brief")
        print(time.process_time() - start, flush=True)
