"""Data and helpers that the server tests share."""

import subprocess
import time

import psycopg

# Far beyond what anything should take. `make bench` measures the real latencies.
HANG_SECONDS = 30

# Uniform points, to be covered exactly or in full: no search is near its end when a test stops it.
ENDLESS = {
    "place": "SELECT maxcover.place('TABLE dense', 'disk(5)', 120, epsilon => 0)",
    "place_agg": "SELECT maxcover.place_agg(geom, weight, 'disk(5)', 120, 0) FROM dense",
    "fewest": "SELECT maxcover.fewest('TABLE dense', 'disk(5)')",
    "curve": "SELECT maxcover.curve('TABLE dense', 'disk(5)', 120, epsilon => 0)",
}


def connect(server, **options):
    """A session that collects its notices and warnings in `messages`."""
    connection = psycopg.connect(server.dsn, autocommit=True, **options)
    connection.messages = []
    connection.add_notice_handler(
        lambda it: connection.messages.append((it.severity_nonlocalized, it.message_primary))
    )
    return connection


def load_points(connection, million=False):
    """Creates the extension, and tables of uniform points: `sparse`, `dense` and `million`."""
    connection.execute("CREATE EXTENSION maxcover CASCADE; SELECT setseed(0.5)")
    tables = {"sparse": (300, 100), "dense": (20_000, 100)}
    if million:
        tables["million"] = (1_000_000, 10_000)
    for name, (count, side) in tables.items():
        connection.execute(f"""
            CREATE TABLE {name} AS
            SELECT ST_Point({side} * random(), {side} * random()) AS geom, 1 + i % 3 AS weight
            FROM generate_series(1, {count}) AS i;
            ANALYZE {name}""")


def value(connection, query, parameters=None):
    return connection.execute(query, parameters).fetchone()[0]


def assert_works(connection):
    pair = "VALUES (ST_Point(0, 0)), (ST_Point(1, 0)), (ST_Point(9, 0))"
    assert value(connection, "SELECT weight FROM maxcover.place(%s, 'disk(1)', 1)", [pair]) == 2


def wait_until(condition):
    deadline = time.monotonic() + HANG_SECONDS
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)


def run_client(server, *command, **options):
    """Runs one of PostgreSQL's programs against the server, and returns its output."""
    result = subprocess.run(command, env=server.environment, capture_output=True, **options)
    assert result.returncode == 0, result.stderr.decode()
    return result.stdout
