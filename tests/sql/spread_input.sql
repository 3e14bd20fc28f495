-- How rows that are more than a point are read.
\pset format unaligned
\pset tuples_only on
\pset null -
SET client_min_messages = error;

CREATE FUNCTION pg_temp.total(rows text) RETURNS float8 LANGUAGE sql AS $$
    SELECT total_weight FROM maxcover.place(rows, 'disk(100000)', 1) $$;

-- With no weight column, a row weighs its points, its length or its area.
CREATE FUNCTION pg_temp.weighs(wkt text, wanted float8, type text DEFAULT 'geometry') RETURNS boolean LANGUAGE sql AS $$
    SELECT abs(pg_temp.total(format('SELECT %L::%s', wkt, type)) / wanted - 1) < 2e-5 $$;

SELECT name, pg_temp.weighs(wkt, wanted) FROM (VALUES
    ('points', 'MULTIPOINT(0 0,5 5,5 5,EMPTY)', 3),
    ('collected points', 'GEOMETRYCOLLECTION(POINT(0 0),MULTIPOINT(3 3,9 9),LINESTRING EMPTY)', 3),
    ('line', 'LINESTRING(0 0,3 4,3 4,3 9)', 10),
    ('closed line', 'LINESTRING(0 0,3 0,3 4,0 0)', 12),
    ('lines', 'MULTILINESTRING((0 0,3 4),EMPTY,(0 4,3 0))', 10),
    ('hole', 'POLYGON((0 0,0 9,9 9,9 0,0 0),(1 1,3 1,3 3,1 3,1 1))', 77),
    ('hole that touches', 'POLYGON((0 0,9 0,9 9,0 9,0 0),(4 0,5 2,3 2,4 0))', 79),
    ('island in a lake', 'MULTIPOLYGON(((0 0,9 0,9 9,0 9,0 0),(1 1,8 1,8 8,1 8,1 1)),((2 2,4 2,4 4,2 2)))', 34),
    ('Z', 'POLYGON Z((0 0 1,4 0 2,4 4 30,0 0 1))', 8),
    ('M', 'LINESTRING M(0 0 7,3 4 70)', 5),
    ('ZM', 'MULTIPOLYGON ZM(((0 0 1 2,4 0 3 4,4 4 5 6,0 0 1 2)),((5 0 0 0,7 0 0 0,7 2 0 0,5 0 0 0)))', 10),
    ('arc', 'CIRCULARSTRING(0 0,2 2,4 0)', 2 * pi()),
    ('compound curve', 'COMPOUNDCURVE((-3 0,0 0),CIRCULARSTRING(0 0,2 2,4 0,5 -1,6 0))', 3 + 3 * pi()),
    ('curves', 'MULTICURVE((0 9,3 9),CIRCULARSTRING(0 0,2 0,0 0))', 3 + 2 * pi()),
    ('ring of circles', 'CURVEPOLYGON(CIRCULARSTRING(-3 0,3 0,-3 0),CIRCULARSTRING(-2 0,2 0,-2 0))', 5 * pi()),
    ('shallow arc', 'CURVEPOLYGON(COMPOUNDCURVE(CIRCULARSTRING(0 0,50 0.01,100 0),(100 0,0 0)))', 2 / 3.0),
    ('surfaces', 'MULTISURFACE Z(CURVEPOLYGON Z(CIRCULARSTRING Z(0 0 1,2 0 2,0 0 1)),((5 0 0,7 0 0,7 2 0,5 0 0)))', pi() + 2),
    ('triangle', 'TRIANGLE((0 0,4 0,0 4,0 0))', 8),
    ('TIN', 'TIN(((0 0,4 0,0 4,0 0)),((4 0,4 4,0 4,4 0)))', 16),
    ('roof and wall', 'POLYHEDRALSURFACE Z(((0 0 1,4 0 1,4 4 2,0 0 1)),((0 0 0,4 0 0,4 0 1,0 0 1,0 0 0)))', 8),
    ('neighbours', 'GEOMETRYCOLLECTION(POLYGON((0 0,4 0,0 4,0 0)),GEOMETRYCOLLECTION(POLYGON((4 0,4 4,0 4,4 0))))', 16),
    ('neighbours along an arc', 'GEOMETRYCOLLECTION(CURVEPOLYGON(CIRCULARSTRING(0 0,1 1,2 0,1 -1,0 0)),
         CURVEPOLYGON(COMPOUNDCURVE(CIRCULARSTRING(2 0,1 1,0 0),(0 0,0 3,2 3,2 0))))', 6 + pi() / 2),
    ('collapsed part', 'MULTIPOLYGON(((0 0,9 9,5 5,0 0)),((0 0,4 0,4 4,0 0)))', 8),
    ('collapsed hole', 'POLYGON((0 0,4 0,4 4,0 0),(2 1,3 1,2 1,2 1))', 8),
    ('collapsed line', 'MULTILINESTRING((7 7,7 7),(0 0,3 4))', 5)) AS t(name, wkt, wanted);

