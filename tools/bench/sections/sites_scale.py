"""`choose` and `assign` on large inputs, beside a bare scan of their largest table."""

from typing import Any

import numpy as np
from psycopg import sql
from scipy.spatial import KDTree

from tools.bench import report
from tools.bench.memory import peak_bytes_of
from tools.bench.session import Session, timed
from tools.bench.sites import tables
from tools.bench.sites.cases import SiteCase
from tools.bench.sites.instance import Floats, Instance
from tools.bench.sites.recount import Choice, agree, check_assignment, recounted, require

CASES = [
    SiteCase("germany_buildings", "count", 100, 5000, sample=20_000),
    SiteCase("us_blockgroups", "count", 100, 20_000, sample=15_000, listed=True),
    SiteCase("uniform_millions", "count", 15, 4, sample=100, epsilon=0),
    SiteCase("us_blockgroups", "count", 100, 20_000, sample=2000, capacity=1.5e6, epsilon=0.02),
]
# Too large to keep in the server's buffers beside the other sections' tables.
DROPPED = {CASES[1].pairs, CASES[2].demand}

PACKED_POINTS = sql.SQL("""
    SELECT string_agg(float8send(ST_X(geom)) || float8send(ST_Y(geom)) || float8send({}), '')
    FROM {}""")


def run(session: Session) -> report.Blocks:
    """Measures time and memory under the default limits."""
    rows = []
    for case in CASES:
        rows += _measure(session, case)
        for name in DROPPED.intersection(tables.names(case)):
            session.connection.execute(sql.SQL("DROP TABLE {}").format(sql.Identifier(name)))
    header = ["work", "rows", "scan", "time", "÷ scan", "gap", "peak memory"]
    return {"sites-scale": report.table(header, rows)}


def _measure(session: Session, case: SiteCase) -> list[list[str]]:
    session.load_sites(case)
    table = case.pairs if case.listed else case.demand
    columns = "count(site), sum(demand)" if case.listed else "count(geom), sum(weight)"
    query = sql.SQL("SELECT {} FROM {}").format(sql.SQL(columns), sql.Identifier(table))
    with session.setting("max_parallel_workers_per_gather", "0"):
        scan = session.time(query)
    count = scan.result[0]

    def figures(seconds: float) -> list[str]:
        times = [report.duration(scan.seconds), report.duration(seconds)]
        return [f"{count:,}", *times, report.ratio(seconds / scan.seconds)]

    answer = timed(lambda: session.rows(case.solve()))
    if case.listed or case.capacity:
        choice = recounted(session.connection, case, answer.result)
    else:
        choice = _recounted_by_tree(session, case, answer.result)
    peak = peak_bytes_of(session, case.solve(), case.demand, tables.names(case))
    memory = report.megabytes(peak)
    if case.listed:
        memory += f", {report.number(peak / count)} bytes a pair"
    label = f"{case}{', as pairs' if case.listed else ''}, epsilon {case.epsilon:g}"
    rows = [[label, *figures(answer.seconds), report.gap(choice.gap, choice.proven), memory]]

    if case.capacity:
        assign = case.assign(choice.site_ids)
        plan = session.rows(assign)
        check_assignment(Instance.read(session.connection, case, choice.site_ids), plan)
        # Summed in the server, as the scan is, so that Python's handling of rows does not count.
        summed = session.time(sql.SQL("SELECT sum(weight) FROM ({}) AS plan").format(assign))
        peak = peak_bytes_of(session, assign, case.demand, tables.names(case))
        label = "`assign` on that answer"
        rows.append([label, *figures(summed.seconds), "", report.megabytes(peak)])
    return rows


def _recounted_by_tree(session: Session, case: SiteCase, rows: list[Any]) -> Choice:
    """For millions of points, on which a join in PostGIS would take minutes."""
    choice = Choice.of(case, rows)
    is_chosen = sql.SQL("(id = ANY ({}))::int").format(choice.site_ids)
    demand = _points(session, case.demand, sql.SQL("weight"))
    sites = _points(session, case.sites, is_chosen)
    nearest, _ = KDTree(sites[sites[:, 2] == 1, :2]).query(demand[:, :2], workers=-1)
    agree(case, "covered_weight", choice.value, demand[nearest <= case.radius, 2].sum())
    require(case, len(rows) <= case.amount, "the count is not kept")
    require(case, choice.value <= choice.bound, "the answer beats its own bound")
    return choice


def _points(session: Session, table: str, third: sql.Composable) -> Floats:
    query = PACKED_POINTS.format(third, sql.Identifier(table))
    packed = session.connection.execute(query, binary=True).fetchall()[0][0]
    return np.frombuffer(packed, ">f8").reshape(-1, 3).astype(np.float64)
