"""The questions under /api/ask, with their answers recounted by PostGIS."""

import json
from collections import Counter

import psycopg
import pytest
from psycopg.rows import dict_row

from examples.dashboard.questions import QUESTIONS
from examples.dashboard.tests.support import ENDLESS, events, expect_cancel_since

REGION = "Sardinia"
SHAPES = {"region": REGION, "shape": "disk", "width_km": 40, "shapes": 4, "epsilon": 0.05}
SITES = {"region": REGION, "reach_km": 30, "epsilon": 0.01}
EXAMPLES = {
    "place": SHAPES,
    "curve": SHAPES,
    "choose": SITES | {"shapes": 4},
    "budget": SITES | {"budget": 9},
    "cheapest": SITES | {"percent": 60},
    "fewest": {"region": REGION, "shape": "disk", "width_km": 40, "percent": 70},
    "smallest": {"region": REGION, "shape": "disk", "shapes": 3, "percent": 90, "epsilon": 0.05},
    "districts": SHAPES,
    "roads": SHAPES | {"shape": "square"},
    "rotating": SHAPES | {"shape": "ellipse"},
    "spaced": SHAPES | {"spacing_km": 90},
    "disjoint": SHAPES | {"shape": "hexagon", "width_km": 80},
    "mix": {"region": REGION, "shape": "disk", "width_km": 80, "budget": 11, "epsilon": 0.05},
}


@pytest.fixture
def ask(api, admin, no_time_limit):
    """Gives an answer, and leaves its shapes in the table `shown`."""

    def ask(name, **changes):
        answer = events(api, name, EXAMPLES[name] | changes)[-1]
        assert answer["event"] == "answer", answer
        admin.execute(
            """CREATE TEMP TABLE shown AS
               SELECT id, ST_GeomFromGeoJSON(outline) AS geom,
                      ST_Point(longitude, latitude, 4326)::geography AS center
               FROM json_to_recordset(%s)
                    AS (id integer, outline json, longitude float8, latitude float8)""",
            [json.dumps(answer["rows"])],
        )
        return answer

    return ask


@pytest.fixture
def people(admin):
    return dict(admin.execute("SELECT id, population FROM towns WHERE region = %s", [REGION]))


def column(admin, query, *parameters):
    return [row[0] for row in admin.execute(query, parameters)]


@pytest.mark.usefixtures("no_time_limit")
@pytest.mark.parametrize("name", QUESTIONS)
def test_the_sql_shown_gives_the_same_answer(api, database, name):
    start, *_, answer = events(api, name, EXAMPLES[name])
    with psycopg.connect(database.dsn, row_factory=dict_row) as connection:
        connection.execute(f"SET maxcover.time_limit = 0; {start['sql']}")
        again = connection.execute("TABLE answer ORDER BY 1").fetchall()
    figure = "share" if name == "curve" else "weight"
    assert [row[figure] for row in answer["rows"]] == [row[figure] for row in again] != []


@pytest.mark.parametrize("name", ["place", "fewest", "smallest", "rotating", "disjoint", "mix"])
def test_the_towns_shown_as_covered_add_up_to_the_answer(ask, people, name):
    answer = ask(name)
    assert answer["town_ids"] == sorted(people)
    for row in answer["rows"]:
        assert sum(people[town] for town in row["town_ids"]) == row["weight"]
    assert sum(row["weight"] for row in answer["rows"]) == row["covered_weight"]
    assert row["total_weight"] == sum(people.values())


@pytest.mark.parametrize("name", ["fewest", "smallest"])
def test_the_share_is_reached(ask, admin, people, name):
    rows = ask(name)["rows"]
    width_km = rows[0]["scale"] if name == "smallest" else EXAMPLES[name]["width_km"]
    within = "SELECT DISTINCT towns.id FROM towns JOIN shown ON ST_DWithin(towns.geom, center, %s)"
    covered = sum(people.get(town, 0) for town in column(admin, within, 500 * width_km + 0.001))
    assert covered == rows[0]["covered_weight"]
    assert 100 * covered >= EXAMPLES[name]["percent"] * sum(people.values())


