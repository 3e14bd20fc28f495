"""Thousands of mixed calls, cancelled, terminated and limited at random."""

import contextlib
import random
import subprocess
import time
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import psutil
import psycopg
import pytest

from tests.server.conftest import assert_no_crash
from tests.server.support import assert_works, connect, load_points, run_with_timeout, value
from tools.bench.workload import Workload
from tools.scripts.server import Server

CLIENTS = 8
CALLS = 6000
TERMINATIONS = 10
WARM_UP_CALLS = 150
# What the allocator may keep.
GROWTH_ALLOWED_KB = 2048

# Answered at once, and always alike.
EASY = Workload("few", radius=6, count=2, share=0.1, epsilon=0.4, every=3)
# Not proven within a millisecond.
HARD = Workload("sparse", radius=6, count=24, share=0.4, epsilon=0, every=2)
# Neither read within a millisecond, nor solved within a megabyte.
LARGE = Workload("dense", radius=2, count=4, share=0.05, epsilon=0, every=100)

# Whatever reads or aggregates rows. The rest only build and compare values.
SOLVING_FUNCTIONS = """
    SELECT array_agg(proname::text) FROM pg_proc
    WHERE pronamespace = 'maxcover'::regnamespace AND 'internal'::regtype <> ALL (proargtypes)
      AND (prokind = 'a' OR proretset OR provolatile <> 'i')"""


@pytest.fixture(scope="module")
def stressed_server():
    with pytest.MonkeyPatch.context() as patch:
        # By default glibc keeps a megabyte or so of freed memory for each thread, on and off, which
        # looks like growth. A fixed threshold makes the resident size follow what is in use.
        patch.setenv("MALLOC_TRIM_THRESHOLD_", str(64 * 1024))
        # No time limit, so that a slow machine cannot change an answer.
        with Server({"jit": "off", "maxcover.time_limit": "0"}) as server:
            with connect(server) as admin:
                load_calls(admin)
            yield server


@pytest.fixture
def server(stressed_server):
    with connect(stressed_server) as admin:
        admin.execute("TRUNCATE outcome")
    yield stressed_server
    assert_no_crash(stressed_server)


@pytest.fixture
def functions(admin):
    """The extension's solving functions, each of which must be among the calls."""
    functions = set(value(admin, SOLVING_FUNCTIONS))
    assert set(value(admin, "SELECT array_agg(function) FROM call")) == functions
    return functions


def load_calls(admin):
    load_points(admin)
    admin.execute(Path(__file__).with_name("stress.sql").read_text())
    admin.execute("CREATE TABLE few AS SELECT * FROM sparse LIMIT 12")
    for call in prepare(admin, EASY):
        # On lines and areas it takes as long as fifty others, so it is left to the limited calls.
        if call.function != "smallest" or "_points" in call.query:
            assert admin.execute(call.query).fetchall(), call
            admin.execute("INSERT INTO call (query) VALUES (%s)", [call.query])
    admin.execute("UPDATE call SET answer = answer(query)")


def prepare(admin, workload):
    """Its calls on the plane and on the globe."""
    workloads = [workload, replace(workload, on_globe=True)]
    for each in workloads:
        each.create_tables(admin)
    return [call for each in workloads for call in each.calls()]


def outcomes(admin):
    return dict(admin.execute("SELECT result, count(*) FROM outcome GROUP BY result").fetchall())


def cancelled_functions(admin):
    rows = admin.execute("SELECT DISTINCT function FROM outcome WHERE result = 'cancelled'")
    return {function for (function,) in rows}


def check_outcomes(admin):
    """No answer was wrong, and the backend that made the most calls did not grow."""
    counts = outcomes(admin)
    sizes = value(
        admin,
        """SELECT array_agg(private_kb ORDER BY at) FROM outcome
           GROUP BY backend ORDER BY count(*) DESC LIMIT 1""",
    )[WARM_UP_CALLS:]
    growth = min(sizes[-50:]) - min(sizes[:50])
    print(f"{counts}; one backend grew by {growth} kB in {len(sizes)} calls")
    assert "wrong" not in counts
    assert counts["cancelled"] > 0
    assert len(sizes) > 100
    assert growth < GROWTH_ALLOWED_KB


