"""Every form of a record gives the library's result, by each way into the service."""

import json

import pytest

import starg
from service.records import SILICON, post_items, post_lines
from starg_service.client import Client
from test_inputs import INPUTS, RUNS

CRYSTAL = {name: SILICON[name] for name in ("structure", "tensor")}
DOCUMENT = {"structure": SILICON["structure"], "elastic_tensor": SILICON["tensor"]}
GRAPHENE = {
    "structure": {
        "lattice": [[2.46, 0, 0], [-1.23, 2.130422, 0], [0, 0, 20]],
        "species": ["C", "C"],
        "frac_coords": [[1 / 3, 2 / 3, 0.5], [2 / 3, 1 / 3, 0.5]],
    },
    "tensor": [[352, 62, 1], [62, 348, 0], [1, 0, 144]],
}
FORMS = {
    "auto": (CRYSTAL, {"symprec": "auto"}),
    "lammps": (CRYSTAL, {"frame": "lammps"}),
    "properties": (CRYSTAL, {"properties": True}),
    "declared": (CRYSTAL, {"point_group": "4/mmm"}),
    "a group named by a number": ({"tensor": SILICON["tensor"]}, {"point_group": "432"}),
    "its own structure": ({"tensor": DOCUMENT}, {}),
    "sheet": (GRAPHENE, {"kind": "elastic_2d"}),
}


@pytest.mark.parametrize(("record", "options"), FORMS.values(), ids=FORMS)
def test_each_way_gives_the_librarys_result(server, record, options):
    arguments = record.get("structure"), record["tensor"]
    expected = starg.enforce(*arguments, **options)
    with Client(server.url) as client:
        assert client.enforce(*arguments, **options) == expected
        assert client.verify(*arguments, expected)
        [entry] = client.enforce_many(*zip(arguments), **options)
    plain = json.loads(json.dumps(expected.to_dict()))
    assert server.http.post("/v1/enforce", json=record | options).json() == plain
    assert entry.to_dict() == {"index": 0, **plain}
    for post in (post_items, post_lines):
        assert post(server.http, [record], **options) == [{"index": 0, **plain}]
    verdict = server.http.post("/v1/verify", json={"record": record | options, "result": plain})
    assert verdict.json()["valid"]


def outcome(enforce, files, options):
    try:
        return enforce(*files, **options)
    except starg.RecordError as error:
        return error.code


def test_programs_files_give_the_librarys_result(server):
    with Client(server.url) as client:
        for run in RUNS:
            sent = [run[name] and INPUTS / run[name] for name in ("structure", "tensor")]
            served = outcome(client.enforce, sent, run["options"])
            assert served == outcome(starg.enforce, sent, run["options"]), run
