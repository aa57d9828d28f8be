"""The client gives what the library gives, over real HTTP."""

import asyncio
import enum
import gzip
from typing import Any

import httpx
import numpy as np
import pydantic
import pytest

import starg
from batch.batch_inputs import CELL, POSCAR, tensor
from realdata import ROOT
from service.serving import serve
from starg import errors
from starg_service import client as public
from starg_service.client import AsyncClient, Client, ServiceError

C = np.array(tensor(0))


@pytest.fixture(scope="module")
def url():
    limits = {"STARG_MAX_NDJSON_BYTES": "8000", "STARG_MAX_RECORD_BYTES": "6000"}
    with serve(STARG_API_KEYS="k", **limits) as server:
        yield server.url


@pytest.fixture
def client(url, monkeypatch):
    monkeypatch.setenv("STARG_API_KEY", "k")
    with Client(url, chunk_size=40) as opened:
        yield opened


def test_the_public_names():
    assert public.__all__ == ["AsyncClient", "Client", "ServiceError", "ServiceUnavailable"]


def test_each_call_equals_the_library_s(client):
    options = {"units": "kbar", "frame": np.eye(3), "symprec": np.float32(0.125), "id": 7}
    result = client.enforce(CELL, C, **options)
    assert isinstance(result, starg.Result)
    assert result == starg.enforce(CELL, C, **options)
    assert result.tensor[0, 0] == pytest.approx(201)
    assert client.symmetry(CELL) == starg.find_symmetry(CELL)
    assert client.verify(CELL, C, result) == starg.verify(CELL, C, result)
    assert client.verify(CELL, C, result)
    assert not client.verify(CELL, 2 * C, result)


@pytest.mark.parametrize(
    "forged", [{"units": "pC/N"}, {"kind": "dielectric", "units": "1"}, {"kind": "compliance"}]
)
def test_forged_conventions_make_a_result_invalid_as_in_the_library(client, forged):
    result = starg.enforce(CELL, C).to_dict()
    result["conventions"] |= forged
    verdict = client.verify(CELL, C, result)
    assert not verdict
    assert verdict == starg.verify(CELL, C, result)


def test_the_async_client_does_the_same(url):
    async def calls():
        async with AsyncClient(url, api_key="k") as client:
            one, many, symmetry = await asyncio.gather(
                client.enforce(CELL, C), client.enforce_many([CELL], [C]), client.symmetry(CELL)
            )
            return one, many, symmetry, bool(await client.verify(CELL, C, one))

    expected = starg.enforce(CELL, C), starg.enforce_many([CELL], [C]), starg.find_symmetry(CELL)
    assert asyncio.run(calls()) == (*expected, True)


def test_many_keep_their_order_across_chunks_and_limits(client, tmp_path):
    tensors = np.array([tensor(n) for n in range(100)], dtype=np.float32)
    tensors[41, 2, 2] = np.nan
    structures = [CELL] * 100
    structures[3], structures[99] = tmp_path / "absent.cif", object()
    ids = np.arange(100) + 1000
    options = {"ids": ids, "repair": False, "symprec": 1e-3, "units": "eV/A^3", "frame": np.eye(3)}
    found = client.enforce_many(structures, tensors, **options)
    assert found == starg.enforce_many(structures, tensors, **options)
    assert [entry.index for entry in found] == list(range(100))
    assert [entry.id for entry in found if isinstance(entry, starg.Failure)] == [1003, 1041, 1099]


@pytest.mark.parametrize("padding", [6500, 9000], ids=["record-limit", "request-limit"])
def test_a_record_over_a_limit_fails_alone(client, padding):
    found = client.enforce_many([CELL, POSCAR + " " * padding, CELL], [C] * 3, ids=["a", "b", "c"])
    assert [type(entry) for entry in found] == [starg.Result, starg.Failure, starg.Result]
    assert (found[1].index, found[1].id, found[1].error.code) == (1, "b", "limit_exceeded")


def test_files_are_read_here(client, tmp_path):
    (tmp_path / "POSCAR.gz").write_bytes(gzip.compress(POSCAR.encode("utf-16")))
    np.savetxt(tmp_path / "c.txt", C)
    found = client.enforce(tmp_path / "POSCAR.gz", str(tmp_path / "c.txt"))
    assert found == client.enforce(POSCAR.encode(), C) == starg.enforce(CELL, C)


def test_live_structures_keep_disorder_charges_moments_and_open_directions(client):
    core, ase = pytest.importorskip("pymatgen.core"), pytest.importorskip("ase")
    box, places = np.eye(3) * 3, [[0, 0, 0], [0.5, 0.5, 0.5]]
    atoms = {"cell": box, "scaled_positions": places, "magmoms": [2, -2]}
    structures = [
        core.Structure(box, ["Fe2+", "Fe3+"], places),
        core.Structure(box, [{"Fe": 0.5, "Co": 0.5}, "Al"], places),
        core.Structure(box, [{"Fe2+": 0.5, "Fe3+": 0.5}, "O2-"], places),
        core.Structure(box, ["Fe", "Fe"], places, site_properties={"magmom": [2, -2]}),
        ase.Atoms("Fe2", pbc=True, **atoms),
        ase.Atoms("Fe2", pbc=[True, True, False], **atoms),
    ]
    found = client.enforce_many(structures, [C] * 6)
    assert found == starg.enforce_many(structures, [C] * 6)
    warnings = {warning.code for entry in found for warning in entry.warnings}
    assert {"disordered", "magnetic_moments_ignored", "low_dimensional"} <= warnings


