import io
import json
import subprocess
import sys

import numpy as np
import pytest

import starg
from crystal.samples import CSCL, MAGNESIUM, cubic, noisy
from starg.crystal.columns import COLUMNS, columns_for, entry_fields, entry_row
from starg.errors import InvalidOption

pd = pytest.importorskip("pandas")
assert_frame_equal = pd.testing.assert_frame_equal


@pytest.fixture
def df():
    tensors = [noisy(0), cubic(88, 115, 40), np.nan, noisy(1), np.eye(2), noisy(2)]
    rows = {
        "structure": [CSCL, CSCL, CSCL, None, CSCL, MAGNESIUM],
        "tensor": [np.asarray(tensor).tolist() for tensor in tensors],
        "id": [f"mp-{n}" for n in range(6)],
    }
    return pd.DataFrame(rows, index=pd.Index([7, 7, 3, 3, 0, 7], name="key"))


def test_rows_are_those_of_a_batch_under_the_frames_own_index(df):
    table = starg.enforce_frame(df)
    assert list(table) == ["id", *COLUMNS]
    pd.testing.assert_index_equal(table.index, df.index)
    assert list(table["status"]) == ["symmetrized", "repaired", *["failed"] * 3, "symmetrized"]
    codes = ["invalid_tensor", "invalid_structure", "invalid_tensor"]
    assert list(table["error_code"].dropna()) == codes
    result, last = starg.enforce(MAGNESIUM, noisy(2), id="mp-5"), table.iloc[-1]
    assert starg.Result.from_dict(json.loads(last["result"])) == result
    assert (last["tensor"], last["young"]) == (result.tensor.tolist(), result.moduli.young)


@pytest.mark.parametrize("options", [{}, {"properties": True}, {"kind": "elastic_2d"}])
def test_the_dtypes_do_not_depend_on_the_rows(df, options):
    dtypes = starg.enforce_frame(df, **options).dtypes
    for rows in (slice(0), slice(2, 4)):
        pd.testing.assert_series_equal(starg.enforce_frame(df.iloc[rows], **options).dtypes, dtypes)


def test_properties_are_columns_only_when_asked_for(df):
    assert "density" not in starg.enforce_frame(df)
    table = starg.enforce_frame(df, properties=True)
    expected = starg.enforce(CSCL, noisy(0), properties=True).properties
    assert table["poisson_min"].iloc[0] == expected.extremes.poisson.min.value
    assert table[[name for name in table if name not in COLUMNS]].iloc[0].notna().all()
    assert table["softest_mode_eigenvalue"].iloc[1] == pytest.approx(-27)
    assert np.isnan(table["debye_temperature"].iloc[1])


def test_a_sheet_has_its_own_columns():
    graphene = pd.DataFrame({"tensor": [[[350, 60, 0], [60, 350, 0], [0, 0, 145]]]})
    [row] = starg.enforce_frame(graphene, kind="elastic_2d", point_group="6mm").itertuples()
    assert (row.layer_modulus, row.sheet_poisson_max) == pytest.approx((205, 60 / 350))


def test_a_job_that_asks_for_nothing_takes_no_name_from_its_user():
    assert list(columns_for({}, {"kind", "units"})) == list(COLUMNS)
    assert not {"properties", "sheet"} & entry_fields(COLUMNS)
    names = columns_for({}, {"kind", "properties"})
    assert {"properties", "sheet"} <= entry_fields(names)
    entry = starg.enforce(CSCL, noisy(0)).to_dict() | {"properties": "mine"}
    assert entry_row(entry, names)["density"] is None


def test_a_frame_read_back_from_a_file_gives_the_same_table(df):
    pytest.importorskip("pyarrow")
    df = df.iloc[[0, 1, 3, 5]].reset_index(drop=True)
    expected = starg.enforce_frame(df)
    for again in (
        pd.read_csv(io.StringIO(df.to_csv(index=False))),
        pd.read_parquet(io.BytesIO(df.to_parquet())),
        pd.read_parquet(io.BytesIO(df.to_parquet()), dtype_backend="pyarrow"),
    ):
        assert_frame_equal(starg.enforce_frame(again), expected, check_dtype=False)


