"""The extension beside other ways to do the job."""

from dataclasses import replace
from typing import Any

from psycopg import sql

from tools.bench import calls, report, rivals
from tools.bench.cases import Case
from tools.bench.session import Session, Timed, timed

FREE = Case("york_crime", "disk(100)", 20)
ON_SITES = replace(FREE, epsilon=0, on_sites=True)
EXACT = Case("york_crime", "disk(250)", 60, epsilon=0)
DISK = Case("houston_crime", "disk(1000)", 1)
SQUARES = Case("houston_crime", "rectangle(2000,2000)", 25)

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


def queries(_: Session) -> list[calls.Call]:
    """What `run` times."""
    return [calls.place(case) for case in (FREE, ON_SITES, EXACT, DISK, SQUARES)]


def run(session: Session) -> report.Tables:
    """Runs each peer, and then the extension on the same question."""
    header = ["work", "peer", "covers", "in", "maxcover covers", "in", "speed-up"]
    return {"peers": report.Table(header, [*_solvers(session), *_postgis_idioms(session)])}


def _solvers(session: Session) -> list[list[str]]:
    # The peers get repeated locations merged beforehand, free of charge.
    points = session.places("york_crime")
    spopt = timed(lambda: round(rivals.spopt_on_sites(points, FREE.size, FREE.count)))
    highs = timed(
        lambda: round(rivals.highs_on_critical_placements(points, EXACT.size, EXACT.count))
    )
    return [
        _row(session, FREE, "spopt", spopt),
        _row(session, ON_SITES, "spopt", spopt),
        _row(session, EXACT, "HiGHS", highs),
    ]


def _postgis_idioms(session: Session) -> list[list[str]]:
    table = session.table("houston_crime")

    def covered(query: sql.Composed) -> Timed[Any]:
        return timed(lambda: session.rows(query)[0][0])

    session.connection.execute(sql.SQL("CREATE INDEX sites ON {} USING gist (geom)").format(table))
    join = covered(BEST_POINT_AS_CENTRE.format(table=table, radius=DISK.size))
    session.connection.execute("DROP INDEX sites")
    grid = covered(HEAVIEST_GRID_CELLS.format(table=table, side=SQUARES.size, count=SQUARES.count))
    return [
        _row(session, DISK, "`ST_DWithin` self-join", join),
        _row(session, SQUARES, "heaviest grid cells", grid),
    ]


def _row(session: Session, case: Case, name: str, peer: Timed[Any]) -> list[str]:
    ours = session.place(case)
    covered, speed_up = ours.result.covered_weight, peer.seconds / ours.seconds
    exact = case.epsilon == 0
    if exact and ours.result.proven and covered != peer.result:
        raise AssertionError(f"{case}: the optimum is {covered}, but {peer.result} by {name}")
    return [
        f"{case}, exact" if exact else str(case),
        name,
        f"{peer.result:,.0f}",
        report.duration(peer.seconds),
        f"{covered:,.0f}",
        report.duration(ours.seconds, ours.result.proven),
        report.ratio(speed_up),
    ]
