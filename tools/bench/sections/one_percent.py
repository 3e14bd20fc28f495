"""The large cases, proven to within 1% of the optimum."""

from dataclasses import replace

from tools.bench import calls, report
from tools.bench.sections.defaults import HEADER, beside_the_scan, known_cases
from tools.bench.session import Session

EPSILON = 0.01


def queries(session: Session) -> list[calls.Call]:
    """What `run` times."""
    return [calls.place(replace(case, epsilon=EPSILON)) for case in known_cases(session)]


def run(session: Session) -> report.Tables:
    """Solves each case at epsilon 0.01, under the default time limit."""
    rows = [
        beside_the_scan(session, replace(case, epsilon=EPSILON), known)[0]
        for case, known in known_cases(session).items()
    ]
    return {"one-percent": report.Table(HEADER, rows)}
