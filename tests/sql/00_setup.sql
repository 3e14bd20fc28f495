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
