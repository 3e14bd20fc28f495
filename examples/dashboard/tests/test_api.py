"""What the dashboard publishes, and what it refuses."""

import socket
import time

import psycopg
import pytest

QUESTION = {"shape": "disk", "width_km": 60, "shapes": 5}


def ask(api, function, **changes):
    return api.get(f"/collections/api.{function}/items", params=QUESTION | changes)


def rows(response):
    assert response.status_code == 200, response.text
    return [feature["properties"] for feature in response.json()["features"]]


def test_only_the_towns_and_two_wrappers_are_published(api):
    published = {collection["id"] for collection in api.get("/collections").json()["collections"]}
    assert published == {"api.towns", "api.place", "api.curve"}


@pytest.mark.parametrize("name", ["maxcover.place", "maxcover.curve", "maxcover.fewest"])
def test_functions_that_take_sql_are_not_found(api, name):
    response = api.get(f"/collections/{name}/items", params={"points": "SELECT geom FROM towns"})
    assert response.status_code == 404


def test_every_published_argument_is_an_enum_or_a_checked_integer(admin):
    kinds = admin.execute("""
        SELECT DISTINCT CASE
            WHEN t.typtype = 'e' THEN 'enum'
            WHEN t.typbasetype = 'integer'::regtype
                 AND t.oid IN (SELECT contypid FROM pg_constraint WHERE contype = 'c')
                THEN 'checked integer'
            ELSE t.typname END
        FROM pg_proc AS p JOIN pg_type AS t ON t.oid = ANY (p.proargtypes)
        WHERE p.pronamespace = 'api'::regnamespace""")
    assert {kind for (kind,) in kinds} == {"enum", "checked integer"}


@pytest.mark.parametrize("function", ["place", "curve"])
@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"width_km": 9}, "from 10 to 200"),
        ({"width_km": 201}, "from 10 to 200"),
        ({"width_km": "NaN"}, "invalid input syntax"),
        ({"shapes": 0}, "from 1 to 50"),
        ({"shapes": 51}, "from 1 to 50"),
        ({"shapes": 2**31}, "out of range"),
        ({"shapes": ""}, "Missing"),
        ({"shape": "l'aquila"}, 'shape_name: "l\'aquila"'),
        ({"points": "SELECT geom FROM towns"}, "unknown parameter: points"),
    ],
)
def test_wrong_arguments_are_refused(api, function, change, complaint):
    response = ask(api, function, **change)
    assert response.status_code == 422
    assert complaint in response.json()["detail"]


@pytest.mark.parametrize("path", ["items", "tiles/WebMercatorQuad/5/17/11"])
def test_filters_are_refused(api, path):
    url = f"/collections/api.towns/{path}"
    assert api.get(url).status_code == 200
    assert api.get(url, params={"filter": "lower(name) = 'rome'"}).status_code == 422


@pytest.mark.parametrize("path", ["", "/api.towns", "/api.towns/items", "/api.towns/queryables"])
def test_browsers_get_no_html_view(api, path):
    response = api.get(f"/collections{path}", headers={"Accept": "text/html"})
    assert response.status_code == 200
    assert "json" in response.headers["Content-Type"]


def test_other_host_names_are_refused(api):
    assert api.get("/collections", headers={"Host": "maps.example"}).status_code == 400


@pytest.mark.parametrize("function", ["api.place", "api.curve"])
def test_each_search_has_a_time_limit(admin, function):
    (body,) = admin.execute("SELECT pg_get_functiondef(%s::regproc)", [function]).fetchone()
    assert "time_limit => '00:00:05'" in body


def test_the_role_is_limited(api, admin, database):
    assert rows(ask(api, "place"))
    assert ("dashboard",) in admin.execute("SELECT usename FROM pg_stat_activity").fetchall()
    with psycopg.connect(database.dsn, user="dashboard") as connection:
        assert connection.execute("SHOW statement_timeout").fetchone() == ("15s",)
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            connection.execute("DELETE FROM api.towns")


@pytest.mark.parametrize("shape", ["disk", "square", "ellipse", "hexagon"])
@pytest.mark.parametrize(("width_km", "shapes"), [(10, 50), (60, 12), (200, 1)])
def test_the_towns_shown_as_covered_add_up_to_the_answer(api, admin, shape, width_km, shapes):
    towns = {row[0]: row[1:] for row in admin.execute("SELECT id, population, name FROM towns")}
    placements = rows(ask(api, "place", shape=shape, width_km=width_km, shapes=shapes))

    assert [placement["id"] for placement in placements] == list(range(1, shapes + 1))
    for placement in placements:
        added = [towns[town] for town in placement["town_ids"]]
        assert sum(population for population, _ in added) == placement["weight"]
        assert (max(added)[0], placement["largest_town"]) in added
    assert sum(placement["weight"] for placement in placements) == placements[0]["covered_weight"]


def test_the_curve_and_the_answer_respect_each_others_bound(api):
    curve = rows(ask(api, "curve", shapes=12))
    answer = rows(ask(api, "place", shapes=12))[0]

    assert [point["count"] for point in curve] == list(range(1, 13))
    assert answer["covered_weight"] / answer["total_weight"] <= curve[-1]["share_bound"]
    assert curve[-1]["share"] <= answer["upper_bound"] / answer["total_weight"]


def test_a_request_runs_one_search(api, admin):
    admin.execute("CREATE SEQUENCE calls; GRANT USAGE ON calls TO dashboard")
    original = admin.execute("SELECT pg_get_functiondef('api.curve'::regproc)").fetchone()[0]
    counting = original.replace("BEGIN ATOMIC", "BEGIN ATOMIC SELECT nextval('calls');")
    admin.execute(counting)
    try:
        assert rows(ask(api, "curve"))
        assert admin.execute("SELECT nextval('calls')").fetchone() == (2,)
    finally:
        admin.execute(f"{original}; DROP SEQUENCE calls")


def test_a_client_that_leaves_cancels_its_query(api, admin, database):
    def wait_until_blocked(count):
        blocked = "SELECT count(*) FROM pg_stat_activity WHERE wait_event_type = 'Lock'"
        while admin.execute(blocked).fetchone() != (count,):
            time.sleep(0.05)

    assert rows(ask(api, "place"))
    url = api.build_request("GET", "/collections/api.place/items", params=QUESTION).url
    log_before = database.log.read_text()
    with psycopg.connect(database.dsn) as holder:
        # The lock holds the query for as long as the test needs.
        holder.execute("LOCK towns")
        with socket.create_connection((url.host, url.port)) as client:
            client.sendall(b"GET %s HTTP/1.1\r\nHost: localhost\r\n\r\n" % url.raw_path)
            wait_until_blocked(1)
        wait_until_blocked(0)
    assert rows(ask(api, "place"))
    assert "due to user request" in database.log.read_text().removeprefix(log_before)
