"""Questions about copies that turn, keep apart, mix or grow, and PostGIS's check of the answers."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import psycopg
from psycopg import sql

from tools.bench import areas
from tools.bench.cases import Case, Constructor, MixCase, parse_shape

STRIP_MAP = Case("river", "rotating(rectangle(420,297))")
STRIP_MAP_OPTIMUM = 9
# Of an outline's area. One of 128 corners misses 0.04% of a disk.
AREA_ERROR = 0.001
# Of an outline's area, what two may share. On the globe their edges only follow the true ones.
OVERLAP = {"geometry": 1e-8, "geography": 1e-4}

ANSWER = """
    WITH answer AS MATERIALIZED (
        SELECT * FROM unnest({outlines}::geometry[], {centers}::geometry[])
        WITH ORDINALITY AS rows (geom, center, id))"""
AREAS = sql.SQL(ANSWER + "SELECT ST_Area(geom::{type}) FROM answer ORDER BY id")
PAIRS = sql.SQL(
    ANSWER
    + """
    SELECT a.id AS a, b.id AS b, ST_Distance(a.center::{type}, b.center::{type}),
           ST_Area(ST_Intersection(a.geom, b.geom)) / ST_Area(a.geom)
    FROM answer AS a JOIN answer AS b ON a.id < b.id"""
)
POINTS_INSIDE = sql.SQL(
    ANSWER
    + """
    SELECT sum(weight) FROM (SELECT geom::geometry, weight FROM {table} OFFSET 0) AS point
    WHERE EXISTS (SELECT FROM answer WHERE ST_Covers(answer.geom, point.geom))"""
)
DIMENSION = sql.SQL("SELECT ST_Dimension(geom::geometry) FROM {table} LIMIT 1")


def cases(data: str, radius: float, count: int) -> dict[str, Case | MixCase]:
    """The plain call with disks, and each rule with shapes of that area, by name.

    The mix has disks of half, once and twice that area, and can afford `count` of the middle size.
    """
    disk, side = f"disk({radius})", math.sqrt(math.pi / 2) * radius
    sizes = tuple(f"disk({radius * math.sqrt(factor):.0f})" for factor in (0.5, 1, 2))
    return {
        "plain": Case(data, disk, count),
        "rotating": Case(data, f"rotating(rectangle({2 * side:.0f},{side:.0f}))", count),
        "spaced": Case(data, f"spaced({disk},{3 * radius})", count),
        "disjoint": Case(data, f"disjoint({disk})", count),
        "mix": MixCase(data, sizes, costs=(2, 3, 5), budget=3 * count),
    }


def confirm(connection: psycopg.Connection[Any], case: Case | MixCase, rows: Sequence[Any]) -> None:
    """Raises if the rows of an answer break a rule, or do not cover what they say."""
    kind = "geography" if case.data.endswith((areas.GEOGRAPHY, "_lonlat")) else "geometry"

    def ask(query: sql.SQL) -> list[Any]:
        filled = query.format(
            outlines=areas.geometries(row.geom for row in rows),
            centers=areas.geometries(row.center for row in rows),
            table=sql.Identifier(case.data),
            type=sql.SQL(kind),
        )
        return connection.execute(filled).fetchall()

    def require(holds: bool, what: str) -> None:
        if not holds:
            raise AssertionError(f"{case}: {what}")

    if isinstance(case, MixCase):
        shapes = [parse_shape(case.shapes[row.kind - 1]) for row in rows]
        used = Counter(row.kind - 1 for row in rows)
        require(all(used[k] <= most for k, most in enumerate(case.counts)), f"counts of {used}")
        cost = sum(used[k] * cost for k, cost in enumerate(case.costs))
        require(case.budget is None or cost <= case.budget, f"a cost of {cost}")
    else:
        shapes = [parse_shape(case.shape)] * len(rows)
        is_counted = not hasattr(rows[0], "count_lower_bound")
        require(not is_counted or len(rows) <= case.count, f"{len(rows)} shapes")

    scale = getattr(rows[0], "scale", 1)
    for shape, (area,) in zip(shapes, ask(AREAS), strict=True):
        require(abs(area / (_area(shape) * scale**2) - 1) <= AREA_ERROR, f"{shape} of area {area}")
    for a, b, distance, shared in ask(PAIRS):
        wrappers = shapes[a - 1].layers() + shapes[b - 1].layers()
        spacing = max((each.number(1) for each in wrappers if each.name == "spaced"), default=0)
        require(distance >= spacing, f"rows {a} and {b} are {distance} apart")
        is_disjoint = any(each.name == "disjoint" for each in wrappers)
        require(not is_disjoint or shared <= OVERLAP[kind], f"rows {a} and {b} share {shared}")

    if ask(DIMENSION)[0][0] > 0:
        areas.confirm(connection, case.data, rows)
    else:
        # An outline on the globe may hold points that lie just outside, and so may a margin.
        has_margin = any(each.name == "with_margin" for each in shapes[0].layers())
        room = math.inf if has_margin else areas.AGREEMENT if kind == "geography" else 1e-12
        found, reported = ask(POINTS_INSIDE)[0][0], rows[0].covered_weight
        require(-1e-12 <= found / reported - 1 <= room, f"{reported}, but PostGIS finds {found}")


def _area(shape: Constructor) -> float:
    bare = shape.layers()[-1]
    match bare.name:
        case "disk":
            return math.pi * bare.number(0) ** 2
        case "ellipse":
            return math.pi * bare.number(0) * bare.number(1)
        case "rectangle":
            return bare.number(0) * bare.number(1)
    raise ValueError(f"no area is known for {bare}")
