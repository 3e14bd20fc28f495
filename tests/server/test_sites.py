"""The three queries of `choose`, `cheapest` and `assign` are held as `points` is."""

import re

import psycopg
import pytest

from tests.server.support import (
    ENDLESS,
    HANG_SECONDS,
    assert_works,
    mended_query,
    run_with_timeout,
    value,
)

CALLS = {
    "choose": "SELECT sum(weight) FROM maxcover.choose(%(demand)s, %(sites)s, 1, NULL, %(reach)s)",
    "cheapest": "SELECT sum(weight) FROM maxcover.cheapest(%(demand)s, %(sites)s, 1, %(reach)s)",
    "assign": "SELECT sum(weight) FROM maxcover.assign(%(demand)s, %(sites)s, %(reach)s)",
}
# Each has a row for each `i` of the rows that fill the gap.
QUERIES = {
    "demand": "SELECT i AS id, ST_Point(0, 0) FROM {}",
    "sites": "SELECT i AS id, ST_Point(0, 0), 1 AS radius FROM {}",
    "reach": "SELECT 1 AS site, 1 AS demand FROM {}",
}
ONE_ROW = "(SELECT 1) AS t(i)"

each_call = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
each_query = pytest.mark.parametrize(
    ("name", "has_reach"),
    [("demand", False), ("demand", True), ("sites", False), ("sites", True), ("reach", True)],
)


def arguments(name, has_reach, rows):
    """One row in each query, but for `rows` in the one that is named."""
    given = {key: query.format(rows if key == name else ONE_ROW) for key, query in QUERIES.items()}
    return given if has_reach else given | {"reach": None}


def series(count):
    """In the select list, it is not stored first."""
    return f"(SELECT generate_series(1, {count})) AS t(i)"


pytestmark = pytest.mark.usefixtures("hang_guard")


@each_call
@each_query
def test_a_query_cannot_write(session, call, name, has_reach):
    session.execute("""
        CREATE TEMP TABLE log AS SELECT 1 AS i;
        CREATE FUNCTION pg_temp.write() RETURNS int LANGUAGE sql
            AS 'INSERT INTO log VALUES (1) RETURNING i'""")
    for rows in ("log FOR UPDATE", "pg_temp.write() AS i"):
        with pytest.raises(psycopg.errors.ReadOnlySqlTransaction, match=f"^{name} must be a SEL"):
            session.execute(call, arguments(name, has_reach, rows))
    assert value(session, "SELECT count(*) FROM log") == 1
    assert value(session, call, arguments(name, has_reach, "log")) == 1


@each_call
@each_query
def test_a_query_can_be_cancelled(session, call, name, has_reach):
    rows = f"{series(10**6)} WHERE i <> 1000 OR pg_cancel_backend(pg_backend_pid())"
    with pytest.raises(psycopg.errors.QueryCanceled):
        session.execute(call, arguments(name, has_reach, rows))
    assert value(session, call, arguments(name, has_reach, ONE_ROW)) == 1


@each_call
@each_query
def test_a_query_counts_against_the_memory_limit(session, call, name, has_reach):
    session.execute("SET maxcover.max_memory = '1MB'")
    with pytest.raises(psycopg.errors.ConfigurationLimitExceeded, match="max_memory is 1024 kB"):
        session.execute(call, arguments(name, has_reach, series(10**12)))
    # The failure gave back all that it held.
    assert value(session, call, arguments(name, has_reach, ONE_ROW)) == 1


@pytest.mark.parametrize(
    "columns",
    [
        "repeat('x', 9000) || i AS id, ST_Point(0, 0), 1 AS radius",
        "i AS id, ST_Buffer(ST_Point(0, 0), i, 200)",
        "i AS id, ST_Point(0, 0), maxcover.polygon(ST_Buffer(ST_Point(0, 0), i, 30)) AS shape",
    ],
    ids=["ids", "polygons", "shapes"],
)
def test_what_a_site_holds_counts_too(session, columns):
    session.execute("SET maxcover.max_memory = '1MB'")
    # The error for a NULL id would show that all the rows before it were taken.
    sites = f"SELECT {columns} FROM unnest(ARRAY(SELECT * FROM {series(300)}) || NULL::int) AS i"
    with pytest.raises(psycopg.errors.ConfigurationLimitExceeded):
        session.execute("SELECT maxcover.choose('sparse', %s, 1)", [sites])


def test_sites_share_a_shape(session):
    session.execute("SET maxcover.max_memory = '8MB'")
    shape = "maxcover.polygon(ST_Buffer(ST_Point(0, 0), 1, 100))"
    sites = f"SELECT i AS id, ST_Point(9 * i, 0), {shape} AS shape FROM {series(3000)}"
    query = "SELECT site_id FROM maxcover.choose('SELECT ST_Point(90, 0)', %s, 1)"
    assert value(session, query, [sites]) == 10


