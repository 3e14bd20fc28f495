\pset format unaligned
\pset tuples_only on

CREATE FUNCTION pg_temp.answer(points text) RETURNS text LANGUAGE sql AS $$
    SELECT array_agg(p)::text FROM maxcover.place(points, maxcover.disk(1.1), 2) AS p $$;
CREATE FUNCTION pg_temp.refusal(points text) RETURNS text LANGUAGE sql AS $$
    SELECT error_of(format('SELECT pg_temp.answer(%L)', points)) $$;
CREATE TEMP VIEW "a ""view""; of it" AS TABLE line;
CREATE TEMP VIEW checkpoint AS TABLE line;
CREATE DOMAIN spot AS geometry;
CREATE DOMAIN amount AS numeric;

-- Gives a geometry whose flags byte is changed, as another version of PostGIS might store it.
CREATE FUNCTION pg_temp.stored(geometry) RETURNS bytea LANGUAGE internal AS 'byteasend';
CREATE FUNCTION pg_temp.unstored(bytea) RETURNS geometry LANGUAGE internal AS 'byteasend';
CREATE FUNCTION pg_temp.with_flags(geom geometry, flags int) RETURNS geometry LANGUAGE sql AS $$
    SELECT pg_temp.unstored(set_byte(pg_temp.stored(geom), 3, flags)) $$;

-- Each of these gives the same rows as the clean form.
SELECT name, pg_temp.answer(query) = pg_temp.answer('SELECT geom, weight FROM line') FROM (VALUES
    ('NULL point', $$TABLE line UNION ALL SELECT NULL, 9$$),
    ('NULL weight', $$TABLE line UNION ALL SELECT 'POINT(3 0)', NULL$$),
    ('empty points', $$TABLE line UNION ALL VALUES ('SRID=3035;POINT EMPTY'::geometry, 9),
                       ('MULTIPOINT EMPTY', 9), ('MULTIPOINT(EMPTY, EMPTY)', 9), ('GEOMETRYCOLLECTION EMPTY', 9)$$),
    ('collections of empties', $$TABLE line UNION ALL VALUES
        ('GEOMETRYCOLLECTION(POINT EMPTY, GEOMETRYCOLLECTION(CIRCULARSTRING EMPTY))'::geometry, 9),
        ('MULTIPOLYGON(EMPTY)', 9)$$),
    ('one-point collection', $$SELECT ST_ForceCollection(geom), weight FROM line$$),
    ('one point among empties', $$SELECT ST_Collect(ST_Multi(geom), 'POLYGON EMPTY'), weight FROM line$$),
    ('Z', $$SELECT ST_Force3DZ(geom, 5), weight FROM line$$),
    ('M', $$SELECT ST_Force3DM(geom, 5), weight FROM line$$),
    ('Z, M and a box', $$SELECT PostGIS_AddBBox(ST_Force4D(geom, 5, 6)), weight FROM line$$),
    ('negative zero', $$SELECT ST_Point(ST_X(geom), '-0'), weight FROM line$$),
    ('zero weight', $$TABLE line UNION ALL SELECT 'POINT(50 0)', 0$$),
    ('one-point MultiPoint', $$SELECT ST_Multi(geom), weight FROM line$$),
    ('stored by PostGIS 2', $$SELECT pg_temp.with_flags(geom, 0), weight FROM line$$),
    ('stored with unknown flags', $$SELECT pg_temp.with_flags(geom, 192), weight FROM line$$),
    ('bare name', $$line$$),
    ('qualified name', $$ Public."line"; $$),
    ('quoted name', $$"a ""view""; of it"$$),
    ('name of a statement', $$checkpoint$$),
    ('semicolon', $$TABLE line;$$),
    ('comments', $$/* a */ TABLE line; -- b$$),
    ('WITH', $$WITH t AS (TABLE line) TABLE t$$),
    ('smallint', $$SELECT geom, weight::smallint FROM line$$),
    ('bigint', $$SELECT geom, weight::bigint FROM line$$),
    ('real', $$SELECT geom, weight::real FROM line$$),
    ('float8', $$SELECT geom, weight::float8 FROM line$$),
    ('numeric', $$SELECT geom, weight::numeric(9, 2) FROM line$$),
    ('domains', $$SELECT geom::spot, weight::amount FROM line$$),
    ('weight first', $$SELECT weight, geom FROM line$$),
    ('Weight', $$SELECT 9 AS id, geom, weight AS "Weight" FROM line$$),
    ('WEIGHT', $$SELECT 9 AS id, geom, weight AS "WEIGHT" FROM line$$),
    ('weight before Weight', $$SELECT 9 AS "Weight", geom, weight FROM line$$),
    ('among others', $$SELECT 9 AS id, 'a' AS name, geom, 8 AS other, weight FROM line$$)
) AS t(name, query);

