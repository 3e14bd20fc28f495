"""Questions about lines and areas, and PostGIS's recount of their answers."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import psycopg
from psycopg import sql

from tools.bench.cases import Case, star

COUNT = 20
# The least round radius at which the 20 heaviest cells of a grid, each of the disk's area, hold
# 30% of the weight.
RADII = {
    "areas/boston_tracts": 1500,
    "areas/ny8_tracts": 2000,
    "areas/coquimbo_zones": 800,
    "areas/coquimbo_streets": 700,
}
# A round radius at which the rows touch about 50 such cells.
COVER_RADII = {
    "areas/boston_tracts": 5000,
    "areas/ny8_tracts": 10_000,
    "areas/coquimbo_zones": 2000,
    "areas/coquimbo_streets": 1500,
}
AGREEMENT = 0.001
GEOGRAPHY = "_geography"

# The union is split into its parts, so that each row meets only the outlines near it.
RECOUNT = sql.SQL("""
    WITH outlines AS MATERIALIZED (
        SELECT (ST_Dump(ST_Union(outline))).geom FROM unnest({outlines}::geometry[]) AS outline)
    SELECT coalesce(sum(weight * CASE WHEN ST_Dimension(flat) = 2
                                      THEN ST_Area(inside) / ST_Area(whole)
                                      ELSE ST_Length(inside) / ST_Length(whole) END), 0)
    FROM (SELECT weight, flat, flat::{type} AS whole,
                 ST_Intersection(flat, outlines.geom)::{type} AS inside
          FROM (SELECT weight, {flat} AS flat FROM {table} OFFSET 0) AS demand
          JOIN outlines ON ST_Intersects(outlines.geom, flat) OFFSET 0) AS clipped""")
UNCOVERED = sql.SQL("""
    WITH outlines AS MATERIALIZED (SELECT ST_Union({outlines}::geometry[]) AS whole)
    SELECT count(*) FROM {table}, outlines
    WHERE CASE WHEN ST_ContainsProperly(whole, {flat}) THEN false
               ELSE NOT ST_IsEmpty(ST_Difference({flat}, whole)) END""")


def shapes(radius: float) -> list[str]:
    """A disk, and a rectangle and two concave polygons of its area. Only the L tiles the plane."""
    area = math.pi * radius**2
    rectangle = f"rectangle({math.sqrt(area * 1.5):.0f},{math.sqrt(area / 1.5):.0f})"
    return [f"disk({radius})", rectangle, _ell(area), star(area)]


def label(case: Case) -> str:
    """The case in words, which tell the two polygons apart."""
    polygon = "Ls" if case.shape == _ell(math.pi * RADII[case.data] ** 2) else "stars"
    return str(case).removeprefix("areas/").replace("`polygon(…)`", polygon)


def _ell(area: float) -> str:
    side = round(math.sqrt(area / 3))
    corners = [(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2), (0, 0)]
    ring = ",".join(f"{x * side} {y * side}" for x, y in corners)
    return f"polygon('POLYGON(({ring}))')"


PROJECTED = [Case(data, shape, COUNT) for data in RADII for shape in shapes(RADII[data])]
FULL_COVERS = [Case(data, shape) for data in RADII for shape in shapes(COVER_RADII[data])[:2]]


def recount(connection: psycopg.Connection[Any], data: str, rows: Sequence[Any]) -> float:
    """The weight of a data set that lies in the outlines `geom` of these rows."""
    return float(_ask(connection, RECOUNT, data, rows))


def confirm(connection: psycopg.Connection[Any], data: str, rows: Sequence[Any]) -> float:
    """The recount of an answer. Raises if it contradicts the answer."""
    found, reported = recount(connection, data, rows), rows[0].covered_weight
    if abs(reported - found) > AGREEMENT * found:
        raise AssertionError(f"{data}: covered_weight is {reported}, but PostGIS finds {found}")
    return found


def confirm_full_cover(connection: psycopg.Connection[Any], data: str, rows: Sequence[Any]) -> None:
    """Raises if any part of a data set lies outside the outlines of these rows."""
    if count := _ask(connection, UNCOVERED, data, rows):
        raise AssertionError(f"{data}: {count} rows are not wholly covered")


def geometries(texts: Iterable[str]) -> str:
    """The text of an array of geometry, which has colons for commas."""
    return "{" + ":".join(texts) + "}"


def _ask(
    connection: psycopg.Connection[Any], query: sql.SQL, data: str, rows: Sequence[Any]
) -> Any:
    on_globe = data.endswith(GEOGRAPHY)
    filled = query.format(
        outlines=geometries(row.geom for row in rows),
        table=sql.Identifier(data),
        # Outlines are straight in longitude and latitude, and the rows follow great circles.
        flat=sql.SQL("ST_Segmentize(geom, 200)::geometry" if on_globe else "geom"),
        type=sql.SQL("geography" if on_globe else "geometry"),
    )
    return connection.execute(filled).fetchall()[0][0]
