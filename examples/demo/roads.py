"""Makes up roads and building lots on Sardinia, from the table `towns`.

`python -m examples.demo.roads` loads all three into the database that the PG* variables name.
"""

from typing import Any

import psycopg

from examples.demo import towns

# pgRouting's edges: straight roads between neighbouring towns, in minutes at 50 km/h.
ROADS = """
    CREATE TABLE roads AS
    WITH nodes AS (SELECT id, geom FROM towns WHERE region = 'Sardinia'),
         links AS (SELECT (ST_Dump(ST_DelaunayTriangles(ST_Collect(geom), flags => 1))).geom
                   FROM nodes)
    SELECT row_number() OVER (ORDER BY a.id, b.id) AS id, a.id AS source, b.id AS target,
           minutes AS cost, minutes AS reverse_cost
    FROM links JOIN nodes AS a ON a.geom = ST_StartPoint(links.geom)
               JOIN nodes AS b ON b.geom = ST_EndPoint(links.geom),
         LATERAL (SELECT ST_Length(links.geom::geography) / 50000 * 60 AS minutes) AS drive
    WHERE minutes < 45"""

# One in each larger town, whose id it has. Land costs more where more people live.
LOTS = """
    CREATE TABLE lots AS
    SELECT id, name, geom::geography, round(sqrt(population)) AS price,
           name IN ('Cagliari', 'Sassari') AS is_open
    FROM towns WHERE region = 'Sardinia' AND population > 7000"""


def load_roads(connection: psycopg.Connection[Any]) -> None:
    """Creates `roads (id, source, target, cost, reverse_cost)` and `lots`."""
    connection.execute(ROADS)
    connection.execute(LOTS)


def main() -> None:
    """Creates the extension and the tables."""
    towns.main()
    with psycopg.connect() as connection:
        load_roads(connection)
    print("Made up the tables roads and lots, on Sardinia.")


if __name__ == "__main__":
    main()
