"""Lines and areas as demand. PostGIS recounts every answer."""

from dataclasses import replace
from typing import Any

from psycopg import sql

from tools.bench import areas, report
from tools.bench.cases import Case, shape_call
from tools.bench.known_answers import read_square_covers
from tools.bench.memory import peak_bytes
from tools.bench.session import Session, Timed, timed

CENTRES = Case("germany_population", "disk(10000)", 100)
SQUARES = replace(CENTRES, data="germany_population_squares")

# Each step is materialized, so that nothing is computed again for each point.
SAMPLE = sql.SQL("""
    WITH sized AS MATERIALIZED (
        SELECT *, greatest(1, round(100000 * weight / sum(weight) OVER ()))::int AS size FROM {}),
    sampled AS MATERIALIZED (
        SELECT weight, CASE WHEN ST_Dimension(geom) = 2 THEN ST_GeneratePoints(geom, size, 1)
                            ELSE ST_LineInterpolatePoints(geom, 1.0 / size) END AS points
        FROM sized),
    shared AS MATERIALIZED (SELECT points, weight / ST_NumGeometries(points) AS weight FROM sampled)
    SELECT (ST_Dump(points)).geom, weight FROM shared""")


def run(session: Session) -> report.Tables:
    """Each file and shape, as geometry and as geography, by default and to 1%."""
    rows = []
    for projected in areas.PROJECTED:
        for ending, kind in (("", "geometry"), (areas.GEOGRAPHY, "geography")):
            case = replace(projected, data=projected.data + ending)
            answers = [_place(session, each) for each in (case, replace(case, epsilon=0.01))]
            bound = min(answer.result[0].upper_bound for answer, _ in answers)
            figures, errors = [], []
            for answer, found in answers:
                first = answer.result[0]
                _confirm_bound(case, first.covered_weight, bound)
                figures += [report.duration(answer.seconds), report.gap(first.gap, first.proven)]
                errors.append(abs(first.covered_weight / found - 1))
            share = f"{first.covered_weight / first.total_weight:.1%}"
            rows.append(
                [areas.label(projected), kind, share, *figures, report.percent(max(errors), ".4%")]
            )
    header = ["work", "as", "covers", "by default", "gap", "to 1%", "its gap", "from the recount"]
    return {"areas": report.Table(header, rows)}


def run_beside_sampling(session: Session) -> report.Tables:
    """The rows themselves, beside 100,000 points that stand for them."""
    rows = []
    for case in areas.PROJECTED:
        answer, found = _place(session, case)
        sampled = _place_on_sample(session, case)
        found_by_sample = areas.recount(session.connection, case.data, sampled.result)
        _confirm_bound(case, found_by_sample, answer.result[0].upper_bound)
        rows.append(
            [
                areas.label(case),
                f"{found_by_sample:,.0f}",
                report.duration(sampled.seconds),
                f"{found:,.0f}",
                report.duration(answer.seconds),
                report.percent(found / found_by_sample - 1, "+.2%"),
                report.ratio(answer.seconds / sampled.seconds),
            ]
        )
    header = ["work", "the sample covers", "in", "the rows cover", "in", "gain", "÷ its time"]
    return {"areas-sampling": report.Table(header, rows)}


def run_at_scale(session: Session) -> report.Tables:
    """Many squares, beside their centres."""
    centres, (squares, _) = session.place(CENTRES), _place(session, SQUARES)
    rows = []
    for case, seconds, first in (
        (CENTRES, centres.seconds, centres.result),
        (SQUARES, squares.seconds, squares.result[0]),
    ):
        query = sql.SQL("SELECT sum(ST_NPoints(geom)) FROM {}").format(session.table(case.data))
        vertices, peak = session.rows(query)[0][0], peak_bytes(session, case)
        rows.append(
            [
                str(case),
                f"{vertices:,}",
                report.duration(seconds),
                report.ratio(seconds / centres.seconds),
                report.gap(first.gap, first.proven),
                f"{report.megabytes(peak)}, {report.number(peak / vertices)} bytes a vertex",
            ]
        )
    header = ["work", "vertices", "time", "÷ centres", "gap", "peak memory"]
    return {"areas-scale": report.Table(header, rows)}


def run_fewest(session: Session) -> report.Tables:
    """Full covers of each file, and of the unit square."""
    assert session.folder
    files = [
        [f"{case.data.removeprefix('areas/')} with {case.shapes}", *_cover(session, case)]
        for case in areas.FULL_COVERS
    ]
    squares = [
        [case.shapes, report.whole(case.count), *_cover(session, case)]
        for case in read_square_covers(session.folder)
    ]
    figures = ["shapes", "lower bound", "time"]
    return {
        "areas-fewest": report.Table(["work", *figures], files),
        "areas-square": report.Table(["shape", "known cover", *figures], squares),
    }


def _place(session: Session, case: Case) -> tuple[Timed[list[Any]], float]:
    """All rows, and their recount."""
    session.load(case)
    answer = timed(lambda: session.rows(case.place()))
    return answer, areas.confirm(session.connection, case.data, answer.result)


def _place_on_sample(session: Session, case: Case) -> Timed[list[Any]]:
    points = SAMPLE.format(session.table(case.data)).as_string()
    call = sql.SQL("SELECT * FROM maxcover.place({}, {}, {})")
    return timed(lambda: session.rows(call.format(points, shape_call(case.shape), case.count)))


def _confirm_bound(case: Case, covered: float, bound: float) -> None:
    if bound < covered:
        raise AssertionError(f"{case}: false bound {bound}, below {covered}")


def _cover(session: Session, case: Case) -> list[str]:
    answer = session.fewest(case, 1)
    areas.confirm_full_cover(session.connection, case.data, answer.result)
    count, lower_bound = len(answer.result), answer.result[0].count_lower_bound
    return [report.whole(count), report.whole(lower_bound), report.duration(answer.seconds)]
