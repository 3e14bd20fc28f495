"""Thousands of mixed calls, cancelled and terminated at random."""

import contextlib
import random
import subprocess
import time
from pathlib import Path

import psutil
import psycopg
import pytest

from tests.server.support import connect, load_points, run_with_timeout, value

CLIENTS = 8
CALLS = 6000
TERMINATIONS = 10
WARM_UP_CALLS = 150
# What the allocator may keep.
GROWTH_ALLOWED_KB = 2048


@pytest.fixture
def server(new_server, monkeypatch):
    # By default glibc keeps a megabyte or so of freed memory for each thread, on and off, which
    # looks like growth. A fixed threshold makes the resident size follow what is in use.
    monkeypatch.setenv("MALLOC_TRIM_THRESHOLD_", str(64 * 1024))
    # No time limit, so that a slow machine cannot change an answer.
    return new_server({"jit": "off", "maxcover.time_limit": "0"})


@pytest.fixture
def admin(server):
    with connect(server) as admin:
        load_points(admin)
        admin.execute(Path(__file__).with_name("stress.sql").read_text())
        yield admin


def outcomes(admin):
    return dict(admin.execute("SELECT result, count(*) FROM outcome GROUP BY result").fetchall())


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


def test_pgbench(server, admin, tmp_path):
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
        while sum(outcomes(admin).values()) < CALLS or terminated < TERMINATIONS:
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


def test_one_long_session(server, admin):
    chance = random.Random(2)
    with connect(server) as session:
        for _ in range(CALLS):
            timeout = chance.choice([0, 0, 0, 0, 1, 2, 5, 10])
            with contextlib.suppress(psycopg.errors.QueryCanceled):
                run_with_timeout(session, timeout, "CALL one_call()")
    check_outcomes(admin)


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
        CREATE FUNCTION fail(times int) RETURNS int LANGUAGE plpgsql SET role = pg_monitor AS $$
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
