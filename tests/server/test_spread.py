"""Lines and areas as demand: large rows, parallel plans, interrupts and the memory limit."""

import math

import psycopg
import pytest

from tests.server.support import assert_works, connect, mended_query, run_with_timeout, value

VERTICES = 1_000_000
# It is far from convex, so GEOS must validate it.
FLOWER = f"""
    CREATE TABLE flower AS
    SELECT ST_MakePolygon(ST_MakeLine(ARRAY(
        SELECT ST_Point(radius * cos(angle), radius * sin(angle))
        FROM generate_series(0, {VERTICES}) AS i,
             LATERAL (SELECT 2 * pi() * (i % {VERTICES}) / {VERTICES}) AS t(angle),
             LATERAL (SELECT 1000 + 100 * sin(50 * angle)) AS s(radius)))) AS geom"""
MIXED = """
    CREATE TABLE mixed AS
    SELECT weight, CASE row_number() OVER () % 5
        WHEN 0 THEN geom
        WHEN 1 THEN ST_Points(box)
        WHEN 2 THEN ST_Boundary(box)
        WHEN 3 THEN box
        ELSE ST_MakePolygon(ST_Boundary(box), ARRAY[ST_Boundary(ST_Expand(geom, 0.2))]) END AS geom
    FROM (TABLE dense LIMIT 2000) AS t, ST_Expand(geom, 0.5) AS box;
    ANALYZE mixed"""
PARALLEL = """
    SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0; SET min_parallel_table_scan_size = 0;
    SET max_parallel_workers_per_gather = 2"""


@pytest.fixture(scope="module", autouse=True)
def tables(shared_server):
    with connect(shared_server) as connection:
        connection.execute(f"{FLOWER}; {MIXED}")
        yield
        connection.execute("DROP TABLE flower, mixed")


@pytest.fixture(autouse=True)
def no_time_limit(session):
    session.execute("SET maxcover.time_limit = 0; SET maxcover.progress_interval = 0")


def test_a_polygon_of_a_million_vertices(session):
    session.execute(f"SET maxcover.max_memory = '{200 * VERTICES}B'")
    covered, total, bound, proven = session.execute("""
        SELECT covered_weight, total_weight, upper_bound, proven
        FROM maxcover.place('flower', 'disk(300)', 1)""").fetchone()
    assert total == pytest.approx(value(session, "SELECT ST_Area(geom) FROM flower"))
    assert proven
    assert bound >= math.pi * 300**2 == pytest.approx(covered, rel=0.05)


def test_one_crossing_among_a_million_vertices_is_found(session):
    ring = "ST_SetPoint(ST_ExteriorRing(geom), 7, 'POINT(-2000 0)')"
    with pytest.raises(psycopg.errors.InvalidParameterValue, match=r"Self-intersection at POINT"):
        session.execute(
            "SELECT maxcover.place(%s, 'disk(300)', 1)",
            [f"SELECT ST_MakePolygon({ring}) FROM flower"],
        )


@pytest.mark.parametrize("row", ["geom", "ST_Scale(geom, 0.01, 0.01)::geography"])
def test_statement_timeout_while_a_large_polygon_is_read(session, row):
    # With so many rows, the timeout strikes however fast the machine is.
    rows = f"SELECT copy FROM (SELECT {row} FROM flower OFFSET 0) t(copy), generate_series(1, 999)"
    for milliseconds in (1, 10, 30, 60, 100, 150, 200, 300, 450):
        with pytest.raises(psycopg.errors.QueryCanceled, match="statement timeout"):
            run_with_timeout(
                session, milliseconds, f"SELECT maxcover.place('{rows}', 'disk(1)', 1)"
            )
    # No interrupt is left over in GEOS.
    assert value(session, "SELECT count(*) FROM maxcover.place('flower', 'disk(1)', 0)") == 0
    assert_works(session)


def test_statement_timeout_in_the_solve(session):
    for milliseconds in (20, 80, 320, 1000):
        with pytest.raises(psycopg.errors.QueryCanceled, match="statement timeout"):
            run_with_timeout(
                session, milliseconds, "SELECT maxcover.place('mixed', 'disk(5)', 60, 0)"
            )
    assert_works(session)