def test_spaced_centres_keep_apart(ask, admin):
    ask("spaced")
    distances = "SELECT ST_Distance(a.center, b.center) FROM shown a JOIN shown b ON a.id < b.id"
    assert min(column(admin, distances)) >= 90_000 - 0.01


def test_disjoint_shapes_do_not_overlap(ask, admin):
    ask("disjoint")
    overlaps = """SELECT ST_Area(ST_Intersection(a.geom, b.geom)) / ST_Area(a.geom)
                  FROM shown a JOIN shown b ON a.id < b.id"""
    assert max(column(admin, overlaps)) < 1e-6


@pytest.mark.parametrize(("name", "turned"), [("place", False), ("rotating", True)])
def test_shapes_turn_under_their_rule(ask, admin, name, turned):
    ask(name, **EXAMPLES["rotating"])
    heights = column(admin, "SELECT ST_YMax(geom) - ST_YMin(geom) FROM shown")
    assert (max(heights) > 1.05 * min(heights)) == turned


def test_a_mix_pays_for_each_shape_by_its_size(ask, admin):
    rows = ask("mix")["rows"]
    widths = "SELECT round(ST_Perimeter(geom::geography) / pi() / 1000) FROM shown ORDER BY id"
    costs = [{80: 6, 40: 2, 20: 1}[width] for width in column(admin, widths)]
    assert costs == [row["cost"] for row in rows]
    assert len(set(costs)) > 1
    assert sum(costs) <= 11


@pytest.mark.parametrize(
    ("name", "weight", "size"),
    [("districts", "population", "ST_Area"), ("roads", "km", "ST_Length")],
)
def test_lines_and_areas_count_by_the_part_inside(ask, admin, name, weight, size):
    answer = ask(name)
    share = f"sum({weight} * {size}(part::geography) / {size}(geom::geography))"
    inside = f"""SELECT {share}
                 FROM {name}, ST_Intersection(geom, (SELECT ST_Union(geom) FROM shown)) AS part
                 WHERE region = %s"""
    drawn = f"""SELECT {share} FROM json_to_recordset(%s) AS (geometry json, properties json),
                                    ST_GeomFromGeoJSON(geometry) AS part, {name}
                WHERE id = (properties ->> 'id')::bigint AND properties ->> 'kind' = %s"""
    parts = json.dumps(answer["features"])
    covered, total = (answer["rows"][0][figure] for figure in ["covered_weight", "total_weight"])
    assert 0 < covered < total
    assert column(admin, inside, REGION) == pytest.approx([covered], rel=0.002)
    assert column(admin, drawn, parts, "covered") == pytest.approx([covered], rel=0.002)
    assert column(admin, drawn, parts, "uncovered") == pytest.approx([total - covered], rel=0.002)


@pytest.mark.parametrize("capacity", [None, 100_000])
@pytest.mark.parametrize("name", ["choose", "budget", "cheapest"])
def test_lines_join_demand_to_its_site_within_the_limits(ask, admin, people, name, capacity):
    answer = ask(name, **{"capacity": capacity} if capacity else {})
    rows = answer["rows"]
    links = [each for each in answer["features"] if each["properties"]["kind"] == "link"]
    places = dict(admin.execute("SELECT id, ARRAY[ST_X(geom), ST_Y(geom)] FROM towns"))
    loads, served = Counter(), Counter()
    for link in links:
        town, site, weight = (link["properties"][key] for key in ["demand_id", "site_id", "weight"])
        assert link["geometry"]["coordinates"] == [places[town], places[site]]
        loads[site] += weight
        served[town] += weight

    lengths = """SELECT ST_Length(ST_GeomFromGeoJSON(geometry)::geography)
                 FROM json_to_recordset(%s) AS (geometry json)"""
    assert max(column(admin, lengths, json.dumps(links))) <= 30_000
    assert loads == Counter({row["site_id"]: row["load"] for row in rows})
    assert loads.total() == pytest.approx(rows[0]["covered_weight"])
    assert (max(loads.values()) <= 100_000) == bool(capacity)
    assert served <= Counter(people)
    assert set(answer["partly_served_ids"]) == {t for t in served if served[t] < people[t]}

    sites = [row["site_id"] for row in rows]
    cost = sum(column(admin, "SELECT price FROM lots WHERE id = ANY (%s)", sites))
    assert cost == rows[0]["total_cost"]
    limits = EXAMPLES[name]
    assert len(rows) <= limits.get("shapes", len(rows))
    assert cost <= limits.get("budget", cost)
    assert 100 * loads.total() >= limits.get("percent", 0) * sum(people.values())