-- The same in metres, also where longitudes and latitudes would make the row invalid.
SELECT name, pg_temp.weighs(wkt, CASE ST_Dimension(wkt::geometry) WHEN 1 THEN ST_Length(fine) ELSE ST_Area(fine) END, 'geography')
FROM (VALUES
    ('line', 'LINESTRING(10 50,10.01 50.01,10.03 50)'),
    ('line over the antimeridian', 'LINESTRING(179.99 -17,-179.99 -17.01)'),
    ('polygon over the antimeridian', 'POLYGON((179.99 0,-179.99 0,-179.999 0.01,-179.99 0.02,179.99 0.02,179.999 0.01,179.99 0),
                                               (179.995 0.001,-179.995 0.001,180 0.005,179.995 0.001))'),
    ('cut at the antimeridian', 'MULTIPOLYGON(((179.99 60,180 60,180 60.01,179.99 60)),((-180 60,-179.99 60,-180 60.01,-180 60)))'),
    ('hole that touches a meridian', 'POLYGON((7 45,7.01 45,7.01 45.01,7 45.01,7 45),(7 45.003,7.002 45.002,7.002 45.004,7 45.003))'),
    ('parts on opposite sides', 'MULTIPOLYGON(((0 0,0.01 0,0 0.01,0 0)),((179 0,179.01 0,179 0.01,179 0)))')) AS t(name, wkt),
    ST_Segmentize(wkt::geography, 50) AS fine;

-- Around a pole, drawn as a ring and as a map would cut it. Each is a square, 0.01° from the pole to a corner.
SELECT abs(total_weight / (2 * ST_Distance('POINT(0 90)'::geography, 'POINT(0 89.99)') ^ 2) - 1) < 2e-5
FROM unnest(ARRAY['POLYGON((0 89.99,90 89.99,180 89.99,-90 89.99,0 89.99))',
                  'POLYGON((-180 -90,-180 -89.99,-90 -89.99,0 -89.99,90 -89.99,180 -89.99,180 -90,-180 -90))']) AS wkt,
     maxcover.place(format('SELECT %L::geography', wkt), 'disk(300)', 1);

-- What has no area or no length is what is left of it, and keeps its weight.
SELECT wkt, round(covered_weight::numeric, 1), total_weight
FROM unnest(ARRAY['POLYGON((0 0,8 0,20 0,0 0))', 'POLYGON((0 0,10 0,10 10,10 0,0 0))', 'POLYGON((3 3,3 3,3 3,3 3))',
                  'LINESTRING(3 3,3 3)', 'MULTILINESTRING((3 3,3 3),(50 50,50 50))']) AS wkt,
     maxcover.place(format('SELECT %L::geometry, 6', wkt), 'rectangle(1000, 0.001)', 1, 0.01);
SELECT round(covered_weight::numeric), round(total_weight::numeric, 6)
FROM maxcover.place($$SELECT 'POLYGON((0 0,0.1 0.3,0.7 2.1,0.2 0.6,0.3 0.9,0 0))'::geometry, 6$$, 'disk(2)', 1, existing => 'POINT(9 9)');
SELECT round(covered_weight::numeric), round(total_weight::numeric, 6)
FROM maxcover.place($$SELECT 'POLYGON((7 45,7 45.02,7 45.005,7 45.01,7 45))'::geography, 6$$, 'disk(2000)', 1);

-- With no weights, it weighs nothing beside rows that have kept their measure.
SELECT round(pg_temp.total(format('SELECT unnest(%L::text[])::geometry', rows))::numeric, 6) FROM (VALUES
    (ARRAY['POLYGON((0 0,4 0,4 4,0 0))', 'POLYGON((0 0,8 0,20 0,0 0))', 'POLYGON((3 3,3 3,3 3,3 3))']),
    (ARRAY['LINESTRING(3 3,3 3)', 'LINESTRING(0 0,3 4)']),
    (ARRAY['LINESTRING(3 3,3 3)', 'POINT(0 0)', 'MULTIPOINT(1 1,2 2)'])) AS t(rows);

