"""Whole queries at the default settings, beside the time to read their table."""

from tools.bench import calls, report
from tools.bench.cases import Case
from tools.bench.known_answers import Known, read_benchmarks
from tools.bench.memory import peak_bytes
from tools.bench.session import Session

HUNDRED_DISKS = Case("germany_buildings", "disk(5000)", 100)
THOUSAND_DISKS = Case("germany_buildings", "disk(2000)", 1000)

# Multiples of the scan: the goal, and the most that is acceptable.
TIME_TARGETS = {
    Case("germany_buildings", "rectangle(10000,10000)", 1): (1.5, 3),
    Case("germany_buildings", "disk(5000)", 1): (1.5,),
    HUNDRED_DISKS: (3, 6),
    THOUSAND_DISKS: (8, 20),
}
BYTES_A_POINT_TARGETS = (64, 100)
QUALITY_TARGET = 99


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
    rows, targets, headline = [], [], []
    for case, known in _cases(session).items():
        scan = session.scan(case.data)
        timed = session.place(case)
        answer, scans = timed.result, timed.seconds / scan
        peak = peak_bytes(session, case)
        quality = ""
        if known:
            known.confirm(answer.covered_weight, answer.upper_bound)
            percent = 100 * answer.covered_weight / known.best
            met = report.at_least(percent, QUALITY_TARGET, "%", provided=answer.proven)
            quality = f"{percent:.2f}% ({met})"
        figures = [
            report.duration(timed.seconds),
            report.ratio(scans),
            report.gap(answer.gap, answer.proven),
        ]
        rows.append([str(case), report.duration(scan), *figures, quality, report.megabytes(peak)])

        if case in TIME_TARGETS:
            per_point = peak / session.point_count(case.data)
            time_met = (report.at_most(scans, limit) for limit in TIME_TARGETS[case])
            memory_met = (report.at_most(per_point, limit, "") for limit in BYTES_A_POINT_TARGETS)
            targets.append(
                [
                    str(case),
                    report.ratio(scans),
                    "; ".join(time_met),
                    report.number(per_point),
                    "; ".join(memory_met),
                ]
            )
            headline.append([f"{case.count:,} `{case.shape}`", *figures, report.megabytes(peak)])

    return {
        "defaults": report.table(
            ["work", "scan", "time", "÷ scan", "gap", "of best known", "peak memory"], rows
        ),
        "targets": report.table(["work", "÷ scan", "target", "bytes a point", "target"], targets),
        "headline": report.table(
            ["shapes", "query", "÷ reading the table", "proven gap", "peak memory"], headline
        ),
    }


def _cases(session: Session) -> dict[Case, Known | None]:
    return dict.fromkeys(TIME_TARGETS) | known_cases(session)
