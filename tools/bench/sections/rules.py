"""`rotating`, `spaced`, `disjoint` and `mix`. PostGIS checks every answer."""

from typing import Any

from tools.bench import areas, report, rules
from tools.bench.cases import Case, MixCase
from tools.bench.known_answers import Published, read_mixed, read_rotating
from tools.bench.session import Session, Timed, timed

# Each with the radius and the count of its plain disks.
FILES = [
    ("houston_crime", 977, 25),
    ("houston_crime" + areas.GEOGRAPHY, 977, 25),
    ("us_blockgroups", 10_000, 100),
    ("areas/boston_tracts", areas.RADII["areas/boston_tracts"], areas.COUNT),
]


def run(session: Session) -> report.Tables:
    """Each rule beside the plain call, the published optima, and the strip map."""
    assert session.folder
    beside_plain = [row for file in FILES for row in _beside_plain(session, *file)]
    published = [
        _published(session, "one `rotating` ellipse", read_rotating(session.folder)),
        _published(session, "a `mix` of ellipses, one of each", read_mixed(session.folder)),
    ]
    header = ["data", "rule", "shapes", "covers", "gap", "time", "÷ plain"]
    return {
        "rules": report.Table(header, beside_plain),
        "rules-optima": report.Table(
            ["work", "cases", "proven, and at least the published value", "slowest"], published
        ),
        "rules-strip": report.Table(
            ["shape", "sheets", "lower bound", "time"], [_strip_map(session)]
        ),
    }


def _beside_plain(session: Session, data: str, radius: float, count: int) -> list[list[str]]:
    cases = rules.cases(data, radius, count)
    if data.startswith("areas/"):
        del cases["disjoint"]
    answers = {name: _place(session, case) for name, case in cases.items()}
    rows = []
    for name, answer in answers.items():
        first = answer.result[0]
        rows.append(
            [
                data.removeprefix("areas/").replace(areas.GEOGRAPHY, ", as geography"),
                name if name == "plain" else f"`{name}`",
                str(len(answer.result)),
                f"{first.covered_weight / first.total_weight:.1%}",
                report.gap(first.gap, first.proven),
                report.duration(answer.seconds),
                report.ratio(answer.seconds / answers["plain"].seconds),
            ]
        )
    return rows


def _published(session: Session, work: str, optima: list[Published]) -> list[str]:
    matched, seconds = 0, []
    for known in optima:
        answer = _place(session, known.case)
        first = answer.result[0]
        known.confirm(first.upper_bound)
        matched += first.proven and known.is_met(first.covered_weight)
        seconds.append(answer.seconds)
    return [work, report.whole(len(optima)), report.whole(matched), report.duration(max(seconds))]


def _strip_map(session: Session) -> list[str]:
    case = rules.STRIP_MAP
    answer = session.fewest(case, 1)
    rules.confirm(session.connection, case, answer.result)
    areas.confirm_full_cover(session.connection, case.data, answer.result)
    count, lower_bound = len(answer.result), answer.result[0].count_lower_bound
    return [case.shapes, str(count), str(lower_bound), report.duration(answer.seconds)]


def _place(session: Session, case: Case | MixCase) -> Timed[list[Any]]:
    session.table(case.data)
    answer = timed(lambda: session.rows(case.place()))
    rules.confirm(session.connection, case, answer.result)
    return answer
