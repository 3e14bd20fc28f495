"""Loads data sets, when first needed, into tables `(geom, weight)` that bear their names."""

import gzip
import re
from pathlib import Path
from typing import Any

import psycopg
from psycopg import sql

from tools.bench.generated import GENERATED, STAND_INS, Points

LONLAT = 4326
SRIDS = {
    "areas/boston_tracts": 26986,
    "areas/coquimbo_streets": 32719,
    "areas/coquimbo_zones": 32719,
    "areas/ny8_tracts": 26718,
    "germany_buildings": 3035,
    "germany_population": 3035,
    "groningen": 28992,
    "houston_crime": 32615,
    "us_blockgroups": 5070,
    "us_blockgroups_lonlat": LONLAT,
    "us_brooklyn": 5070,
    "us_chicago": 5070,
    "us_tracts": 5070,
    "york_crime": 27700,
}
FROM_RAW = sql.SQL("SELECT ST_SetSRID(ST_Point(x, y), {})::{} AS geom, weight FROM raw_points")

# Data sets that are made from another, by the ending of their name.
DERIVED = {
    r"(.+)_unweighted": sql.SQL("SELECT geom, 1::float8 AS weight FROM {}"),
    r"(.+)_geography": sql.SQL(
        "SELECT ST_Transform(geom, 4326)::geography AS geom, weight FROM {}"
    ),
    r"(.+)_squares": sql.SQL("SELECT ST_Expand(geom, 500) AS geom, weight FROM {}"),
    r"(.+)_every_(\d+)": sql.SQL("""
        SELECT geom, weight FROM (
            SELECT geom, sum(weight) AS weight,
                   row_number() OVER (ORDER BY ST_X(geom), ST_Y(geom)) AS id
            FROM {} GROUP BY geom) AS places
        WHERE id % {} = 0"""),
}

GROUP_COUNT, GROUP_SIZE = 10_000, 100
GROUPS = sql.SQL("""
    SELECT i / {size} AS key, ST_Point(100 * random(), 100 * random()) AS geom,
           ceil(10 * random()) AS weight
    FROM generate_series(0, {size} * {count} - 1) AS i""").format(
    size=GROUP_SIZE, count=GROUP_COUNT
)
UNIFORM_MILLIONS = sql.SQL("""
    SELECT ST_Point(30 * random(), 30 * random()) AS geom, ceil(100 * random()) AS weight
    FROM generate_series(1, 10000000)""")
UNIT_SQUARE = sql.SQL("SELECT ST_MakeEnvelope(0, 0, 1, 1) AS geom, 1::float8 AS weight")
RIVER = sql.SQL("""
    SELECT 'LINESTRING(0 0,1500 400,2800 100,4300 700)'::geometry AS geom, 1::float8 AS weight""")
FROM_QUERY = {
    "groups": GROUPS,
    "river": RIVER,
    "uniform_millions": UNIFORM_MILLIONS,
    "unit_square": UNIT_SQUARE,
}


def load(connection: psycopg.Connection[Any], name: str, folder: Path | None) -> bool:
    """Reads `NAME.csv.gz`, or generates points if there is no folder. False if already loaded."""
    if exists(connection, name):
        return False
    for pattern, derived in DERIVED.items():
        if match := re.fullmatch(pattern, name):
            source, *numbers = match.groups()
            load(connection, source, folder)
            create_table(
                connection, name, derived.format(sql.Identifier(source), *map(int, numbers))
            )
            return True
    if name in FROM_QUERY:
        connection.execute("SELECT setseed(0)")
        create_table(connection, name, FROM_QUERY[name])
        return True
    if folder is None and name == "us_blockgroups_lonlat":
        load(connection, "us_blockgroups", None)
        rows = "SELECT ST_Transform(geom, 4326)::geography AS geom, weight FROM us_blockgroups"
        create_table(connection, name, sql.SQL(rows))
        return True
    if folder and name.startswith("areas/"):
        _load_wkt(connection, name, folder)
        return True

    connection.execute("CREATE TEMPORARY TABLE raw_points (x float8, y float8, weight float8)")
    try:
        if name in GENERATED:
            _copy_array(connection, GENERATED[name]())
        elif folder is None:
            _copy_array(connection, STAND_INS[name]())
        else:
            copy_file(connection, "raw_points", folder / f"{name}.csv.gz")
        srid = SRIDS.get(name, 0)
        kind = sql.Identifier("geography" if srid == LONLAT else "geometry")
        create_table(connection, name, FROM_RAW.format(srid, kind))
    finally:
        connection.execute("DROP TABLE raw_points")
    return True


def exists(connection: psycopg.Connection[Any], name: str) -> bool:
    """Whether the data set has been loaded."""
    return connection.execute("SELECT FROM pg_tables WHERE tablename = %s", [name]).rowcount > 0


def create_table(connection: psycopg.Connection[Any], name: str, rows: sql.Composable) -> None:
    """Stores a query's rows, frozen so that the first scan costs no more than later ones."""
    table = sql.Identifier(name)
    connection.execute(sql.SQL("CREATE UNLOGGED TABLE {} AS {}").format(table, rows))
    connection.execute(sql.SQL("VACUUM (FREEZE, ANALYZE) {}").format(table))


def copy_file(connection: psycopg.Connection[Any], table: str, path: Path) -> None:
    """Adds the rows of a gzipped CSV file with a header."""
    statement = sql.SQL("COPY {} FROM STDIN (FORMAT csv, HEADER)").format(sql.Identifier(table))
    with gzip.open(path) as file, connection.cursor().copy(statement) as copy:
        while block := file.read(1 << 20):
            copy.write(block)


def _load_wkt(connection: psycopg.Connection[Any], name: str, folder: Path) -> None:
    connection.execute("CREATE TEMPORARY TABLE raw_rows (wkt text, weight float8)")
    try:
        copy_file(connection, "raw_rows", folder / f"{name}.csv.gz")
        rows = sql.SQL("SELECT ST_GeomFromText(wkt, {}) AS geom, weight FROM raw_rows")
        create_table(connection, name, rows.format(SRIDS[name]))
    finally:
        connection.execute("DROP TABLE raw_rows")


def _copy_array(connection: psycopg.Connection[Any], points: Points) -> None:
    with connection.cursor().copy("COPY raw_points FROM STDIN (FORMAT binary)") as copy:
        copy.set_types(["float8"] * 3)
        for row in points.tolist():
            copy.write_row(row)
