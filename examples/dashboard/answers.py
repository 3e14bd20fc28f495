"""Reads the tables that a question has left, as the page draws them."""

from typing import Any

from psycopg import AsyncConnection

from examples.dashboard.questions import Curve, Question, Shapes

Row = dict[str, Any]

# The extension may count a town this near to a shape's edge, and `smallest` puts some there.
EDGE = 1 + 1e-9

CURVE = """
    SELECT count, share, least(1, upper_bound / (SELECT sum(weight) FROM demand)) AS share_bound,
           proven
    FROM answer ORDER BY count"""

ROWS = """
    SELECT to_jsonb(answer) - 'geom' - 'center' AS columns, ST_AsGeoJSON(geom)::json AS outline,
           ST_X(center) AS longitude, ST_Y(center) AS latitude, ST_YMin(geom) AS south
    FROM answer ORDER BY id"""

# The shapes and nearly all the demand. A far islet would otherwise halve the scale of the map.
EXTENT = """
    WITH ranked AS (
        SELECT geom::geometry, percent_rank() OVER (ORDER BY ST_YMin(geom::geometry)) AS from_south
        FROM demand
    )
    SELECT ARRAY[ST_XMin(box), ST_YMin(box), ST_XMax(box), ST_YMax(box)] AS extent
    FROM (SELECT ST_Extent(geom) AS box
          FROM (SELECT geom FROM ranked WHERE from_south > 0.01
                UNION ALL SELECT geom FROM answer) AS shown) AS whole"""

# A town in several shapes counts for the first, as it does in `weight`.
COVERED_TOWNS = """
    WITH served AS (
        SELECT town.id, town.name, town.population, min(answer.id) AS shape_id
        FROM answer
        JOIN towns AS town
          ON shape_covers(answer.geom, answer.center, (%(radii)s::float8[])[answer.id], town.geom)
        WHERE town.id IN (SELECT id FROM demand)
        GROUP BY town.id
    )
    SELECT (array_agg(name ORDER BY population DESC, served.id))[1] AS name,
           array_remove(array_agg(served.id ORDER BY served.id), NULL) AS town_ids
    FROM answer LEFT JOIN served ON shape_id = answer.id
    GROUP BY answer.id ORDER BY answer.id"""

# For lines and areas, a town only gives the shape a name.
NAMES = """
    SELECT coalesce(
               (SELECT name FROM towns WHERE ST_Covers(answer.geom, towns.geom)
                ORDER BY population DESC, id LIMIT 1),
               (SELECT name FROM towns ORDER BY towns.geom <-> center LIMIT 1)) AS name,
           ARRAY[]::integer[] AS town_ids
    FROM answer ORDER BY id"""

ASSIGNED_TOWNS = """
    SELECT lots.name, coalesce(sum(plan.weight), 0) AS load,
           array_remove(array_agg(demand_id ORDER BY demand_id), NULL) AS town_ids
    FROM answer JOIN lots ON lots.id = site_id LEFT JOIN plan USING (site_id)
    GROUP BY answer.id, lots.name ORDER BY answer.id"""

TOWN_IDS = "SELECT array_agg(id ORDER BY id) AS town_ids FROM demand"

PARTLY_SERVED = """
    SELECT ARRAY(SELECT demand_id FROM plan GROUP BY demand_id
                 HAVING count(site_id) BETWEEN 1 AND count(*) - 1) AS partly_served_ids"""

LOTS = "SELECT 'lot' AS kind, id, geom FROM sites"

LINKS = """
    SELECT 'link' AS kind, demand_id, site_id, weight, ST_MakeLine(towns.geom, lots.geom) AS geom
    FROM plan JOIN towns ON towns.id = demand_id JOIN lots ON lots.id = site_id"""

# Each line or area, cut along the shapes' edges.
PARTS = """
    SELECT kind, id, density, part AS geom
    FROM (SELECT ST_Union(geom) AS cover FROM answer) AS shapes,
         (SELECT id, geom::geometry, weight / nullif(ST_Area(geom), 0) * 1e6 AS density
          FROM demand) AS whole,
         LATERAL (VALUES ('covered', ST_Intersection(geom, cover)),
                         ('uncovered', ST_Difference(geom, cover))) AS parts (kind, part)
    WHERE NOT ST_IsEmpty(part)"""


async def read_answer(connection: AsyncConnection[Row], question: Question) -> Row:
    """Gives the `rows` of the answer and, unless it is a curve, what else the map shows."""

    async def fetch(query: str, **parameters: object) -> list[Row]:
        return await (await connection.execute(query, parameters)).fetchall()

    async def features(query: str) -> list[Row]:
        geojson = f"SELECT ST_AsGeoJSON(shown, 'geom', 5)::json AS feature FROM ({query}) AS shown"
        return [row["feature"] for row in await fetch(geojson)]

    if isinstance(question, Curve):
        return {"rows": await fetch(CURVE)}

    rows = [row.pop("columns") | row for row in await fetch(ROWS)]
    answer: Row = {"town_ids": [], "partly_served_ids": [], "features": []}
    answer |= (await fetch(EXTENT))[0]
    if question.table == "towns":
        answer |= (await fetch(TOWN_IDS))[0]

    if not isinstance(question, Shapes):
        towns = await fetch(ASSIGNED_TOWNS)
        answer |= (await fetch(PARTLY_SERVED))[0]
        answer["features"] = await features(LOTS) + await features(LINKS)
    elif question.table == "towns":
        radii = [500 * EDGE * question.width_km_of(row) for row in rows]
        towns = await fetch(COVERED_TOWNS, radii=radii if question.shape == "disk" else None)
    else:
        towns = await fetch(NAMES)
        answer["features"] = await features(PARTS)
    return answer | {"rows": [row | more for row, more in zip(rows, towns, strict=True)]}
