"""What docs/benchmark.md shows of the sections whose tables are long.

A range runs over all the cases that it names, so that the worst is never left out.
"""

import textwrap
from collections.abc import Callable
from dataclasses import replace

from tools.bench.report import Table, Tables, how_many, percent

# What marks each kind of shape in the labels of `areas`.
AREA_SHAPES = {"disks": "`disk", "rectangles": "`rectangle", "Ls": " Ls", "stars": " stars"}

Summary = list[Table | str]


def for_the_page(section: str, tables: Tables) -> str:
    """The section's summary, or all its tables if it needs none."""
    parts = SUMMARIES[section](tables) if section in SUMMARIES else list(tables.values())
    return "\n\n".join(str(it) if isinstance(it, Table) else _paragraph(it) for it in parts)


def _paragraph(text: str) -> str:
    return textwrap.fill(text, 100, break_long_words=False, break_on_hyphens=False)


def _having(table: Table, column: str, words: str) -> Table:
    return table.where(column, lambda cell: words in cell)


def _slowest(table: Table, column: str = "time") -> dict[str, str]:
    """That row's cells, by their headings."""
    row = table.where(column, lambda cell: cell is table.most(column)).rows[0]
    return dict(zip(table.header, row, strict=True))


def _excess(table: Table, count: str, bound: str) -> str:
    """The most by which a count is above its lower bound."""
    pairs = zip(table.figures(count), table.figures(bound), strict=True)
    return percent(max(found.value / least.value for found, least in pairs) - 1, ".0%")


def _equal(table: Table, first: str, second: str) -> str:
    return how_many(a == b for a, b in zip(table.column(first), table.column(second), strict=True))


def _one_percent(tables: Tables) -> Summary:
    table = tables["one-percent"]
    others = table.where("work", lambda work: not work.startswith("germany"))
    return [
        _having(table, "work", "germany"),
        f"The smaller cases above take {others.span('time')}, and {others.proven('gap')} are "
        f"proven. The slowest is {_slowest(others)['work']}.",
    ]


def _exact(tables: Tables) -> Summary:
    table = tables["exact"]
    return [
        f"At epsilon 0, {table.total('proven')} of {table.total('cases')} small cases with a known "
        f"optimum are proven, in at most {table.most('time')}."
    ]


def _hard(tables: Tables) -> Summary:
    even = tables["hard"].where("work", lambda work: work.startswith(("uniform", "normal")))
    return [
        f"Even inputs are hard too. On 100,000 uniform and 200,000 normal points, "
        f"{even.proven('gap')} default calls are proven, in {even.span('time')}."
    ]


def _fewest(tables: Tables) -> Summary:
    small = tables["fewest"].where("optimum", bool)
    large = tables["fewest"].where("optimum", lambda optimum: not optimum)
    return [
        f"`fewest` finds the optimum of HiGHS in {_equal(small, 'shapes', 'optimum')} covers of "
        f"york_crime, in {small.span('time')}. For 99% to 100% of us_tracts it takes "
        f"{large.span('time')} and {large.span('shapes')} disks of 30 miles, up to "
        f"{_excess(large, 'shapes', 'lower bound')} above its lower bound."
    ]


def _smallest(tables: Tables) -> Summary:
    questions = {
        "tsplib_pr439": "5 and 20 disks on the points of tsplib_pr439",
        "unit_square": "1 to 12 disks over the unit square",
        "us_blockgroups": "100 disks over us_blockgroups",
    }
    rows = []
    for data, question in questions.items():
        part = _having(tables["smallest"], "work", data)
        epsilon = part.column("epsilon")[0]
        rows.append([question, epsilon, part.span("time"), part.span("gap"), part.proven("gap")])
    return [Table(["`smallest`", "epsilon", "time", "gap", "proven"], rows)]


def _sites(tables: Tables) -> Summary:
    mapped, roads, covers = tables["sites"], tables["sites-roads"], tables["sites-set-cover"]
    return [
        f"On {len(mapped.rows)} questions with counts, budgets, capacities and the other rules, "
        f"default answers reach {mapped.span('by default')} of the best known in "
        f"{mapped.span('time')}. At epsilon 0, {mapped.proven('gap')} are proven, and the widest "
        f"gap is {percent(mapped.most('gap').value)} after {mapped.most('its time')}. "
        f"All {roads.total('optima matched and proven')} known optima by road are proven, in at "
        f"most {roads.most('time')}. Of OR-Library's set covers, "
        f"{_equal(covers, 'cost', 'best known')} reach the best known cost within "
        f"{covers.most('time')} and {_equal(covers, 'cost', 'lower bound')} are proven; a cost is "
        f"up to {_excess(covers, 'cost', 'lower bound')} above its bound."
    ]


