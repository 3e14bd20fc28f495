-- Helpers for the files that follow.

-- Four points on a line, where the greedy choice for two disks is not the best.
CREATE TABLE line AS
SELECT ST_Point(x, 0) AS geom, weight FROM (VALUES (0, 3), (2, 4), (4, 4), (6, 3)) AS t(x, weight);

-- Clustered points from a formula, so that they are the same everywhere.
CREATE TABLE cloud AS
SELECT i AS id, i % 4 AS region, 1 + i * 7 % 5 AS weight,
       ST_Point(500000 + i % 7 * 30 + i * 7919 % 1009 / 50.0,
                4000000 + i % 3 * 30 + i * 104729 % 1013 / 50.0, 32633) AS geom
FROM generate_series(1, 600) AS i;

-- Runs a statement, and gives the SQLSTATE, message and hint of its error.
CREATE FUNCTION error_of(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    hint text;
BEGIN
    EXECUTE statement;
    RETURN 'no error';
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
    RETURN concat_ws(E'\n  ', SQLSTATE || ' ' || SQLERRM, nullif(hint, ''));
END $$;

-- The rules that an answer for geometry breaks, by PostGIS's own recount. None should be.
CREATE FUNCTION broken_rules(points text, answer maxcover.placement[], epsilon float8 DEFAULT 0.05)
RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
    broken text[];
BEGIN
    EXECUTE format($query$
        WITH point (geom, weight) AS (%s),
        shape AS (SELECT * FROM unnest($1)),
        served AS (
            SELECT weight, (SELECT min(id) FROM shape WHERE ST_Covers(shape.geom, point.geom)) AS id
            FROM point),
        rule (name, holds) AS (
            SELECT rule.* FROM shape AS s, LATERAL (VALUES
                ('id', s.id <= cardinality($1) AND ($1)[s.id].id = s.id),
                ('order', s.weight > 0 AND s.weight >= coalesce(($1)[s.id + 1].weight, 0)),
                ('valid', ST_IsValid(s.geom)),
                ('srid', ST_SRID(s.center) = (SELECT max(ST_SRID(geom)) FROM point)),
                ('weight', s.weight = (SELECT sum(weight) FROM served WHERE id = s.id)),
                ('point_count', s.point_count = (SELECT count(*) FROM served WHERE id = s.id)),
                ('weight_inside',
                 s.weight_inside = (SELECT sum(weight) FROM point WHERE ST_Covers(s.geom, geom))),
                ('covered_weight',
                 s.covered_weight = (SELECT sum(weight) FROM served WHERE id IS NOT NULL)),
                ('total_weight', s.total_weight = (SELECT sum(weight) FROM point)),
                ('upper_bound', s.upper_bound BETWEEN s.covered_weight AND s.total_weight),
                ('gap', abs(s.gap - (1 - s.covered_weight / s.upper_bound)) < 1e-12),
                ('proven', s.proven AND s.gap <= $2)) AS rule
            UNION ALL SELECT 'some rows', cardinality($1) > 0)
        SELECT ARRAY(SELECT DISTINCT name FROM rule WHERE holds IS NOT TRUE ORDER BY name)
        $query$, points) INTO broken USING answer, epsilon;
    RETURN broken;
END $$;

-- It does catch a wrong answer: this claims that the first point is all there is.
SELECT broken_rules('TABLE line', ARRAY[
    (1, ST_Buffer('POINT(1 0)', 1.1), 'POINT(1 0)', 3, 1, 3, 3, 0, 3, 3, 0, true)::maxcover.placement]);

-- The same small scene on the plane, and in metres on the globe. UTM is 0.9996 of true scale there.
CREATE FUNCTION placed(geom geometry, on_globe boolean) RETURNS geometry LANGUAGE sql IMMUTABLE
RETURN CASE WHEN on_globe THEN ST_Transform(ST_SetSRID(ST_Affine(geom, 0.9996, 0, 0, 0.9996, 5e5, 4e6), 32633), 4326)
            ELSE geom END;
CREATE FUNCTION flat(geom geometry) RETURNS geometry LANGUAGE sql IMMUTABLE
RETURN CASE ST_SRID(geom) WHEN 0 THEN geom
       ELSE ST_SetSRID(ST_TransScale(ST_Transform(geom, 32633), -5e5, -4e6, 1 / 0.9996, 1 / 0.9996), 0) END;

CREATE TABLE scene_rows AS
SELECT demand, on_globe, placed(geom, on_globe) AS geom, weight::float8
FROM (SELECT 'points', ST_Point(i % 3 * 9 + i * 7919 % 1009 / 70.0, i % 2 * 8 + i * i * 4729 % 1013 / 70.0), 1 + i % 4
      FROM generate_series(1, 40) AS i
      UNION ALL VALUES ('lines', 'LINESTRING(0 0,14 9,30 4)'::geometry, 5), ('lines', 'LINESTRING(3 20,9 2)', 3),
                       ('areas', 'POLYGON((0 0,28 3,12 9,5 22,0 0))', 5), ('areas', 'POLYGON((8 4,14 4,14 10,8 4))', 2)
     ) AS t(demand, geom, weight), unnest(ARRAY[false, true]) AS on_globe;
CREATE TABLE scenes AS
SELECT DISTINCT demand, on_globe,
       format('SELECT geom%s, weight FROM scene_rows WHERE demand = %L AND on_globe = %L',
              CASE WHEN on_globe THEN '::geography' END, demand, on_globe) AS query
FROM scene_rows;

-- The weight of a scene that lies in any of the outlines.
CREATE FUNCTION recount(scene scenes, outlines geometry[]) RETURNS float8 LANGUAGE sql
RETURN (SELECT sum(weight * CASE demand
                   WHEN 'points' THEN (SELECT bool_or(ST_Covers(it, geom))::int FROM unnest(outlines) AS it)
                   WHEN 'lines' THEN ST_Length(ST_Intersection(flat(geom), area)) / ST_Length(flat(geom))
                   ELSE ST_Area(ST_Intersection(flat(geom), area)) / ST_Area(flat(geom)) END)
        FROM scene_rows, (SELECT ST_Union(flat(it)) FROM unnest(outlines) AS it) AS t(area)
        WHERE (demand, on_globe) = (scene.demand, scene.on_globe));

-- A returned row, and what it should be: `outline` around the origin, turned by one of `steps` or,
-- if that is NULL, by any angle, and `spacing` away from the other centres.
CREATE TYPE copy AS (id int, geom geometry, center geometry, weight float8, outline geometry, steps int, spacing float8);

-- The rules that copies break, as PostGIS measures them. None should be.
CREATE FUNCTION broken_copies(scene scenes, copies copy[], is_disjoint boolean DEFAULT false)
RETURNS text[] LANGUAGE sql AS $$
    WITH copy AS MATERIALIZED (
        SELECT *, ST_Translate(flat(geom), -ST_X(flat(center)), -ST_Y(flat(center))) AS moved,
               sum(weight) OVER (ORDER BY id) AS claimed, array_agg(geom) OVER (ORDER BY id) AS so_far
        FROM unnest(copies)),
    -- A free turn takes some vertex of the outline to the farthest one of the copy.
    turn (id, angle) AS (
        SELECT id, 2 * pi() * generate_series(1, steps) / steps FROM copy
        UNION ALL
        SELECT id, ST_Azimuth(origin, vertex.geom) - ST_Azimuth(origin, ST_EndPoint(ST_LongestLine(origin, moved)))
        FROM copy, ST_DumpPoints(outline) AS vertex, ST_Point(0, 0) AS origin
        WHERE steps IS NULL AND ST_Distance(origin, vertex.geom) > ST_MaxDistance(origin, outline) - 0.001),
    rule (name, holds) AS (
        SELECT rule.* FROM copy AS a, LATERAL (VALUES
            ('valid', ST_IsValid(geom)),
            ('outline', EXISTS (SELECT FROM turn WHERE turn.id = a.id
                                AND ST_HausdorffDistance(moved, ST_Rotate(outline, angle)) < 0.01)),
            ('weight', weight > 0 AND abs(claimed / recount(scene, so_far) - 1) < 0.001)) AS rule
        UNION ALL
        SELECT rule.* FROM copy AS a JOIN copy AS b ON a.id < b.id, LATERAL (VALUES
            ('spacing', CASE WHEN scene.on_globe THEN ST_Distance(a.center::geography, b.center::geography) + 1e-8
                             ELSE ST_Distance(a.center, b.center) END >= greatest(a.spacing, b.spacing)),
            ('overlap', NOT is_disjoint OR ST_Area(ST_Intersection(flat(a.geom), flat(b.geom))) < 1e-4)) AS rule
        UNION ALL SELECT 'some rows', cardinality(copies) > 0)
    SELECT ARRAY(SELECT DISTINCT name FROM rule WHERE holds IS NOT TRUE ORDER BY name) $$;

-- It does catch wrong answers: these overlap, are too close, claim too much, and are not square.
SELECT broken_copies(scenes, array_agg((id, placed(ST_Expand(at, 4, 3), on_globe), placed(at, on_globe), 99,
                                        ST_MakeEnvelope(-4, -4, 4, 4), NULL, 2.001)::copy), true)
FROM scenes, generate_series(1, 2) AS id, ST_Point(8 + 2 * id, 6) AS at GROUP BY scenes.*;
