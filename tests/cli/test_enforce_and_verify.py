import gzip
import json
import os
import sys

import pytest

import starg
from realdata import ROOT
from starg._internal import Options
from starg_service.cli import main
from test_inputs import INPUTS, RUNS

EXAMPLES = ROOT / "examples"
POSCAR, TENSOR, RECORD = (EXAMPLES / n for n in ("graphite.POSCAR", "graphite.txt", "silicon.json"))


@pytest.fixture
def run(monkeypatch, capsys):
    def command(*args):
        monkeypatch.setattr(sys, "argv", ["starg", *map(str, args)])
        monkeypatch.setenv("COLUMNS", "400")
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, *capsys.readouterr()

    return command


def test_the_table_shows_before_after_and_the_verdict(run):
    code, out, _ = run("enforce", POSCAR, TENSOR)
    [first_row] = [line.split() for line in out.splitlines() if line.startswith("xx")]
    assert first_row == "xx 1048 185 12 · 4* · xx 1056 188 15 · · ·".split()  # noqa: SIM905
    assert code == 0
    assert all(text in out for text in ("6/mmm", "repaired", "unstable_input", "set by the floor"))


def test_json_is_the_librarys_result(run):
    code, out, _ = run("enforce", POSCAR, TENSOR, "--json", "--units", "kbar", "--no-repair")
    assert code == 0
    assert json.loads(out) == starg.enforce(POSCAR, TENSOR, units="kbar", repair=False).to_dict()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_files_saved_another_way_give_the_same_output(run, tmp_path, encoding):
    for path in (POSCAR, TENSOR):
        text = path.read_text().replace("raphite", "raphité").replace("\n", "\r\n")
        (tmp_path / path.name).write_bytes(gzip.compress(text.encode(encoding)))
    assert run("enforce", tmp_path / POSCAR.name, tmp_path / TENSOR.name) == run(
        "enforce", POSCAR, TENSOR
    )


def test_a_suggested_frame_works_as_a_flag(run, tmp_path):
    order = [0, 2, 1, 3, 5, 4]
    tensor = starg.enforce(POSCAR, TENSOR).tensor[order][:, order]
    (path := tmp_path / "turned.json").write_text(json.dumps(tensor.tolist()))
    [warning] = [x for x in run("enforce", POSCAR, path)[1].splitlines() if "frame_mismatch" in x]
    flag, frame = warning.partition("Here: ")[2].split()
    result = json.loads(run("enforce", POSCAR, path, "--json", flag, frame.strip("'"))[1])
    assert result["certificate"]["forbidden_fraction_before"] < 1e-15


def test_an_id_cannot_steer_the_terminal(run, tmp_path):
    (path := tmp_path / "record.json").write_text(
        json.dumps(json.loads(RECORD.read_text()) | {"id": "[red]\x1b[2J:smile:"})
    )
    assert r"[red]\x1b[2J:smile:" in run("enforce", path)[1]


@pytest.mark.parametrize(
    ("kind", "text"),
    [("dielectric", "5 0 0\n0 6 0\n0 0 3"), ("piezoelectric", "1 2 3 4 5 6\n" * 3)],
)
def test_other_kinds_have_a_table(run, tmp_path, kind, text):
    (path := tmp_path / "tensor.txt").write_text(text)
    code, out, _ = run("enforce", POSCAR, path, "--kind", kind)
    assert code == 0
    assert {"dielectric": "eps11=5.5", "piezoelectric": "none allowed"}[kind] in out


def test_plot_writes_a_picture(run, tmp_path):
    assert run("enforce", RECORD, "--plot", tmp_path / "figure.png")[0] == 0
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        (["enforce", "nothing.cif", TENSOR], "nothing.cif"),
        (["enforce", TENSOR, POSCAR], "invalid_structure"),
        (["enforce", POSCAR], "tensor file"),
        (["enforce", TENSOR], "point_group"),
        (["enforce", TENSOR, "--point-group", "m3mm"], "point_group"),
        (["enforce", POSCAR, TENSOR, "--strict"], "unstable_input"),
        (["enforce", POSCAR, TENSOR, "--frame", "[[1"], "frame"),
        (["enforce", RECORD, "--plot", "/no/such/folder/figure.png"], "figure.png"),
        (["verify", POSCAR, TENSOR, TENSOR], "not a result"),
        (["verify", POSCAR], "RESULT"),
    ],
)
def test_refused_input_gives_one_line_and_exit_2(run, args, cause):
    code, out, err = run(*args)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert cause in err


