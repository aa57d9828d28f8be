"""Headless Chromium against the real service. Every test also checks the console and the hosts."""

import shutil

import pytest

from service.serving import serve

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("there is no Chromium on PATH")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=FLAGS)
        yield browser
        browser.close()


@pytest.fixture(scope="module")
def server(browser, request):
    with serve(**getattr(request.module, "SETTINGS", {})) as server:
        yield server


@pytest.fixture
def page(browser, server):
    context = browser.new_context(viewport={"width": 1360, "height": 900}, has_touch=True)
    context.set_default_timeout(60_000)
    page, faults = context.new_page(), []

    def on_console(message):
        # Chromium logs each refusal by the API, which some tests ask for.
        refusal = any(f"status of {status}" in message.text for status in (400, 401, 413, 422, 503))
        if message.type in ("error", "warning") and not refusal:
            faults.append(message.text)

    def on_request(request):
        if not request.url.removeprefix("blob:").startswith(f"{server.url}/"):
            faults.append(f"a request to {request.url}")

    page.on("console", on_console)
    page.on("request", on_request)
    # Playwright starts to intercept choosers a moment after it is asked to; a key does not wait.
    page.on("filechooser", lambda chooser: None)
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.goto(server.url)
    page.wait_for_selector("#examples button")
    yield page
    context.close()
    assert faults == []
