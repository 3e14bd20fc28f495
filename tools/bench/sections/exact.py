"""True optima, at epsilon 0."""

from collections import defaultdict

from tools.bench import calls, report
from tools.bench.cases import Case
from tools.bench.known_answers import Known, read_optima
from tools.bench.session import Session


def known_cases(session: Session) -> dict[Case, Known | None]:
    """The data folder's optima, or some of the same questions for generated points."""
    if session.folder:
        return {known.case: known for known in read_optima(session.folder)}
    questions = [("disk(100)", 20), ("disk(250)", 60), ("rectangle(300,300)", 15)]
    return {Case("york_crime", shape, count, epsilon=0): None for shape, count in questions}


def queries(session: Session) -> list[calls.Call]:
    """What `run` times."""
    return [calls.place(case) for case in known_cases(session)]


def run(session: Session) -> report.Tables:
    """Reports the slowest case of each data set."""
    by_data = defaultdict(list)
    for case, known in known_cases(session).items():
        timed = session.place(case)
        if known:
            known.confirm(timed.result.covered_weight, timed.result.upper_bound)
        by_data[case.data.partition("/")[0]].append((case, timed))

    rows = []
    for results in by_data.values():
        case, slowest = max(results, key=lambda result: result[1].seconds)
        proven = [timed.result.proven for _, timed in results]
        rows.append(
            [
                str(case),
                report.duration(slowest.seconds),
                report.whole(len(proven)),
                report.whole(sum(proven)),
            ]
        )
    return {"exact": report.Table(["slowest case", "time", "cases", "proven"], rows)}
