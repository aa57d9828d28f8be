"""The public data sets that some tests read. They are not part of the repository."""

import functools
import gzip
import json
import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("STARG_TEST_DATA", ROOT.parent / "shared" / "data"))


def data_path(name):
    """The path of a real data file; the calling test is skipped where there is none."""
    path = DATA / name
    if not path.exists():
        pytest.skip(f"real data file {name} is absent; set STARG_TEST_DATA to its folder")
    return path


@functools.cache
def dataset(name):
    """The records of a data set, such as ``dataset("dejong2015")``. Do not change them."""
    with gzip.open(data_path(f"{name}.json.gz")) as file:
        return json.load(file)
