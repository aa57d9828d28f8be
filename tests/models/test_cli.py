import json
import subprocess
import sys

import numpy as np
import pytest
from pymatgen.core import Structure
from typer.testing import CliRunner

import starg
from starg._internal import OPTION_NAMES
from starg_models import load_model, save_model
from starg_models.cli import app


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def write_lines(path, records):
    path.write_text("".join(json.dumps(record) + "\n" for record in records))
    return path


def read_lines(text):
    return [json.loads(line) for line in text.splitlines()]


@pytest.fixture
def model(ridge, tmp_path):
    save_model(ridge, tmp_path / "model.npz")
    return tmp_path / "model.npz"


def training_file(path, structures, tensors):
    pairs = zip(structures, tensors.tolist(), strict=True)
    return write_lines(path, [{"structure": s, "tensor": t} for s, t in pairs])


def test_train_scores_and_then_learns_from_everything(ridge, structures, tensors, tmp_path):
    data = training_file(tmp_path / "data.ndjson", structures[:45], tensors[:45])
    done = run("train", tmp_path / "m", "--kind", "ridge", "--data", data)
    assert done.exit_code == 0
    assert "R² on 9 held-out crystals" in done.stderr
    assert "warning" not in done.stderr
    predicted = load_model(tmp_path / "m").predict(structures[45:])
    np.testing.assert_allclose(predicted, ridge.predict(structures[45:]))


@pytest.mark.parametrize(
    ("scale", "order", "code"),
    [(1e9, range(6), "implausible_magnitude"), (1, [0, 1, 2, 5, 3, 4], "frame_mismatch")],
)
def test_train_warns_of_other_units_or_order(structures, tensors, tmp_path, scale, order, code):
    wrong = scale * tensors[:10, order][:, :, order]
    data = training_file(tmp_path / "data.ndjson", structures[:10], wrong)
    done = run("train", tmp_path / "m", "--kind", "ridge", "--data", data)
    assert f"warning: {code}" in done.stderr


def test_train_with_no_connection_names_the_option(no_network, tmp_path):
    done = run("train", tmp_path / "m")
    assert (done.exit_code, done.stdout) == (2, "")
    assert "--data FILE" in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["cache"]


def test_predicted_records_go_straight_into_enforce(model, ridge, structures, tmp_path):
    done = run("predict", model, write_lines(tmp_path / "in.ndjson", structures[45:]))
    records = read_lines(done.stdout)
    assert done.exit_code == 0
    np.testing.assert_allclose([r["tensor"] for r in records], ridge.predict(structures[45:]))
    for record in records:
        result = starg.enforce(**record)
        assert result.id == record["id"]
        assert result.metadata["predictor"] == {"kind": "ridge", "cautions": []}


@pytest.mark.slow
def test_predicted_records_go_straight_into_starg_batch(model, structures, tmp_path):
    given, raw, out = (tmp_path / f"{name}.ndjson" for name in ("given", "raw", "out"))
    run("predict", model, write_lines(given, structures[45:50]), "-o", raw)
    command = [sys.executable, "-c", "from starg_service.cli import main; main()"]
    subprocess.run(
        [*command, "batch", raw, out, "--units", "kbar"], check=True, capture_output=True
    )
    for record, result in zip(*(read_lines(f.read_text()) for f in (raw, out)), strict=True):
        np.testing.assert_allclose(result["tensor"], starg.enforce(**record).tensor, atol=1e-9)
        assert result["moduli"]["bulk"]["voigt"] == pytest.approx(
            np.mean(np.array(record["tensor"])[:3, :3])
        )


def test_a_record_states_its_own_conventions_and_not_the_inputs(model, structures, tmp_path):
    old = {"tensor": [0], "units": "kbar", "frame": "ieee", "notation": "vasp"}
    kept = {"id": 7, "symprec": 0.05, "metadata": {"batch": "a"}}
    given = write_lines(tmp_path / "in.ndjson", [{"structure": structures[0], **old, **kept}])
    [record] = read_lines(run("predict", model, given).stdout)
    assert [record[key] for key in ("units", "frame", "notation")] == ["GPa", "structure", "voigt"]
    assert (record["id"], record["symprec"], record["metadata"]["batch"]) == (7, 0.05, "a")


