"""One solve over three postgres_fdw servers, by the recipe in docs/operations.md."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
import psycopg

from tools.bench import report
from tools.bench.generated import SEED, Points
from tools.bench.session import SETTINGS, Session, Timed, once
from tools.scripts.server import Server
from tools.scripts.shards import attach, foreign_scans, recipe

POINTS = 20_000_000
SHARDS = 3
SOURCE, SOURCE_CELL = "germany_buildings", 100
SHARD_SETTINGS = SETTINGS | {"shared_buffers": "1GB", "work_mem": "256MB"}

COLUMNS = "(region int, geom geometry(Point, 3035), weight float8)"
# A shard's share of the points, each somewhere in the census cell of its place.
SCATTER = """
    INSERT INTO visits
    SELECT %(region)s, ST_Point(x + %(cell)s * (random() - 0.5), y + %(cell)s * (random() - 0.5),
                                3035), 1
    FROM unnest(%(x)b::float8[], %(y)b::float8[], %(count)b::int[]) AS place (x, y, count),
         generate_series(1, count)"""
UNSHARDED = """
    SELECT * FROM maxcover.place('SELECT geom, weight FROM gathered', maxcover.disk(20000), 30)"""
RECOUNT = """
    SELECT coalesce(sum(weight), 0) FROM visits
    WHERE ST_Covers((SELECT ST_Union(one) FROM unnest(%s::text[]::geometry[]) AS one), geom)"""


def run(session: Session, points: int) -> report.Tables:
    """Solves on the shards' cells, and on all their rows. A false figure is an error."""
    cells, solve = recipe()
    with _cluster(session.places(SOURCE), points) as (coordinator, shards):
        coordinator.execute(cells)
        summing = _once(coordinator, "SELECT count(geom) FROM cells").seconds
        scans = foreign_scans(coordinator, "TABLE cells")
        if len(scans) != SHARDS or not all("GROUP BY" in remote for remote, _ in scans):
            raise AssertionError(f"the shards do not sum their own rows: {scans}")
        sharded = _once(coordinator, solve)
        outlines = [row.geom for row in sharded.result]
        recount = sum(shard.execute(RECOUNT, [outlines]).fetchall()[0][0] for shard in shards)
        start = time.perf_counter()
        coordinator.execute("CREATE UNLOGGED TABLE gathered AS SELECT geom, weight FROM visits")
        gathering = time.perf_counter() - start
        coordinator.execute("VACUUM (FREEZE, ANALYZE) gathered")
        whole = _once(coordinator, UNSHARDED)

    ours, theirs = sharded.result[0], whole.result[0]
    if not ours.covered_weight <= recount <= ours.upper_bound:
        raise AssertionError(f"{recount} rows lie in the outlines of {ours}")
    if ours.upper_bound < theirs.covered_weight or ours.total_weight != theirs.total_weight:
        raise AssertionError(f"{ours} contradicts {theirs}")
    sent = sum(rows for _, rows in scans)
    table = report.Table(
        ["", "summed on the shards", "gathered into one table"],
        [
            ["rows that travel", f"{sent:,} ({sent / points:.1%})", f"{points:,}"],
            ["time to get them", report.duration(summing), report.duration(gathering)],
            ["time in all", *map(report.duration, [sharded.seconds, gathering + whole.seconds])],
            ["`covered_weight`", *(f"{row.covered_weight:,.0f}" for row in (ours, theirs))],
            ["rows in the outlines", f"{recount:,.0f}", ""],
            ["`upper_bound`", *(f"{row.upper_bound:,.0f}" for row in (ours, theirs))],
            ["gap", *(report.gap(row.gap, row.proven) for row in (ours, theirs))],
        ],
    )
    return {"shards": table}


def _once(connection: psycopg.Connection[Any], query: str) -> Timed[list[Any]]:
    return once(lambda: connection.execute(query).fetchall())


@contextmanager
def _cluster(
    places: Points, points: int
) -> Iterator[tuple[psycopg.Connection[Any], list[psycopg.Connection[Any]]]]:
    """A coordinator whose `visits` lie on the shards, in strips from west to east."""
    counts = np.random.default_rng(SEED).multinomial(points, places[:, 2] / places[:, 2].sum())
    regions = np.minimum(np.cumsum(counts) * SHARDS // points, SHARDS - 1)
    with ExitStack() as stack:
        coordinator = stack.enter_context(
            Session(stack.enter_context(Server(SETTINGS)), None).connection
        )
        coordinator.execute("CREATE EXTENSION postgres_fdw")
        coordinator.execute(f"CREATE TABLE visits {COLUMNS} PARTITION BY LIST (region)")
        shards = []
        for region in range(SHARDS):
            server = stack.enter_context(Server(SHARD_SETTINGS, loopback=True))
            shard = stack.enter_context(psycopg.connect(server.dsn, autocommit=True))
            shard.execute(f"CREATE EXTENSION postgis; CREATE UNLOGGED TABLE visits {COLUMNS}")
            shard.execute("SELECT setseed(%s)", [region / SHARDS])
            own = (regions == region) & (counts > 0)
            columns = {"x": places[own, 0], "y": places[own, 1], "count": counts[own]}
            lists = {name: column.tolist() for name, column in columns.items()}
            shard.execute(SCATTER, lists | {"region": region, "cell": SOURCE_CELL})
            shard.execute("VACUUM (FREEZE, ANALYZE) visits")
            attach(coordinator, "visits", region, server)
            shards.append(shard)
        coordinator.execute("ANALYZE visits")
        yield coordinator, shards