@pytest.mark.parametrize(
    "rows",
    [
        "TABLE flower",
        "SELECT ST_MakeEnvelope(i, 0, i + 1, 1) FROM (SELECT generate_series(1, 1e12::int8)) t(i)",
        # A small value, whose arcs become millions of chords.
        """SELECT ('CIRCULARSTRING(0 0' || repeat(',1 1,2 0,1 -1,0 0', 20000) || ')')::geometry""",
    ],
    ids=["one row", "endless rows", "arcs"],
)
def test_the_memory_limit_holds_while_rows_are_read(session, rows):
    session.execute("SET maxcover.max_memory = '32MB'")
    for _ in range(2):
        with pytest.raises(psycopg.errors.ConfigurationLimitExceeded):
            session.execute("SELECT maxcover.place(%s, 'disk(1)', 0)", [rows])
    session.execute("SET maxcover.max_memory = '2MB'")
    assert_works(session)


def test_the_order_of_rows_and_the_plan_change_nothing(session):
    place = "SELECT ARRAY(SELECT p FROM maxcover.place(%s, 'disk(9)', 3, 0.2) AS p)::text"
    wanted = value(session, place, ["mixed"])
    total = value(session, "SELECT sum(weight) FROM mixed")
    found = value(session, "SELECT (%s::maxcover.placement[])[1].total_weight", [wanted])
    assert found == pytest.approx(total)
    assert value(session, place, ["TABLE mixed ORDER BY geom DESC"]) == wanted

    aggregate = "SELECT maxcover.place_agg(geom, weight, 'disk(9)', 3, 0.2)::text FROM mixed"
    assert value(session, aggregate) == wanted
    session.execute(f"{PARALLEL}; SET maxcover.max_threads = 1")
    assert "Partial Aggregate" in str(session.execute(f"EXPLAIN {aggregate}").fetchall())
    assert value(session, aggregate) == wanted


def test_partial_states_of_different_kinds_are_combined(session):
    """Each partition has a state of its own, however few workers start."""
    aggregate = "SELECT maxcover.place_agg(geom, weight, 'disk(9)', 3, 0.2)::text FROM {}"
    with session.transaction(force_rollback=True):
        session.execute("CREATE TABLE kinds (LIKE mixed) PARTITION BY LIST (ST_NPoints(geom))")
        for count in (1, 5, 10):
            session.execute(f"CREATE TABLE kind_{count} PARTITION OF kinds FOR VALUES IN ({count})")
        session.execute(f"""
            INSERT INTO kinds TABLE mixed; ANALYZE kinds;
            SET enable_partitionwise_aggregate = on; {PARALLEL}""")
        plan = str(session.execute(f"EXPLAIN {aggregate.format('kinds')}").fetchall())
        assert plan.count("Partial Aggregate") == 3
        assert value(session, aggregate.format("kinds")) == value(
            session, aggregate.format("mixed")
        )


@pytest.mark.parametrize(
    "row",
    [
        "ST_Expand(geom, 1)",
        "ST_ForceCurve(ST_Expand(geom, 1))",
        "ST_Collect(ST_Expand(geom, 1), geom)",
    ],
)
def test_the_hint_of_assign_gives_points(session, row):
    assign = "SELECT sum(weight) FROM maxcover.assign(%s, %s) WHERE site_id = 1"
    site = "SELECT 1 AS id, ST_MakeEnvelope(0, 0, 50, 50)"
    with pytest.raises(psycopg.errors.FeatureNotSupported) as refusal:
        session.execute(assign, [f"SELECT ctid AS id, {row}, weight FROM sparse", site])
    wanted = value(
        session, "SELECT sum(weight) FROM sparse WHERE ST_X(geom) < 50 AND ST_Y(geom) < 50"
    )
    assert value(session, assign, [mended_query(refusal.value.diag.message_hint), site]) == wanted
