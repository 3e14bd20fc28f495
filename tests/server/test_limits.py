"""The limits on time and memory, and progress notices."""

import contextlib
import re

import psutil
import psycopg
import pytest

from tests.server.support import (
    ENDLESS,
    HANG_SECONDS,
    assert_refused,
    assert_works,
    out_of_time,
    value,
)

pytestmark = pytest.mark.usefixtures("hang_guard")

MB = 1024 * 1024
OUT_OF_MEMORY = ("WARNING", "the memory limit was reached before the answer was proven")


def check_unproven(session, arguments=""):
    """Stops an endless search, and checks its answer by PostGIS and its bound by another search."""
    session.execute(f"""
        CREATE TEMP TABLE answer AS
        SELECT * FROM maxcover.place('TABLE dense', 'disk(5)', 120, epsilon => 0 {arguments})""")
    covered, bound, gap, proven = session.execute(
        "SELECT DISTINCT covered_weight, upper_bound, gap, proven FROM answer"
    ).fetchone()
    assert not proven
    assert gap == pytest.approx(1 - covered / bound)
    recount = """
        SELECT sum(weight) FROM dense
        WHERE EXISTS (SELECT FROM answer WHERE ST_Covers(answer.geom, dense.geom))"""
    assert value(session, recount) == covered > 0
    session.execute("RESET maxcover.max_memory; SET maxcover.time_limit = 0")
    other = "SELECT covered_weight FROM maxcover.place('TABLE dense', 'disk(5)', 120, 0.2)"
    assert bound >= value(session, other)


@pytest.mark.parametrize("arguments", ["'disk(10)', 3", "'disk(11)', 14, epsilon => 0"])
def test_a_small_input_gets_the_answer_that_a_thread_would_give(session, arguments):
    """The first is over at once, and the second outlasts its try in the backend."""
    session.execute("SET maxcover.time_limit = 0")
    query = f"SELECT * FROM maxcover.place('TABLE sparse LIMIT 200', {arguments}, existing => %s)"
    # With `existing`, a call always goes to a thread. This one covers nothing.
    tried, threaded = (session.execute(query, [at]).fetchall() for at in [None, "POINT(999 999)"])
    assert tried == threaded
    assert tried[0][-1], "proven"
    assert session.messages == []


@pytest.mark.parametrize("function", ["place", "place_agg", "curve"])
def test_the_time_limit_gives_rows_and_one_warning(session, function):
    session.execute("SET maxcover.time_limit = '200ms'")
    assert value(session, ENDLESS[function])
    assert session.messages == [out_of_time("200 ms")]


@pytest.mark.parametrize(
    ("limit", "stated"), [("1 microsecond", "0.001 ms"), ("500 ms", "500 ms"), ("1", "1 s")]
)
def test_the_argument_overrides_the_setting_and_the_answer_holds(session, limit, stated):
    session.execute("SET maxcover.time_limit = 0")
    check_unproven(session, f", time_limit => '{limit}'")
    assert session.messages == [out_of_time(stated)]
    assert session.hints[0].endswith(": time_limit => '10 s'")


def test_a_setting_with_no_unit_is_stated_with_one(session):
    session.execute("SET maxcover.time_limit = 10")
    session.execute(ENDLESS["place"])
    assert session.messages == [out_of_time("10 ms")]
    session.execute(session.hints[0].partition("run: ")[2])
    assert value(session, "SHOW maxcover.time_limit") == "10s"


def test_a_time_limit_of_zero_is_none(session):
    session.execute("SET maxcover.time_limit = 1; SET statement_timeout = '3s'")
    with pytest.raises(psycopg.errors.QueryCanceled):
        session.execute("SELECT maxcover.place('TABLE dense', 'disk(5)', 120, 0, '0')")


def test_fewest_covers_its_share_even_out_of_time(session):
    uncovered = """
        WITH answer AS MATERIALIZED (
            SELECT geom FROM maxcover.fewest('TABLE dense', 'disk(5)', time_limit => '1 us'))
        SELECT count(*) FROM dense
        WHERE NOT EXISTS (SELECT FROM answer WHERE ST_Covers(answer.geom, dense.geom))"""
    assert value(session, uncovered) == 0
    assert session.messages == [out_of_time("0.001 ms")]


def test_progress_notices_close_in(session):
    session.execute("SET maxcover.progress_interval = '100ms'")
    query = "SELECT covered_weight FROM maxcover.place('TABLE dense', 'disk(5)', 120, 0, %s)"
    pattern = r"covered weight (\S+), upper bound (\S+), gap (\S+)%"
    # A slow machine gets longer.
    for limit in ("3 s", f"{HANG_SECONDS} s"):
        session.messages.clear()
        final = value(session, query, [limit])
        found = [re.fullmatch(pattern, text) for _, text in session.messages]
        figures = [[float(figure) for figure in match.groups()] for match in found if match]
        if len(figures) >= 2:
            break
    assert len(figures) >= 2
    for covered, bound, gap in figures:
        assert covered <= bound >= final
        assert gap == pytest.approx(100 * (1 - covered / bound), abs=0.006)
    bounds = [bound for _, bound, _ in figures]
    assert bounds == sorted(bounds, reverse=True)


