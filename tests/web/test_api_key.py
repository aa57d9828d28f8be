import json
import os
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from plots.textbook import CUBE, cubic
from web import acting

pytestmark = pytest.mark.slow

KEY = "key-for-this-test"
SETTINGS = {"STARG_API_KEYS": KEY}


def type_key(page, key):
    expect(page.locator("#key")).to_be_focused()
    page.keyboard.press("ControlOrMeta+A")
    page.keyboard.type(key)
    page.keyboard.press("Enter")


def test_the_page_asks_for_a_key_and_then_goes_on(page):
    acting.press(page, "Noisy cubic")
    for message, key in [("needs an API key", "wrong"), ("refused", "ключ"), ("character", KEY)]:
        expect(page.locator("#error")).to_contain_text(message)
        type_key(page, key)
    acting.settled(page)
    assert KEY not in page.content() + page.url
    assert page.evaluate("localStorage.length + sessionStorage.length") == 0


def test_a_dropped_file_is_read_once_the_key_is_given(page):
    acting.drop(page, "#tensor", b"C11 = 1")
    expect(page.locator("#error")).to_contain_text("needs an API key")
    type_key(page, KEY)
    expect(page.locator("#tensor")).to_have_value("C11 = 1")


def test_a_batch_goes_on_once_the_key_is_given(page):
    page.click("#batch-tab")
    content = acting.lines([{"structure": CUBE, "tensor": cubic().tolist()}])
    acting.drop(page, "#batch-source", content.encode())
    expect(page.locator("#batch-error")).to_contain_text("needs an API key")
    type_key(page, KEY)
    assert acting.batch_results(page)[0]["status"] == "unchanged"


def test_the_snippets_take_the_key_from_the_environment(page):
    page.fill("#key", KEY)
    acting.example(page, "Noisy cubic")

    def run(*command):
        environment = os.environ | {"STARG_API_KEY": KEY}
        return subprocess.run(command, env=environment, capture_output=True, check=True).stdout

    assert json.loads(run("sh", "-c", acting.snippet(page, "curl"))) == acting.result(page)
    assert run(sys.executable, "-c", acting.snippet(page, "python")).startswith(b"symmetrized [[")
