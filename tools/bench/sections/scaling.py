"""How time grows with the points, the count and the precision."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from psycopg import sql

from tools.bench import calls, report
from tools.bench.cases import Case
from tools.bench.memory import peak_bytes
from tools.bench.plots import Panel, draw_panels
from tools.bench.sections.defaults import HUNDRED_DISKS
from tools.bench.session import Session

SAMPLE_PERCENTS = (1, 3, 10, 30)
COUNTS = (1, 3, 10, 30, 100, 300, 1000, 3000)
EPSILONS = (0.2, 0.1, 0.05, 0.03, 0.02, 0.01)
BY_COUNT = [replace(HUNDRED_DISKS, shape="disk(2000)", count=count) for count in COUNTS]
BY_EPSILON = [replace(HUNDRED_DISKS, epsilon=epsilon) for epsilon in EPSILONS]

SAMPLE = sql.SQL("SELECT * FROM {} TABLESAMPLE BERNOULLI ({}) REPEATABLE (0)")
# Ten points for one, scattered over its 100 m census cell: the same map, ten times as dense.
TENFOLD = sql.SQL("""
    SELECT ST_SetSRID(ST_Point(ST_X(geom) + 100 * random() - 50, ST_Y(geom) + 100 * random() - 50),
                      ST_SRID(geom)) AS geom, weight
    FROM {}, generate_series(1, 10)""")


@dataclass(frozen=True)
class Size:
    """The cost of one query on a table of some size."""

    points: int
    scan: float
    seconds: float
    proven: bool
    peak: int


def queries(_: Session) -> list[calls.Call]:
    """What `run` times on the whole table."""
    return [calls.place(case) for case in BY_COUNT + BY_EPSILON]


def run(session: Session, images: Path) -> report.Blocks:
    """Draws the plots in the folder `images`, and compares 20 million points with 2 million."""
    source = session.table(HUNDRED_DISKS.data)
    sizes = [_derived_size(session, SAMPLE.format(source, share)) for share in SAMPLE_PERCENTS]
    whole = _size(session, HUNDRED_DISKS)
    session.connection.execute("SELECT setseed(0)")
    tenfold = _derived_size(session, TENFOLD.format(source))
    sizes += [whole, tenfold]

    by_count = [session.place(case) for case in BY_COUNT]
    by_epsilon = [session.place(case) for case in BY_EPSILON]
    panels = [
        Panel(
            "100 disk(5000)",
            "points",
            [(size.points, size.seconds, size.proven) for size in sizes],
            [size.scan for size in sizes],
        )
    ]
    for title, axis, values, runs in [
        ("disk(2000), 2 million points", "count", COUNTS, by_count),
        ("100 disk(5000), 2 million points", "epsilon", EPSILONS, by_epsilon),
    ]:
        queries = [(x, y.seconds, y.result.proven) for x, y in zip(values, runs, strict=True)]
        panels.append(Panel(title, axis, queries, [whole.scan] * len(runs)))
    draw_panels(panels, images / "scaling.svg")
    return {"scaling": _compare(whole, tenfold)}


def _derived_size(session: Session, rows: sql.Composed) -> Size:
    with session.derived_table("resized", rows):
        return _size(session, replace(HUNDRED_DISKS, data="resized"))


def _size(session: Session, case: Case) -> Size:
    scan, timed = session.scan(case.data), session.place(case)
    points, peak = session.point_count(case.data), peak_bytes(session, case)
    return Size(points, scan, timed.seconds, timed.result.proven, peak)


def _compare(small: Size, large: Size) -> str:
    def row(name: str, before: float, after: float, show: Callable[[float], str]) -> list[str]:
        return [name, show(before), show(after), report.ratio(after / before)]

    return report.table(
        ["", f"{small.points:,} points", f"{large.points:,} points", "ratio"],
        [
            row(
                "time" if large.proven else "time, unproven",
                small.seconds,
                large.seconds,
                report.duration,
            ),
            row("peak memory", small.peak, large.peak, report.megabytes),
        ],
    )
