import json
import re
import subprocess
import sys

import numpy as np
import pytest
from playwright.sync_api import expect

import starg
from plots.textbook import AUXETIC, CUBE, HEXAGONAL, KINDS, cubic, noisy
from starg.crystal.tensor.kinds import UNITS
from test_inputs import INPUTS
from web import acting
from web.acting import COPPER, correct, example, library, paste, press, result, settled

pytestmark = pytest.mark.slow


def numbers(page, selector):
    texts = page.locator(selector).all_text_contents()
    return np.array([float(text.replace("−", "-").rstrip("%")) for text in texts])


def test_the_noisy_example_shows_what_the_library_gives(page):
    example(page, "Noisy cubic")
    expected = starg.enforce(**COPPER)
    assert result(page) == library(**COPPER)
    expect(page.locator("#verdict")).to_contain_text("m-3m cubic")
    sent = np.loadtxt(COPPER["tensor"].splitlines())
    assert numbers(page, ".matrix.before tbody td") == pytest.approx(sent.ravel())
    assert numbers(page, ".matrix.after tbody td") == pytest.approx(
        expected.tensor.ravel(), abs=0.05
    )
    assert numbers(page, ".before td.forbidden") == pytest.approx(sent[cubic() == 0])
    share = 100 * expected.certificate.forbidden_fraction_before
    assert numbers(page, "#irreps td").sum() == pytest.approx(share, rel=0.01)
    expect(page.locator("#spectrum rect")).to_have_count(12)
    expect(page.locator("#spectrum line.floor")).to_have_count(1)
    expect(page.locator("#directional polygon")).to_have_count(8)
    expect(page.locator(".warning")).to_have_count(0)


def test_the_unstable_example_has_no_modulus_before_repair(page):
    example(page, "Unstable")
    expect(page.locator(".warning")).to_contain_text("The tensor is not stable")
    expect(page.locator("#directional")).to_contain_text("Before: no finite Young's modulus")
    expect(page.locator("#directional polygon.before")).to_have_count(0)
    expect(page.locator("#constants")).to_contain_text("not a property of the material")
    page.click("#record summary")
    page.select_option("#record [name=repair]", "off")
    correct(page)
    expect(page.locator("#verdict .badge")).to_have_text("unstable")
    expect(page.locator("#directional svg")).to_have_count(0)


def test_one_click_applies_the_suggested_frame_until_the_next_example(page):
    example(page, "Wrong axes")
    example(page, "Use standard (IEEE) axes")
    expect(page.locator(".warning")).to_have_count(0)
    assert result(page)["standard"]["constants"]["C33"] == pytest.approx(63.2)
    example(page, "Noisy cubic")
    assert result(page)["conventions"]["frame"] == "structure"


def test_one_click_applies_a_rotation_or_a_unit(page):
    turned = [1, 2, 0, 4, 5, 3]
    zinc = starg.enforce(HEXAGONAL, np.diag([160, 160, 60, 40, 40, 80])).tensor
    paste(page, HEXAGONAL, 1e9 * zinc[turned][:, turned])
    correct(page)
    page.get_by_role("button", name="Use the axes x ∥").first.click()
    settled(page)
    example(page, "Use Pa")
    answer = result(page)
    assert answer["warnings"] == []
    assert np.array(answer["standard"]["tensor"]) == pytest.approx(zinc, abs=1e-6)


def test_a_loose_cell_gets_a_tolerance_by_one_click_or_by_auto(page):
    example(page, "Loose cell")
    page.get_by_role("button", name="Use a tolerance of").click()
    expect(page.locator("#verdict")).to_contain_text("no. 225")
    page.fill("#record [name=symprec]", "auto")
    correct(page)
    assert result(page) == library(**acting.EXAMPLES["Loose cell"], symprec="auto")


def test_a_declared_group_has_no_space_group(page):
    example(page, "No structure")  # its group, 32, must not be sent as a number
    expect(page.locator("#verdict")).to_contain_text("none the point group was declared")
    paste(page, CUBE, cubic())
    page.fill("#record [name=point_group]", "isotropic")
    correct(page)
    assert result(page) == library(CUBE, cubic(), id="α-quartz", point_group="isotropic")
    assert not re.search("NaN|null|undefined", page.inner_text("#result"))


