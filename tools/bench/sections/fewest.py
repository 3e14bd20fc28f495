"""The fewest shapes that cover all points, or nearly all."""

from tools.bench import calls, report
from tools.bench.cases import Case
from tools.bench.known_answers import KnownFewest, read_fewest
from tools.bench.session import Session

TRACTS = Case("us_tracts_unweighted", "disk(48280)")
TRACT_SHARES = (1, 0.9999, 0.99)


def queries(session: Session) -> list[calls.Call]:
    """What `run` times."""
    return [calls.fewest(case, share) for case, share in _questions(session)]


def run(session: Session) -> report.Tables:
    """Asks each question at the default settings."""
    rows = []
    for (case, share), known in _questions(session).items():
        answer = session.fewest(case, share)
        count, lower_bound = len(answer.result), answer.result[0].count_lower_bound
        if known:
            known.confirm(count, lower_bound)
        rows.append(
            [
                calls.fewest(case, share).label,
                report.whole(count),
                report.whole(lower_bound),
                report.whole(known.optimum) if known else "",
                report.duration(answer.seconds),
            ]
        )
    return {"fewest": report.Table(["work", "shapes", "lower bound", "optimum", "time"], rows)}


def _questions(session: Session) -> dict[tuple[Case, float], KnownFewest | None]:
    """Each case and share, with its optimum if that is known."""
    small: dict[tuple[Case, float], KnownFewest | None]
    if session.folder:
        small = {(known.case, 1): known for known in read_fewest(session.folder)}
    else:
        small = {(Case("york_crime", "disk(250)", on_sites=on), 1): None for on in (False, True)}
    return small | {(TRACTS, share): None for share in TRACT_SHARES}
