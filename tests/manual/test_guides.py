"""The guides, run as a reader would run them."""

import doctest
import re
import shlex
import shutil
import subprocess

import pytest

from realdata import ROOT
from service.serving import STARG, environment


@pytest.mark.parametrize(("page", "needs"), [("screening", "starg"), ("training", "torch")])
def test_the_guide_gives_what_it_shows(page, needs, tmp_path, monkeypatch):
    pytest.importorskip(needs)
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8")
    for command, shown in re.findall(r"^```console\n\$ starg (.*?)\n(.*?)^```", text, re.M | re.S):
        run = [STARG, *shlex.split(command)]
        done = subprocess.run(run, env=environment(), capture_output=True, text=True)
        output = done.stderr + done.stdout
        assert [line for line in shown.splitlines() if line.rstrip("…") not in output] == []
        assert ("Advice" in output) == ("Advice" in shown)
    code = "\n".join(re.findall(r"^```python\n(.*?)^```", text, re.M | re.S))
    examples = doctest.DocTestParser().get_doctest(code, {}, page, None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(examples)
    assert attempted
    assert not failed
