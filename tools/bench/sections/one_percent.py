"""The large cases, proven to within 1% of the optimum."""

from dataclasses import replace

from tools.bench import calls, report
from tools.bench.sections.defaults import known_cases
from tools.bench.session import Session

EPSILON = 0.01


def queries(session: Session) -> list[calls.Call]:
    """What `run` times."""
    return [calls.place(replace(case, epsilon=EPSILON)) for case in known_cases(session)]


def run(session: Session) -> report.Blocks:
    """Solves each case at epsilon 0.01, under the default time limit."""
    rows = []
    for case, known in known_cases(session).items():
        timed = session.place(replace(case, epsilon=EPSILON))
        answer = timed.result
        if known:
            known.confirm(answer.covered_weight, answer.upper_bound)
        rows.append(
            [
                str(case),
                report.duration(timed.seconds),
                report.gap(answer.gap, answer.proven),
                f"{answer.covered_weight / known.best:.2%}" if known else "",
            ]
        )
    return {"one-percent": report.table(["work", "time", "gap", "of best known"], rows)}
