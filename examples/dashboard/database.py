"""A throwaway server with the demo's towns and the schema that the page reads."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psycopg

from examples.demo.towns import load_towns
from tools.scripts.server import Server

API = Path(__file__).with_name("api.sql")


@contextmanager
def demo_database() -> Iterator[Server]:
    """Runs the server, on a private socket and no port."""
    with Server({"jit": "off"}) as server:
        with psycopg.connect(server.dsn, autocommit=True) as connection:
            connection.execute("CREATE EXTENSION maxcover CASCADE")
            load_towns(connection)
            connection.execute(API.read_bytes())
        yield server