@pytest.mark.parametrize("inputs", [(POSCAR, TENSOR), (RECORD,)])
def test_verify_passes_a_saved_result_and_fails_a_changed_one(run, tmp_path, inputs):
    saved = tmp_path / "result.json"
    saved.write_text(run("enforce", *inputs, "--json", "--units", "kbar")[1], "utf-16")
    code, out, _ = run("verify", *inputs, saved)
    assert code == 0
    assert "units kbar" in out
    assert run("verify", *inputs, saved, "--units", "GPa")[0] == 1

    result = json.loads(saved.read_text("utf-16"))
    result["tensor"][0][0] += 0.01
    saved.write_text(json.dumps(result))
    code, out, _ = run("verify", *inputs, saved)
    assert code == 1
    assert ["FAILED", "invariant"] in [line.split()[:2] for line in out.splitlines()]


def test_an_input_is_read_once_so_a_pipe_will_do(run, tmp_path):
    reading, writing = os.pipe()
    with open(reading, "rb"):
        with open(writing, "wb") as pipe:
            pipe.write(TENSOR.read_bytes())
        piped = run("enforce", POSCAR, f"/dev/fd/{reading}", "--plot", tmp_path / "figure.png")
    assert piped == run("enforce", POSCAR, TENSOR)


@pytest.mark.parametrize("command", ["enforce", "batch"])
def test_every_option_has_a_flag_with_its_choices(run, command):
    shown = run(command, "--help")[1]
    assert all(f"--{name.replace('_', '-')} " in shown for name in Options.model_fields)
    assert all(kind in shown for kind in Options.model_json_schema()["properties"]["kind"]["enum"])


@pytest.mark.parametrize(
    ("inputs", "flags", "options"),
    [
        ((POSCAR, TENSOR), "--symprec auto", {"symprec": "auto"}),
        ((POSCAR, TENSOR), "--frame lammps --properties", {"frame": "lammps", "properties": True}),
        ((TENSOR,), "--point-group D6h", {"point_group": "6/mmm"}),
    ],
)
def test_flags_give_the_librarys_result_and_it_verifies(run, tmp_path, inputs, flags, options):
    code, out, _ = run("enforce", *inputs, "--json", *flags.split())
    structure = inputs[0] if len(inputs) == 2 else None
    assert (code, json.loads(out)) == (0, starg.enforce(structure, TENSOR, **options).to_dict())
    (saved := tmp_path / "result.json").write_text(out)
    assert run("verify", *inputs, saved)[0] == 0
    assert run("enforce", *inputs, *flags.split())[0] == 0


@pytest.mark.parametrize(
    "text",
    [
        "C11 = 166, C12 = 64, C44 = 80",
        '{"C11": 166, "C12": 64, "C44": 80}',
        '{"tensor": {"C11": 166, "C12": 64, "C44": 80}}',
    ],
)
def test_constants_need_no_structure_with_a_declared_group(run, tmp_path, text):
    (path := tmp_path / "constants.txt").write_text(text)
    result = json.loads(run("enforce", "--point-group", "m-3m", path, "--json")[1])
    assert result["moduli"]["bulk"]["hill"] == pytest.approx(98)


@pytest.mark.parametrize(("name", "cause"), [("tenser", "'tensor'?"), ("id", "tensor is missing")])
def test_a_faulty_record_is_not_taken_for_a_document(run, tmp_path, name, cause):
    (path := tmp_path / "record.json").write_text(
        json.dumps({"structure": POSCAR.read_text(), name: TENSOR.read_text()})
    )
    assert cause in run("enforce", path)[2]


@pytest.mark.parametrize(
    "name", sorted({r["tensor"] for r in RUNS if not r["structure"] and not r["options"]})
)
def test_an_output_or_a_document_is_enough(run, tmp_path, name):
    code, out, _ = run("enforce", INPUTS / name, "--json")
    assert (code, json.loads(out)) == (0, starg.enforce(None, INPUTS / name).to_dict())
    (saved := tmp_path / "result.json").write_text(out)
    assert run("verify", INPUTS / name, saved)[0] == 0
