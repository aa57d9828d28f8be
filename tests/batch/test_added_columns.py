"""Properties and sheets add columns, and take a user's names only when they are asked for."""

import json
from pathlib import Path

import pytest

import starg
from batch.batch_inputs import CELL, entries, read, records, tensor, write
from starg.crystal.columns import COLUMNS

OWN = {"density": "a", "properties": "b", "sheet": "c", "layer_modulus": "d"}
GRAPHENE = {
    "lattice": [[2.46, 0, 0], [-1.23, 2.130422, 0], [0, 0, 20]],
    "species": ["C", "C"],
    "frac_coords": [[1 / 3, 2 / 3, 0.5], [2 / 3, 1 / 3, 0.5]],
}
SHEET = {"structure": GRAPHENE, "tensor": [[350, 60, 0], [60, 350, 0], [0, 0, 145]]}


@pytest.mark.parametrize("to", ["jsonl", "csv", "parquet"])
def test_a_user_s_columns_keep_their_names_while_the_options_are_off(batch, to):
    source, output = write(Path("in.jsonl"), records(1, **OWN, point_group="e")), Path(f"out.{to}")
    done = batch(source, output)
    [row] = read(output)
    assert OWN.items() <= row.items()
    assert "The column properties was carried and not read" in done.err
    if to == "jsonl":
        assert (row["point_group"], starg.Result.from_dict(row).status) == ("e", "symmetrized")
    else:  # as in the first release, whose tables have a point_group of their own
        assert list(row) == ["index", "id", *OWN, "input_point_group", *COLUMNS]
        assert not OWN.keys() & json.loads(row["result"]).keys()


@pytest.mark.parametrize("to", ["csv", "parquet"])
def test_properties_become_columns(batch, to):
    source, output = write(Path("in.jsonl"), records(1, **OWN)), Path(f"out.{to}")
    assert batch(source, output, "--properties").code == 0
    [row], expected = read(output), starg.enforce(CELL, tensor(0), properties=True).properties
    assert float(row["density"]) == pytest.approx(expected.density)
    assert float(row["young_max"]) == pytest.approx(expected.extremes.young.max.value)
    assert [row[n] for n in ("input_density", "input_properties", "sheet")] == ["a", "b", "c"]


def test_rows_may_ask_for_properties(batch):
    source = write(Path("in.csv"), [*records(1, properties="yes"), *records(1, properties="")])
    assert batch(source, "out.csv", "--option-column", "properties").code == 0
    assert [bool(row["density"]) for row in read(Path("out.csv"))] == [True, False]


@pytest.mark.parametrize(("cell", "flags"), [("", ["--kind", "elastic_2d"]), ("elastic_2d", [])])
def test_a_sheet_s_constants_give_its_columns(batch, cell, flags):
    named = {"C11": 350, "C12": 60, "C22": 350, "C66": 145, "C16": 0, "C26": ""}
    source = write(Path("in.csv"), [{"structure": GRAPHENE, "kind": cell, **named, **OWN}])
    assert batch(source, "out.parquet", *flags).code == 0
    [row] = read(Path("out.parquet"))
    assert (row["units"], len(row["tensor"]), row["density"]) == ("N/m", 3, "a")
    assert row["layer_modulus"] == pytest.approx((350 + 60) / 2)
    assert (row["input_sheet"], row["input_layer_modulus"]) == ("c", "d")


@pytest.mark.parametrize("to", ["jsonl", "csv"])
def test_a_sheet_that_the_sample_missed_loses_nothing(batch, monkeypatch, to):
    from starg_service._batch.job import one_file

    monkeypatch.setattr(one_file, "sample", lambda positions: positions[:1])
    rows = [*records(1, sheet="a"), SHEET | {"kind": "elastic_2d", "sheet": "b"}]
    output = Path(f"out.{to}")
    assert batch(write(Path("in.jsonl"), rows), output).code == 0
    bulk, sheet = read(output)
    assert (bulk["sheet"], sheet["input_sheet"]) == ("a", "b")
    assert entries(output)[1]["sheet"]["layer_modulus"] == pytest.approx(205)
