"""The least radius at which some disks cover everything. PostGIS checks every answer."""

from tools.bench import areas, report, rules
from tools.bench.cases import Case
from tools.bench.known_answers import KnownRadius, read_p_centers, read_square_radii
from tools.bench.session import Session, timed

COUNTRY = Case("us_blockgroups", "disk(1)", 100, epsilon=0.05)


def run(session: Session) -> report.Tables:
    """The published radii, and a large file."""
    assert session.folder
    known = [*read_p_centers(session.folder), *read_square_radii(session.folder)]
    rows = [*(_row(session, each.case, each) for each in known), _row(session, COUNTRY, None)]
    header = ["work", "epsilon", "best known", "scale", "lower bound", "gap", "time"]
    return {"smallest": report.Table(header, rows)}


def _row(session: Session, case: Case, known: KnownRadius | None) -> list[str]:
    session.load(case)
    answer = timed(lambda: session.rows(case.smallest(1)))
    first = answer.result[0]
    rules.confirm(session.connection, case, answer.result)
    if case.data == "unit_square":
        areas.confirm_full_cover(session.connection, case.data, answer.result)
    elif first.covered_weight < first.total_weight:
        raise AssertionError(f"{case}: covers {first.covered_weight} of {first.total_weight}")
    if known:
        known.confirm(first.scale, first.scale_lower_bound)
    return [
        str(case),
        f"{case.epsilon:g}",
        f"{known.radius:,.6g}" if known else "",
        f"{first.scale:,.6g}",
        f"{first.scale_lower_bound:,.6g}",
        report.gap(first.gap, first.proven),
        report.duration(answer.seconds),
    ]
