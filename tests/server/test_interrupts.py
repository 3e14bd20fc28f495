"""Every way of ending a query ends a solve, and leaves no thread."""

import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import psycopg
import pytest

from tests.server.support import (
    ENDLESS,
    HANG_SECONDS,
    assert_works,
    connect,
    load_points,
    run_with_timeout,
    value,
    wait_until,
)

each_function = pytest.mark.parametrize("query", ENDLESS.values(), ids=ENDLESS)


@pytest.fixture
def start():
    """Starts a query, and waits until the solver runs. Returns its future and its backend."""
    client = ThreadPoolExecutor(1)

    def start(session, query):
        backend = psutil.Process(session.info.backend_pid)
        session.execute(f"SET maxcover.time_limit = '{2 * HANG_SECONDS}s'")
        future = client.submit(session.execute, query)
        wait_until(lambda: future.done() or backend.num_threads() > 1)
        return future, backend

    yield start
    client.shutdown(wait=False)


@each_function
def test_cancel(session, start, query):
    future, backend = start(session, query)
    session.cancel()
    assert isinstance(future.exception(HANG_SECONDS), psycopg.errors.QueryCanceled)
    wait_until(lambda: backend.num_threads() == 1)
    assert_works(session)


@each_function
def test_terminate(session, admin, start, query):
    future, backend = start(session, query)
    admin.execute("SELECT pg_terminate_backend(%s)", [backend.pid])
    assert isinstance(future.exception(HANG_SECONDS), psycopg.errors.AdminShutdown)
    wait_until(lambda: not backend.is_running())
    assert_works(admin)


def test_fast_shutdown(new_server, start):
    server = new_server()
    with connect(server) as session:
        load_points(session)
        future, _ = start(session, ENDLESS["place_agg"])
        server.stop("fast")
        assert isinstance(future.exception(HANG_SECONDS), psycopg.errors.AdminShutdown)
    assert "database system is shut down" in server.log.read_text()


def test_a_lost_client_is_noticed(server):
    session = connect(server)
    backend = psutil.Process(session.info.backend_pid)
    session.execute("SET client_connection_check_interval = 50; SET maxcover.time_limit = 0")
    session.pgconn.send_query(ENDLESS["place"].encode())
    wait_until(lambda: backend.num_threads() > 1)
    session.close()
    wait_until(lambda: not backend.is_running())


@pytest.mark.parametrize(
    "query",
    [
        "SELECT maxcover.place('TABLE million', 'disk(200)', 1000, epsilon => 0)",
        "SELECT maxcover.place_agg(geom, weight, 'disk(200)', 1000, 0) FROM million",
    ],
    ids=["place", "parallel place_agg"],
)
def test_statement_timeout_in_every_phase(session, query):
    backend = psutil.Process(session.info.backend_pid)
    for milliseconds in (1, 10, 40, 80, 120, 160, 240, 400, 800, 1600):
        with pytest.raises(psycopg.errors.QueryCanceled, match="statement timeout"):
            run_with_timeout(session, milliseconds, query)
        wait_until(lambda: backend.num_threads() == 1)
    assert_works(session)


def test_timeout_while_notices_are_being_sent(session):
    session.execute("SET maxcover.progress_interval = 1")
    for milliseconds in range(50, 100):
        with pytest.raises(psycopg.errors.QueryCanceled):
            run_with_timeout(session, milliseconds, ENDLESS["place_agg"])
    # A slow machine may have sent none yet.
    for milliseconds in (200, 1000, 5000, 1000 * HANG_SECONDS):
        if not session.messages:
            with pytest.raises(psycopg.errors.QueryCanceled):
                run_with_timeout(session, milliseconds, ENDLESS["place_agg"])
    assert session.messages
    assert_works(session)


def test_harmless_interrupts_do_not_end_a_solve(session, admin, start):
    future, backend = start(session, ENDLESS["place"])
    admin.execute("SELECT pg_reload_conf(), pg_log_backend_memory_contexts(%s)", [backend.pid])
    # DROP DATABASE waits until every backend has answered a barrier.
    admin.execute(f"SET statement_timeout = '{HANG_SECONDS}s'")
    admin.execute("CREATE DATABASE passing")
    admin.execute("DROP DATABASE passing")
    assert not future.done()
    session.cancel()
    assert isinstance(future.exception(HANG_SECONDS), psycopg.errors.QueryCanceled)


def test_solver_threads_block_the_signals_that_the_server_handles(session, start):
    future, backend = start(session, ENDLESS["place_agg"])
    # The first solver thread lasts as long as the solve, and the others inherit its mask.
    thread = min(it.id for it in backend.threads() if it.id != backend.pid)
    status = Path(f"/proc/{backend.pid}/task/{thread}/status").read_text()
    session.cancel()
    future.exception(HANG_SECONDS)
    blocked = int(status.partition("SigBlk:")[2].split()[0], 16)
    for name in ("SIGINT", "SIGTERM", "SIGQUIT", "SIGHUP", "SIGALRM", "SIGUSR1", "SIGURG"):
        assert blocked >> (signal.Signals[name] - 1) & 1, name


def test_a_cancel_can_be_caught(session, start):
    future, backend = start(
        session,
        f"""
        DO $$ BEGIN
            {ENDLESS["place"].replace("SELECT", "PERFORM")};
        EXCEPTION WHEN query_canceled THEN
            CREATE TEMP TABLE caught AS SELECT true;
        END $$""",
    )
    # A client's cancel signals the process and then its group, and the second can hit the handler.
    backend.send_signal(signal.SIGINT)
    future.result(HANG_SECONDS)
    assert value(session, "TABLE caught")


@pytest.mark.parametrize("make", ["maxcover.polygon(%s::geometry)", "%s::text::maxcover.shape"])
def test_a_cancel_ends_the_validation_of_a_polygon(session, make):
    """The last of its holes is invalid, so a validation that ran to the end would say that."""
    holes = "".join(f",({x} 1,{x}.5 1,{x + 400} 99,{x} 1)" for x in range(1, 301))
    outline = f"POLYGON((0 0,800 0,800 100,0 100,0 0){holes},(1 1,9 2,1 2,1 1))"
    with pytest.raises(psycopg.errors.InvalidParameterValue):
        session.execute(f"SELECT {make}", [outline])
    # The cancel is pending when the function starts, since nothing between the two looks for one.
    cancelling = "CASE WHEN pg_cancel_backend(pg_backend_pid()) THEN %s END"
    with pytest.raises(psycopg.errors.QueryCanceled):
        session.execute(f"SELECT {make.replace('%s', cancelling)}", [outline])
    assert_works(session)
