-- Lines and areas as demand, against PostGIS's own recount.
\pset format unaligned
\pset tuples_only on
\pset null -
SET jit = off;
SET maxcover.time_limit = 0;
SET maxcover.progress_interval = 0;

-- The weight inside `area`. Geography is measured in `srid`, a projection that is true to scale there.
CREATE FUNCTION pg_temp.inside(rows text, area geometry, srid int DEFAULT NULL) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
    total float8;
BEGIN
    EXECUTE format($query$
        SELECT sum(weight * CASE ST_Dimension(geom)
            WHEN 2 THEN ST_Area(part) / ST_Area(geom)
            WHEN 1 THEN ST_Length(part) / ST_Length(geom)
            ELSE ST_NPoints(part) / ST_NPoints(geom)::float8 END)
        FROM (SELECT %s AS geom, weight FROM (%s) AS given (geom, weight)) AS flat, ST_Intersection(geom, $1) AS part
        $query$,
        CASE WHEN srid IS NULL THEN 'ST_Force2D(ST_CurveToLine(geom, 512))'
             ELSE 'ST_Transform(ST_Segmentize(geom, 20)::geometry, $2)' END, rows)
    INTO total USING area, srid;
    RETURN total;
END $$;

CREATE FUNCTION pg_temp.near(found float8, wanted float8) RETURNS boolean LANGUAGE sql AS $$
    SELECT abs(found - wanted) <= 0.001 * wanted $$;

-- The rules that an answer breaks. None should be. `rival` is the area of some other placement.
CREATE FUNCTION pg_temp.broken(rows text, answer maxcover.placement[], rival geometry DEFAULT NULL,
                               served geometry DEFAULT NULL, srid int DEFAULT NULL)
RETURNS text[] LANGUAGE sql AS $$
    WITH shape AS (
        SELECT *, CASE WHEN srid IS NULL THEN geom ELSE ST_Transform(ST_Segmentize(geom, 0.1), srid) END AS flat
        FROM unnest(answer)),
    step AS (
        SELECT *, pg_temp.inside(rows, ST_Union(ARRAY[served, ST_Union(flat) OVER (ORDER BY id)]), srid) AS so_far,
               existing_weight + sum(weight) OVER (ORDER BY id) AS claimed
        FROM shape),
    rule (name, holds) AS (
        SELECT rule.* FROM step, LATERAL (VALUES
            ('weight', pg_temp.near(claimed, so_far)),
            ('weight_inside', pg_temp.near(weight_inside, pg_temp.inside(rows, flat, srid))),
            ('covered_weight', pg_temp.near(covered_weight, (SELECT sum(weight) FROM shape))),
            ('existing_weight', pg_temp.near(existing_weight, coalesce(pg_temp.inside(rows, served, srid), 0))),
            ('upper_bound', upper_bound >= covered_weight),
            ('rival', rival IS NULL OR upper_bound * (1 + 1e-9) >= pg_temp.inside(rows, rival, srid)),
            ('proven', proven)) AS rule
        UNION ALL SELECT 'some rows', cardinality(answer) > 0)
    SELECT ARRAY(SELECT DISTINCT name FROM rule WHERE holds IS NOT TRUE ORDER BY name) $$;

-- It does catch a wrong answer: this claims all of a line, and covers a fifth where a rival covers half.
SELECT pg_temp.broken($$SELECT 'LINESTRING(0 0,10 0)'::geometry, 1$$,
    ARRAY[(1, ST_Expand('POINT(1 0)'::geometry, 1), 'POINT(1 0)', 1, 1, 1, 1, 0, 1, 0.2, 0, true)::maxcover.placement],
    rival => ST_MakeEnvelope(0, -1, 5, 1));

-- The fewest that leave no gap: sheets along a river, disks on a square, and masts on a road.
SELECT name, count(*), ST_Covers(ST_Union(answer.geom), wkt::geometry), min(count_lower_bound) <= count(*)
FROM (VALUES ('river', 'LINESTRING(0 0,1500 400,2800 100,4300 700)', 'rectangle(420, 297)'::maxcover.shape, false),
             ('square', 'POLYGON((0 0,20000 0,20000 20000,0 20000,0 0))', 'disk(5000)', false),
             ('road', 'LINESTRING(0 0,100000 0)', 'disk(6000)', true)) AS t(name, wkt, shape, is_confined),
     maxcover.fewest(format('SELECT %L::geometry', wkt), shape,
                     allowed => CASE WHEN is_confined THEN wkt::geometry END) AS answer
GROUP BY name, wkt ORDER BY name;