-- With weights, rows of all kinds mix. Empty ones are skipped.
SELECT round(pg_temp.total($$VALUES ('POINT(0 0)'::geometry, 1), ('MULTIPOINT(1 1,2 2)', 2), ('LINESTRING(0 0,3 4)', 4),
    ('POLYGON((0 0,4 0,4 4,0 0))', 8), ('POLYGON EMPTY', 16), ('GEOMETRYCOLLECTION(CURVEPOLYGON EMPTY)', 32),
    ('LINESTRING(0 0,1 1)', NULL)$$)::numeric, 6);

-- Gives the error for some rows, and what they weigh by the query of its hint.
CREATE FUNCTION pg_temp.mended(rows text) RETURNS text LANGUAGE sql AS $$
    SELECT concat(split_part(error, E'\n', 1), E'\n  mended: ',
                  round(pg_temp.total(split_part(error, 'use the query: ', 2))::numeric, 3))
    FROM error_of(format('SELECT pg_temp.total(%L)', rows)) AS error $$;

-- GEOS may name either end of an edge that two parts share.
SELECT replace(pg_temp.mended(format('SELECT %L::geometry AS geom', wkt)), '(4 0)', '(4 4)') FROM unnest(ARRAY[
    'POLYGON((0 0,4 4,4 0,0 4,0 0))',
    'POLYGON((0 0,4 0,4 4,0 0),(9 1,11 1,11 3,9 1))',
    'POLYGON((0 0,1 0,2 0,0 0),(9 1,11 1,11 3,9 1))',
    'MULTIPOLYGON(((0 0,4 0,4 4,0 0)),((4 4,4 0,8 4,4 4)))',
    'GEOMETRYCOLLECTION(POLYGON((0 0,4 0,4 4,0 0)),POLYGON((2 0,6 0,6 4,2 0)))',
    'TIN(((0 0,4 0,4 4,0 0)),((2 0,6 0,6 4,2 0)))',
    'CURVEPOLYGON(COMPOUNDCURVE((0 0,4 4,4 0),(4 0,0 4,0 0)))',
    'GEOMETRYCOLLECTION(POLYGON((0 0,4 0,4 4,0 0)),LINESTRING(0 0,-5 0))',
    'GEOMETRYCOLLECTION(POINT(9 9),COMPOUNDCURVE((0 0,-5 0)))']) AS wkt;

-- A bow tie, one over the antimeridian, and a hole that a great circle leaves outside.
SELECT regexp_replace(pg_temp.mended(format('SELECT %L::geography AS geom, 5', wkt)), '(\.\d{3})\d+', '\1', 'g')
FROM unnest(ARRAY[
    'POLYGON((0 -0.01,0.02 0.01,0.02 -0.01,0 0.01,0 -0.01))',
    'POLYGON((179.99 -0.01,-179.97 0.01,-179.97 -0.01,179.99 0.01,179.99 -0.01))',
    'POLYGON((0 60,1 60,1 60.1,0 60.1,0 60),(0.5 60.0001,0.51 60.0001,0.5 60.0002,0.5 60.0001))']) AS wkt;
-- Repairing one row leaves a valid one over the antimeridian as it is.
CREATE FUNCTION pg_temp.first_row(query text, OUT result geography) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE query INTO result;
END $$;
SELECT ST_AsEWKT(mended) = wkt
FROM CAST('SRID=4326;POLYGON((179 0,-179 0,-179 1,179.5 1,179.5 2,-179 2,-179 3,179.7 4,178 3,179 0))' AS text) AS wkt,
     error_of(format('SELECT pg_temp.total(%L)', format('SELECT %L::geography AS geom UNION ALL SELECT %L', wkt,
                     'POLYGON((0 0,1 1,1 0,0 1,0 0))'))) AS error,
     pg_temp.first_row(split_part(error, 'use the query: ', 2)) AS mended
WHERE NOT ST_IsValid(wkt::geometry);
-- A ring that crosses itself near a pole.
SELECT split_part(error_of($$SELECT maxcover.place('SELECT ''POLYGON((0 89,170 89,80 89,-110 89,0 89))''::geography', 'disk(1)', 1)$$), ' at ', 1);

