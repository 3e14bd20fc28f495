"""Runs an unmodified tipg as the manual says, and asks for the paths that the manual lists."""

import os
import re
import socket
import subprocess
import sys

import httpx
import pytest


@pytest.fixture(scope="module")
def tipg(recipe_database, manual):
    schemas, application = re.search(r"TIPG_DB_SCHEMAS='(.+)' uvicorn (\S+)", manual).groups()
    host = str(recipe_database.directory).replace("/", "%2F")
    settings = {
        "DATABASE_URL": f"postgresql://map_server@{host}:{recipe_database.port}/postgres",
        "TIPG_DB_SCHEMAS": schemas,
    }
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"http://127.0.0.1:{listener.getsockname()[1]}"
        server = subprocess.Popen(
            [sys.executable, "-m", "uvicorn", application, f"--fd={listener.fileno()}"],
            env=os.environ | settings,
            pass_fds=[listener.fileno()],
        )
    with server, httpx.Client(base_url=address, timeout=120, trust_env=False) as client:
        yield client
        server.terminate()


def test_the_paths_give_what_the_manual_says(tipg, manual):
    view, tile, function = map(tipg.get, re.findall(r"^\| `(/collections/\S+)`", manual, re.M))

    assert [f["geometry"]["type"] for f in view.json()["features"]] == ["MultiPolygon"] * 20
    assert tile.headers["Content-Type"] == "application/vnd.mapbox-vector-tile"
    assert b"weight" in tile.content
    assert [f["geometry"]["type"] for f in function.json()["features"]] == ["Polygon"] * 12


def test_only_the_view_and_the_wrapper_are_published(tipg):
    published = {collection["id"] for collection in tipg.get("/collections").json()["collections"]}
    assert published == {"maps.stores", "postgisftw.best_stores"}


@pytest.mark.parametrize("arguments", [{"radius_km": "NaN"}, {"radius_km": 0}, {"stores": 51}])
def test_the_wrapper_checks_its_ranges(tipg, arguments):
    response = tipg.get("/collections/postgisftw.best_stores/items", params=arguments)
    assert "must be 1 to 100" in response.json()["detail"]


def test_a_filter_can_call_a_function_as_the_manual_warns(tipg):
    response = tipg.get("/collections/maps.stores/items", params={"filter": "abs(id - 4) = 1"})
    assert [feature["id"] for feature in response.json()["features"]] == [3, 5]
