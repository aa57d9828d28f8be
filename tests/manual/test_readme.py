"""Run the README's examples as written, and follow every link of the manual."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from realdata import ROOT
from service.serving import STARG, environment, serve
from starg_service._settings import Settings

README = (ROOT / "README.md").read_text(encoding="utf-8")
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.S)


@pytest.fixture
def shell(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    env = environment(PATH=f"{Path(STARG).parent}:{os.environ['PATH']}", no_proxy="127.0.0.1")
    return lambda script: subprocess.check_output(
        ["sh", "-ec", script], cwd=tmp_path, env=env, text=True
    )


def assert_shown(shown, actual):
    """Numbers are shown to three digits."""
    if isinstance(shown, dict):
        for name, value in shown.items():
            assert_shown(value, actual[name])
    elif isinstance(shown, list):
        for pair in zip(shown, actual, strict=True):
            assert_shown(*pair)
    else:
        assert shown == (float(f"{actual:.3g}") if isinstance(actual, float) else actual)


def test_the_requests_give_the_answers_shown(shell):
    if not shutil.which("curl"):
        pytest.skip("needs curl")
    api = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    single, batch = (b for b in blocks(README + api, "sh") if b.startswith("curl"))
    assert single.strip() in (ROOT / "Makefile").read_text().replace("$(PORT)", "8000")
    with serve() as server:
        answer, lines = (
            shell(command.replace("http://127.0.0.1:8000", server.url))
            for command in (single, batch)
        )
    assert_shown(json.loads(blocks(README, "json")[0]), json.loads(answer))
    statuses = [json.loads(line)["status"] for line in lines.splitlines()]
    assert statuses == ["symmetrized", "repaired", "symmetrized"]


def test_the_commands_run(shell):
    api = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    output = shell("".join(b for b in blocks(README + api, "sh") if b.startswith("starg")))
    assert "6/mmm" in output
    assert "The result is valid." in output


def test_the_batch_gets_the_advice_shown(shell, tmp_path):
    command, *shown = blocks(README, "console")[0].splitlines()
    output = shell(f"{command.removeprefix('$ ')} 2>&1 || test $? = 1")
    assert [line for line in shown if line.rstrip("…") not in output] == []
    assert len((tmp_path / "corrected.csv").read_text().splitlines()) == 25


def test_the_python_prints_what_it_says(monkeypatch, capsys):
    [code] = blocks(README, "python")
    monkeypatch.chdir(ROOT)
    exec(code, {})
    assert f"# {capsys.readouterr().out}" in code


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`(?!\])", "", page.read_text(encoding="utf-8"), flags=re.S)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            anchors = [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
            assert anchor in anchors, f"{path}#{anchor}"


def test_every_page_and_setting_is_listed():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in README] == []
    deployment = (ROOT / "docs" / "deployment.md").read_text(encoding="utf-8")
    assert [n for n in Settings.model_fields if f"`STARG_{n.upper()}`" not in deployment] == []