SELECT pg_temp.mended(format('SELECT unnest(%L::text[])::geometry AS geom', rows)) FROM (VALUES
    (ARRAY['POINT(0 0)', 'LINESTRING(0 0,3 4)']),
    (ARRAY['POLYGON((0 0,4 0,4 4,0 0))', 'MULTIPOINT(0 0,3 4)']),
    (ARRAY['POLYGON((0 0,4 0,4 4,0 0))', 'LINESTRING(3 3,3 3)'])) AS t(rows);

SELECT error_of(format('SELECT pg_temp.total(%L)', rows)) FROM unnest(ARRAY[
    $$SELECT 'POLYGON((0 0,4 4,4 0,0 4,0 0))'::geometry AS geom, 1 AS weight$$,
    $$SELECT ST_MakeLine(ST_Point(0, 0), ST_Point(1, 'Infinity'))$$,
    $$SELECT 'LINESTRING(0 0,1 1)'::geometry, -1$$,
    $$VALUES ('SRID=3035;LINESTRING(0 0,1 1)'::geometry, 1), ('POINT(0 0)', 1)$$,
    $$SELECT 'SRID=4326;LINESTRING(0 0,1 1)'::geometry AS geom$$,
    $$SELECT 'POLYGON((0 -9,120 9,-120 -9,-60 9,0 -9))'::geography$$]) AS rows;
SELECT error_of($$SELECT maxcover.place_agg('POLYGON((0 0,4 4,4 0,0 4,0 0))'::geometry, 1, 'disk(1)', 1)$$);

-- These take points only, which a line with no length is.
CREATE TEMP TABLE fields AS
SELECT 1 AS id, 'POLYGON((0 0,4 0,4 4,0 4,0 0))'::geometry AS geom, 5 AS cows UNION ALL
SELECT 2, 'POLYGON((10 0,12 0,12 2,10 2,10 0))', 3;
CREATE TEMP TABLE barn AS SELECT 1 AS id, ST_Point(2, 2) AS geom, 3 AS radius;
SELECT error_of('SELECT maxcover.' || call) FROM unnest(ARRAY[
    $$assign('SELECT id, geom, cows AS weight FROM fields', 'barn')$$,
    $$choose('SELECT ST_Boundary(geom) AS geom FROM fields', 'SELECT *, 9 AS capacity FROM barn', 1)$$,
    $$cheapest('SELECT ST_Points(geom) AS geom, 1 AS needs FROM fields', 'barn')$$,
    $$choose('SELECT ''POLYGON((0 0,4 4,4 0,0 4,0 0))''::geometry AS geom', 'barn', 1)$$]) AS call;
SELECT site_id, weight FROM maxcover.assign($$SELECT 1 AS id, 'LINESTRING(1 1,1 1)'::geometry$$, 'barn');

-- With reach, the geometry is not read: a row is all or nothing, and weighs 1 by default.
SELECT covered_weight, total_weight
FROM maxcover.choose('SELECT id, geom FROM fields', 'barn', 1, reach => 'SELECT 1 AS site, 2 AS demand');

-- Advice looks at these rows too.
\set VERBOSITY terse
SET client_min_messages = notice;
SELECT count(*) FROM maxcover.place('SELECT geom, id FROM fields', 'disk(1)', 1, 0.5);
SELECT count(*) FROM maxcover.choose('fields', 'barn', 1);
SELECT count(*) FROM maxcover.place($$SELECT 'LINESTRING(9.1 45.2,12.5 41.9)'::geometry$$, 'disk(5000)', 1);
SELECT count(*) FROM maxcover.choose('SELECT geom FROM fields', 'SELECT id, geom, 5000 AS radius FROM barn', 1);
SELECT count(*) FROM maxcover.place($$SELECT 'SRID=3857;LINESTRING(0 8400000,900 8400000)'::geometry$$, 'disk(100)', 1);
SELECT count(*) FROM maxcover.place('SELECT geom, 0 FROM fields', 'disk(1)', 1);
SELECT count(*) FROM maxcover.choose('SELECT geom, 0 FROM fields', 'barn', 1);
SELECT count(*) FROM maxcover.place('SELECT geom FROM fields', 'disk(1)', 1, existing => ST_MakeEnvelope(-1, -1, 20, 20));
SELECT count(*) FROM maxcover.place('SELECT geom FROM fields', 'disk(1)', 1, allowed => 'POINT(50 50)');
SELECT count(*) FROM maxcover.place($$SELECT 'MULTIPOLYGON EMPTY'::geometry$$, 'disk(1)', 1);
