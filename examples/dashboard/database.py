"""A throwaway server with the demo's towns, and all else that the page reads."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psycopg

from examples.demo.towns import load_towns
from tools.scripts.server import Server

HERE = Path(__file__).resolve().parent
PAGE = HERE.parents[1] / "build" / "dashboard" / "page"

# The coast that the page draws, so that the districts end at it.
LAND = """
    CREATE TEMP TABLE land AS
    SELECT ST_Union(ST_MakeValid(ST_GeomFromGeoJSON(part -> 'geometry'))) AS geom
    FROM jsonb_array_elements(%s::jsonb -> 'features') AS part
    WHERE part -> 'properties' ->> 'name' = 'Italy'"""


@contextmanager
def demo_database() -> Iterator[Server]:
    """Runs the server, on a private socket and no port."""
    with Server({"jit": "off"}) as server:
        with psycopg.connect(server.dsn, autocommit=True) as connection:
            connection.execute("CREATE EXTENSION maxcover CASCADE")
            load_towns(connection)
            connection.execute(LAND, [(PAGE / "land.json").read_text(encoding="utf-8")])
            for script in ("api.sql", "planner.sql"):
                connection.execute((HERE / script).read_bytes())
        yield server
