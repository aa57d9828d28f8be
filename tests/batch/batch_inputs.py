"""Small inputs for the batch tests, and readers of the output that share no code with starg."""

import csv
import gzip
import io
import json

import numpy as np
import pytest

CELL = {
    "lattice": [[4.1, 0, 0], [0, 4.1, 0], [0, 0, 5.3]],
    "species": ["Cs", "Cl"],
    "frac_coords": [[0, 0, 0], [0.5, 0.5, 0.5]],
}
POSCAR = "CsCl\n1.0\n4.1 0 0\n0 4.1 0\n0 0 5.3\nCs Cl\n1 1\nDirect\n0 0 0\n0.5 0.5 0.5\n"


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
