"""Whole queries at the default settings, beside the time to read their table."""

from tools.bench import calls, report
from tools.bench.cases import Case
from tools.bench.known_answers import Known, read_benchmarks
from tools.bench.memory import peak_bytes
from tools.bench.session import Session, in_turns

HUNDRED_DISKS = Case("germany_buildings", "disk(5000)", 100)
THOUSAND_DISKS = Case("germany_buildings", "disk(2000)", 1000)
HEADER = ["work", "scan", "time", "÷ scan", "gap", "of best known"]

# The README repeats these.
HEADLINE = [
    Case("germany_buildings", "rectangle(10000,10000)", 1),
    Case("germany_buildings", "disk(5000)", 1),
    HUNDRED_DISKS,
    THOUSAND_DISKS,
]


def known_cases(session: Session) -> dict[Case, Known | None]:
    """The data folder's large cases, or some of the same questions for generated points."""
    if session.folder:
        return {known.case: known for known in read_benchmarks(session.folder)}
    smaller = [Case("houston_crime", "disk(1000)", 25), Case("us_blockgroups", "disk(10000)", 100)]
    return dict.fromkeys([*smaller, HUNDRED_DISKS, THOUSAND_DISKS])


def queries(session: Session) -> list[calls.Call]:
    """What `run` times."""
    return [calls.place(case) for case in _cases(session)]


def run(session: Session) -> report.Tables:
    """Measures time, quality and memory."""
    rows, headline = [], []
    for case, known in _cases(session).items():
        row, points = beside_the_scan(session, case, known)
        peak = peak_bytes(session, case)
        memory = report.megabytes(peak)
        rows.append([*row, memory, report.number(peak / points)])
        if case in HEADLINE:
            _, _, *figures, _ = row
            headline.append([f"{case.count:,} `{case.shape}`", *figures, memory])

    return {
        "defaults": report.Table([*HEADER, "peak memory", "bytes a point"], rows),
        "headline": report.Table(
            ["shapes", "query", "÷ reading the table", "proven gap", "peak memory"], headline
        ),
    }


def beside_the_scan(session: Session, case: Case, known: Known | None) -> tuple[list[str], int]:
    """A row under `HEADER`, and the number of points."""
    scan, timed = in_turns(session.scan(case.data), session.placing(case))
    answer, quality = timed.result, ""
    if known:
        known.confirm(answer.covered_weight, answer.upper_bound)
        quality = report.percent(answer.covered_weight / known.best)
    row = [
        str(case),
        report.duration(scan.seconds),
        report.duration(timed.seconds),
        report.ratio(timed.seconds / scan.seconds),
        report.gap(answer.gap, answer.proven),
        quality,
    ]
    return row, scan.result


def _cases(session: Session) -> dict[Case, Known | None]:
    return dict.fromkeys(HEADLINE) | known_cases(session)
