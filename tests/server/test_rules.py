"""Rules, `mix` and `smallest` under a cancel, and at the limits on time and memory."""

import re

import psutil
import psycopg
import pytest

from tests.server.support import (
    ENDLESS,
    HANG_SECONDS,
    RULED,
    assert_refused,
    assert_works,
    out_of_time,
    run_with_timeout,
    value,
    wait_until,
)

pytestmark = pytest.mark.usefixtures("hang_guard")

RECOUNT = """
    SELECT sum(weight) FROM dense
    WHERE EXISTS (SELECT FROM answer WHERE answer.geom && dense.geom
                                       AND ST_Covers(answer.geom, dense.geom))"""
LEAST_DISTANCE = """
    SELECT min(ST_Distance(a.center, b.center)) FROM answer a JOIN answer b ON a.id < b.id"""
SPACINGS = {"spaced": 8, "disjoint": 10 - 1e-6}


def check_answer(session, name):
    """Runs an endless search until a limit stops it, and checks its answer by PostGIS."""
    call = ENDLESS[name].removeprefix("SELECT ")
    session.execute(f"CREATE TEMP TABLE answer AS SELECT * FROM {call}")
    covered, total, proven = session.execute(
        "SELECT DISTINCT covered_weight, total_weight, proven FROM answer"
    ).fetchone()
    assert not proven
    assert value(session, RECOUNT) == covered > 0
    assert value(session, LEAST_DISTANCE) >= SPACINGS.get(name, 0)
    assert covered == total or name != "smallest"


@pytest.mark.parametrize("name", RULED)
def test_an_answer_holds_even_with_no_time(session, name):
    session.execute("SET maxcover.time_limit = 1")
    check_answer(session, name)
    assert session.messages == [out_of_time("1 ms")]


@pytest.mark.parametrize("name", RULED)
def test_an_answer_holds_with_the_least_memory_that_admits_the_input(session, name):
    session.execute("SET maxcover.time_limit = 300")
    for megabytes in range(1, 64):
        session.execute(f"SET maxcover.max_memory = '{megabytes}MB'")
        try:
            check_answer(session, name)
            break
        except psycopg.errors.ConfigurationLimitExceeded:
            continue
    assert 1 < megabytes < 63
    [(_, warning)] = session.messages
    assert re.match("the (time|memory) limit was reached", warning)


@pytest.mark.parametrize("name", RULED)
def test_statement_timeout_in_the_early_phases(session, name):
    backend = psutil.Process(session.info.backend_pid)
    for milliseconds in (1, 10, 30, 100):
        with pytest.raises(psycopg.errors.QueryCanceled, match="statement timeout"):
            run_with_timeout(session, milliseconds, ENDLESS[name])
        wait_until(lambda: backend.num_threads() == 1)
    assert_works(session)


@pytest.mark.parametrize(
    ("name", "pattern"),
    [
        ("mix", r"covered weight (?P<low>\S+), upper bound (?P<high>\S+), gap (?P<gap>\S+)%"),
        ("smallest", r"scale (?P<high>\S+), lower bound (?P<low>\S+), gap (?P<gap>\S+)%"),
    ],
    ids=["mix", "smallest"],
)
def test_progress_notices_bracket_the_answer(session, name, pattern):
    session.execute("SET maxcover.progress_interval = 20")
    columns = "scale_lower_bound, scale" if name == "smallest" else "covered_weight, upper_bound"
    call = ENDLESS[name].removeprefix("SELECT ")
    # A slow machine gets longer.
    for limit in (1, HANG_SECONDS):
        session.execute(f"SET maxcover.time_limit = '{limit}s'")
        low, high = session.execute(f"SELECT {columns} FROM {call}").fetchone()
        if found := [it for _, text in session.messages if (it := re.fullmatch(pattern, text))]:
            break
    assert found
    for match in found:
        shown_low, shown_high, gap = (float(match[part]) for part in ("low", "high", "gap"))
        assert shown_low <= high
        assert low <= shown_high
        assert gap == pytest.approx(100 * (1 - shown_low / shown_high), abs=0.006)


def many_kinds(shape, count):
    arrays = f"array_fill({shape}, '{{{count}}}'), array_fill(1, '{{{count}}}')"
    return f"SELECT maxcover.mix('sparse', {arrays})"


def test_the_shapes_of_a_mix_count_against_the_memory(session):
    assert_refused(session, many_kinds("maxcover.disk(1)", 1_000_000), 32)
    # Each of these takes little until the solver builds its tables.
    triangles = """
        SELECT maxcover.mix('sparse', array_agg(maxcover.polygon(outline)), array_agg(1))
        FROM generate_series(1, 200) AS i,
             ST_Scale('POLYGON((0 0,1 0,0 1,0 0))', i, 2) AS outline"""
    assert_refused(session, triangles, 8)


def test_a_cancel_ends_the_reading_of_many_shapes(session):
    shape = "maxcover.polygon(ST_Buffer('POINT(0 0)', 1, 200))"
    with pytest.raises(psycopg.errors.QueryCanceled):
        run_with_timeout(session, 200, many_kinds(shape, 2000))
    assert_works(session)
