-- All that tipg publishes: one view and two functions, in the schema `api`. No argument is
-- text, and the types hold the ranges, so a wrong request ends before a search starts.

CREATE SCHEMA api;

CREATE TYPE api.shape_name AS ENUM ('disk', 'square', 'ellipse', 'hexagon');

CREATE DOMAIN api.width_km AS integer NOT NULL
    CONSTRAINT "from 10 to 200" CHECK (VALUE BETWEEN 10 AND 200);

CREATE DOMAIN api.shape_count AS integer NOT NULL
    CONSTRAINT "from 1 to 50" CHECK (VALUE BETWEEN 1 AND 50);

CREATE FUNCTION shape_of(name api.shape_name, width float8) RETURNS maxcover.shape
IMMUTABLE STRICT
RETURN CASE name
    WHEN 'disk' THEN maxcover.disk(width / 2)
    WHEN 'square' THEN maxcover.rectangle(width, width)
    -- Tilted along the peninsula
    WHEN 'ellipse' THEN maxcover.ellipse(width / 2, width / 4, radians(-45))
    WHEN 'hexagon' THEN maxcover.polygon((
        SELECT ST_ConvexHull(ST_Collect(ST_Point(width / 2 * cosd(angle), width / 2 * sind(angle))))
        FROM generate_series(0, 300, 60) AS angle))
END;

-- The outline of a disk reaches a little beyond the disk. Other shapes have a NULL radius.
CREATE FUNCTION shape_covers(outline geometry, center geometry, radius float8, town geometry)
RETURNS boolean IMMUTABLE
RETURN ST_Covers(outline, town)
   AND (radius IS NULL OR ST_DWithin(center::geography, town::geography, radius));

CREATE VIEW api.towns AS SELECT id, name, population, geom FROM towns;

-- tipg finds the geometry only in RETURNS TABLE, not in SETOF maxcover.placement.
CREATE FUNCTION api.place(shape api.shape_name, width_km api.width_km, shapes api.shape_count)
RETURNS TABLE (
    id integer,
    geom geometry,
    longitude float8,
    latitude float8,
    largest_town text,
    town_ids integer[],
    weight float8,
    covered_weight float8,
    total_weight float8,
    upper_bound float8,
    gap float8,
    proven boolean
)
BEGIN ATOMIC
    WITH placed AS (
        SELECT * FROM maxcover.place('SELECT geom::geography, population FROM api.towns',
                                     shape_of(shape, 1000 * width_km), shapes,
                                     time_limit => '5 s')
    ), served AS (
        -- A town in several shapes counts for the first, as it does in `weight`.
        SELECT town.id, town.name, town.population, min(placed.id) AS shape_id
        FROM placed
        JOIN towns AS town ON shape_covers(placed.geom, placed.center,
                                           CASE shape WHEN 'disk' THEN 500 * width_km END, town.geom)
        GROUP BY town.id
    ), added AS (
        SELECT shape_id AS id,
               (array_agg(name ORDER BY population DESC, served.id))[1] AS largest_town,
               array_agg(served.id ORDER BY served.id) AS town_ids
        FROM served GROUP BY shape_id
    )
    SELECT id, geom, ST_X(center), ST_Y(center), largest_town, town_ids,
           weight, covered_weight, total_weight, upper_bound, gap, proven
    FROM placed JOIN added USING (id);
END;

CREATE FUNCTION api.curve(shape api.shape_name, width_km api.width_km, shapes api.shape_count)
RETURNS TABLE (count integer, share float8, share_bound float8, proven boolean)
BEGIN ATOMIC
    SELECT count, share, least(1, upper_bound / (SELECT sum(population) FROM towns)), proven
    FROM maxcover.curve('SELECT geom::geography, population FROM api.towns',
                        shape_of(shape, 1000 * width_km), shapes, time_limit => '5 s');
END;

CREATE ROLE dashboard LOGIN;
ALTER ROLE dashboard SET statement_timeout = '15 s';
-- tipg names the types of arguments without their schema.
ALTER ROLE dashboard SET search_path = public, api;
GRANT USAGE ON SCHEMA api TO dashboard;
GRANT SELECT ON towns, api.towns TO dashboard;
