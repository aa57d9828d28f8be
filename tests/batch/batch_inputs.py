"""Small inputs for the batch tests, and readers of the output that share no code with starg."""

import csv
import gzip
import io
import json
from pathlib import Path

import numpy as np
import psutil
import pytest

CELL = {
    "lattice": [[4.1, 0, 0], [0, 4.1, 0], [0, 0, 5.3]],
    "species": ["Cs", "Cl"],
    "frac_coords": [[0, 0, 0], [0.5, 0.5, 0.5]],
}
POSCAR = "CsCl\n1.0\n4.1 0 0\n0 4.1 0\n0 0 5.3\nCs Cl\n1 1\nDirect\n0 0 0\n0.5 0.5 0.5\n"


class Killed(BaseException):
    """Nothing in starg catches this."""


def tensor(n):
    """C11 = 200 + n and C22 = 202 + n, so the tetragonal cell makes both 201 + n."""
    matrix = np.diag([200.0 + n, 202 + n, 180, 40, 40, 50.5])
    matrix[:3, :3] += 60 * (1 - np.eye(3))
    return matrix.tolist()


def records(count, **columns):
    return [
        {"id": f"r{n}", "structure": CELL, "tensor": tensor(n), **columns} for n in range(count)
    ]


def as_csv(rows, **dialect):
    text = io.StringIO()
    writer = csv.writer(text, **dialect)
    writer.writerow(rows[0])
    for row in rows:
        writer.writerow(v if isinstance(v, str | None) else json.dumps(v) for v in row.values())
    return text.getvalue()


def write(path, rows):
    name = path.name.removesuffix(".gz")
    if name.endswith(".parquet"):
        pa, pq = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
        buffer = io.BytesIO()
        pq.write_table(pa.Table.from_pylist(rows), buffer, row_group_size=100)
        data = buffer.getvalue()
    elif name.endswith(".csv"):
        data = as_csv(rows).encode()
    elif name.endswith(".json"):
        data = json.dumps(rows, indent=1).encode()
    else:
        data = "".join(json.dumps(row) + "\n" for row in rows).encode()
    path.write_bytes(gzip.compress(data) if path.suffix == ".gz" else data)
    return path


def read(path):
    name = path.name.removesuffix(".gz")
    if name.endswith(".parquet"):
        return pytest.importorskip("pyarrow.parquet").read_table(path).to_pylist()
    data = path.read_bytes()
    text = (gzip.decompress(data) if path.suffix == ".gz" else data).decode()
    if name.endswith((".csv", ".tsv")):
        csv.field_size_limit(2**30)
        delimiter = "," if name.endswith(".csv") else "\t"
        return list(csv.DictReader(io.StringIO(text, newline=""), delimiter=delimiter))
    if name.endswith(".json"):
        return json.loads(text)
    return [json.loads(line) for line in text.split("\n")[:-1]]


def entries(path):
    return [json.loads(row["result"]) if "result" in row else row for row in read(path)]


def assert_answered(path, count):
    """Each record once, in order, with its own tensor."""
    found = entries(path)
    assert [(e["index"], e["id"]) for e in found] == [(n, f"r{n}") for n in range(count)]
    for n, entry in enumerate(found):
        expected = np.array(tensor(n))
        expected[0, 0] = expected[1, 1] = 201 + n
        np.testing.assert_allclose(entry["tensor"], expected, atol=1e-9)


def codes(path):
    return [entry.get("error", {}).get("code") for entry in entries(path)]


def in_kbar(count):
    """Silicon, each cell and tensor a little different, with no word of the units."""
    rows = []
    for n in range(count):
        half, matrix = 2.7 + n / 10_000, np.diag([1020.0 + n] * 3 + [800] * 3)
        matrix[:3, :3] += 640
        cell = {"lattice": (half * (1 - np.eye(3))).tolist(), "species": ["Si", "Si"]}
        cell["frac_coords"] = [[0, 0, 0], [0.25] * 3]
        rows.append({"structure": cell, "tensor": matrix.tolist()})
    return rows


def data_set(folder, suffix, sizes=(2, 3, 4), **columns):
    Path(folder).mkdir()
    for n, size in enumerate(sizes):
        write(Path(folder, f"part-{n}.{suffix}"), records(size, **columns))


def assert_parts(folder, suffix, *others, sizes=(2, 3, 4)):
    names = [f"part-{n}.{suffix}" for n in range(len(sizes))]
    assert {path.name for path in Path(folder).iterdir()} == {"_starg", *names, *others}
    for name, size in zip(names, sizes, strict=True):
        assert_answered(Path(folder, name), size)


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
