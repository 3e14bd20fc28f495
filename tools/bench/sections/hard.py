"""Inputs and methods that strain the proof."""

from dataclasses import replace

from tools.bench import calls, report
from tools.bench.cases import DEFAULT_TIME_LIMIT, HARD_CASES, Case
from tools.bench.sections.exact import known_cases
from tools.bench.session import Session

SHIFTING_EPSILON = 0.25
SMALL_SHIFTING_SECONDS = 10
FEWEST = Case("us_blockgroups", "disk(25000)")
FEWEST_SHARE = 0.9
FEWEST_EXCESS = 1.1


def queries(session: Session) -> list[calls.Call]:
    """What `run` times."""
    proofs = [calls.place(case, method) for case, method, _ in _proofs(session)]
    return [*proofs, calls.fewest(FEWEST, FEWEST_SHARE)]


def run(session: Session) -> report.Blocks:
    """Times each proof against its limit."""
    rows = [_proof(session, *proof) for proof in _proofs(session)]
    return {
        "hard": report.table(["work", "method", "epsilon", "time", "gap", "target"], rows),
        "hard-fewest": _fewest(session),
    }


def _proofs(session: Session) -> list[tuple[Case, str, int]]:
    """Each case with its method, and the seconds that it may take."""
    limit = DEFAULT_TIME_LIMIT.seconds
    on_sites = Case("houston_crime", "disk(1000)", 25, epsilon=0.01, on_sites=True)
    proofs = [(case, "auto", limit) for case in [*HARD_CASES, on_sites]]
    for case in known_cases(session):
        if case.data == "york_crime":
            small = replace(case, epsilon=SHIFTING_EPSILON)
            proofs.append((small, "shifting", SMALL_SHIFTING_SECONDS))
    large = Case("us_blockgroups", "disk(10000)", 100, SHIFTING_EPSILON)
    return [*proofs, (large, "shifting", limit)]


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
    answer = session.fewest(FEWEST, FEWEST_SHARE)
    count, lower_bound = len(answer.result), answer.result[0].count_lower_bound
    row = [
        calls.fewest(FEWEST, FEWEST_SHARE).label,
        report.duration(answer.seconds),
        report.at_most(answer.seconds, DEFAULT_TIME_LIMIT.seconds, " s"),
        f"{count:,}",
        f"{lower_bound:,}",
        report.at_most(count / lower_bound, FEWEST_EXCESS, "× the bound"),
    ]
    return report.table(["work", "time", "target", "shapes", "lower bound", "target"], [row])
