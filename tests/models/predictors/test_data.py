import gzip
import json
from unittest.mock import MagicMock

import numpy as np
import pytest
from pymatgen.core import Structure

import starg
from realdata import data_path, dataset
from starg_models import load_elastic_data
from starg_models.errors import DataError, DataUnavailable


@pytest.fixture
def records(structures, tensors):
    return [
        {"id": f"é{i}", "structure": structures[i], "tensor": tensors[i].tolist()} for i in (0, 1)
    ]


@pytest.fixture
def matminer_file(structures, tensors):
    """The bytes of a data set in matminer's layout; its IEEE column must not be read."""

    def array(values):
        return {"@module": "numpy", "@class": "array", "dtype": "float64", "data": values.tolist()}

    rows = [
        [f"mp-{i}", Structure(*structures[i].values()).as_dict(), *map(array, [2 * tensor, tensor])]
        for i, tensor in enumerate(tensors[:3])
    ]
    columns = ["material_id", "structure", "elastic_tensor", "elastic_tensor_original"]
    return gzip.compress(
        json.dumps({"index": [0, 1, 2], "columns": columns, "data": rows}).encode()
    )


@pytest.mark.slow
def test_the_de_jong_tensors_are_those_in_the_axes_of_their_structures():
    data = load_elastic_data(data_path("dejong2015.json.gz"))
    results = starg.enforce_many(data.structures, data.tensors, symprec=0.1, detail="brief")
    assert len(results) == 1181
    leakage = np.mean([result.certificate.forbidden_fraction_before for result in results])
    assert leakage == pytest.approx(8.5e-5, rel=0.02)
    ieee = [record["elastic_tensor"] for record in dataset("dejong2015")]
    results = starg.enforce_many(data.structures, ieee, symprec=0.1, detail="brief")
    assert np.mean([result.certificate.forbidden_fraction_before for result in results]) > 2e-4


@pytest.mark.parametrize("name", ["a.json", "a.ndjson", "a.jsonl.gz"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "latin-1"])
@pytest.mark.parametrize("layout", ["list", "lines"])
def test_a_file_saved_another_way_reads_the_same(
    records, tensors, tmp_path, name, encoding, layout
):
    lines = [json.dumps(record, ensure_ascii=False) for record in records]
    text = "\r\n\r\n".join(lines) if layout == "lines" else "[\n" + ",\n".join(lines) + "]"
    content = text.encode(encoding)
    (tmp_path / name).write_bytes(gzip.compress(content) if name.endswith(".gz") else content)
    data = load_elastic_data(tmp_path / name)
    assert data.ids == ["é0", "é1"]
    np.testing.assert_array_equal(data.tensors, tensors[:2])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"units": "kbar"}, "needs units 'GPa', not 'kbar'"),
        ({"frame": "ieee"}, "needs frame 'structure'"),
        ({"frame": "lammps"}, "needs frame 'structure', not 'lammps'"),
        ({"tensor": None, "elastic_tensor": np.eye(6).tolist()}, "as it is in IEEE axes"),
        ({"tensor": [1, 2, 3]}, "its shape is"),
        ({"structure": None}, "no 'structure'"),
    ],
)
def test_a_record_in_other_conventions_is_refused(records, tmp_path, change, cause):
    records[1] = {key: value for key, value in (records[1] | change).items() if value is not None}
    (tmp_path / "a.json").write_text(json.dumps(records))
    with pytest.raises(DataError, match=rf"record 1 \(id é1\): .*{cause}"):
        load_elastic_data(tmp_path / "a.json")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"[]", "no records"),
        (b"a,b", "not valid JSON"),
        (b"[1]", "not a JSON object"),
        (b"\x1f\x8b", "read"),
    ],
)
def test_a_file_with_no_records_is_refused(tmp_path, content, cause):
    (tmp_path / "a.json").write_bytes(content)
    with pytest.raises(DataError, match=cause):
        load_elastic_data(tmp_path / "a.json")


def test_the_set_comes_through_matminer_or_from_its_file(
    no_network, matminer_file, tensors, tmp_path
):
    (path := tmp_path / "cache" / "elastic_tensor_2015.json.gz").parent.mkdir()
    path.write_bytes(matminer_file)
    for data in (load_elastic_data(), load_elastic_data(path)):
        assert data.ids == ["mp-0", "mp-1", "mp-2"]
        np.testing.assert_array_equal(data.tensors, tensors[:3])
    assert not no_network


def test_a_failed_download_says_what_to_do(no_network):
    with pytest.raises(
        DataUnavailable, match=r"could not download .*no route to host.*--data FILE"
    ):
        load_elastic_data()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_wrong_download_is_not_left_in_the_cache(no_network, monkeypatch, tmp_path):
    page = MagicMock(content=b"<html>", iter_content=lambda chunk_size: [b"<html>"])
    monkeypatch.setattr("requests.get", lambda url, **options: page)
    monkeypatch.setattr("matminer.datasets.utils.time", MagicMock())
    with pytest.raises(DataUnavailable, match="could not download"):
        load_elastic_data()
    assert not list((tmp_path / "cache").iterdir())


@pytest.mark.parametrize(
    "damage",
    [
        lambda whole: b"<html>",
        lambda whole: whole[:100],
        lambda whole: whole[:10] + b"\xff" * 20 + whole[30:],
        lambda whole: gzip.compress(b"{}"),
        lambda whole: gzip.compress(b"[]"),
        lambda whole: gzip.compress(gzip.decompress(whole).replace(b"lattice", b"lettuce")),
    ],
)
def test_a_damaged_copy_is_named_and_kept(no_network, matminer_file, tmp_path, damage):
    (path := tmp_path / "cache" / "elastic_tensor_2015.json.gz").parent.mkdir()
    path.write_bytes(damage(matminer_file))
    with pytest.raises(DataUnavailable, match=f"delete {path}"):
        load_elastic_data()
    assert path.exists()
    assert not no_network
