"""Inputs and methods that strain the proof."""

from dataclasses import replace

from tools.bench import calls, report
from tools.bench.cases import HARD_CASES, Case
from tools.bench.sections.exact import known_cases
from tools.bench.session import Session

SHIFTING_EPSILON = 0.25
FEWEST = Case("us_blockgroups", "disk(25000)")
FEWEST_SHARE = 0.9


def queries(session: Session) -> list[calls.Call]:
    """What `run` times."""
    proofs = [calls.place(case, method) for case, method in _proofs(session)]
    return [*proofs, calls.fewest(FEWEST, FEWEST_SHARE)]


def run(session: Session) -> report.Tables:
    """Times each proof."""
    rows = [_proof(session, *proof) for proof in _proofs(session)]
    return {
        "hard": report.Table(["work", "method", "epsilon", "time", "gap"], rows),
        "hard-fewest": _fewest(session),
    }


def _proofs(session: Session) -> list[tuple[Case, str]]:
    """Each case with its method."""
    on_sites = Case("houston_crime", "disk(1000)", 25, epsilon=0.01, on_sites=True)
    proofs = [(case, "auto") for case in [*HARD_CASES, on_sites]]
    for case in known_cases(session):
        if case.data == "york_crime":
            small = replace(case, epsilon=SHIFTING_EPSILON)
            proofs.append((small, "shifting"))
    large = Case("us_blockgroups", "disk(10000)", 100, SHIFTING_EPSILON)
    return [*proofs, (large, "shifting")]


def _proof(session: Session, case: Case, method: str) -> list[str]:
    with session.setting("maxcover.method", method):
        proof = session.place(case)
    answer = proof.result
    return [
        str(case),
        method,
        f"{case.epsilon:g}",
        report.duration(proof.seconds),
        report.gap(answer.gap, answer.proven),
    ]


def _fewest(session: Session) -> report.Table:
    answer = session.fewest(FEWEST, FEWEST_SHARE)
    count, lower_bound = len(answer.result), answer.result[0].count_lower_bound
    row = [
        calls.fewest(FEWEST, FEWEST_SHARE).label,
        report.duration(answer.seconds),
        f"{count:,}",
        f"{lower_bound:,}",
    ]
    return report.Table(["work", "time", "shapes", "lower bound"], [row])
