"""Inputs and methods that strain the proof."""

from dataclasses import replace

from tools.bench import report
from tools.bench.cases import DEFAULT_TIME_LIMIT, HARD_CASES, Case
from tools.bench.sections.exact import known_cases
from tools.bench.session import Session, timed

SHIFTING_EPSILON = 0.25
SMALL_SHIFTING_SECONDS = 10
FEWEST_SHARE = 0.9
FEWEST_EXCESS = 1.1


def run(session: Session) -> report.Blocks:
    """Times each proof against its limit."""
    limit = DEFAULT_TIME_LIMIT.seconds
    on_sites = Case("houston_crime", "disk(1000)", 25, epsilon=0.01, on_sites=True)
    rows = [_proof(session, case, "auto", limit) for case in [*HARD_CASES, on_sites]]
    for case in known_cases(session):
        if case.data == "york_crime":
            small = replace(case, epsilon=SHIFTING_EPSILON)
            rows.append(_proof(session, small, "shifting", SMALL_SHIFTING_SECONDS))
    large = Case("us_blockgroups", "disk(10000)", 100, SHIFTING_EPSILON)
    rows.append(_proof(session, large, "shifting", limit))
    return {
        "hard": report.table(["work", "method", "epsilon", "time", "gap", "target"], rows),
        "fewest": _fewest(session),
    }


def _proof(session: Session, case: Case, method: str, seconds: int) -> list[str]:
    with session.setting("maxcover.method", method):
        proof = session.place(case)
    answer = proof.result
    return [
        str(case),
        method,
        f"{case.epsilon:g}",
        report.duration(proof.seconds),
        report.gap(answer.gap, answer.proven),
        report.verdict(f"proven in {seconds} s", answer.proven and proof.seconds <= seconds),
    ]


def _fewest(session: Session) -> str:
    case = Case("us_blockgroups", "disk(25000)")
    session.table(case.data)
    answer = timed(lambda: session.rows(case.fewest(FEWEST_SHARE)))
    count, lower_bound = len(answer.result), answer.result[0].count_lower_bound
    row = [
        f"{FEWEST_SHARE:.0%} of {case.data} with `{case.shape}`",
        report.duration(answer.seconds),
        report.at_most(answer.seconds, DEFAULT_TIME_LIMIT.seconds, " s"),
        f"{count:,}",
        f"{lower_bound:,}",
        report.at_most(count / lower_bound, FEWEST_EXCESS, "× the bound"),
    ]
    return report.table(["work", "time", "target", "shapes", "lower bound", "target"], [row])
