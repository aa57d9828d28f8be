"""What a user does on the page."""

import base64
import codecs
import gzip
import json
from importlib.resources import files

import numpy as np
from playwright.sync_api import expect

import starg

_EXAMPLES = json.loads((files("starg_service") / "web/examples.json").read_text("utf-8"))
EXAMPLES = {example["name"]: example["record"] for example in _EXAMPLES}
COPPER = EXAMPLES["Noisy cubic"]
HTML = "<img src=x onerror=alert(1)><b>&amp;</b>"

SAVED_AS = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "latin-1": lambda text: text.encode("latin-1"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "gzips joined": lambda text: b"".join(gzip.compress(p.encode()) for p in (text[:9], text[9:])),
    "gzip of utf-16": lambda text: gzip.compress(text.encode("utf-16")),
}


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def settled(page):
    expect(page.locator("#result:not(.stale) #verdict")).to_be_visible()


def example(page, name):
    press(page, name)
    settled(page)


def paste(page, structure, tensor):
    page.fill("#structure", json.dumps(structure))
    page.fill("#tensor", json.dumps(np.asarray(tensor).tolist()))


def correct(page):
    press(page, "Correct the tensor")
    settled(page)


def drop(page, selector, content, name="input"):
    drop_all(page, selector, {name: content})


def drop_all(page, selector, contents):
    page.locator(selector).evaluate(
        """(node, files) => {
            const dataTransfer = new DataTransfer();
            for (const [name, content] of files) {
                const bytes = Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0));
                dataTransfer.items.add(new File([bytes], name));
            }
            const init = { dataTransfer, bubbles: true, cancelable: true };
            node.dispatchEvent(new DragEvent("drop", init));
        }""",
        [[name, base64.b64encode(content).decode()] for name, content in contents.items()],
    )


def downloaded(page, button):
    with page.expect_download() as download:
        press(page, button)
    return download.value.path().read_text(encoding="utf-8")


def result(page):
    return json.loads(downloaded(page, "Download result"))


def library(*args, **options):
    """What the tab for one tensor should answer: it asks for the properties unless told not to."""
    return starg.enforce(*args, **{"properties": True, **options}).to_dict()


def lines(records):
    return "".join(json.dumps(record, ensure_ascii=False) + "\n" for record in records)


def run_batch(page, content, name="screen.jsonl"):
    page.click("#batch-tab")
    drop(page, "#batch-source", content, name)
    expect(page.locator("#batch-name")).to_have_text(name)
    expect(page.locator("#batch-state")).to_contain_text("Finished")


def batch_results(page):
    return [json.loads(line) for line in downloaded(page, "Download results").splitlines()]


def snippet(page, language):
    return page.locator(f"#snippet-{language} pre").text_content()