def test_rows_set_the_options_that_a_batch_reads_and_others_on_request():
    rows = {"structure": [CSCL] * 2, "tensor": [cubic(370, 90, 80)] * 2}
    df = pd.DataFrame(rows | {"Units": ["kbar", np.nan], "point_group": ["mmm", None]})
    table = starg.enforce_frame(df, units="MPa")
    assert (list(table["units"]), list(table["point_group"])) == (["kbar", "MPa"], ["m-3m"] * 2)
    table = starg.enforce_frame(df, option_columns=["point_group"])
    assert (list(table["units"]), list(table["point_group"])) == (["GPa"] * 2, ["mmm", "m-3m"])


def test_constants_may_have_a_column_each():
    df = pd.DataFrame({"C11": [37, np.nan], "C12": [9, np.nan], "C44": [8, np.nan], "C33": np.nan})
    table = starg.enforce_frame(df, None, list(df), point_group="m-3m")
    assert table["tensor"][0] == pytest.approx(cubic(37, 9, 8))
    assert table["error_message"][1] == "tensor is missing"


def test_a_label_of_any_type_is_kept(df):
    df["id"] = pd.date_range("2020-01-01", periods=6)
    df["metadata"] = [{1: np.arange(2), "who": {"x"}}] * 6
    table = starg.enforce_frame(df)
    pd.testing.assert_series_equal(table["id"], df["id"])
    assert json.loads(table["result"].iloc[2])["metadata"] == {"1": [0, 1], "who": "{'x'}"}


def test_a_bad_call_is_refused_with_its_cause(df):
    for arguments, options, words in (
        ((df, "cell"), {}, "one column 'cell'; it has 'structure'"),
        ((pd.concat([df, df["tensor"]], axis=1),), {}, "one column 'tensor'"),
        ((df.iloc[:0],), {"unit": "GPa"}, "units"),
        ((df,), {"option_columns": ["unit"]}, "units"),
        ((df.to_dict(),), {}, "takes a pandas DataFrame"),
    ):
        with pytest.raises(InvalidOption, match=words):
            starg.enforce_frame(*arguments, **options)


@pytest.mark.parametrize("as_text", [False, True])
@pytest.mark.parametrize(
    "scheduler", ["threads", pytest.param("processes", marks=pytest.mark.slow)]
)
def test_dask_gives_the_same_table_partition_by_partition(df, scheduler, as_text):
    dask, dd = pytest.importorskip("dask"), pytest.importorskip("dask.dataframe")
    expected = starg.enforce_frame(df, properties=True)
    with dask.config.set({"dataframe.convert-string": as_text, "scheduler": scheduler}):
        parts = dd.from_pandas(df, npartitions=3, sort=False)
        table = parts.map_partitions(starg.enforce_frame, properties=True)
        assert list(table.dtypes[1:]) == list(expected.dtypes[1:])
        assert_frame_equal(table.compute(num_workers=2), expected, check_dtype=not as_text)
        assert parts[parts["id"] == ""].map_partitions(starg.enforce_frame).compute().empty


@pytest.mark.slow
def test_pandas_is_imported_only_when_it_is_used():
    code = "import sys, starg; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_options_are_read_as_pandas_types_them():
    rows = {"structure": [CSCL] * 2, "tensor": [cubic(36, 9, 8)] * 2}
    df = pd.DataFrame(rows | {"point_group": [222, None], "symprec": ["auto", "0.1"]})
    table = starg.enforce_frame(df, option_columns=["point_group", "symprec"])
    assert table["point_group"].tolist() == ["222", "m-3m"]
    assert table["symprec"][1] == 0.1
