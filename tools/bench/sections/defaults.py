"""Whole queries at the default settings, beside the time to read their table."""

from tools.bench import calls, report
from tools.bench.cases import Case
from tools.bench.known_answers import Known, read_benchmarks
from tools.bench.memory import peak_bytes
from tools.bench.session import Session

HUNDRED_DISKS = Case("germany_buildings", "disk(5000)", 100)
THOUSAND_DISKS = Case("germany_buildings", "disk(2000)", 1000)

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


def run(session: Session) -> report.Blocks:
    """Measures time, quality and memory."""
    rows, headline = [], []
    for case, known in _cases(session).items():
        scan = session.scan(case.data)
        timed = session.place(case)
        answer, scans = timed.result, timed.seconds / scan
        peak = peak_bytes(session, case)
        quality = ""
        if known:
            known.confirm(answer.covered_weight, answer.upper_bound)
            quality = f"{answer.covered_weight / known.best:.2%}"
        figures = [
            report.duration(timed.seconds),
            report.ratio(scans),
            report.gap(answer.gap, answer.proven),
        ]
        rows.append([str(case), report.duration(scan), *figures, quality, report.megabytes(peak)])

        if case in HEADLINE:
            headline.append([f"{case.count:,} `{case.shape}`", *figures, report.megabytes(peak)])

    return {
        "defaults": report.table(
            ["work", "scan", "time", "÷ scan", "gap", "of best known", "peak memory"], rows
        ),
        "headline": report.table(
            ["shapes", "query", "÷ reading the table", "proven gap", "peak memory"], headline
        ),
    }


def _cases(session: Session) -> dict[Case, Known | None]:
    return dict.fromkeys(HEADLINE) | known_cases(session)
