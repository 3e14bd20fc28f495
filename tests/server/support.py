"""Data and helpers that the server tests share."""

import re
import subprocess
import time

import psycopg
import pytest

# Far beyond what anything should take. `make bench` measures the real latencies.
HANG_SECONDS = 30

# Uniform points, to be covered exactly or in full: no search is near its end when a test stops it.
# `fewest` does end by itself, so it gets the most points, and no test waits for a time to pass.
LOTS = "SELECT row_number() OVER () AS id, geom, 5 AS radius FROM dense LIMIT 3000"
ENDLESS = {
    "place": "SELECT maxcover.place('TABLE dense', 'disk(5)', 120, epsilon => 0)",
    "place_agg": "SELECT maxcover.place_agg(geom, weight, 'disk(5)', 120, 0) FROM dense",
    "fewest": "SELECT maxcover.fewest('TABLE million', 'disk(50)')",
    "curve": "SELECT maxcover.curve('TABLE dense', 'disk(5)', 120, epsilon => 0)",
    "choose": f"SELECT maxcover.choose('dense', '{LOTS}', 120, epsilon => 0)",
    "cheapest": f"SELECT maxcover.cheapest('dense', '{LOTS}', 0.95, epsilon => 0)",
    "rotating": "SELECT maxcover.place('dense', 'rotating(rectangle(12, 6))', 120, epsilon => 0)",
    "spaced": "SELECT maxcover.place('dense', 'spaced(disk(5), 8)', 120, epsilon => 0)",
    "disjoint": "SELECT maxcover.place('dense', 'disjoint(disk(5))', 120, epsilon => 0)",
    "mix": "SELECT maxcover.mix('dense', '{disk(5), disk(3)}', '{80, 80}', epsilon => 0)",
    "smallest": "SELECT maxcover.smallest('dense', 'disk(1)', 120, epsilon => 0)",
}
RULED = ["rotating", "spaced", "disjoint", "mix", "smallest"]


def connect(server, **options):
    """A session that collects its notices and warnings in `messages`, and their `hints`."""
    connection = psycopg.connect(server.dsn, autocommit=True, **options)
    connection.messages, connection.hints = [], []

    def collect(notice):
        connection.messages.append((notice.severity_nonlocalized, notice.message_primary))
        connection.hints.append(notice.message_hint)

    connection.add_notice_handler(collect)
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


def run_with_timeout(connection, milliseconds, query):
    """The timeout ends with the query, so that it cannot strike the next SET on a busy machine."""
    connection.execute(f"SET LOCAL statement_timeout = {milliseconds}; {query}")


def mended_query(hint):
    return hint.split("use the query: ")[1]


def assert_works(connection):
    pair = "VALUES (ST_Point(0, 0)), (ST_Point(1, 0)), (ST_Point(9, 0))"
    assert value(connection, "SELECT weight FROM maxcover.place(%s, 'disk(1)', 1)", [pair]) == 2


def out_of_time(limit):
    return ("WARNING", f"the time limit was reached before the answer was proven (limit: {limit})")


def assert_refused(session, query, megabytes):
    session.execute(f"SET maxcover.max_memory = '{megabytes}MB'")
    with pytest.raises(psycopg.errors.ConfigurationLimitExceeded) as refusal:
        session.execute(query)
    pattern = r"the input needs at least (\d+) kB, and maxcover.max_memory is (\d+) kB"
    needed, limit = map(int, re.fullmatch(pattern, refusal.value.diag.message_primary).groups())
    assert needed > limit == megabytes * 1024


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