def test_pgbench(server, admin, functions, tmp_path):
    script = tmp_path / "call.sql"
    script.write_text("CALL one_call();\n")

    def start_client():
        command = ["pgbench", "--no-vacuum", "--time=600", f"--file={script}"]
        output = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen(command, env=server.environment, **output)

    chance = random.Random(1)
    oldest_first = """
        SELECT array_agg(pid ORDER BY backend_start) FROM pg_stat_activity
        WHERE application_name = 'pgbench' AND query LIKE 'CALL%'"""
    terminated = 0
    # pgbench drops a client at its first error, so each has a pgbench of its own, restarted.
    clients = [start_client() for _ in range(CLIENTS)]
    try:
        while (
            sum(outcomes(admin).values()) < CALLS
            or terminated < TERMINATIONS
            or cancelled_functions(admin) != functions
        ):
            time.sleep(chance.uniform(0, 0.06))
            # The oldest backend is spared, so that it has time to grow.
            if victims := (value(admin, oldest_first) or [])[1:]:
                way = "terminate" if chance.random() < 0.1 else "cancel"
                admin.execute(f"SELECT pg_{way}_backend(%s)", [chance.choice(victims)])
            for index, client in enumerate(clients):
                if client.poll() is not None:
                    ending = client.communicate()[1]
                    assert "user request" in ending or "administrator command" in ending, ending
                    terminated += "administrator command" in ending
                    clients[index] = start_client()
    finally:
        for client in clients:
            client.kill()
            client.communicate()
    print(f"{terminated} backends terminated")
    check_outcomes(admin)


def under_limits(session, call, memory, milliseconds=0):
    """Makes a call with a time limit of 1 ms, and says what ended it."""
    session.messages.clear()
    limits = f"SET LOCAL maxcover.time_limit = 1; SET LOCAL maxcover.max_memory = '{memory}'"
    try:
        run_with_timeout(session, milliseconds, f"{limits}; {call.query}")
    except psycopg.errors.QueryCanceled:
        return "timed out"
    except psycopg.errors.ConfigurationLimitExceeded:
        return "refused"
    is_late = any("time limit was reached" in text for _, text in session.messages)
    return "out of time" if is_late else "answered"


def test_one_long_session(server, admin, functions):
    chance = random.Random(2)
    hard, large = prepare(admin, HARD), prepare(admin, LARGE)
    limited = [
        *((call, chance.choice(["1MB", "2MB", "1GB"])) for call in hard),
        *((call, "1MB") for call in large),
        *((call, "1GB", chance.choice([1, 2, 5, 10, 20])) for call in large),
    ]
    steps = [None] * (CALLS - len(limited)) + limited
    chance.shuffle(steps)
    met = defaultdict(set)
    with connect(server) as session:
        for step in steps:
            if step:
                met[under_limits(session, *step)].add(step[0].function)
                continue
            timeout = chance.choice([0, 0, 0, 0, 1, 2, 5, 10])
            with contextlib.suppress(psycopg.errors.QueryCanceled):
                run_with_timeout(session, timeout, "CALL one_call()")
        # A timeout that comes as a statement ends strikes the next one.
        with contextlib.suppress(psycopg.errors.QueryCanceled):
            session.execute("SELECT")
        # Memory that was still counted as in use would leave no room for this.
        session.execute("SET maxcover.max_memory = '1MB'")
        assert_works(session)
    check_outcomes(admin)
    assert met["timed out"] == met["refused"] == functions
    # `assign` always runs to its end.
    assert met["out of time"] == functions - {"assign"}


@pytest.mark.parametrize(
    "failing",
    [
        "maxcover.place('SELECT ST_Point(0, 0), 1e400', 'disk(1)', 1)",
        "maxcover.polygon(ST_MakeEnvelope(0, 0, 1, i, 3035))",
    ],
    ids=["in a row", "in a call"],
)
def test_the_errors_of_the_server_leave_nothing_behind(admin, failing):
    """A cancel is such an error. These strike at the same places, and every time."""
    errors, smallest_allocation = 20_000, 32
    admin.execute(f"""
        REVOKE SELECT ON spatial_ref_sys FROM PUBLIC;
        CREATE OR REPLACE FUNCTION fail(times int) RETURNS int
        LANGUAGE plpgsql SET role = pg_monitor AS $$
        DECLARE
            failures int := 0;
        BEGIN
            FOR i IN 1..times LOOP
                BEGIN
                    PERFORM {failing};
                EXCEPTION WHEN numeric_value_out_of_range OR insufficient_privilege THEN
                    failures := failures + 1;
                END;
            END LOOP;
            RETURN failures;
        END $$""")
    backend = psutil.Process(admin.info.backend_pid)

    def size_after(errors):
        for _ in range(errors // 100):
            assert value(admin, "SELECT fail(100)") == 100
        memory = backend.memory_info()
        return memory.rss - memory.shared

    # The first half fills the gaps in the heap, where a leak would not show.
    before = size_after(errors)
    assert size_after(errors) - before < errors * smallest_allocation / 2
