"""What other shapes, geography, curves and groups cost, beside their plain counterparts."""

import math
from dataclasses import replace

from psycopg import sql

from tools.bench import calls, report
from tools.bench.cases import Case, star
from tools.bench.datasets import GROUP_COUNT, GROUP_SIZE
from tools.bench.sections.defaults import HUNDRED_DISKS
from tools.bench.session import Session, in_turns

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
EXTENTS = sql.SQL("""
    SELECT count(extent) FROM (
        SELECT ST_Extent(geom) AS extent FROM groups GROUP BY key) AS each_group""")


def queries(_: Session) -> list[calls.Call]:
    """What `run` times."""
    return [*map(calls.place, [ELLIPSES, STARS, LONLAT]), calls.curve(PROJECTED), GROUPS]


def run(session: Session) -> report.Tables:
    """Times each pair in turns."""
    disks, projected = calls.place(HUNDRED_DISKS).query, calls.place(PROJECTED).query
    for data in (HUNDRED_DISKS.data, PROJECTED.data):
        session.table(data)
    rows = [
        _pair(session, calls.place(ELLIPSES), "", disks, "disks of that area"),
        _pair(session, calls.place(STARS), ", a concave 12-gon", disks, "disks of that area"),
        _pair(session, calls.place(LONLAT), ", as geography", projected, "projected"),
        _pair(session, calls.curve(PROJECTED), "", projected, "one `place`"),
        _pair(session, GROUPS, "", EXTENTS, "`ST_Extent` by group"),
    ]
    return {"features": report.Table(["work", "time", "beside", "time", "ratio"], rows)}


def _pair(
    session: Session, call: calls.Call, remark: str, plain: sql.SQL | sql.Composed, beside: str
) -> list[str]:
    for data in call.data:
        session.table(data)
    baseline, answer = in_turns(session.query(plain), session.query(call.query))
    return [
        call.label + remark,
        report.duration(answer.seconds, all(row.proven for row in answer.result)),
        beside,
        report.duration(baseline.seconds),
        report.ratio(answer.seconds / baseline.seconds),
    ]
