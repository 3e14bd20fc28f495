"""Servers and connections for tests that a single psql session cannot do."""

from contextlib import ExitStack

import pytest

from tests.server.support import HANG_SECONDS, connect, load_points
from tools.scripts.server import Server

CRASH_SIGNS = ("terminated by signal", "exited with exit code", "PANIC", "panicked")


def assert_no_crash(server):
    lines = server.log.read_text(errors="replace").splitlines()
    # Background workers exit with code 1 whenever they are stopped.
    lines = [line for line in lines if not ("worker" in line and line.endswith("exit code 1"))]
    assert [line for line in lines if any(sign in line for sign in CRASH_SIGNS)] == []


@pytest.fixture
def new_server():
    """Starts servers of the test's own."""
    servers = []
    with ExitStack() as stack:

        def start(*arguments, **options):
            servers.append(stack.enter_context(Server(*arguments, **options)))
            return servers[-1]

        yield start
        for server in servers:
            assert_no_crash(server)


@pytest.fixture(scope="session")
def shared_server():
    with Server({"jit": "off"}) as server:
        with connect(server) as connection:
            load_points(connection, million=True)
        yield server


@pytest.fixture
def server(shared_server):
    """A server with the extension and the tables of `load_points`."""
    yield shared_server
    assert_no_crash(shared_server)


@pytest.fixture
def session(server):
    with connect(server) as connection:
        yield connection


@pytest.fixture
def admin(server):
    """A second session, to watch and interrupt the first."""
    with connect(server) as connection:
        yield connection


@pytest.fixture
def hang_guard(session):
    session.execute(f"SET statement_timeout = '{4 * HANG_SECONDS}s'")
    session.execute("SET maxcover.progress_interval = 0")