def test_each_option_is_passed_on_or_known_to_describe_the_input(model, structures, tmp_path):
    """A new option must be put on one side or the other."""
    kept = {"symprec": "auto", "finder": "fast", "magnetic": True, "repair": False, "floor": 1.0}
    kept |= {"detail": "brief", "strict": True, "properties": True}
    dropped = {"kind": "compliance", "units": "Pa", "notation": "vasp", "frame": "lammps"}
    dropped |= {"cif_axes": None, "point_group": "m-3m"}
    assert {*kept, *dropped} >= OPTION_NAMES
    record = {"structure": structures[0], **kept, **dropped}
    given = write_lines(tmp_path / "in.ndjson", [record, record | {"properties": {"gap": 1}}])
    done = run("predict", model, given)
    assert "point_group was left out of 2" in done.stderr
    first, second = read_lines(done.stdout)
    assert {name for name in OPTION_NAMES if first.get(name, 0) == record[name]} == (
        OPTION_NAMES & kept.keys()
    )
    assert "properties" not in second


def test_a_sheet_is_refused(model, structures, tmp_path):
    sheet = {"structure": structures[1], "kind": "elastic_2d"}
    done = run("predict", model, write_lines(tmp_path / "in.ndjson", [sheet, structures[0]]))
    assert (done.exit_code, len(read_lines(done.stdout))) == (1, 1)
    assert "only bulk crystals" in done.stderr


def test_a_cif_gives_the_same_constants_in_either_axes(model, structures, tmp_path):
    (cif := tmp_path / "a.cif").write_text(Structure(*structures[49].values()).to(fmt="cif"))
    printed = [run("predict", model, cif, "--cif-axes", axes) for axes in ("pymatgen", "ase")]
    first, second = (json.loads(done.stdout) for done in printed)
    assert not np.allclose(first["tensor"], second["tensor"], atol=1)
    standard = [starg.enforce(**record).standard.tensor for record in (first, second)]
    np.testing.assert_allclose(*standard, atol=1e-3)


def test_a_bad_structure_costs_only_itself(model, structures, tmp_path):
    given = tmp_path / "in.ndjson"
    lines = [structures[0], {"lattice": 1}, structures[1]]
    given.write_text("\n".join([*map(json.dumps, lines), "{oops", json.dumps(structures[2])]))
    done = run("predict", model, given, tmp_path / "absent.cif", "-o", tmp_path / "out.ndjson")
    assert done.exit_code == 1
    ids = [record["id"] for record in read_lines((tmp_path / "out.ndjson").read_text())]
    assert ids == [f"{given}:{index}" for index in (0, 2, 4)]
    for line in (
        f"{given}:1: ",
        f"{given}:3: line 4: not valid JSON",
        "absent.cif: ",
        "3 predicted, 3 failed",
    ):
        assert line in done.stderr


def test_no_file_is_lost(model, structures, tmp_path):
    given = write_lines(tmp_path / "in.ndjson", structures[:1])
    before = given.read_text()
    assert "also an input" in run("predict", model, given, "-o", given).stderr
    assert "also an input" in run("train", given, "--data", given).stderr
    assert run("predict", model, tmp_path / "absent", "-o", given).exit_code == 2
    assert given.read_text() == before


@pytest.mark.parametrize(
    ("absent", "arguments", "extra"),
    [
        ("sklearn", ["train", "m"], "models"),
        ("matminer", ["predict", "m", "POSCAR"], "models"),
        ("threadpoolctl", ["reproduce"], "models"),
        ("torch", ["train", "m", "--kind", "graph"], "models,torch"),
    ],
)
@pytest.mark.slow
def test_a_missing_extra_gives_the_command_to_install_it(absent, arguments, extra, tmp_path):
    program = f"""
import sys

class Absent:
    def find_spec(self, name, *rest):
        if name == {absent!r}:
            raise ModuleNotFoundError(name=name)

sys.meta_path.insert(0, Absent())
from starg_models.cli import main
main()
"""
    command = [sys.executable, "-c", program, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 2
    assert done.stderr.endswith(f"pip install 'starg[{extra}]'\n")
    assert "Traceback" not in done.stderr
