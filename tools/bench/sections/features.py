"""What other shapes, geography, curves and groups cost, beside their plain counterparts."""

import math
from dataclasses import replace

from psycopg import sql

from tools.bench import calls, report
from tools.bench.cases import Case, star
from tools.bench.datasets import GROUP_COUNT, GROUP_SIZE
from tools.bench.sections.defaults import HUNDRED_DISKS
from tools.bench.session import Session, timed

ELLIPSES = replace(
    HUNDRED_DISKS, shape=f"ellipse({HUNDRED_DISKS.size * 1.6:g},{HUNDRED_DISKS.size / 1.6:g})"
)
STARS = replace(HUNDRED_DISKS, shape=star(math.pi * HUNDRED_DISKS.size**2))
PROJECTED = Case("us_blockgroups", "disk(10000)", 100)
LONLAT = replace(PROJECTED, data="us_blockgroups_lonlat")
GROUPS = calls.Call(
    f"`place_agg`, {GROUP_COUNT:,} groups of {GROUP_SIZE}, 3 `disk(10)`",
    sql.SQL("""
        SELECT sum((best).covered_weight) AS covered_weight, max((best).gap) AS gap,
               every((best).proven IS TRUE) AS proven
        FROM (SELECT (maxcover.place_agg(geom, weight, maxcover.disk(10), 3))[1] AS best
              FROM groups GROUP BY key) AS each_group"""),
    ("groups",),
)


def queries(_: Session) -> list[calls.Call]:
    """What `run` times."""
    return [*map(calls.place, [ELLIPSES, STARS, LONLAT]), calls.curve(PROJECTED), GROUPS]


def run(session: Session) -> report.Blocks:
    """Times each pair."""
    rows = [
        _pair(session, str(ELLIPSES), ELLIPSES, HUNDRED_DISKS, "disks of that area"),
        _pair(session, f"{STARS}, a concave 12-gon", STARS, HUNDRED_DISKS, "disks of that area"),
        _pair(session, f"{LONLAT}, as geography", LONLAT, PROJECTED, "projected"),
        _curve(session, PROJECTED),
        _groups(session),
    ]
    return {"features": report.table(["work", "time", "beside", "time", "ratio"], rows)}


def _pair(session: Session, work: str, case: Case, plain: Case, beside: str) -> list[str]:
    baseline, answer = session.place(plain), session.place(case)
    return _row(work, answer.seconds, beside, baseline.seconds, answer.result.proven)


def _curve(session: Session, case: Case) -> list[str]:
    baseline = session.place(case)
    curve = timed(lambda: session.rows(case.curve()))
    proven = all(row.proven for row in curve.result)
    return _row(calls.curve(case).label, curve.seconds, "one `place`", baseline.seconds, proven)


def _groups(session: Session) -> list[str]:
    extents = sql.SQL("""
        SELECT count(extent) FROM (
            SELECT ST_Extent(geom) AS extent FROM {} GROUP BY key) AS each_group""")
    baseline = session.time(extents.format(session.table("groups")))
    answer = session.time(GROUPS.query)
    proven = answer.result.proven
    return _row(GROUPS.label, answer.seconds, "`ST_Extent`", baseline.seconds, proven)


def _row(work: str, seconds: float, beside: str, baseline: float, proven: bool) -> list[str]:
    return [
        work,
        report.duration(seconds) + ("" if proven else ", unproven"),
        beside,
        report.duration(baseline),
        report.ratio(seconds / baseline),
    ]
