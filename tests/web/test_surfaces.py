"""The surfaces, judged by their pixels."""

import base64
import io

import numpy as np
import pytest
from matplotlib.image import imread
from playwright.sync_api import expect

from service.serving import wait_until
from web import acting
from web.acting import example, press

pytestmark = pytest.mark.slow

YOUNG, LEAST_POISSON, GREATEST_POISSON = 0, 4, 5


def pixels(page, at):
    address = page.locator("#surfaces canvas").nth(at).evaluate("canvas => canvas.toDataURL()")
    return imread(io.BytesIO(base64.b64decode(address.partition(",")[2])))


def coloured(page, at):
    """Where a surface is blue, and where it is red."""
    red, _, blue, alpha = np.moveaxis(pixels(page, at), -1, 0)
    return (blue - red > 0.17) & (alpha > 0.9), (red - blue > 0.17) & (alpha > 0.9)


def seen_from(page, azimuth, elevation):
    text = f"Seen from {azimuth}° about z, {elevation}° above xy"
    expect(page.locator("#surfaces [role=status]")).to_have_text(text)


def centre(page):
    canvas = page.locator("#surfaces canvas").first
    canvas.scroll_into_view_if_needed()
    box = canvas.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, box["width"]


def test_the_outline_is_youngs_modulus_with_y_rightward_and_z_upward(page):
    example(page, "No structure")  # quartz, which is no mirror image of itself in this view
    press(page, "Along x")
    blue, _ = coloured(page, YOUNG)
    answer = acting.result(page)
    compliance = np.linalg.inv(answer["tensor"])
    largest = answer["properties"]["extremes"]["young"]["max"]["value"]

    x, y, z = np.random.default_rng(0).normal(size=(3, 50_000))
    x, y, z = np.array([x, y, z]) / np.sqrt(x * x + y * y + z * z)
    stress = np.array([x * x, y * y, z * z, y * z, x * z, x * y])
    radii = 1 / np.einsum("in,ij,jn->n", stress, compliance, stress) / largest
    rows, columns = np.nonzero(blue)
    drawn = np.array([columns + 0.5 - len(blue) / 2, len(blue) / 2 - rows - 0.5])
    for way in ([1, 0], [0, 1], [0.6, 0.8], [0.6, -0.8]):
        reach = (way @ drawn).max() / (len(blue) / 2 / 1.36)
        assert reach == pytest.approx((way @ (radii * [y, z])).max(), abs=0.02)


def test_only_negative_parts_are_red(page):
    example(page, "No structure")  # quartz is auxetic in some directions
    expect(page.locator("#surfaces figcaption").nth(LEAST_POISSON)).to_contain_text("min −0.097")
    assert all(part.sum() > 500 for part in coloured(page, LEAST_POISSON))
    for at in (YOUNG, GREATEST_POISSON):
        blue, red = coloured(page, at)
        assert blue.sum() > 5000
        assert not red.any()


def test_the_keys_turn_all_surfaces(page):
    example(page, "No structure")
    before = pixels(page, GREATEST_POISSON)
    page.locator("#surfaces canvas").first.focus()
    for key in ["ArrowLeft"] * 2 + ["ArrowDown"] * 9 + ["ArrowUp"]:
        page.keyboard.press(key)
    seen_from(page, 50, 80)
    wait_until(lambda: (pixels(page, GREATEST_POISSON) != before).any())
    press(page, "Oblique")
    assert (pixels(page, GREATEST_POISSON) == before).all()


def test_the_mouse_turns_a_surface_only_while_it_is_pressed(page):
    example(page, "No structure")
    x, y, width = centre(page)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x - width / 4, y - width / 4, steps=4)
    page.mouse.up()
    page.mouse.move(x, y)
    seen_from(page, 75, "−25")


def test_a_finger_turns_a_surface_on_a_phone(page):
    page.set_viewport_size({"width": 375, "height": 667})
    example(page, "No structure")
    x, y, width = centre(page)
    session = page.context.new_cdp_session(page)
    for kind, step in [("touchStart", 0), *(("touchMove", n) for n in (1, 2, 3)), ("touchEnd", 3)]:
        points = [{"x": x - step * width / 9, "y": y}] * (kind != "touchEnd")
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    seen_from(page, 90, 20)


def test_the_axes_are_painted_again_in_the_dark(page):
    example(page, "Noisy cubic")

    def scale_bar():
        red, _, _, alpha = pixels(page, YOUNG)[-2, 10]
        return alpha > 0.4 and ("light" if red > 0.5 else "dark")

    assert scale_bar() == "dark"
    page.emulate_media(color_scheme="dark")
    wait_until(lambda: scale_bar() == "light")


def test_a_repaired_tensor_has_no_surfaces_and_says_why(page):
    example(page, "Unstable")
    expect(page.locator("#properties")).to_contain_text("the floor would decide them")
    expect(page.locator("#surfaces")).to_have_count(0)