-- A disk covers its own area, and one of two far points covers half.
SELECT pg_temp.near(covered_weight, pi()), upper_bound >= pi(), round(total_weight::numeric, 6), point_count
FROM maxcover.place('SELECT ST_MakeEnvelope(0, 0, 10, 10)', 'disk(1)', 1);
SELECT covered_weight, upper_bound, total_weight, point_count
FROM maxcover.place($$SELECT 'MULTIPOINT(0 0,100 0)'::geometry, 10$$, 'disk(1)', 1);

-- A row counts for the first shape that touches it.
SELECT array_agg(point_count ORDER BY id)
FROM maxcover.place($$VALUES ('LINESTRING(0 0,100 0)'::geometry, 1), ('MULTIPOINT(0 0,1 0)', 9)$$, 'disk(5)', 2);

CREATE TEMP TABLE demand (name text, geom geometry, weight float8);
INSERT INTO demand VALUES
    ('hole', 'POLYGON((0 0,30 0,30 30,0 30,0 0),(4 4,4 26,26 26,26 4,4 4))', 7),
    ('sliver', 'POLYGON((0 0,40 0,40 40,0 40,0 0))', 1),
    ('sliver', 'POLYGON((3 17,15 17.000001,15 17.000002,3 17))', 5),
    ('overlap', 'POLYGON((0 0,20 0,20 20,0 20,0 0))', 4),
    ('overlap', 'POLYGON((10 10,30 10,30 30,10 30,10 10))', 4),
    ('overlap', 'POLYGON((10 10,30 10,30 30,10 30,10 10))', 1),
    ('curves', 'CURVEPOLYGON(CIRCULARSTRING(0 10,20 10,0 10),(8 8,12 8,12 12,8 8))', 3),
    ('curves', 'COMPOUNDCURVE((0 30,10 30),CIRCULARSTRING(10 30,20 20,30 30))', 2),
    ('Z and M', 'MULTIPOLYGON ZM(((0 0 1 2,20 0 3 4,20 20 5 6,0 0 1 2)),((25 0 0 0,29 0 0 0,29 9 0 0,25 0 0 0)))', 2),
    ('Z and M', 'MULTILINESTRING M((0 20 1,20 25 900),(0 25 0,30 20 0))', 1),
    ('all kinds', 'POINT(12 12)', 1),
    ('all kinds', 'MULTIPOINT(2 2,25 3,11 14)', 3),
    ('all kinds', 'LINESTRING(0 20,15 12,30 30)', 4),
    ('all kinds', 'POLYGON((5 5,25 5,25 9,9 9,9 25,5 25,5 5))', 6);
CREATE TEMP VIEW rows AS
SELECT DISTINCT name, format('SELECT geom, weight FROM demand WHERE name = %L', name) AS rows FROM demand;

-- The rival is two copies of the shape, at (9 17) and (15 9).
SELECT name, array_agg(pg_temp.broken(rows, ARRAY(SELECT p FROM maxcover.place(rows, shape, 2) AS p),
                                      ST_Union(ST_Translate(outline, 9, 17), ST_Translate(outline, 15, 9)))::text)
FROM rows, (VALUES ('disk(6)'::maxcover.shape, ST_Buffer('POINT(0 0)'::geometry, 6)),
                   ('rectangle(12, 5)', ST_MakeEnvelope(-6, -2.5, 6, 2.5)),
                   ('polygon((0 0,9 0,3 3,0 9,0 0)) anchor(0 0)', 'POLYGON((0 0,9 0,3 3,0 9,0 0))')) AS t(shape, outline)
GROUP BY name ORDER BY name;

-- On the globe.
SELECT name, pg_temp.broken(rows, ARRAY(SELECT p FROM maxcover.place(rows, shape, 2) AS p), srid => srid)
FROM (VALUES
    ('at mid-latitude', 'POLYGON((9 45,9.03 45,9.03 45.02,9 45.02,9 45))', 'LINESTRING(9 45,9.05 45.03)',
     'rectangle(900, 600)'::maxcover.shape, 32632),
    ('antimeridian', 'POLYGON((179.99 -17,-179.99 -17,-179.99 -16.98,179.99 -16.98,179.99 -17))',
     'LINESTRING(179.98 -17,-179.98 -16.99)', 'disk(600)', 3460),
    ('pole', 'POLYGON((0 89.99,90 89.99,180 89.99,-90 89.99,0 89.99))', 'LINESTRING(20 89.98,-150 89.98)',
     'disk(500)', 3995)) AS t(name, area, line, shape, srid),
    format('VALUES (%L::geography, 5), (%L, 2)', area, line) AS rows;

