"""Real lines and areas as demand, recounted by PostGIS."""

from dataclasses import replace
from itertools import combinations

import pytest
from psycopg import sql

from tools.bench import areas
from tools.bench.cases import Case, shape_call

BOSTON, NEW_YORK, ZONES, STREETS = areas.RADII
# Each file with each shape, and every other one of those as geography.
CASES = [
    replace(case, data=case.data + areas.GEOGRAPHY * ((index + index // 4) % 2))
    for index, case in enumerate(areas.PROJECTED)
]
TRACTS = f'SELECT geom, weight FROM "{BOSTON}"'
# The middles of ten tracts near the heaviest, so that the disks overlap.
SITES = f"""
    SELECT row_number() OVER (ORDER BY weight DESC, geom) AS id, ST_Centroid(geom) AS geom,
           3000 AS radius
    FROM (SELECT * FROM "{BOSTON}"
          ORDER BY geom <-> (SELECT geom FROM "{BOSTON}" ORDER BY weight DESC, geom LIMIT 1), geom
          LIMIT 10) AS near"""


def ask(database, data, query, *arguments):
    database.load(data)
    return database.connection.execute(query, arguments or None).fetchall()


def place(database, case):
    rows = ask(database, case.data, case.place())
    areas.confirm(database.connection, case.data, rows)
    return rows


@pytest.mark.parametrize("case", CASES, ids=str)
def test_defaults_are_proven_and_postgis_agrees(database, case):
    rows = place(database, case)
    assert len(rows) == case.count
    assert rows[0].proven
    assert 0.95 * rows[0].upper_bound <= rows[0].covered_weight <= rows[0].upper_bound
    half = rows[: case.count // 2]
    recount = areas.recount(database.connection, case.data, half)
    assert sum(row.weight for row in half) == pytest.approx(recount, rel=areas.AGREEMENT)


@pytest.mark.parametrize(
    "case",
    [
        Case(BOSTON, "disk(15000)"),
        Case(NEW_YORK + areas.GEOGRAPHY, "disk(35000)"),
        Case(ZONES, "rectangle(9000,6000)"),
        Case(STREETS, "disk(5000)"),
    ],
    ids=str,
)
def test_fewest_leaves_nothing(database, case):
    database.connection.execute("SET maxcover.time_limit = '2s'")
    rows = ask(database, case.data, case.fewest(1))
    areas.confirm_full_cover(database.connection, case.data, rows)
    assert 1 < rows[0].count_lower_bound <= len(rows)


def test_fewest_covers_a_square_with_the_known_count(database, square_cover):
    rows = ask(database, square_cover.data, square_cover.fewest(1))
    areas.confirm_full_cover(database.connection, square_cover.data, rows)
    assert rows[0].count_lower_bound <= len(rows) <= square_cover.count


def test_curve_place_and_fewest_respect_each_others_bounds(database):
    case = Case(ZONES, "disk(800)", 6)
    curve = database.curve(case)
    assert all(row.proven for row in curve)
    for count in (1, case.count):
        answer = place(database, replace(case, count=count))[0]
        assert answer.covered_weight <= curve[count - 1].upper_bound
        assert curve[count - 1].covered_weight <= answer.upper_bound

    share = 0.999 * curve[-1].share
    rows = ask(database, ZONES, case.fewest(share))
    areas.confirm(database.connection, ZONES, rows)
    assert rows[0].covered_weight >= share * rows[0].total_weight
    assert rows[0].count_lower_bound <= case.count


@pytest.mark.parametrize("data", [BOSTON, STREETS + areas.GEOGRAPHY])
def test_the_aggregate_gives_the_rows_of_place_in_any_order(database, data):
    case = Case(data, "disk(1000)", 3)
    query = sql.SQL("""
        SELECT * FROM unnest((SELECT maxcover.place_agg(geom, weight, {}, {} ORDER BY weight)
                              FROM {}))""")
    query = query.format(shape_call(case.shape), case.count, sql.Identifier(data))
    assert ask(database, data, query) == place(database, case)


def test_choose_and_cheapest_agree_with_brute_force(database):
    disks = f"SELECT ST_Buffer(geom, radius, 64) AS geom FROM ({SITES}) AS sites"
    pairs = combinations(ask(database, BOSTON, disks), 2)
    best = max(areas.recount(database.connection, BOSTON, pair) for pair in pairs)

    rows = ask(database, BOSTON, "SELECT * FROM maxcover.choose(%s, %s, 2)", TRACTS, SITES)
    areas.confirm(database.connection, BOSTON, rows)
    assert rows[0].proven
    assert 0.99 * best <= rows[0].covered_weight
    assert best <= rows[0].upper_bound

    query, total = "SELECT * FROM maxcover.cheapest(%s, %s, %s)", rows[0].total_weight
    for factor, count in ((0.995, 2), (1.005, 3)):
        rows = ask(database, BOSTON, query, TRACTS, SITES, factor * best / total)
        areas.confirm(database.connection, BOSTON, rows)
        assert rows[0].covered_weight >= factor * best
        assert rows[0].cost_lower_bound <= len(rows) == count


def test_cheapest_leaves_nothing(database):
    sites = f"""
        SELECT row_number() OVER (ORDER BY geom) AS id, ST_Centroid(geom) AS geom, 15000 AS radius
        FROM "{BOSTON}" WHERE weight::int % 4 = 0"""
    rows = ask(database, BOSTON, "SELECT * FROM maxcover.cheapest(%s, %s)", TRACTS, sites)
    areas.confirm_full_cover(database.connection, BOSTON, rows)
    assert rows[0].cost_lower_bound <= len(rows)
