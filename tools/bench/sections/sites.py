"""A choice among candidate sites, by default and exactly, beside HiGHS."""

import statistics
from dataclasses import replace

from tools.bench import calls, report, rivals
from tools.bench.cases import Case
from tools.bench.known_answers import Known, read_sites
from tools.bench.session import Session, Timed, median_of_runs

Exact = Timed[tuple[float, bool]]
"""The weight that an exact method covers, and whether it proves that to be the most."""


def queries(session: Session) -> list[calls.Call]:
    """What `run` times."""
    cases = _known_cases(session)
    return [calls.place(each) for case in cases for each in (case, replace(case, epsilon=0))]


def run(session: Session, highs_seconds: float) -> report.Blocks:
    """Solves each case at the defaults, at epsilon 0, and with HiGHS under that time limit."""
    default_rows, exact_rows, pairs = [], [], []
    for case, known in _known_cases(session).items():
        default, exact = session.place(case), session.place(replace(case, epsilon=0))
        ours = Timed((exact.result.covered_weight, exact.result.proven), exact.seconds)
        highs = _highs(session, case, highs_seconds)
        if known:
            for answer in (default.result, exact.result):
                known.confirm(answer.covered_weight, answer.upper_bound)
            covered, proven = highs.result
            known.confirm(covered, covered if proven else known.ceiling)
        default_rows.append(
            [
                str(case),
                f"{len(session.places(case.sites)):,}",
                f"{default.result.covered_weight / known.best:.2%}" if known else "",
                report.gap(default.result.gap, default.result.proven),
                report.duration(default.seconds),
            ]
        )
        best = f"{known.best:,.0f}" if known else ""
        exact_rows.append([str(case), best, *_cells(ours), *_cells(highs)])
        pairs.append((ours, highs))

    header = ["work", "best known", "maxcover", "proven", "in", "HiGHS", "proven", "in"]
    return {
        "sites": report.table(["work", "sites", "of best known", "gap", "time"], default_rows),
        "sites-exact": f"{report.table(header, exact_rows)}\n\n{_summary(pairs, highs_seconds)}",
    }


def _known_cases(session: Session) -> dict[Case, Known | None]:
    """The data folder's cases, or like questions for generated points."""
    if session.folder:
        return {known.case: known for known in read_sites(session.folder)}
    case = Case("york_crime", "disk(250)", 40, on_sites=True)
    return dict.fromkeys([case, replace(case, every=4)])


def _highs(session: Session, case: Case, seconds: float) -> Exact:
    points, sites = session.places(case.data), session.places(case.sites)
    return median_of_runs(
        lambda: rivals.highs_on_sites(points, sites, case.size, case.count, seconds)
    )


def _cells(run: Exact) -> list[str]:
    covered, proven = run.result
    return [f"{covered:,.0f}", "yes" if proven else "no", report.duration(run.seconds)]


def _summary(pairs: list[tuple[Exact, Exact]], seconds: float) -> str:
    proofs = [(ours, highs) for ours, highs in pairs if highs.result[1]]
    summary = f"Given {seconds:g} s, HiGHS proves {len(proofs)} of the {len(pairs)}"
    if not proofs:
        return f"{summary}."
    ratio = statistics.geometric_mean(highs.seconds / ours.seconds for ours, highs in proofs)
    proven = sum(ours.result[1] for ours, _ in proofs)
    return (
        f"{summary}, and maxcover proves {proven} of those.\n"
        f"On them, HiGHS takes {report.ratio(ratio)} as long as maxcover (geometric mean)."
    )