-- existing and allowed
SELECT name, pg_temp.broken(rows, answer, served => ST_Union(ST_Expand('POINT(10 10)'::geometry, 4), ST_MakeEnvelope(20, 0, 40, 12))),
       (SELECT bool_and(ST_DWithin(center, allowed, 1e-9)) FROM unnest(answer))
FROM rows, CAST('GEOMETRYCOLLECTION(LINESTRING(0 28,30 20),POLYGON((0 0,6 0,0 9,0 0)),POINT(18 8))' AS geometry) AS allowed,
     LATERAL (SELECT ARRAY(SELECT p FROM maxcover.place(rows, 'rectangle(8, 8)', 2, allowed => allowed,
         existing => ST_Collect('POINT(10 10)', ST_MakeEnvelope(20, 0, 40, 12))) AS p)) AS t(answer)
ORDER BY name;

-- The aggregate gives what place gives.
SELECT name, answer::text = ARRAY(SELECT p FROM maxcover.place(rows, 'disk(6)', 2) AS p)::text
FROM (SELECT name, maxcover.place_agg(geom, weight, 'disk(6)', 2) AS answer FROM demand GROUP BY name) AS t
JOIN rows USING (name) ORDER BY name;

-- Each disk covers 20 of a straight line, until there is none left.
SELECT count, covered_weight BETWEEN 0.95 * best AND 1.001 * best, upper_bound >= best * (1 - 1e-9), proven
FROM maxcover.curve($$SELECT 'LINESTRING(0 0,30 40)'::geometry$$, 'disk(10)', 4), least(20 * count, 50) AS best;

-- A share of the weight.
SET client_min_messages = error;
SELECT name, pg_temp.inside(rows, ST_Union(geom)) >= 0.6 * 0.999 * max(total_weight), min(count_lower_bound) <= count(*)
FROM rows, maxcover.fewest(rows, 'disk(6)', 0.6) GROUP BY name, rows ORDER BY name;
RESET client_min_messages;

-- choose, against every pair of sites.
CREATE TEMP TABLE masts AS
SELECT i AS id, geom, 9 + i % 3 AS radius, 1 + i % 4 AS cost, ST_Buffer(geom, 9 + i % 3, 128) AS area
FROM generate_series(0, 8) AS i, ST_Point(4 + i % 3 * 12, 4 + i / 3 * 12) AS geom;
SELECT name, pg_temp.near(max(covered_weight), pg_temp.inside(rows, ST_Union(geom))),
       max(covered_weight) >= 0.99 * best, max(upper_bound) >= best * (1 - 1e-9), bool_and(proven)
FROM rows, maxcover.choose(rows, 'SELECT id, geom, radius FROM masts', 2),
     LATERAL (SELECT max(pg_temp.inside(rows, ST_Union(a.area, b.area))) FROM masts a JOIN masts b ON a.id < b.id) AS t(best)
GROUP BY name, rows, best ORDER BY name;

-- cheapest leaves no gap, and no cheaper set of sites does that.
CREATE TEMP TABLE subsets AS
SELECT sum(cost) AS cost, ST_Union(ST_Expand(geom, radius)) AS area
FROM generate_series(1, 511) AS subset JOIN masts ON subset >> id & 1 = 1 GROUP BY subset;
SELECT name, ST_Covers(ST_Union(answer.geom), whole), max(total_cost) = (SELECT min(cost) FROM subsets WHERE ST_Covers(area, whole))
FROM rows, maxcover.cheapest(rows, 'SELECT id, ST_Expand(geom, radius), cost FROM masts', epsilon => 0) AS answer,
     LATERAL (SELECT ST_Union(ST_Force2D(ST_CurveToLine(geom))) FROM demand WHERE demand.name = rows.name) AS t(whole)
WHERE name IN ('hole', 'overlap') GROUP BY name, whole ORDER BY name;

-- It names a row that is partly out of reach.
DO $$
DECLARE
    detail text;
BEGIN
    PERFORM maxcover.cheapest(
        $rows$SELECT * FROM (VALUES ('far', 'LINESTRING(5 5,90 5)'::geometry, 1), ('point', 'POINT(4 4)', 1),
                                    ('near', 'LINESTRING(1 1,2 2)', 1)) AS t(id, geom, weight)$rows$,
        'SELECT id, geom, radius FROM masts');
EXCEPTION WHEN invalid_parameter_value THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL;
    RAISE NOTICE '%', split_part(detail, ' at ', 1);
END $$;

-- No sample point shows the sliver that this site reaches.
SELECT count(*), min(covered_weight) >= 1e-3
FROM maxcover.fewest('SELECT ST_MakeEnvelope(0, 0, 10, 10)', maxcover.disk(5), 1e-5, allowed => 'POINT(-4.99 5)');