def test_live_tensors_keep_what_they_say_of_themselves(client):
    elasticity = pytest.importorskip("pymatgen.analysis.elasticity")
    pd = pytest.importorskip("pandas")
    vasp = ["xx", "yy", "zz", "xy", "yz", "zx"]
    tensors = [
        elasticity.ElasticTensor.from_voigt(C),
        elasticity.ComplianceTensor.from_voigt(np.linalg.inv(C)),
        pd.DataFrame(C / 3),
        pd.DataFrame(C / 3, index=vasp, columns=vasp),
        pd.DataFrame(C / 3, columns=vasp, dtype="float32"),
        pd.DataFrame(C / 3, index=vasp),
        pd.Series({"C11": 200, "C12": 60, "C13": 60, "C33": 180, "C44": 40, "C66": 50}),
    ]
    found = client.enforce_many([CELL] * len(tensors), tensors)
    assert found == starg.enforce_many([CELL] * len(tensors), tensors)
    assert found[1].error.code == "invalid_option"
    assert {entry.conventions.notation for entry in found[3:6]} == {"vasp"}


@pytest.mark.parametrize(
    ("structure", "values", "options"),
    [
        (CELL, C * np.nan, {}),
        (CELL, C * 1j, {}),
        (CELL, C, {"unit": "kbar"}),
        (CELL, C, {"floor": float("nan")}),
        (CELL | {"frac_coords": np.zeros((2, 3))}, C, {}),
        (CELL, -C, {"strict": True}),
    ],
)
def test_a_bad_record_raises_what_the_library_raises(client, structure, values, options):
    with pytest.raises(errors.RecordError) as local:
        starg.enforce(structure, values, **options)
    with pytest.raises(local.type) as remote:
        client.enforce(structure, values, **options)
    assert remote.value.code == local.value.code


def test_a_wrong_key_is_a_service_error_with_the_service_s_code(url):
    with Client(url, api_key="wrong") as client, pytest.raises(ServiceError) as caught:
        client.enforce(CELL, C)
    assert (caught.type, caught.value.status, caught.value.code) == (
        ServiceError,
        401,
        "unauthorized",
    )


def test_the_example_in_the_docs(url, monkeypatch):
    monkeypatch.setenv("STARG_API_KEY", "k")
    code = (ROOT / "docs" / "client.md").read_text().split("```python")[1].split("```")[0]
    assert "http://127.0.0.1:8000" in code
    names = {"structure": CELL, "tensor": C}
    exec(code.replace("http://127.0.0.1:8000", url), names)
    assert (names["group"], [entry.id for entry in names["entries"]]) == ("4/mmm", ["a", "b"])


def test_a_user_and_password_in_the_address_go_beside_the_key(url):
    sent = []

    class Watching(httpx.HTTPTransport):
        def handle_request(self, request):
            sent.append(request.headers["authorization"])
            return super().handle_request(request)

    with Client(url.replace("//", "//me:secret@"), api_key="k", transport=Watching()) as client:
        assert client.enforce(CELL, C) == starg.enforce(CELL, C)
    assert sent == ["Basic bWU6c2VjcmV0"]


def test_live_documents_keep_their_structure(client):
    core, pd = pytest.importorskip("pymatgen.core"), pytest.importorskip("pandas")
    structure = core.Structure(CELL["lattice"], CELL["species"], CELL["frac_coords"])
    system = enum.Enum("System", {"tetragonal": "Tetragonal"}).tetragonal
    pair = pydantic.create_model("Pair", raw=(Any, C), ieee_format=(Any, None))()
    fields = {"structure": structure, "elastic_tensor": pair, "system": system}
    documents = [
        pydantic.create_model("Doc", **{name: (Any, value) for name, value in fields.items()})(),
        pd.Series({"material_id": "x", "structure": structure, "elastic_tensor": C}),
        {"structure": structure.to_ase_atoms(), "elastic_tensor": C, "residuals_sum": None},
    ]
    found = client.enforce_many([None] * 3, documents)
    assert found == starg.enforce_many([None] * 3, documents)
    assert [entry.symmetry.point_group for entry in found] == ["4/mmm"] * 3


def test_an_exported_piezoelectric_tensor_comes_back_whole(client):
    pytest.importorskip("pymatgen.analysis.piezo")
    options = {"kind": "piezoelectric", "units": "pC/N", "point_group": "-43m"}
    live = starg.enforce(None, np.eye(3, 6, 3) * 2.6, **options).to_pymatgen()
    result = client.enforce(None, live, **options)
    assert (result.tensor[0, 3], result.warnings) == (pytest.approx(2.6), [])