def test_free_placement_agrees_with_the_published_function(api):
    question = {"shape": "hexagon", "width_km": 60, "shapes": 3}
    published = api.get("/collections/api.place/items", params=question).json()["features"]
    rows = events(api, "place", SHAPES | question | {"region": "Italy"})[-1]["rows"]
    assert [(row["name"], row["town_ids"]) for row in rows] == [
        (each["properties"]["largest_town"], each["properties"]["town_ids"]) for each in published
    ]


@pytest.mark.parametrize(
    ("name", "change", "complaint"),
    [
        ("place", {"region": "Valle d'Aosta"}, "not Italy or one of its regions"),
        ("place", {"shape": "disk(1)"}, "shape: Input should be 'disk'"),
        ("place", {"shapes": 51}, "shapes: Input should be less than or equal to 50"),
        ("place", {"epsilon": "NaN"}, "epsilon: Input should be"),
        ("place", {"budget": 5}, "budget: Extra inputs are not permitted"),
        ("spaced", {"spacing_km": ""}, "spacing_km: Input should be a valid integer"),
        ("choose", {"capacity": 0}, "capacity: Input should be greater"),
        ("choose", {"sites": "SELECT * FROM lots"}, "sites: Extra inputs are not permitted"),
    ],
)
def test_wrong_arguments_are_refused(api, name, change, complaint):
    response = api.get(f"/ask/{name}", params=EXAMPLES[name] | change)
    assert response.status_code == 422
    assert complaint in response.json()["detail"]


def test_an_unknown_question_is_not_found(api):
    assert api.get("/ask/assign").status_code == 404


def test_arguments_reach_the_server_as_parameters(api, database, set_for_planner):
    set_for_planner({"log_statement": "all"})
    log_before = database.log.read_text()
    events(api, "choose", EXAMPLES["choose"] | {"capacity": 123_456})
    log = database.log.read_text().removeprefix(log_before).splitlines()
    for value in [REGION, "123456"]:
        assert {"parameters: $1" in line for line in log if value in line} == {True}


def test_the_role_is_limited(database):
    with psycopg.connect(database.dsn, user="planner") as connection:
        assert connection.execute("SHOW maxcover.time_limit").fetchone() == ("30 s",)
        assert connection.execute("SHOW statement_timeout").fetchone() == ("45s",)
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            connection.execute("DELETE FROM lots")


@pytest.mark.usefixtures("no_time_limit")
def test_progress_arrives_while_the_search_runs_and_leaving_cancels_it(api, admin, database):
    log_before = database.log.read_text()
    with api.stream("GET", "/ask/place", params=ENDLESS) as response:
        stream = map(json.loads, response.iter_lines())
        progress = next(event for event in stream if event.get("best"))
        running = (
            "SELECT query FROM pg_stat_activity WHERE usename = 'planner' AND state = 'active'"
        )
        assert any("maxcover.place(" in query for query in column(admin, running))
    (everyone,) = column(admin, "SELECT sum(population) FROM towns")
    assert progress["best"] < progress["bound"] <= everyone
    expect_cancel_since(log_before, admin, database)
