"""`choose` and `assign` on large inputs, beside a bare scan of their largest table."""

from typing import Any

from psycopg import sql
from scipy.spatial import KDTree

from tools.bench import report
from tools.bench.memory import peak_bytes_of
from tools.bench.session import Session, Timed, in_turns
from tools.bench.sites import tables
from tools.bench.sites.cases import SiteCase
from tools.bench.sites.instance import Instance
from tools.bench.sites.recount import Choice, agree, check_assignment, recounted, require

CASES = [
    SiteCase("germany_buildings", "count", 100, 5000, sample=20_000),
    SiteCase("us_blockgroups", "count", 100, 20_000, sample=15_000, listed=True),
    SiteCase("uniform_millions", "count", 15, 4, sample=100, epsilon=0),
    SiteCase("us_blockgroups", "count", 100, 20_000, sample=2000, capacity=1.5e6, epsilon=0.02),
]
# Too large to keep in the server's buffers beside the other sections' tables.
DROPPED = {CASES[1].pairs, CASES[2].demand}


def run(session: Session) -> report.Tables:
    """Measures time and memory under the default limits."""
    rows = []
    for case in CASES:
        rows += _measure(session, case)
        for name in DROPPED.intersection(tables.names(case)):
            session.connection.execute(sql.SQL("DROP TABLE {}").format(sql.Identifier(name)))
    header = ["work", "rows", "scan", "time", "÷ scan", "gap", "peak memory"]
    return {"sites-scale": report.Table(header, rows)}


def _measure(session: Session, case: SiteCase) -> list[list[str]]:
    session.load_sites(case)
    scan = (
        session.scan(case.pairs, ("site", "demand")) if case.listed else session.scan(case.demand)
    )

    def figures(scanned: Timed[int], work: Timed[Any]) -> list[str]:
        times = [report.duration(scanned.seconds), report.duration(work.seconds)]
        return [report.whole(scanned.result), *times, report.ratio(work.seconds / scanned.seconds)]

    scanned, answer = in_turns(scan, session.query(case.solve()))
    if case.listed or case.capacity:
        choice = recounted(session.connection, case, answer.result)
    else:
        choice = _recounted_by_tree(session, case, answer.result)
    peak = peak_bytes_of(session, case.solve(), case.demand, tables.names(case))
    memory: str = report.megabytes(peak)
    if case.listed:
        memory += f", {report.number(peak / scanned.result)} bytes a pair"
    label = f"{case}{', as pairs' if case.listed else ''}, epsilon {case.epsilon:g}"
    rows = [[label, *figures(scanned, answer), report.gap(choice.gap, choice.proven), memory]]

    if case.capacity:
        assign = case.assign(choice.site_ids)
        plan = session.rows(assign)
        check_assignment(Instance.read(session.connection, case, choice.site_ids), plan)
        # Summed in the server, as the scan is, so that Python's handling of rows does not count.
        summed = sql.SQL("SELECT sum(weight) FROM ({}) AS plan").format(assign)
        times = in_turns(scan, session.query(summed))
        peak = peak_bytes_of(session, assign, case.demand, tables.names(case))
        label = "`assign` on that answer"
        rows.append([label, *figures(*times), "", report.megabytes(peak)])
    return rows


def _recounted_by_tree(session: Session, case: SiteCase, rows: list[Any]) -> Choice:
    """For millions of points, on which a join in PostGIS would take minutes."""
    choice = Choice.of(case, rows)
    is_chosen = sql.SQL("(id = ANY ({}))::int").format(choice.site_ids)
    demand = session.points(case.demand)
    sites = session.points(case.sites, is_chosen)
    nearest, _ = KDTree(sites[sites[:, 2] == 1, :2]).query(demand[:, :2], workers=-1)
    agree(case, "covered_weight", choice.value, demand[nearest <= case.radius, 2].sum())
    require(case, len(rows) <= case.amount, "the count is not kept")
    require(case, choice.value <= choice.bound, "the answer beats its own bound")
    return choice
