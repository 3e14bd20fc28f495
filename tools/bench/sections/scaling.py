"""How time grows with the points, the count and the precision."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

from psycopg import sql

from tools.bench import calls, report
from tools.bench.cases import Case
from tools.bench.memory import peak_bytes
from tools.bench.plots import Panel, draw_panels
from tools.bench.sections.defaults import HUNDRED_DISKS
from tools.bench.session import Session, in_turns

SAMPLE_PERCENTS = (1, 3, 10, 30)
COUNTS = (1, 10, 100, 300, 1000, 3000)
EPSILONS = (0.2, 0.1, 0.05, 0.02, 0.01)
BY_COUNT = [replace(HUNDRED_DISKS, shape="disk(2000)", count=count) for count in COUNTS]
BY_EPSILON = [replace(HUNDRED_DISKS, epsilon=epsilon) for epsilon in EPSILONS]
RESIZED = replace(HUNDRED_DISKS, data="resized")

SAMPLE = sql.SQL("SELECT * FROM {} TABLESAMPLE BERNOULLI ({}) REPEATABLE (0)")
# Ten points for one, scattered over its 100 m census cell: the same map, ten times as dense.
TENFOLD = sql.SQL("""
    SELECT ST_SetSRID(ST_Point(ST_X(geom) + 100 * random() - 50, ST_Y(geom) + 100 * random() - 50),
                      ST_SRID(geom)) AS geom, weight
    FROM {}, generate_series(1, 10)""")


@dataclass(frozen=True)
class Cost:
    """Of one query, on a table of so many points."""

    points: int
    scan: float
    seconds: float
    proven: bool


def queries(_: Session) -> list[calls.Call]:
    """What `run` times on the whole table."""
    return [calls.place(case) for case in BY_COUNT + BY_EPSILON]


def run(session: Session, images: Path) -> report.Tables:
    """Draws the plots in the folder `images`, and compares 20 million points with 2 million."""
    source = session.table(HUNDRED_DISKS.data)
    sizes = []
    for percent in SAMPLE_PERCENTS:
        with session.derived_table(RESIZED.data, SAMPLE.format(source, percent)):
            sizes += _costs(session, RESIZED)
    session.connection.execute("SELECT setseed(0)")
    with session.derived_table(RESIZED.data, TENFOLD.format(source)):
        whole, tenfold = _costs(session, HUNDRED_DISKS, RESIZED)
        peaks = [peak_bytes(session, case) for case in (HUNDRED_DISKS, RESIZED)]
    sizes += [whole, tenfold]

    by_count = [_costs(session, case)[0] for case in BY_COUNT]
    by_epsilon = [_costs(session, case)[0] for case in BY_EPSILON]
    panels = [
        _panel("100 disk(5000)", "points", [size.points for size in sizes], sizes),
        _panel("disk(2000), 2 million points", "count", COUNTS, by_count),
        _panel("100 disk(5000), 2 million points", "epsilon", EPSILONS, by_epsilon),
    ]
    draw_panels(panels, images / "scaling.svg")

    rows = [
        [
            report.whole(cost.points),
            report.duration(cost.seconds, cost.proven),
            report.ratio(cost.seconds / whole.seconds),
            report.ratio(cost.seconds / cost.scan),
            report.megabytes(peak),
            report.number(peak / cost.points),
        ]
        for cost, peak in zip((whole, tenfold), peaks, strict=True)
    ]
    header = ["points", "time", "÷ the first", "÷ scan", "peak memory", "bytes a point"]
    return {"scaling": report.Table(header, rows)}


def _costs(session: Session, *cases: Case) -> list[Cost]:
    """Times the cases and the scans of their tables in turns."""
    pairs = [(session.scan(case.data), session.placing(case)) for case in cases]
    times = in_turns(*chain.from_iterable(pairs))
    return [
        Cost(scan.result, scan.seconds, answer.seconds, answer.result.proven)
        for scan, answer in zip(times[::2], times[1::2], strict=True)
    ]


def _panel(title: str, axis: str, values: Sequence[float], costs: list[Cost]) -> Panel:
    queries = [(x, cost.seconds, cost.proven) for x, cost in zip(values, costs, strict=True)]
    return Panel(title, axis, queries, [cost.scan for cost in costs])
