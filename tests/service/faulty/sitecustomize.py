"""On the path of a test's service, this makes spglib hang, crash or raise on marked cells."""

import ctypes
import os
import resource
import signal
from pathlib import Path

import spglib

_search = spglib.get_symmetry_dataset


def _faulty(cell, **options):
    mark = cell[0][0][0]
    if mark == 3.01:
        Path(os.environ["TMPDIR"], f"hanging-{os.getpid()}").touch()
        ctypes.PyDLL(None).sleep(600)  # holds the GIL, as spglib does
    if mark == 3.02:
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        os.kill(os.getpid(), signal.SIGSEGV)
    if mark == 3.03:
        raise ZeroDivisionError("a secret of the server")
    return _search(cell, **options)


spglib.get_symmetry_dataset = _faulty