def _sites_peers(tables: Tables) -> Summary:
    cases, means = tables["cases"], tables["means"]
    closest = min(cases.figures("HiGHS ÷ maxcover"), key=lambda ratio: ratio.value)
    work = cases.where("HiGHS ÷ maxcover", lambda ratio: ratio is closest).column("work")[0]
    return [
        replace(means, note=""),
        f"{means.note} Of the {len(cases.rows)} cases, the closest to HiGHS is {closest}: {work}.",
    ]


def _areas(tables: Tables) -> Summary:
    table, rows = tables["areas"], []
    for shapes, words in AREA_SHAPES.items():
        part = _having(table, "work", words)
        by_default = [part.span("by default"), part.proven("gap")]
        to_one_percent = [part.span("to 1%"), part.proven("its gap"), part.span("its gap")]
        rows.append([shapes, *by_default, *to_one_percent])
    return [Table(["20 shapes", "by default", "proven", "to 1%", "proven", "gap"], rows)]


def _areas_sampling(tables: Tables) -> Summary:
    table = tables["areas-sampling"]
    return [
        f"Beside a sample of 100,000 points, whose bound holds only for the sample, the rows "
        f"themselves gain {table.span('gain')} in weight, and take {table.span('÷ its time')} the "
        f"time of sampling and solving."
    ]


def _areas_scale(tables: Tables) -> Summary:
    squares = dict(zip(tables["areas-scale"].header, tables["areas-scale"].rows[-1], strict=True))
    return [
        f"With each point of germany_population as its square of 1 km, 100 `disk(10000)` take "
        f"{squares['time']}, which is {squares['÷ centres']} the time on the points, and "
        f"{squares['peak memory']}."
    ]


def _areas_fewest(tables: Tables) -> Summary:
    files, square = tables["areas-fewest"], tables["areas-square"]
    return [
        f"`fewest` covers all of each file with {files.span('shapes')} disks or rectangles in "
        f"{files.span('time')}, up to {_excess(files, 'shapes', 'lower bound')} above its lower "
        f"bound. With disks 1% larger than those of the known covers of the unit square, it "
        f"matches {_equal(square, 'shapes', 'known cover')}, and proves "
        f"{_equal(square, 'shapes', 'lower bound')}."
    ]


def _rules(tables: Tables) -> Summary:
    placed = {
        "`rotating`": "2:1 rectangles of that area, at any angle",
        "`spaced`": "the disks, 1.5 diameters apart",
        "`disjoint`": "the disks, on points only",
        "`mix`": "disks of three sizes, within a budget",
    }
    rows = []
    for rule, shapes in placed.items():
        part = _having(tables["rules"], "rule", rule)
        figures = [part.span("time"), part.span("÷ plain"), part.proven("gap")]
        rows.append([rule, shapes, *figures, _slowest(part)["data"]])
    optima = tables["rules-optima"]
    matched = optima.total("proven, and at least the published value")
    return [
        Table(["rule", "what is placed", "time", "÷ plain", "proven", "slowest on"], rows),
        f"Of {optima.total('cases')} published optima for turned and mixed ellipses, {matched} are "
        f"matched or beaten, and proven, in at most {optima.most('slowest')}.",
    ]


def _shards(tables: Tables) -> Summary:
    summed, gathered = ({row[0]: row[side] for row in tables["shards"].rows} for side in (1, 2))
    return [
        f"Summed on the shards, {summed['rows that travel']} rows travel. Fetching them on their "
        f"own takes {summed['time to get them']}, and a whole call {summed['time in all']}, with a "
        f"gap of {summed['gap']}. Gathering all rows into one table and solving there takes "
        f"{gathered['time in all']}, with a gap of {gathered['gap']}. The two sets of outlines "
        f"hold {summed['rows in the outlines']} and {gathered['`covered_weight`']} rows."
    ]


def _interrupts(tables: Tables) -> Summary:
    calls, endings = tables["interrupts"], tables["endings"]
    lag = "slowest to give way"
    return [
        f"Of {calls.total('calls')} random calls of every function in one backend, on 86,000 to 2 "
        f"million rows and some under small limits on time or memory, {calls.total('interrupted')} "
        f"were cancelled or timed out within 4 s of their start, and "
        f"{calls.total('refused for memory')} were refused for memory. The slowest to give way was "
        f"{_slowest(calls, lag)['function']}, in {calls.most(lag)}. {calls.note} "
        f"`pg_terminate_backend` and a fast shutdown took at most {endings.most(lag)}."
    ]


SUMMARIES: dict[str, Callable[[Tables], Summary]] = {
    "one-percent": _one_percent,
    "exact": _exact,
    "hard": _hard,
    "fewest": _fewest,
    "smallest": _smallest,
    "sites": _sites,
    "sites-peers": _sites_peers,
    "areas": _areas,
    "areas-sampling": _areas_sampling,
    "areas-scale": _areas_scale,
    "areas-fewest": _areas_fewest,
    "rules": _rules,
    "shards": _shards,
    "interrupts": _interrupts,
}
