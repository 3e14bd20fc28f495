"""Each kind of question on the page, its progress, and its cancel."""

import io
import math
import re
from urllib.parse import urlencode

import pytest
from PIL import Image
from playwright.sync_api import expect

from examples.dashboard.questions import EVERYWHERE, QUESTIONS
from examples.dashboard.tests.support import (
    ENDLESS,
    events,
    expect_cancel_since,
    expect_shapes,
    map_pixels,
    settle,
    visit,
)
from examples.demo.towns import REGIONS

# Each tab's questions, with what their SQL must say.
TABS = {
    "Sites": {"By count": "AS capacity", "By budget": "budget =>", "Least cost": ".cheapest("},
    "Cover all": {"Fewest shapes": ".fewest(", "Smallest shapes": ".smallest("},
    "Areas": {"Districts": "FROM districts", "Roads": "FROM roads"},
    "Rules": {
        "Rotate": ".rotating(",
        "Keep apart": ".spaced(",
        "No overlap": ".disjoint(",
        "Mix sizes": ".mix(",
    },
}
# These make each question quick, and leave some of the region uncovered.
SMALL = {"shapes": "2", "width_km": "30", "reach_km": "15", "budget": "4", "percent": "60"}


def figures(rows):
    """The headline, and the bound rounded outwards, for rows of the extension."""
    row = rows[0]
    if "count_lower_bound" in row:
        return f"{len(rows)} disks", f"fewer than {row['count_lower_bound']} disks"
    if "scale" in row:
        width, least = math.ceil(10 * row["scale"]), math.floor(10 * row["scale_lower_bound"])
        return f"{width / 10} km", f"below {least / 10} km"
    if "cost_lower_bound" in row:
        least = math.floor(10 * row["cost_lower_bound"]) / 10
        return f"€{row['total_cost']}M", f"less than €{least:g}M"
    most = math.ceil(1000 * (row["upper_bound"] / row["total_weight"])) / 10
    bound = f"more than {most}%" if row["gap"] else "more."
    return f"{row['covered_weight'] / row['total_weight']:.1%}", bound


@pytest.mark.usefixtures("no_time_limit")
@pytest.mark.parametrize("tab", TABS)
def test_each_question_shows_what_its_sql_gives(page, admin, tab):
    page.goto("/?region=Molise&shapes=1")
    expect_shapes(page, 1)
    page.get_by_role("radio", name=tab).check()
    # The tab's other questions keep the region.
    page.get_by_label("Region").select_option("Molise")
    for label, mark in TABS[tab].items():
        radio = page.get_by_role("radio", name=label)
        radio.check()
        asked = {"question": radio.get_attribute("value"), "region": "Molise"}
        for name, value in SMALL.items():
            if name in QUESTIONS[asked["question"]].model_fields:
                page.fill(f"#{name}", value)
                asked[name] = value
        expect(page).to_have_url(
            re.compile("".join(rf"(?=.*\b{k}={v}\b)" for k, v in asked.items()))
        )
        expect(page.locator("#answer")).to_have_attribute("aria-busy", "false")
        assert mark in page.inner_text("#sql")

        admin.execute(f"DISCARD TEMP; SET maxcover.time_limit = 0; {page.inner_text('#sql')}")
        rows = [row for (row,) in admin.execute("SELECT to_json(answer) FROM answer")]
        headline, bound = figures(rows)
        expect(page.locator("#share")).to_have_text(headline)
        expect(page.locator("#bound")).to_contain_text(bound)
        assert page.inner_text("#verdict").startswith("Proven") == rows[0]["proven"]
        expect_shapes(page, len(rows))
    settle(page)
    expect(page.get_by_role("alert")).to_have_count(0)


def test_roads_are_drawn_in_the_colour_of_their_cover(page):
    visit(page, "/?question=roads&region=Molise&shapes=1&width_km=10")
    blue_before, orange_before = map_pixels(page)
    page.get_by_label("Width").fill("200")
    expect(page.locator("#bound")).to_contain_text("Every road is covered")
    settle(page)
    blue, orange = map_pixels(page)
    assert blue > 2 * blue_before
    assert orange < orange_before / 10


def test_a_line_is_drawn_from_a_town_to_its_site(page, api):
    arguments = {"region": "Sardinia", "shapes": 1, "reach_km": 100, "epsilon": 0.01}
    features = events(api, "choose", arguments)[-1]["features"]
    links = [
        each["geometry"]["coordinates"] for each in features if "site_id" in each["properties"]
    ]
    town, site = max(links, key=lambda ends: math.dist(*ends))
    longitude, latitude = (0.9 * a + 0.1 * b for a, b in zip(town, site, strict=True))
    query = urlencode(arguments | {"question": "choose", "capacity": ""})
    visit(page, f"/?{query}#11/{latitude}/{longitude}")

    box = page.locator("#map").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    middle = page.screenshot(clip={"x": x - 8, "y": y - 8, "width": 16, "height": 16})
    colours = Image.open(io.BytesIO(middle)).convert("RGB").getcolors()
    assert any(blue > red + 50 for _, (red, _, blue) in colours)


def test_the_controls_offer_what_the_server_accepts(page):
    page.goto("/?question=roads&region=Nowhere&shapes=1")
    expect(page.get_by_label("Region")).to_have_value("Sicily")
    regions = page.eval_on_selector_all("#region option", "all => all.map(each => each.value)")
    assert regions == [EVERYWHERE, *sorted(REGIONS.values())]
    accepted = {
        name: [field.get("minimum"), field.get("maximum")]
        for question in QUESTIONS.values()
        for name, field in question.model_json_schema()["properties"].items()
    }
    ranges = "all => all.map(each => [each.id, [+each.min, +each.max]])"
    offered = dict(page.eval_on_selector_all("[type=range]", ranges))
    assert offered == {name: accepted[name] for name in offered} != {}


def test_the_extension_explains_a_question_with_no_answer(page):
    page.goto("/?question=cheapest&percent=100")
    alert = page.get_by_role("alert")
    expect(alert).to_contain_text(re.compile(r"out of reach: .* 0\.\d{3}\. No site reaches"))
    # No lot in Lombardy is this cheap.
    page.goto("/?question=budget&region=Lombardy&budget=1")
    expect(alert).to_contain_text("every site costs more than the budget")


def test_a_search_that_the_time_limit_ends_says_so(page, set_for_planner):
    set_for_planner({"maxcover.time_limit": "50 ms"})
    page.goto(f"/?{urlencode(ENDLESS)}")
    expect(page.locator("#verdict")).to_contain_text("Not proven, gap")
    expect(page.locator("#messages")).to_contain_text("the time limit was reached")


@pytest.mark.usefixtures("no_time_limit")
def test_a_long_search_shows_progress_until_it_is_cancelled(page, admin, database):
    log_before = database.log.read_text()
    page.goto(f"/?{urlencode(ENDLESS)}")
    expect(page.locator("#standing")).to_have_text(re.compile(r"Best so far: [\d.]+M people, "))
    expect(page.locator("#elapsed")).not_to_have_text(page.inner_text("#elapsed"))
    expect(page.locator("#sql")).to_contain_text("maxcover.place(")

    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#answer").get_by_role("alert")).to_contain_text("cancelled")
    expect(page.locator("#progress")).to_be_hidden()
    expect_cancel_since(log_before, admin, database)

    page.get_by_label("Count", exact=True).fill("1")
    expect_shapes(page, 1)
    expect(page.get_by_role("button", name="Cancel")).to_be_hidden()
