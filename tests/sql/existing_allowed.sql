\pset format unaligned

CREATE TEMP TABLE three AS
SELECT ST_Point(x, 0) AS geom, weight FROM (VALUES (0, 10), (100, 3), (200, 2)) AS t(x, weight);

-- What is already served counts for nothing, be it by a built shape or as an area.
SELECT existing, weight, existing_weight, total_weight, upper_bound
FROM unnest(ARRAY[
         'POINT(-0.9 0)',
         'POINT(-1.1 0)',
         'POLYGON((-1 -1,100 -1,100 1,-1 1,-1 -1))',
         'CURVEPOLYGON(CIRCULARSTRING(-1 0,1 0,-1 0))',
         'GEOMETRYCOLLECTION(POINT(0 0),POLYGON((99 -1,101 -1,100 1,99 -1)))',
         'POINT EMPTY']) AS existing,
     maxcover.place('TABLE three', maxcover.disk(1), 1, existing => existing::geometry);

-- With everything served, no shape adds anything.
SELECT count(*) FROM maxcover.place('TABLE three', 'disk(1)', 1, existing => (SELECT ST_Collect(geom) FROM three));

-- Centres lie on the sites, roads or regions allowed, and the bound is for that problem.
SELECT allowed, weight, upper_bound, ST_DWithin(center, ST_CurveToLine(allowed::geometry), 1e-9) AS obeyed
FROM unnest(ARRAY[
         'MULTIPOINT(0 1.5,100 0.5,200 0)',
         'LINESTRING(150 0.5,250 0.5)',
         'CIRCULARSTRING(90 10,100 0.5,110 10)',
         'POLYGON((-9 -9,300 -9,300 9,-9 9,-9 -9),(-2 -2,2 -2,2 2,-2 2,-2 -2))',
         'GEOMETRYCOLLECTION(POINT(200 0),LINESTRING(0 -5,0 5))']) AS allowed,
     maxcover.place('TABLE three', maxcover.disk(1), 1, allowed => allowed::geometry);

-- A region of 100,000 vertices.
SELECT bool_and(ST_DWithin(center, region, 1e-6)) AS obeyed, broken_rules('SELECT geom, weight FROM cloud', array_agg(p))
FROM ST_Buffer(ST_Point(500100, 4000040, 32633), 35, 25000) AS region,
     maxcover.place('SELECT geom, weight FROM cloud', maxcover.disk(6), 3, allowed => region) AS p;

-- An empty allowed gives no rows, and says why.
SELECT count(*) FROM maxcover.place('SELECT geom FROM cloud', 'disk(1)', 1, allowed => 'CURVEPOLYGON EMPTY');
SELECT count(*) FROM maxcover.curve('TABLE three', 'disk(1)', 1, allowed => 'GEOMETRYCOLLECTION(POINT EMPTY)');
SELECT maxcover.place_agg(geom, weight, 'disk(1)', 1, maxcover.options(allowed => 'MULTIPOINT EMPTY')) FROM three;

\pset tuples_only on
SELECT error_of(format($$SELECT maxcover.place('SELECT geom FROM cloud', 'disk(1)', 1, %s)$$, argument))
FROM unnest(ARRAY[
    $$existing => ST_Point(0, 0, 3035)$$,
    $$allowed => ST_Point(0, 0)$$,
    $$allowed => 'SRID=3035;POINT EMPTY'$$,
    $$existing => 'SRID=32633;LINESTRING(0 0,1 1)'$$,
    $$allowed => ST_Point(0, 'Infinity', 32633)$$,
    $$existing => 'SRID=32633;GEOMETRYCOLLECTION(TRIANGLE((0 0,1 0,0 1,0 0)))'$$]) AS argument;
SELECT error_of($$SELECT maxcover.place_agg(geom, 1, 'disk(1)', 1, maxcover.options(allowed => ST_Point(0, 0, 3035))) FROM cloud$$);
