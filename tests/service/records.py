"""Records and requests that the service's tests share."""

import itertools
import json
import socket
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from realdata import ROOT

SILICON = json.loads((ROOT / "examples" / "silicon.json").read_text())
NDJSON = {"Content-Type": "application/x-ndjson"}
FAULTY = Path(__file__).with_name("faulty")


def record(**fields):
    return json.loads(json.dumps(SILICON)) | fields


def orthorhombic(a, **fields):
    """A record whose cell is searched afresh for each ``a``."""
    lattice = [[a, 0, 0], [0, 4.2, 0], [0, 0, 5.3]]
    sites = {"species": ["Ti", "Ni"], "frac_coords": [[0, 0, 0], [0.5, 0.5, 0.5]]}
    return record(structure={"lattice": lattice, **sites}, **fields)


HANGS = orthorhombic(3.01, id="hangs")
CRASHES = orthorhombic(3.02, id="crashes")
RAISES = orthorhombic(3.03, id="raises")


def with_vacancy(repeats):
    """Copper with one atom missing."""
    basis = [(0, 0, 0), (0, 0.5, 0.5), (0.5, 0, 0.5), (0.5, 0.5, 0)]
    points = [
        [(whole + part) / repeats for whole, part in zip(cell, site, strict=True)]
        for cell in itertools.product(range(repeats), repeat=3)
        for site in basis
    ][1:]
    edge = 3.61 * repeats
    lattice = [[edge, 0, 0], [0, edge, 0], [0, 0, edge]]
    # Off the grid of simple fractions, so that no ideal cell can stand in for it.
    points = [[x + 0.0123, y, z] for x, y, z in points]
    return record(
        structure={"lattice": lattice, "species": ["Cu"] * len(points), "frac_coords": points}
    )


def lines(records):
    return "".join(json.dumps(item) + "\n" for item in records).encode()


def post_lines(http, records, **query):
    body = records if isinstance(records, bytes) else lines(records)
    reply = http.post("/v1/enforce/batch", content=body, headers=NDJSON, params=query)
    assert reply.status_code == 200, reply.text
    assert reply.headers["content-type"] == "application/x-ndjson"
    return [json.loads(line) for line in reply.content.splitlines()]


def post_items(http, records, **defaults):
    body = json.dumps({"items": records, "defaults": defaults})
    reply = http.post("/v1/enforce/batch", content=body)
    assert reply.status_code == 200, reply.text
    return reply.json()["results"]


def outcomes(entries):
    return [entry["error"]["code"] if "error" in entry else entry["status"] for entry in entries]


def problem(reply, status, code):
    """The detail of a reply that must be this problem."""
    assert (reply.status_code, reply.json().get("code")) == (status, code), reply.text[:500]
    assert reply.headers["content-type"] == "application/problem+json"
    assert reply.json()["status"] == status
    return reply.json()["detail"]


@contextmanager
def raw_post(server, path, body, *, length=None, content_type="application/json"):
    """Send a request and read nothing. Leaving the block hangs up."""
    address = urlsplit(server.url)
    with socket.create_connection((address.hostname, address.port), timeout=120) as connection:
        head = (
            f"POST {path} HTTP/1.1\r\nHost: test\r\nContent-Type: {content_type}\r\n"
            f"Content-Length: {length or len(body)}\r\n\r\n"
        )
        connection.sendall(head.encode() + body)
        yield connection