def test_a_guess_stays_in_sight_and_each_alternative_can_take_its_place(page):
    files = [INPUTS / "several-readings-fit" / name for name in ("primitive.cif", "tensor.txt")]
    [warning] = [w for w in library(*files)["warnings"] if "alternatives" in w]
    page.fill("#structure", files[0].read_text())
    page.fill("#tensor", files[1].read_text())
    correct(page)
    expect(page.locator(".rivals")).to_contain_text("That fix is a guess")
    rivals = page.locator(".rivals button")
    assert len(set(rivals.all_text_contents())) == len(warning["alternatives"])
    page.locator(".warning:has(.rivals) .primary").click()
    settled(page)
    assert result(page) == library(*files, **warning["fix"])
    for at, fix in enumerate(warning["alternatives"]):
        page.locator("#guess button").nth(at).click()
        settled(page)
        assert result(page) == library(*files, **fix)
    page.fill("#record-id", "still a guess")
    correct(page)
    expect(page.locator("#guess")).to_be_visible()
    example(page, "Noisy cubic")
    expect(page.locator("#guess")).to_have_count(0)


def test_properties_are_shown_until_they_are_unticked_and_a_fix_leaves_them_so(page):
    example(page, "Noisy cubic")
    debye = library(**COPPER)["properties"]["debye_temperature"]
    expect(page.locator("#properties")).to_contain_text(f"Debye temperature{debye:.4g} K")
    example(page, "Wrong axes")
    page.uncheck("#record [name=properties]")
    example(page, "Use standard (IEEE) axes")
    expect(page.locator("#properties, #surfaces")).to_have_count(0)


def test_a_sheet_has_its_moduli_and_two_polar_plots(page):
    sheet = acting.EXAMPLES["Monolayer"]
    page.fill("#structure", sheet["structure"])
    page.fill("#tensor", json.dumps(AUXETIC))
    page.select_option("#record [name=kind]", "elastic_2d")
    correct(page)
    expect(page.locator("#properties")).to_contain_text("Layer modulus33.75 N/m")
    expect(page.locator("#directional polygon")).to_have_count(2)
    expect(page.locator("#poisson polygon.negative")).to_have_count(1)
    expect(page.locator("#surfaces")).to_have_count(0)


def test_both_conventions_of_a_cif_are_offered(page):
    cell = [f"_cell_length_{axis} 4" for axis in "abc"]
    cell += [f"_cell_angle_{name} 70" for name in ("alpha", "beta", "gamma")]
    sites = ["loop_", "_atom_site_label", *(f"_atom_site_fract_{axis}" for axis in "xyz")]
    paste(page, CUBE, cubic())
    page.fill(
        "#structure", "\n".join(["data_Hg", "_space_group_IT_number 1", *cell, *sites, "Hg 0 0 0"])
    )
    correct(page)
    expect(page.get_by_role("button", name="Use c ∥ z (pymatgen)")).to_be_visible()
    example(page, "Use a ∥ x (ASE)")
    assert result(page)["conventions"]["cif_axes"] == "ase"


def test_every_kind_is_drawn(page):
    for kind, (structure, tensor) in KINDS.items():
        paste(page, structure, tensor)
        page.select_option("#record [name=kind]", label=kind)
        correct(page)
        assert result(page) == library(structure, tensor, kind=kind)
        expect(page.locator("#matrices-0 .after tbody td")).to_have_count(tensor.size)
        expect(page.locator("#directional polygon")).to_have_count(8)


def test_a_zero_tensor_and_a_brief_result_are_drawn(page):
    paste(page, CUBE, np.zeros((3, 6)))
    page.select_option("#record [name=kind]", "piezoelectric")
    correct(page)
    expect(page.locator("#constants")).to_contain_text("forbids the whole tensor")
    page.click("#record summary")
    page.fill("#record [name=other]", '{"detail": "brief"}')
    correct(page)
    expect(page.locator("#constants")).to_have_count(0)
    assert "NaN" not in page.inner_html("#result")


def test_the_menus_offer_every_kind_and_unit(page):
    labels = page.locator("#record [name=kind] option").all_text_contents()
    assert [label.split()[0] for label in labels] == list(UNITS)
    for label, units in zip(labels, UNITS.values(), strict=True):
        page.select_option("#record [name=kind]", label=label)
        assert page.locator("#record [name=units] option").all_text_contents()[1:] == units


def test_html_in_an_id_a_formula_or_an_error_stays_text(page):
    paste(page, CUBE, cubic())
    page.fill("#record-id", acting.HTML)
    page.fill("#formula", "<i>Cu</i>")
    correct(page)
    expect(page.locator("#verdict h2")).to_have_text(f"{acting.HTML} · <i>Cu</i>")
    expect(page.locator("main img, main b, #verdict i")).to_have_count(0)
    paste(page, {**CUBE, "<b>x</b>": 1}, cubic())
    press(page, "Correct the tensor")
    expect(page.locator("#error")).to_contain_text("<b>x</b>")


