"""What other shapes, geography, curves and groups cost, beside their plain counterparts."""

import math
from dataclasses import replace

from psycopg import sql

from tools.bench import report
from tools.bench.cases import Case
from tools.bench.sections.defaults import HUNDRED_DISKS
from tools.bench.session import Session, timed

GROUPS, GROUP_SIZE = 10_000, 100


def run(session: Session) -> report.Blocks:
    """Times each pair."""
    radius = HUNDRED_DISKS.size
    ellipse = replace(HUNDRED_DISKS, shape=f"ellipse({radius * 1.6:g},{radius / 1.6:g})")
    star = replace(HUNDRED_DISKS, shape=_star(math.pi * radius**2))
    projected = Case("us_blockgroups", "disk(10000)", 100)
    lonlat = replace(projected, data="us_blockgroups_lonlat")
    rows = [
        _pair(session, str(ellipse), ellipse, HUNDRED_DISKS, "disks of that area", 1.5),
        _pair(session, f"{star}, a concave 12-gon", star, HUNDRED_DISKS, "disks of that area", 4),
        _pair(session, f"{lonlat}, as geography", lonlat, projected, "projected", 2),
        _curve(session, projected),
        _groups(session),
    ]
    return {"features": report.table(["work", "time", "beside", "time", "ratio", "target"], rows)}


def _star(area: float) -> str:
    """Six points, with notches half as far out as the tips."""
    tip = math.sqrt(area / 1.5)
    corners = [(tip / (1 + i % 2), math.pi / 6 * (i % 12)) for i in range(13)]
    ring = ",".join(f"{r * math.cos(angle):.3f} {r * math.sin(angle):.3f}" for r, angle in corners)
    return f"polygon('POLYGON(({ring}))')"


def _pair(
    session: Session, work: str, case: Case, plain: Case, beside: str, limit: float
) -> list[str]:
    baseline, answer = session.place(plain), session.place(case)
    return _row(work, answer.seconds, beside, baseline.seconds, limit, answer.result.proven)


def _curve(session: Session, case: Case) -> list[str]:
    baseline = session.place(case)
    curve = timed(lambda: session.rows(case.curve()))
    proven = all(row.proven for row in curve.result)
    return _row(f"`curve` on {case}", curve.seconds, "one `place`", baseline.seconds, 10, proven)


def _groups(session: Session) -> list[str]:
    session.connection.execute("SELECT setseed(0)")
    points = sql.SQL("""
        SELECT i / {size} AS key, ST_Point(100 * random(), 100 * random()) AS geom,
               ceil(10 * random()) AS weight
        FROM generate_series(0, {size} * {groups} - 1) AS i""")
    with session.derived_table("groups", points.format(size=GROUP_SIZE, groups=GROUPS)):
        extents = sql.SQL("""
            SELECT count(extent) FROM (
                SELECT ST_Extent(geom) AS extent FROM groups GROUP BY key) AS each_group""")
        answers = sql.SQL("""
            SELECT count(*) FILTER (WHERE (answer[1]).proven) AS proven FROM (
                SELECT maxcover.place_agg(geom, weight, maxcover.disk(10), 3) AS answer
                FROM groups GROUP BY key) AS each_group""")
        baseline, answer = session.time(extents), session.time(answers)
    work = f"`place_agg`, {GROUPS:,} groups of {GROUP_SIZE}, 3 `disk(10)`"
    proven = answer.result.proven == GROUPS
    return _row(work, answer.seconds, "`ST_Extent`", baseline.seconds, 30, proven)


def _row(
    work: str, seconds: float, beside: str, baseline: float, limit: float, proven: bool
) -> list[str]:
    return [
        work,
        report.duration(seconds) + ("" if proven else ", unproven"),
        beside,
        report.duration(baseline),
        report.ratio(seconds / baseline),
        report.at_most(seconds / baseline, limit, provided=proven),
    ]
