"""Asks questions, through the API and on the page."""

import io
import json
import time

from PIL import Image
from playwright.sync_api import expect

# Only to end a hang.
PATIENCE_MS = 120_000
expect.set_options(timeout=PATIENCE_MS)

# The exact optimum of crowded disks, which branching would have to prove.
ENDLESS = {"region": "Italy", "shape": "disk", "width_km": 90, "shapes": 50, "epsilon": 0}


def events(api, name, arguments):
    response = api.get(f"/ask/{name}", params=arguments)
    assert response.status_code == 200, response.text
    return [json.loads(line) for line in response.text.splitlines()]


def expect_cancel_since(log_before, admin, database):
    """Waits for the searches to end, and checks that it was a cancel that ended `place`."""
    while admin.execute("SELECT FROM pg_stat_activity WHERE usename = 'planner'").rowcount:
        time.sleep(0.05)
    _, *after_cancels = database.log.read_text().removeprefix(log_before).split("to user request")
    assert any("maxcover.place(" in statement for statement in after_cancels)


def settle(page):
    expect(page.locator("[aria-busy=true]")).to_have_count(0)


def visit(page, path="/"):
    page.goto(path)
    settle(page)


def expect_shapes(page, count):
    expect(page.locator("#ranking li")).to_have_count(count)


def map_pixels(page):
    """How many of the map's pixels are blue, as what is covered is, and how many orange."""

    picture = Image.open(io.BytesIO(page.locator("#map").screenshot())).convert("RGB")
    colours = picture.getcolors(picture.width * picture.height)
    return (
        sum(count for count, (red, _, blue) in colours if blue > red + 100),
        sum(count for count, (red, _, blue) in colours if red > blue + 100),
    )
