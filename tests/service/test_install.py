"""Install into a new environment outside the checkout, with only the declared dependencies."""

import os
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement

from realdata import ROOT
from service.records import SILICON
from service.serving import serve


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]


@pytest.fixture(scope="module")
def venv(tmp_path_factory):
    if not os.environ.get("STARG_TEST_EVERYTHING"):
        pytest.skip("downloads every dependency again; set STARG_TEST_EVERYTHING=1")
    folder = tmp_path_factory.mktemp("venv")
    run(sys.executable, "-m", "venv", folder, cwd=folder)
    return folder


@pytest.mark.parametrize("source", ["wheel", "git"])
@pytest.mark.slow
def test_an_installed_copy_serves(venv, tmp_path, source):
    pip = venv / "bin" / "pip"
    target = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        run(pip, "wheel", "--no-deps", ROOT, cwd=tmp_path)
        [target] = tmp_path.glob("starg-*.whl")
    run(pip, "uninstall", "--yes", "starg", cwd=tmp_path)
    run(pip, "install", target, cwd=tmp_path)
    with serve(command=venv / "bin" / "starg") as server:
        result = server.http.post("/v1/enforce", json=SILICON).json()
        assert result["standard"]["constants"]["C11"] == pytest.approx(166)
        assert "<html" in server.http.get("/").text
    run(venv / "bin" / "starg", "batch", ROOT / "examples/batch.jsonl", "out.csv", cwd=tmp_path)


def test_the_images_pins_meet_the_projects_requirements():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    lines = (ROOT / "docker" / "requirements.txt").read_text().splitlines()
    pins = dict(line.split("==") for line in lines)
    for requirement in map(Requirement, project["dependencies"]):
        assert pins[requirement.name] in requirement.specifier, "run `make pins`"
    assert not pins.keys() & {"torch", "matminer"}
