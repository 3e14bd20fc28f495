"""The page, in headless Chromium."""

import io
import json
import re

import pytest
from PIL import Image
from playwright.sync_api import expect

from examples.dashboard.database import PAGE
from examples.dashboard.tests.support import PATIENCE_MS, expect_shapes, map_pixels, settle, visit

PLACE = re.compile(r"/ask/place\?")
CURVE = re.compile(r"/ask/curve\?")


def edit_answers(page, **changes):
    def edit(route):
        answer = json.loads(route.fetch(timeout=PATIENCE_MS).text().splitlines()[-1])
        for row in answer["rows"]:
            row |= changes
        route.fulfill(body=json.dumps(answer) + "\n")

    page.route(PLACE, edit)


def test_first_view(page, admin):
    errors = []
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    visit(page)

    share, bound, gap = admin.execute("""
        SELECT covered_weight / total_weight, upper_bound / total_weight, gap
        FROM maxcover.place('SELECT geom::geography, population FROM towns',
                            maxcover.disk(30000), 20)""").fetchone()
    expect(page.locator("#share")).to_have_text(f"{share:.1%}")
    for element, label, value in [("#verdict", "Proven gap", gap), ("#bound", "more than", bound)]:
        shown = re.search(rf"{label} ([\d.]+)%", page.inner_text(element))[1]
        assert 0 <= float(shown) - 100 * value < 0.1, "a bound is rounded up"
    expect_shapes(page, 20)
    assert page.get_attribute("#curve .covered", "d").count("L") == 50
    expect(page.get_by_role("link", name="GeoNames")).to_be_in_viewport()
    expect(page.get_by_role("alert")).to_have_count(0)
    assert errors == []

    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    palette = picture.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=1)
    palette.save(PAGE.parent / "dashboard.png", optimize=True)


def test_towns_change_colour_as_they_are_covered_and_left(page):
    visit(page, "/?width_km=200&shapes=50")
    blue_before, orange_before = map_pixels(page)

    page.get_by_label("Count", exact=True).fill("1")
    expect_shapes(page, 1)
    settle(page)
    blue, orange = map_pixels(page)
    assert blue < blue_before / 2
    assert orange > 10 * orange_before


@pytest.mark.parametrize(
    ("town", "status"), [("Rome", r"covered by shape \d"), ("Cagliari", "not covered")]
)
def test_a_town_says_whether_it_is_covered(page, admin, town, status):
    query = "SELECT ST_Y(geom), ST_X(geom) FROM towns WHERE name = %s"
    latitude, longitude = admin.execute(query, [town]).fetchone()
    visit(page, f"/?shapes=4#9/{latitude}/{longitude}")
    page.hover("#map")
    expect(page.locator(".maplibregl-popup")).to_have_text(re.compile(f"{town}.+, {status}"))


def test_the_keyboard_works_every_control(page):
    visit(page, "/?shapes=3")
    for key in ["Tab", "Tab", "ArrowRight", "Tab", "ArrowRight", "Tab", "ArrowLeft"]:
        page.keyboard.press(key)
    expect(page).to_have_url(re.compile(r"\?shape=square&width_km=65&shapes=2\b"))
    expect(page.locator("#bound")).to_contain_text("2 squares")

    page.locator("#ranking button").first.press("Enter")
    expect(page).to_have_url(re.compile(r"#7\.5/"))

    page.get_by_role("radio", name="Anywhere").focus()
    for key in ["ArrowRight", "Tab", "ArrowRight"]:
        page.keyboard.press(key)
    expect(page).to_have_url(re.compile("question=budget"))


def test_a_wrong_address_falls_back_on_the_controls(page):
    visit(page, "/?question=toString&shape=star&width_km=9999&shapes=-3")
    expect(page.locator("#width_km-value")).to_have_text("200 km")
    expect(page.locator("#bound")).to_contain_text("1 disk ")


def test_a_late_reply_does_not_replace_a_newer_one(page, api):
    visit(page, "/?shapes=2")
    held = []
    page.route(re.compile(r"/ask/place\?.*shapes=7"), lambda route: held.append(route))
    with page.expect_request(PLACE):
        page.get_by_label("Count", exact=True).fill("7")
    expect(page.locator("#answer")).to_have_attribute("aria-busy", "true")

    with page.expect_event("requestfailed", lambda request: "shapes=7" in request.url):
        page.get_by_label("Count", exact=True).fill("3")
    expect_shapes(page, 3)
    (late,) = held
    late.fulfill(body=api.get(late.request.url).text)
    settle(page)
    expect_shapes(page, 3)
    expect(page.get_by_role("alert")).to_have_count(0)


def test_a_slow_curve_does_not_hold_up_the_answer(page):
    held = []
    page.route(CURVE, lambda route: held.append(route))
    page.goto("/?shapes=2")
    expect_shapes(page, 2)
    page.get_by_label("Count", exact=True).fill("3")
    expect_shapes(page, 3)
    expect(page.locator("#curve-section")).to_have_attribute("aria-busy", "true")

    (only_request,) = held
    only_request.continue_()
    expect(page.locator("#curve")).to_have_accessible_name(re.compile(r"50 shapes: \d"))


@pytest.mark.parametrize(
    ("fail", "message"),
    [
        (lambda route: route.abort(), "the server does not answer"),
        (lambda route: route.fulfill(status=502, body="Bad Gateway"), "HTTP 502"),
        (lambda route: route.fulfill(status=500, json={"detail": "<b>no</b>"}), "<b>no</b>"),
        (lambda route: route.fulfill(body='{"event": "answer", "ro'), "the server does not answer"),
    ],
    ids=["no server", "not JSON", "markup", "cut short"],
)
def test_a_failure_clears_the_old_answer_and_can_be_retried(page, fail, message):
    visit(page, "/?shapes=2")
    page.route(PLACE, fail, times=1)
    page.get_by_label("Count", exact=True).fill("3")
    expect(page.get_by_role("alert")).to_contain_text(message)
    expect(page.locator("#share")).to_be_hidden()
    expect_shapes(page, 0)

    page.get_by_role("button", name="Try again").click()
    expect_shapes(page, 3)
    expect(page.get_by_role("alert")).to_have_count(0)


def test_an_unproven_answer_says_so_and_names_stay_text(page):
    edit_answers(page, proven=False, gap=0.25, name="<i>Forlì</i>")
    visit(page, "/?shapes=1")
    expect(page.locator("#verdict")).to_have_text("Not proven, gap 25.0%")
    expect(page.locator("#ranking span")).to_have_text("<i>Forlì</i>")


def test_the_figures_need_no_webgl(page):
    page.add_init_script("HTMLCanvasElement.prototype.getContext = () => null")
    page.goto("/?shapes=2")
    expect(page.get_by_role("alert")).to_contain_text("WebGL")
    expect_shapes(page, 2)


@pytest.mark.parametrize("width", [320, 900])
def test_a_narrow_screen_needs_no_sideways_scrolling(page, width):
    page.set_viewport_size({"width": width, "height": 640})
    visit(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.locator("#map").bounding_box()["width"] >= 320
    expect(page.locator("#share")).to_be_in_viewport()

    page.get_by_role("radio", name="Rules").check()
    expect(page.locator("#sql")).to_contain_text("rotating")
    assert page.evaluate("document.documentElement.scrollWidth") <= width