def test_a_timeout_in_every_phase(session):
    """Text ids with a long common start are slow to sort."""
    demand = "SELECT ''a long common start'' || ST_X(geom) AS id, geom FROM million"
    sites = "SELECT ST_X(geom) AS id, ST_Scale(geom, 100, 100), 900 AS radius FROM sparse"
    query = f"SELECT FROM maxcover.assign('{demand}', '{sites}') UNION SELECT FROM pg_sleep(99)"
    for milliseconds in (1, 30, 200, 500, 800, 1200, 1800):
        with pytest.raises(psycopg.errors.QueryCanceled, match="statement timeout"):
            run_with_timeout(session, milliseconds, query)
    assert_works(session)


@pytest.mark.parametrize("function", ["choose", "cheapest"])
@pytest.mark.parametrize("by_argument", [True, False], ids=["argument", "setting"])
def test_the_time_limit_gives_a_true_answer_and_one_warning(session, function, by_argument):
    call = ENDLESS[function].removeprefix("SELECT ")
    if by_argument:
        call = call.removesuffix(")") + ", time_limit => '1 ms')"
    else:
        session.execute("SET maxcover.time_limit = 1")
    session.execute(f"CREATE TEMP TABLE answer AS SELECT * FROM {call}")
    warning = "the time limit was reached before the answer was proven (limit: 1 ms)"
    assert session.messages == [("WARNING", warning)]

    answer, bound = {
        "choose": ("covered_weight", "upper_bound"),
        "cheapest": ("total_cost", "cost_lower_bound"),
    }[function]
    covered, total, found, bound, gap, proven = session.execute(
        f"SELECT DISTINCT covered_weight, total_weight, {answer}, {bound}, gap, proven FROM answer"
    ).fetchone()
    assert not proven
    assert (found < bound) == (function == "choose")
    assert gap == pytest.approx(1 - min(found, bound) / max(found, bound))
    assert function == "choose" or covered >= 0.95 * total
    recount = """
        SELECT sum(weight) FROM dense
        WHERE EXISTS (SELECT FROM answer WHERE ST_DWithin(center, dense.geom, 5))"""
    assert value(session, recount) == covered > 0


def test_the_progress_of_cheapest_is_in_costs(session):
    session.execute("SET maxcover.progress_interval = '50ms'")
    pattern = r"total cost (\S+), lower bound (\S+), gap (\S+)%"
    # A slow machine gets longer.
    for limit in ("1 s", f"{HANG_SECONDS} s"):
        session.execute(f"SET maxcover.time_limit = '{limit}'")
        call = ENDLESS["cheapest"].removeprefix("SELECT ")
        final = value(session, f"SELECT total_cost FROM {call}")
        found = [re.fullmatch(pattern, text) for _, text in session.messages]
        figures = [[float(figure) for figure in match.groups()] for match in found if match]
        if figures:
            break
    assert figures
    for cost, bound, gap in figures:
        assert cost >= bound <= final
        assert gap == pytest.approx(100 * (1 - bound / cost), abs=0.006)


HOMES = """
    CREATE TEMP TABLE homes AS
    SELECT id, pop, ST_Point(x, 45, 4326) AS geom
    FROM (VALUES (1, 9, 10), (2, 9.001, 20), (3, 10, 40)) AS t(id, x, pop)"""
GOOD = {
    "demand": "SELECT id, geom::geography, pop AS weight FROM homes",
    "sites": "SELECT 7 AS id, geom, 100 AS radius FROM homes WHERE id = 1",
    "reach": None,
}
BOW_TIE = "'SRID=4326;POLYGON((8.5 44,8.5 46,9.9 44.9,9.9 45.1,8.5 44))'"


@pytest.mark.parametrize(
    ("name", "query"),
    [
        ("demand", "SELECT id, geom, pop AS weight FROM homes"),
        ("demand", "SELECT id, geom::geography, pop FROM homes"),
        ("demand", "SELECT id, geom::geography, pop::text AS weight FROM homes"),
        ("demand", "SELECT id::text, ST_X(geom) AS lon, ST_Y(geom) AS lat, pop FROM homes"),
        ("demand", "SELECT id, ST_Buffer(geom::geography, 5), pop AS weight FROM homes"),
        ("sites", "SELECT 7 AS id, 9 AS lon, 45 AS lat, 100 AS radius, 3 AS floors"),
        ("sites", f"SELECT 7 AS id, {BOW_TIE}::geometry"),
        ("sites", f"SELECT 7 AS id, {BOW_TIE}::geography"),
    ],
)
def test_a_hint_keeps_the_other_columns(session, name, query):
    session.execute(HOMES)
    served = CALLS["assign"] + " WHERE site_id = 7"
    try:
        session.execute(served, GOOD | {name: query})
        (hint,) = session.hints
    except psycopg.DatabaseError as error:
        hint = error.diag.message_hint
    session.messages.clear()
    assert value(session, served, GOOD | {name: mended_query(hint)}) == 30
    assert session.messages == []
