"""The extension beside other ways to do the job."""

from dataclasses import replace
from typing import Any

import numpy as np
from psycopg import sql

from tools.bench import report, rivals
from tools.bench.cases import Case
from tools.bench.session import Session, Timed, timed

# The peers get repeated locations merged beforehand, free of charge.
DISTINCT_POINTS = sql.SQL("SELECT ST_X(geom), ST_Y(geom), sum(weight) FROM {} GROUP BY 1, 2")

BEST_POINT_AS_CENTRE = sql.SQL("""
    SELECT sum(point.weight)
    FROM (SELECT DISTINCT geom FROM {table}) AS site
    JOIN {table} AS point ON ST_DWithin(site.geom, point.geom, {radius})
    GROUP BY site.geom ORDER BY 1 DESC LIMIT 1""")

HEAVIEST_GRID_CELLS = sql.SQL("""
    SELECT sum(weight) FROM (
        SELECT sum(weight) AS weight FROM {table}
        GROUP BY floor(ST_X(geom) / {side}), floor(ST_Y(geom) / {side})
        ORDER BY 1 DESC LIMIT {count}) AS cells""")


def run(session: Session) -> report.Blocks:
    """Runs each peer, and then the extension on the same question."""
    header = ["work", "peer", "covers", "in", "maxcover covers", "in", "speed-up", "target"]
    return {"peers": report.table(header, [*_solvers(session), *_postgis_idioms(session)])}


def _solvers(session: Session) -> list[list[str]]:
    points = np.array(sorted(session.rows(DISTINCT_POINTS.format(session.table("york_crime")))))

    free = Case("york_crime", "disk(100)", 20)
    spopt = timed(lambda: round(rivals.spopt_on_sites(points, free.size, free.count)))
    on_sites = replace(free, epsilon=0, on_sites=True)
    exact = Case("york_crime", "disk(250)", 60, epsilon=0)
    highs = timed(
        lambda: round(rivals.highs_on_critical_placements(points, exact.size, exact.count))
    )
    return [
        _row(session, free, "spopt", spopt, targets=(200, 50)),
        _row(session, on_sites, "spopt", spopt, targets=(20,)),
        _row(session, exact, "HiGHS", highs, targets=(1,)),
    ]


def _postgis_idioms(session: Session) -> list[list[str]]:
    table = session.table("houston_crime")
    disk = Case("houston_crime", "disk(1000)", 1)
    squares = Case("houston_crime", "rectangle(2000,2000)", 25)

    def covered(query: sql.Composed) -> Timed[Any]:
        return timed(lambda: session.rows(query)[0][0])

    session.connection.execute(sql.SQL("CREATE INDEX sites ON {} USING gist (geom)").format(table))
    join = covered(BEST_POINT_AS_CENTRE.format(table=table, radius=disk.size))
    session.connection.execute("DROP INDEX sites")
    grid = covered(HEAVIEST_GRID_CELLS.format(table=table, side=squares.size, count=squares.count))
    return [
        _row(session, disk, "`ST_DWithin` self-join", join),
        _row(session, squares, "heaviest grid cells", grid),
    ]


def _row(
    session: Session, case: Case, name: str, peer: Timed[Any], targets: tuple[float, ...] = ()
) -> list[str]:
    ours = session.place(case)
    covered, speed_up = ours.result.covered_weight, peer.seconds / ours.seconds
    # An exact answer must equal an exact peer's. Free placement must beat placement on sites.
    exact = case.epsilon == 0
    good = ours.result.proven and (covered == peer.result if exact else covered > peer.result)
    return [
        f"{case}, exact" if exact else str(case),
        name,
        f"{peer.result:,.0f}",
        report.duration(peer.seconds),
        f"{covered:,.0f}",
        report.duration(ours.seconds),
        report.ratio(speed_up),
        "; ".join(report.at_least(speed_up, target, provided=good) for target in targets),
    ]