def test_endless_input_is_refused_while_it_is_read(session):
    rows = "SELECT ST_Point(i, 0) AS geom FROM (SELECT generate_series(1, 1e12::int8) AS i) AS t"
    assert_refused(session, f"SELECT maxcover.place('{rows}', 'disk(1)', 1)", 8)
    assert_refused(session, f"SELECT maxcover.place_agg(geom, 1, 'disk(1)', 1) FROM ({rows}) t", 8)


def test_the_tables_of_the_solver_count(session):
    session.execute("SET maxcover.max_memory = '36MB'")
    session.execute("SELECT maxcover.place('TABLE million', 'disk(5)', 0)")
    assert_refused(session, "SELECT maxcover.place('TABLE million', 'disk(5)', 10)", 36)


def test_all_groups_count_together(session):
    query = """
        SELECT maxcover.place_agg(geom, weight, 'disk(1)', 0) FROM million
        GROUP BY ST_X(geom)::int / 100"""
    session.execute("SET max_parallel_workers_per_gather = 0; SET work_mem = '1GB'")
    session.execute("SET enable_sort = off")
    assert_refused(session, query, 8)
    # Sorted, the same groups are held one at a time.
    session.execute("RESET enable_sort; SET enable_hashagg = off")
    assert session.execute(query).rowcount == 101


def test_allowed_counts(session):
    allowed = "ST_Buffer('POINT(0 0)', 50, 100000)"
    query = f"SELECT maxcover.place('TABLE sparse', 'disk(1)', 1, allowed => {allowed})"
    assert_refused(session, query, 4)


def test_failures_give_their_memory_back(session):
    session.execute("SET maxcover.max_memory = '2MB'")
    failing = "SELECT geom, 1 / (15000 - row_number() OVER ()) + 1 AS weight FROM dense"
    for _ in range(20):
        for query in (
            f"SELECT maxcover.place('{failing}', 'disk(1)', 1)",
            f"SELECT maxcover.place_agg(geom, weight, 'disk(1)', 1) FROM ({failing}) AS t",
        ):
            with pytest.raises(psycopg.errors.DivisionByZero):
                session.execute(query)
    assert_works(session)


def test_a_search_that_fills_the_memory_returns_its_best(session):
    session.execute("SET maxcover.time_limit = 0")
    # The least limit that admits the input leaves no room for a proof.
    for megabytes in range(1, 64):
        session.execute(f"SET maxcover.max_memory = '{megabytes}MB'")
        try:
            check_unproven(session)
            break
        except psycopg.errors.ConfigurationLimitExceeded:
            continue
    assert session.messages == [OUT_OF_MEMORY]


def cap_address_space(session, room):
    backend = psutil.Process(session.info.backend_pid)
    cap = str(backend.memory_info().vms + room)
    # Only the backend's own user is sure to have the right, so the server runs the command.
    command = f"prlimit --pid {backend.pid} --as={cap}"
    session.execute(f"COPY (SELECT WHERE false) TO PROGRAM '{command}'")


@pytest.mark.parametrize("megabytes", [4, 10, 12, 15, 16, 24, 60, 150, 250, 400])
def test_a_capped_address_space_gives_answers_or_errors(session, megabytes):
    assert_works(session)
    session.execute("SET max_parallel_workers_per_gather = 0; SET maxcover.time_limit = '2s'")
    cap_address_space(session, megabytes * MB)
    endless = "(SELECT generate_series(1, 1e12::int8) AS i) AS t"
    with pytest.raises(psycopg.errors.OutOfMemory):
        session.execute(
            f"SELECT maxcover.place_agg(ST_Point(i, 0), 1, 'disk(1)', 1) FROM {endless}"
        )
    for query in (
        "SELECT maxcover.place('TABLE million', 'disk(200)', 1000, epsilon => 0)",
        "SELECT maxcover.place('TABLE million', 'rectangle(1, 1)', 2147483647)",
        "SELECT maxcover.place_agg(geom, 1, 'disk(1)', 0) FROM million GROUP BY ST_X(geom)",
        ENDLESS["place"],
    ):
        with contextlib.suppress(psycopg.errors.OutOfMemory, psycopg.errors.InsufficientResources):
            session.execute(f"SELECT count(*) FROM ({query} OFFSET 0) AS t")
    assert value(session, "SELECT 1") == 1
    if megabytes >= 150:
        assert_works(session)
