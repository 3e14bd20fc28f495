"""Shapes so many or so large that they crowd together, and cover most of the weight."""

from dataclasses import replace
from typing import Any

import numpy as np
from psycopg import sql
from scipy.spatial import KDTree

from tools.bench import report
from tools.bench.cases import Case
from tools.bench.session import Session, in_turns

MANY = Case("germany_buildings", "disk(300)", 100_000, time_limit=30)
CASES = [
    replace(MANY, time_limit=10),
    MANY,
    Case("germany_buildings", "disk(60000)", 20, epsilon=0.01, time_limit=15),
    Case("germany_population", "disk(28000)", 120, epsilon=0.01, time_limit=15),
    Case("us_blockgroups", "disk(100000)", 120, epsilon=0.01, time_limit=15),
    Case("houston_crime", "disk(2500)", 50, epsilon=0.01, time_limit=15),
]
# The outlines of 100,000 disks are hundreds of megabytes of text, so they stay in the server.
WITHOUT_OUTLINES = sql.SQL("""
    SELECT ST_X(center) AS x, ST_Y(center) AS y, covered_weight, total_weight, upper_bound, gap,
           proven
    FROM ({}) AS answer""")
# Of the radius. A point this near to an edge may count either way.
EDGE = 1e-8


def run(session: Session) -> report.Tables:
    """Times each case under its limit, and recounts its answer."""
    rows = []
    for case in CASES:
        session.load(case)
        query = session.query(WITHOUT_OUTLINES.format(case.place()))
        scan, answer = in_turns(session.scan(case.data), query)
        _confirm(session, case, answer.result)
        first = answer.result[0]
        rows.append(
            [
                str(case),
                f"{case.epsilon:g}",
                f"{case.time_limit:g} s",
                report.duration(answer.seconds),
                report.ratio(answer.seconds / scan.seconds),
                report.percent(first.covered_weight / first.total_weight, ".1%"),
                report.percent(first.upper_bound / first.total_weight, ".1%"),
                report.gap(first.gap, first.proven),
            ]
        )
    header = ["work", "epsilon", "limit", "time", "÷ scan", "covers", "bound", "gap"]
    return {"crowded": report.Table(header, rows)}


def _confirm(session: Session, case: Case, rows: list[Any]) -> None:
    points, first = session.points(case.data), rows[0]
    nearest, _ = KDTree(np.array([(row.x, row.y) for row in rows])).query(points[:, :2], workers=-1)
    least, most = (points[nearest <= case.size * (1 + edge), 2].sum() for edge in (-EDGE, EDGE))
    if len(rows) > case.count or not least <= first.covered_weight <= min(most, first.upper_bound):
        raise AssertionError(f"{case}: {len(rows)} disks hold {least} to {most}, but say {first}")