-- Repeated locations add up, and each is counted as a point.
SELECT weight, point_count
FROM maxcover.place('SELECT geom FROM line, generate_series(1, weight)', maxcover.disk(1.1), 2);

-- A numeric weight is exactly its cast to float8, however long, large or small.
SELECT count(*), bool_and(total_weight = value::float8)
FROM unnest('{1, 7, 123456789, 9007199254740992, 9007199254740993, 31415926535897932384}'::numeric[]) AS digits,
     generate_series(-40, 40) AS power, CAST(digits || 'e' || power AS numeric) AS value,
     maxcover.place(format('SELECT ST_Point(0, 0), %L::numeric', value), maxcover.disk(1), 1);

-- Only zero weights, or a count of 0: no rows.
SELECT pg_temp.answer('SELECT geom, 0 FROM line') IS NULL;
SELECT count(*) FROM maxcover.place('TABLE line', maxcover.disk(1), 0);

-- Columns that leave any doubt are named, with a query that mends them.
SELECT pg_temp.refusal(query) FROM unnest(ARRAY[
    $$SELECT 1 AS id, geom FROM line$$,
    $$SELECT 1 AS id, geom, weight AS population FROM line$$,
    $$SELECT geom, weight::text FROM line$$,
    $$SELECT geom, geom::geography AS geog, weight FROM line$$,
    $$SELECT geom, weight, weight FROM line$$,
    $$SELECT geom, weight::money FROM line$$,
    $$SELECT geom, now() FROM line$$,
    $$SELECT 12.5 AS lon, 41.9 AS lat, 3 AS people$$,
    $$SELECT 'a' AS name, 'POINT(0 0)' AS wkt$$,
    $$SELECT weight FROM line WHERE false$$,
    $$SELECT$$]) AS query;

-- Bad rows.
SELECT pg_temp.refusal(query) FROM unnest(ARRAY[
    $$SELECT ST_Point(12, 42, 4326)$$,
    $$SELECT ST_Point(12, 42, 4258)$$,
    $$SELECT ST_Point(0, 50, 4807)$$,
    $$SELECT ST_Point(-77, 39, 5498)$$,
    $$VALUES (ST_Point(0, 0, 3857)), (ST_Point(0, 0, 3035))$$,
    $$VALUES (ST_Point(0, 0)), (ST_Point(0, 0, 3035))$$,
    $$SELECT ST_Point(0, 0), -2.5$$,
    $$SELECT ST_Point(0, 0), 'NaN'::numeric$$,
    $$SELECT ST_Point(0, 0), 'Infinity'::real$$,
    $$SELECT ST_Point('NaN', 1)$$,
    $$SELECT ST_Point('NaN', 'NaN')$$,
    $$SELECT ST_Point(1, '-Infinity')$$]) AS query;

-- Bad arguments.
SELECT error_of('SELECT maxcover.' || call) FROM unnest(ARRAY[
    $$place(NULL, 'disk(1)', 1)$$,
    $$place('TABLE line', NULL, 1)$$,
    $$place('TABLE line', 'disk(1)', NULL)$$,
    $$place('TABLE line', 'disk(1)', -1)$$,
    $$place('TABLE line', 'disk(1)', 1, epsilon => NULL)$$,
    $$place('TABLE line', 'disk(1)', 1, epsilon => 1)$$,
    $$place('TABLE line', 'disk(1)', 1, epsilon => -0.1)$$,
    $$place('TABLE line', 'disk(1)', 1, epsilon => 'NaN')$$,
    $$place('TABLE line', 'disk(1)', 1, time_limit => '-1 s')$$,
    $$place('lines', 'disk(1)', 1)$$,
    $$place('', 'disk(1)', 1)$$,
    $$place('TABLE line; TABLE line', 'disk(1)', 1)$$]) AS call;

-- The longest interval is as good as none.
SELECT proven FROM maxcover.place('TABLE line', 'disk(1)', 1, time_limit => '178000000 years');

-- The query's own errors keep their position and context.
SELECT pg_temp.answer('SELECT geom, wieght FROM line');
SELECT pg_temp.answer('SELECT geom, 1 / (weight - 4) + 9 FROM line');

-- The query runs once.
CREATE FUNCTION pg_temp.announce() RETURNS geometry LANGUAGE plpgsql AS $$
BEGIN
    RAISE NOTICE 'read';
    RETURN ST_Point(0, 0);
END $$;
SELECT count(*) FROM maxcover.place('SELECT pg_temp.announce()', 'disk(1)', 2);
SELECT count(*) FROM maxcover.fewest('SELECT pg_temp.announce()', 'disk(1)');
SELECT count(*) FROM maxcover.curve('SELECT pg_temp.announce()', 'disk(1)', 3);

-- It may itself place shapes.
SELECT weight FROM maxcover.place(
    $$SELECT center, weight FROM maxcover.place('TABLE line', 'disk(1.1)', 2)$$, 'disk(2.1)', 1);

DROP DOMAIN spot, amount;