def test_an_old_result_never_passes_for_a_new_one(page):
    example(page, "Noisy cubic")
    page.fill("#tensor", "1 2 3")
    expect(page.locator("#state")).to_contain_text("The input has changed")
    press(page, "Correct the tensor")
    expect(page.locator("#error")).to_contain_text("invalid_tensor")
    expect(page.locator("#verdict")).to_have_count(0)
    press(page, "Clear")
    press(page, "Correct the tensor")
    expect(page.locator("#error")).to_contain_text("Paste or drop a structure")


def test_the_curl_and_the_python_give_the_same_result(page):
    title = 'Cu\'s """cell"" \\n $(id) `id` é\\"'
    page.fill("#structure", title + COPPER["structure"][COPPER["structure"].index("\n") :])
    page.fill("#tensor", json.dumps(noisy(cubic()).tolist()))
    page.fill("#record-id", "it's \"a\" \\ $HOME `id` ' é 😀")
    page.click("#record summary")
    other = {"metadata": {"note": ['EOF\n"""\\\r\t\n"', None, True]}, "strict": False}
    page.fill("#record [name=other]", json.dumps(other))
    correct(page)
    expected = result(page)
    assert expected["metadata"] == other["metadata"]
    python = acting.snippet(page, "python") + "import json; print(json.dumps(result))"
    for command in (["sh", "-c", acting.snippet(page, "curl")], [sys.executable, "-c", python]):
        output = subprocess.run(command, capture_output=True, check=True).stdout
        assert json.loads(output.splitlines()[-1]) == expected


def test_a_snippet_is_copied(page):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    example(page, "Noisy cubic")
    page.click("#snippet-curl summary")
    press(page, "Copy the curl")
    expect(page.locator("#snippet-curl")).to_contain_text("Copied.")
    assert page.evaluate("navigator.clipboard.readText()") == acting.snippet(page, "curl")


def test_the_keyboard_alone_will_do(page):
    def tab_to(name):
        for _ in range(40):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.textContent") == name:
                return
        pytest.fail(f"Tab never reached {name}")

    for name in ("Wrong axes", "Use standard (IEEE) axes"):
        tab_to(name)
        page.keyboard.press("Enter")
        settled(page)
    tab_to("Download result")
    with page.expect_download() as download:
        page.keyboard.press("Space")
    assert json.loads(download.value.path().read_bytes())["conventions"]["frame"] == "ieee"
    tab_to("One tensor")
    page.keyboard.press("ArrowRight")
    tab_to("Open a batch file")
    with page.expect_file_chooser() as chooser:
        page.keyboard.press("Enter")
    content = acting.lines([COPPER]).encode()
    chooser.value.set_files({"name": "a.jsonl", "mimeType": "text/plain", "buffer": content})
    expect(page.locator("#batch-state")).to_contain_text("Finished")
    tab_to("0")
    page.keyboard.press("Enter")
    expect(page.locator("#verdict h2")).to_have_text("Cu")


def test_a_narrow_window_never_scrolls_sideways(page):
    page.set_viewport_size({"width": 320, "height": 640})
    example(page, "Wrong axes")
    expect(page.locator("#verdict h2")).to_be_in_viewport()
    page.fill("#record-id", "x" * 200)
    correct(page)
    for summary in page.locator("#single summary").all():
        summary.click()
    assert page.evaluate("document.documentElement.scrollWidth") <= 320
    acting.run_batch(page, acting.lines([COPPER]).encode(), "y" * 100)
    assert page.evaluate("document.documentElement.scrollWidth") <= 320


def test_the_page_works_behind_a_path_prefix(page, server):
    prefix, strays = f"{server.url}/tools/starg/", []
    page.on("request", lambda sent: sent.url.startswith(prefix) or strays.append(sent.url))

    def proxy(route):
        route.fulfill(response=route.fetch(url=route.request.url.replace("/tools/starg", "")))

    page.route(f"{prefix}**", proxy)
    page.goto(prefix)
    example(page, "Noisy cubic")
    assert f"{prefix}v1/enforce" in acting.snippet(page, "curl")
    acting.run_batch(page, acting.lines([COPPER]).encode())
    assert [url for url in strays if not url.endswith("/page/icon.svg")] == []
