"""Copies that turn, keep apart or mix. PostGIS confirms every rule on the rows."""

from dataclasses import replace

import numpy as np
import pytest
from psycopg import sql

from tests.answers.database import same_sum
from tools.bench import areas, rules
from tools.bench.cases import Case, MixCase, parse_shape, shape_call

TRACTS = "areas/boston_tracts"
YORK = rules.cases("york_crime", 250, 4)
NESTED = "spaced(rotating(ellipse(1600,600),6),2000)"
AT_DEFAULTS = [
    *rules.cases("houston_crime", 977, 25).values(),
    *rules.cases("us_chicago" + areas.GEOGRAPHY, 1000, 10).values(),
    Case("river", "spaced(rotating(rectangle(420,297)),600)", 3),
    Case("us_chicago", NESTED, 5),
    Case("us_chicago", f"with_margin({NESTED},5)", 5),
    Case("york_crime", "disjoint(rectangle(500,300,0.5))", 8),
    Case("york_crime" + areas.GEOGRAPHY, "disjoint(rectangle(500,300,0.5))", 8),
    MixCase("us_chicago", (NESTED, "disk(800)", "spaced(disk(1200),2500)"), counts=(2, 3, 1)),
    MixCase("york_crime", ("disk(100)", "disk(300)"), counts=(9, 2), costs=(1, 2.5), budget=9),
    *(
        case
        for data in (TRACTS, TRACTS + areas.GEOGRAPHY)
        for case in (
            Case(data, "rotating(rectangle(3760,1880),4)", 2),
            Case(data, "spaced(disk(1500),4500)", 3),
            MixCase(data, ("disk(1000)", "rectangle(3000,2000)"), counts=(1, 1)),
        )
    ),
]


def weight_in_true_ellipses(database, case):
    """From the centres and rotations that `mix` returns, and not from its outlines."""
    execute = database.connection.execute
    points = sql.SQL("SELECT ST_X(geom) AS x, ST_Y(geom) AS y, weight FROM {}")
    x, y, weights = np.array(execute(points.format(sql.Identifier(case.data))).fetchall()).T
    poses = sql.SQL("SELECT kind, ST_X(center), ST_Y(center), rotation FROM ({}) AS answer")
    inside = np.zeros(len(weights), dtype=bool)
    for kind, center_x, center_y, rotation in execute(poses.format(case.place())):
        radius_x, radius_y = parse_shape(case.shapes[kind - 1]).layers()[-1].arguments
        offsets = (x - center_x + 1j * (y - center_y)) * np.exp(-1j * rotation)
        inside |= np.hypot(offsets.real / radius_x, offsets.imag / radius_y) <= 1 + 1e-9
    return weights[inside].sum()


@pytest.mark.parametrize("case", AT_DEFAULTS, ids=str)
def test_defaults_are_proven_and_postgis_agrees(database, case):
    first = database.ruled(case, case.place())[0]
    assert first.proven
    assert 0.95 * first.upper_bound <= first.covered_weight <= first.upper_bound


def test_epsilon_zero_finds_and_proves_the_published_optimum(database, published):
    case = published.case
    first = database.ruled(case, case.place())[0]
    assert published.is_met(first.covered_weight)
    assert (first.upper_bound, first.proven) == (same_sum(first.covered_weight), True)
    # Some published values are too low, so what shows that an answer is real is a recount.
    if isinstance(case, Case):
        case = MixCase(case.data, (case.shape,), counts=(1,), epsilon=0)
    assert first.covered_weight == same_sum(weight_in_true_ellipses(database, case))


def test_spaced_on_sites_finds_the_optimum_under_a_separation(database, spaced_sites):
    case = replace(spaced_sites.case, epsilon=0)
    database.place(case)
    rows = database.connection.execute("TABLE answer").fetchall()
    rules.confirm(database.connection, case, rows)
    spaced_sites.confirm(rows[0].covered_weight, rows[0].upper_bound)
    assert rows[0].covered_weight >= spaced_sites.best


def test_an_answer_under_stricter_rules_beats_no_bound(database):
    fixed = replace(YORK["rotating"], shape=YORK["rotating"].shape.removeprefix("rotating")[1:-1])
    answers = {name: database.ruled(case, case.place())[0] for name, case in YORK.items()}
    answers["fixed"] = database.place(fixed)
    for stricter, looser in [
        ("spaced", "disjoint"),
        ("disjoint", "plain"),
        ("plain", "mix"),
        ("fixed", "rotating"),
    ]:
        assert answers[stricter].covered_weight <= answers[looser].upper_bound, looser


@pytest.mark.parametrize("ending", ["", areas.GEOGRAPHY])
@pytest.mark.parametrize("rule", ["rotating", "spaced", "disjoint"])
def test_place_curve_fewest_and_the_aggregate_agree(database, rule, ending):
    case = replace(YORK[rule], data="york_crime" + ending)
    rows, curve = database.ruled(case, case.place()), database.curve(case)
    assert all(row.proven for row in curve)
    assert rows[0].covered_weight <= curve[-1].upper_bound
    assert curve[-1].covered_weight <= rows[0].upper_bound

    share = 0.999 * curve[-1].share
    fewest = database.ruled(case, case.fewest(share))
    assert fewest[0].covered_weight >= share * fewest[0].total_weight
    assert fewest[0].count_lower_bound <= case.count

    aggregate = sql.SQL("""
        SELECT * FROM unnest((SELECT maxcover.place_agg(geom, weight, {}, {} ORDER BY geom DESC)
                              FROM {}))""")
    aggregate = aggregate.format(shape_call(case.shape), case.count, sql.Identifier(case.data))
    assert database.connection.execute(aggregate).fetchall() == rows


@pytest.mark.parametrize(("ending", "kind"), [("", "geometry"), (areas.GEOGRAPHY, "geography")])
def test_new_centres_keep_their_distance_from_existing_ones(database, ending, kind):
    data = "york_crime" + ending
    database.load(data)
    query = sql.SQL("""
        WITH old AS (SELECT center FROM maxcover.place({points}, 'disk(100)', 3))
        SELECT count(*), min(ST_Distance(new.center::{kind}, old.center::{kind}))
        FROM old, maxcover.place({points}, 'spaced(disk(100),600)', 5,
                                 existing => (SELECT ST_Collect(center) FROM old)) AS new""")
    pairs, nearest = database.connection.execute(
        query.format(points=f"TABLE {data}", kind=sql.SQL(kind))
    ).fetchone()
    assert pairs == 15
    assert nearest >= 600


def test_a_mix_reports_the_rotation_of_its_outlines(database):
    database.load("york_crime")
    rows = database.connection.execute("""
        SELECT rotation, ST_HausdorffDistance(geom, ST_Translate(
                   ST_Rotate(ST_MakeEnvelope(-300, -50, 300, 50), rotation),
                   ST_X(center), ST_Y(center))) AS off
        FROM (SELECT rotation, center, ST_SetSRID(geom, 0) AS geom
              FROM maxcover.mix('york_crime', ARRAY[maxcover.rotating('rectangle(600,100)')],
                                ARRAY[5])) AS answer""").fetchall()
    assert len({row.rotation for row in rows}) > 1
    assert max(row.off for row in rows) < 1e-3


def test_turned_sheets_show_the_river_with_the_fewest(database):
    rows = database.ruled(rules.STRIP_MAP, rules.STRIP_MAP.fewest(1))
    areas.confirm_full_cover(database.connection, rules.STRIP_MAP.data, rows)
    assert rows[0].count_lower_bound <= len(rows) == rules.STRIP_MAP_OPTIMUM
