"""Loads the demand, the sites and the pairs of a case, when first needed."""

from pathlib import Path
from typing import Any

import psycopg
from psycopg import sql

from tools.bench import datasets
from tools.bench.sites.cases import SiteCase

Connection = psycopg.Connection[Any]

PLACES = """
    SELECT row_number() OVER (ORDER BY ST_X(geom::geometry), ST_Y(geom::geometry)) AS id, *
    FROM (SELECT geom, sum(weight) AS weight FROM {data} GROUP BY geom) AS merged"""
NUMBERED = "SELECT row_number() OVER () AS id, geom, weight FROM {data}"
EVERY = "SELECT id, geom, 5 + 7 * id % 11 AS cost FROM {demand} WHERE id % {every} = 0"
SAMPLE = """
    SELECT row_number() OVER () AS id, geom, 1 AS cost
    FROM (SELECT geom FROM {data}
          ORDER BY hashint8(row_number() OVER ()) LIMIT {sample}) AS drawn"""
WITHIN_RADIUS = """
    SELECT site.id AS site, demand.id AS demand, ST_Distance(site.geom, demand.geom) AS distance
    FROM {sites} AS site JOIN {demand} AS demand ON ST_DWithin(site.geom, demand.geom, {radius})"""

# The data sets with sites of their own: for the demand, the sites and the pairs in turn, a file,
# its columns, and the query that reads it as `raw`.
LONLAT = "ST_Point(lon, lat)::geography AS geom"
SAN_FRANCISCO = [
    (
        "/demand",
        "demand int, tract text, lon float8, lat float8, weight float8",
        f"SELECT demand AS id, {LONLAT}, weight FROM raw",
    ),
    (
        "/sites",
        "site int, name text, lon float8, lat float8",
        f"SELECT site AS id, {LONLAT}, 5 + 7 * site % 11 AS cost FROM raw",
    ),
    (
        "/matrix",
        "site int, demand int, distance float8",
        "SELECT * FROM raw WHERE distance <= {radius}",
    ),
]
COQUIMBO = [
    ("/demand", "node int, weight float8", "SELECT node AS id, weight FROM raw"),
    ("/nodes", "id int, x float8, y float8", "SELECT id, 1 AS cost FROM raw"),
    (
        "/edges",
        "id int, source int, target int, cost float8, reverse_cost float8, length float8",
        # From the 133 demands along reversed edges, and not from all 15,724 sites.
        """SELECT node AS site, {start} AS demand, agg_cost AS distance
           FROM pgr_drivingDistance(
               'SELECT id, target AS source, source AS target, cost, reverse_cost FROM raw',
               ARRAY(SELECT id FROM {demand}), {radius})""",
    ),
]
SET_COVER = [
    (
        "_reach",
        "site int, demand int",
        "SELECT DISTINCT demand AS id, 1::float8 AS weight FROM raw",
    ),
    ("_sites", "site int, cost float8", "SELECT site AS id, cost FROM raw"),
    ("_reach", "site int, demand int", "SELECT *, 0::float8 AS distance FROM raw"),
]
OWN_SITES = {"san_francisco": SAN_FRANCISCO, "coquimbo": COQUIMBO, "set_cover": SET_COVER}


def names(case: SiteCase) -> list[str]:
    """The tables that the case reads."""
    return [case.demand, case.sites, *([case.pairs] if case.listed else [])]


def load(connection: Connection, case: SiteCase, folder: Path | None) -> None:
    """Creates those of its tables that are missing."""
    if files := OWN_SITES.get(case.data.partition("/")[0]):
        if folder is None:
            raise ValueError(f"{case.data} needs the data folder")
        for name, (ending, columns, rows) in zip(names(case), files, strict=False):
            if not datasets.exists(connection, name):
                path = folder / f"{case.data}{ending}.csv.gz"
                _load_file(connection, name, path, columns, _fill(connection, rows, case))
        return

    datasets.load(connection, case.data, folder)
    queries = [NUMBERED, SAMPLE] if case.sample else [PLACES, EVERY]
    for name, rows in zip(names(case), [*queries, WITHIN_RADIUS], strict=False):
        if not datasets.exists(connection, name):
            datasets.create_table(connection, name, _fill(connection, rows, case))
            if name == case.demand:
                index = sql.SQL("CREATE INDEX ON {} USING gist (geom)")
                connection.execute(index.format(sql.Identifier(name)))


def pairs(connection: Connection, case: SiteCase) -> sql.Composed:
    """A query for `(site, demand, distance)`: the listed pairs, or those that PostGIS finds."""
    return _fill(connection, "TABLE {pairs}" if case.listed else WITHIN_RADIUS, case)


def _fill(connection: Connection, query: str, case: SiteCase) -> sql.Composed:
    tables = {"data": case.data, "demand": case.demand, "sites": case.sites, "pairs": case.pairs}
    if "{start}" in query:
        tables["start"] = _start_column(connection)
    identifiers = {key: sql.Identifier(name) for key, name in tables.items()}
    return sql.SQL(query).format(
        **identifiers, every=case.every, sample=case.sample, radius=case.radius
    )


def _start_column(connection: Connection) -> str:
    """Creates pgRouting, whose release 3.6 renamed this column of `pgr_drivingDistance`."""
    connection.execute("CREATE EXTENSION IF NOT EXISTS pgrouting")
    major, minor, *_ = connection.execute("SELECT pgr_version()").fetchall()[0][0].split(".")
    return "start_vid" if (int(major), int(minor)) >= (3, 6) else "from_v"


def _load_file(
    connection: Connection, name: str, path: Path, columns: str, rows: sql.Composed
) -> None:
    connection.execute(sql.SQL("CREATE TEMPORARY TABLE raw ({})").format(sql.SQL(columns)))
    try:
        datasets.copy_file(connection, "raw", path)
        datasets.create_table(connection, name, rows)
    finally:
        connection.execute("DROP TABLE raw")
