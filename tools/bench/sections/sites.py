"""`choose` and `cheapest` on the questions whose answers are known."""

from dataclasses import replace

from tools.bench import calls, known_answers, report
from tools.bench.cases import Case
from tools.bench.session import Session
from tools.bench.sites.cases import SiteCase
from tools.bench.sites.known_answers import KnownChoice, read_roads, read_set_cover, read_sites
from tools.bench.sites.recount import require

GENERATED = SiteCase("york_crime", "count", 10, 600, every=10)
GENERATED_RULES = [
    GENERATED,
    replace(GENERATED, goal="budget", amount=100, costs=True),
    replace(GENERATED, goal="share", amount=0.5, costs=True),
    replace(GENERATED, capacity=80),
    replace(GENERATED, decay=True, listed=True),
    replace(GENERATED, needs=2),
    replace(GENERATED, separation=900),
]


def queries(session: Session) -> list[calls.Call]:
    """The plain questions as `place` asks them, since not every release has `choose`."""
    if session.folder:
        cases = [known.case for known in known_answers.read_sites(session.folder)]
    else:
        cases = [Case("york_crime", "disk(250)", 40, on_sites=True, every=n) for n in (1, 4)]
    return [calls.place(each) for case in cases for each in (case, replace(case, epsilon=0))]


def run(session: Session) -> report.Tables:
    """Without the data folder, it tries each rule on generated points."""
    if not session.folder:
        return {"sites": _on_the_map(session, dict.fromkeys(GENERATED_RULES))}
    return {
        "sites": _on_the_map(session, {known.case: known for known in read_sites(session.folder)}),
        "sites-roads": _on_roads(session, read_roads(session.folder)),
        "sites-set-cover": _set_covers(session, read_set_cover(session.folder)),
    }


def _on_the_map(session: Session, cases: dict[SiteCase, KnownChoice | None]) -> report.Table:
    rows = []
    for case, known in cases.items():
        default, exact = session.choose(case), session.choose(replace(case, epsilon=0))
        if known:
            for answer in (default.result, exact.result):
                known.confirm(answer.value, answer.bound)
        rows.append(
            [
                str(case),
                f"{known.best:,.0f}" if known else "",
                report.percent(known.quality(default.result.value)) if known else "",
                report.duration(default.seconds),
                f"{exact.result.value:,.0f}",
                report.gap(exact.result.gap, exact.result.proven),
                report.duration(exact.seconds),
            ]
        )
    return report.Table(
        ["work", "best known", "by default", "time", "at epsilon 0", "gap", "its time"], rows
    )


def _on_roads(session: Session, cases: list[KnownChoice]) -> report.Table:
    times: dict[str, dict[SiteCase, float]] = {}
    for known in cases:
        answer = session.choose(known.case)
        known.confirm(answer.result.value, answer.result.bound)
        require(known.case, answer.result.proven, "the optimum is not proven")
        times.setdefault(known.case.data, {})[known.case] = answer.seconds
    rows = [
        [
            str(max(each, key=each.__getitem__)),
            report.duration(max(each.values())),
            report.whole(len(each)),
        ]
        for each in times.values()
    ]
    return report.Table(["slowest case", "time", "optima matched and proven"], rows)


def _set_covers(session: Session, cases: list[KnownChoice]) -> report.Table:
    rows = []
    for known in cases:
        name = known.case.data.removeprefix("set_cover/")
        limit = 30 if name.startswith("rail") else 10
        answer = session.choose(replace(known.case, epsilon=0, time_limit=limit))
        known.confirm(answer.result.value, answer.result.bound)
        costs = (known.best, answer.result.value, answer.result.bound)
        rows.append([name, *map(report.whole, costs), report.duration(answer.seconds)])
    return report.Table(["instance", "best known", "cost", "lower bound", "time"], rows)
