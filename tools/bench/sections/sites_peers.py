"""How much sooner `choose` and `cheapest` reach a value than HiGHS and spopt do."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from tools.bench import report
from tools.bench.session import Session, Timed
from tools.bench.sites import rivals
from tools.bench.sites.cases import SiteCase
from tools.bench.sites.instance import Instance
from tools.bench.sites.known_answers import reaches
from tools.bench.sites.recount import Choice, require
from tools.bench.sites.rivals import Progress

CASES = {
    "plain coverage": [
        SiteCase("san_francisco", "count", 4, 5000, listed=True),
        SiteCase("coquimbo", "count", 10, 180.005, listed=True),
        SiteCase("york_crime", "count", 40, 250),
        SiteCase("groningen", "count", 60, 200, every=25),
        SiteCase("us_chicago", "count", 60, 1200),
    ],
    "budgets": [
        SiteCase("york_crime", "budget", 200, 300, costs=True),
        SiteCase("us_brooklyn", "budget", 250, 1000, every=10, costs=True),
        SiteCase("us_chicago", "budget", 300, 1500, every=4, costs=True),
        SiteCase("groningen", "budget", 400, 300, every=100, costs=True),
    ],
    "capacity": [
        SiteCase("york_crime", "count", 10, 600, every=12, capacity=80),
        SiteCase("york_crime", "count", 20, 500, every=4, capacity=60),
        SiteCase("us_brooklyn", "count", 20, 1200, every=25, capacity=80_000),
        SiteCase("san_francisco", "share", 1, 5000, listed=True, capacity=100_000),
        SiteCase("us_brooklyn", "share", 1, 4000, every=50, capacity=150_000),
        SiteCase("us_chicago", "share", 1, 8000, every=50, capacity=150_000),
    ],
}
GENERATED = {
    "plain coverage": [SiteCase("york_crime", "count", 20, 400, every=4)],
    "budgets": [SiteCase("york_crime", "budget", 150, 400, every=4, costs=True)],
    "capacity": [SiteCase("york_crime", "share", 1, 8000, every=20, capacity=150)],
}
FIRST_LIMIT = 0.001
# Work shorter than this runs three times, and the median counts.
SHORT_SECONDS = 0.5


@dataclass(frozen=True)
class Measure:
    """Seconds or a ratio, and whether the truth may be higher or lower than that."""

    value: float
    at_least: bool = False
    at_most: bool = False

    def text(self, form: Callable[[float], str]) -> str:
        """With a sign if it is only a limit."""
        if self.at_least and self.at_most:
            return "unknown"
        sign = "≥ " if self.at_least else "≤ " if self.at_most else ""
        return report.Figure(sign + form(self.value), self.value)


def run(session: Session, seconds: float) -> report.Tables:
    """Gives each of the three that many seconds for each case."""
    rows, means = [], []
    for family, cases in (CASES if session.folder else GENERATED).items():
        ratios: dict[str, list[Measure]] = {"HiGHS": [], "spopt": []}
        for case in cases:
            value, ours, theirs = _race(session, case, seconds)
            row = [str(case), f"{value:,.0f}", ours.text(report.duration)]
            for name, each in ratios.items():
                if rival := theirs.get(name):
                    each.append(Measure(rival.value / ours.value, rival.at_least, ours.at_least))
                    row += [rival.text(report.duration), each[-1].text(report.ratio)]
                else:
                    row += ["no model", ""]
            rows.append(row)
        means.append([family, *map(_geometric_mean, ratios.values())])
    header = ["work", "value", "maxcover", "HiGHS", "HiGHS ÷ maxcover", "spopt", "spopt ÷ maxcover"]
    limit = f"Each had {seconds:g} s for each case."
    return {
        "cases": report.Table(header, rows),
        "means": report.Table(
            ["geometric mean", "sooner than HiGHS", "sooner than spopt"], means, limit
        ),
    }


def _race(
    session: Session, case: SiteCase, seconds: float
) -> tuple[float, Measure, dict[str, Measure]]:
    """The best value that any finds, and when we and each rival first have it."""
    ours = _under_doubling_limits(session, case, seconds)
    last, instance = ours[-1].result, Instance.read(session.connection, case)
    solvers = {"HiGHS": rivals.highs}
    if rivals.spopt_has_model(instance):
        solvers["spopt"] = rivals.spopt
    optimum = last.value if last.proven else None
    theirs = {
        name: _median_progress(partial(solve, instance, seconds, optimum))
        for name, solve in solvers.items()
    }
    progress = [Timed(each.result.value, each.seconds) for each in ours]
    values = [each.result for found in (progress, *theirs.values()) for each in found]
    best = min(values) if case.minimises else max(values)
    for each in ours:
        require(case, reaches(case, each.result.bound, best), f"false bound, as {best} was found")

    def first(found: Progress) -> Measure:
        times = [each.seconds for each in found if reaches(case, each.result, best)]
        return Measure(times[0]) if times else Measure(seconds, at_least=True)

    return best, first(progress), {name: first(found) for name, found in theirs.items()}


def _under_doubling_limits(session: Session, case: SiteCase, seconds: float) -> list[Timed[Choice]]:
    """Whole queries at epsilon 0, until one is proven. Each limit counts its worst answer."""
    answers: list[Timed[Choice]] = []
    limit = FIRST_LIMIT
    while True:
        limited = replace(case, epsilon=0, time_limit=min(limit, seconds))
        runs = [session.choose_once(limited) for _ in range(3 if limit < SHORT_SECONDS else 1)]
        sign = -1 if case.minimises else 1
        worst = min((run.result for run in runs), key=lambda each: (sign * each.value, each.proven))
        answers.append(Timed(worst, statistics.median(run.seconds for run in runs)))
        if worst.proven or limit >= seconds:
            return answers
        limit *= 2


def _median_progress(solve: Callable[[], Progress]) -> Progress:
    start, first = time.perf_counter(), solve()
    if not first or time.perf_counter() - start >= SHORT_SECONDS:
        return first
    return sorted([first, solve(), solve()], key=lambda found: found[-1].seconds)[1]


def _geometric_mean(ratios: list[Measure]) -> str:
    """Of the cases that at least one of the two sides finished."""
    known = [each for each in ratios if not (each.at_least and each.at_most)]
    if not known:
        return "unknown"
    mean = statistics.geometric_mean(each.value for each in known)
    limits = any(each.at_least for each in known), any(each.at_most for each in known)
    text = (
        f"about {report.ratio(mean)}" if all(limits) else Measure(mean, *limits).text(report.ratio)
    )
    return f"{text} ({len(known)} of {len(ratios)} cases)" if len(known) < len(ratios) else text
