\pset format unaligned
\pset tuples_only on
\pset null -

CREATE TEMP TABLE homes AS SELECT ST_X(geom)::int AS id, geom, weight FROM line;
CREATE TEMP TABLE lots AS SELECT x AS id, ST_Point(x, 0) AS geom, 1.1 AS radius FROM unnest(ARRAY[1, 3, 5]) AS x;
CREATE TEMP TABLE pairs AS SELECT lots.id AS site, homes.id AS demand FROM lots JOIN homes ON abs(lots.id - homes.id) = 1;
CREATE DOMAIN code AS bigint;

-- The best site is the one at 3. Each expression makes an id of the integer `i`: first in demand and
-- sites, and then in reach. site_key is what a cast to text gives.
SELECT listed, paired, site_id, site_key, weight FROM (VALUES
    ('i::smallint', 'i::bigint'),
    ('(i - 4)::bigint', '(i - 4)::smallint'),
    ('i::code', 'i'),
    ('i * 1000000000000', 'i * 1000000000000'),
    ('(i - 3) * 3074457345618258602', '(i - 3) * 3074457345618258602'),
    ('i', 'i::text'),
    ('(-i)::varchar', '-i'),
    ('i::char(5)', 'i::text'),
    ('i::numeric', 'i'),
    ('i', 'i::float8'),
    ($$'a long common start ' || i$$, $$('a long common start ' || i)::name$$),
    ('md5(i::text)::uuid', 'md5(i::text)::uuid'),
    ('md5(i::text)::uuid', 'md5(i::text)::uuid::text'),
    ('md5(i::text)::uuid::text', 'md5(i::text)::uuid'),
    ('ARRAY[i, 1]', 'ARRAY[i, 1]')) AS t(listed, paired),
    maxcover.choose(format('SELECT %s AS id, weight FROM homes AS t(i)', listed),
                    format('SELECT %s AS id FROM lots AS t(i)', listed), 1, epsilon => 0,
                    reach => format('SELECT (SELECT %1$s FROM (SELECT site) AS t(i)) AS site,
                                            (SELECT %1$s FROM (SELECT demand) AS t(i)) AS demand FROM pairs', paired));

-- Names go in any letter case and order, and other columns are ignored. None of these warns.
SELECT site_id, weight FROM (VALUES
    ('SELECT weight AS "Weight", 9 AS other, geom AS "GEOM" FROM homes', 'SELECT radius AS "RADIUS", 1 AS x, geom, id AS "Id" FROM lots', NULL),
    ('SELECT geom, weight AS pop FROM homes', ' pg_temp."lots"; ', NULL),
    ('SELECT weight AS pop, geom FROM homes', 'lots', NULL),
    ('SELECT geom, id FROM homes WHERE weight = 4', 'lots', NULL),
    ('SELECT geom, 1 AS needs FROM homes WHERE weight = 4', 'lots', NULL),
    ($$SELECT geom, 'name' FROM homes WHERE weight = 4$$, 'lots', NULL),
    ('SELECT *, ST_Buffer(geom, 1) FROM homes', 'LOTS', $$SELECT 'far' AS distance, demand AS "Demand", site AS "SITE" FROM pairs$$)
    ) AS t(demand, sites, reach), maxcover.choose(demand, sites, 1, reach => reach, epsilon => 0);

-- These do.
SELECT weight FROM maxcover.choose('SELECT id, geom, weight AS pop FROM homes', 'lots', 1, epsilon => 0);
SELECT weight FROM maxcover.choose('SELECT id, weight AS pop FROM homes', 'lots', 1, reach => 'pairs');
SELECT weight FROM maxcover.choose('SELECT id AS gid, geom FROM homes', 'lots', 1, epsilon => 0);
SELECT weight FROM maxcover.choose('SELECT ST_Point(12 + id / 10.0, 45) FROM homes', 'SELECT 1 AS id, ST_Point(12, 45), 500 AS radius', 1);
SELECT weight FROM maxcover.choose('SELECT ST_Point(0, 8e6, 3857)', 'SELECT 1 AS id, ST_Point(0, 8e6, 3857), 500 AS radius', 1);

-- Runs a call, and gives all that its error says.
CREATE FUNCTION pg_temp.refusal(call text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    detail text;
    hint text;
BEGIN
    EXECUTE 'SELECT maxcover.' || call;
    RETURN 'no error';
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT;
    RETURN concat_ws(E'\n  ', SQLSTATE || ' ' || SQLERRM, nullif(detail, ''), nullif(hint, ''));
END $$;

-- Bad arguments.
SELECT pg_temp.refusal(call) FROM unnest(ARRAY[
    $$choose(NULL, 'lots', 1)$$,
    $$choose('homes', NULL, 1)$$,
    $$choose('homes', 'lots')$$,
    $$choose('homes', 'lots', -1)$$,
    $$choose('homes', 'lots', budget => -1)$$,
    $$choose('homes', 'lots', budget => 'NaN')$$,
    $$choose('homes', 'lots', budget => 5)$$,
    $$choose('homes', 'lots', 1, epsilon => 1)$$,
    $$choose('homes', 'lots', 1, time_limit => '-1 s')$$,
    $$choose('homes', 'lots', 1, separation => -1)$$,
    $$choose('homes', 'lots', 1, separation => NULL)$$,
    $$choose('homes', 'TABLE lots; TABLE lots', 1)$$,
    $$cheapest('homes', 'lots', 1.5)$$,
    $$cheapest('homes', 'lots', NULL)$$,
    $$cheapest('homes', 'lots', separation => 'Infinity')$$,
    $$cheapest('homes', 'SELECT id FROM lots', reach => 'pairs', separation => 1)$$,
    $$cheapest('homes', 'SELECT id, NULL::geometry AS geom FROM lots', reach => 'pairs', separation => 1)$$,
    $$cheapest('homes', 'SELECT id, ST_SetSRID(geom, 4326) AS geom FROM lots', reach => 'pairs', separation => 1)$$,
    $$cheapest('homes', 'SELECT id, ST_Buffer(geom, 2) AS geom FROM lots', separation => 1)$$]) AS call;

-- Bad sites.
SELECT pg_temp.refusal(format($$choose('homes', %L, 1)$$, format('SELECT %s FROM lots', columns))) FROM unnest(ARRAY[
    'geom, radius',
    'id % 4 AS id, geom, radius',
    $$repeat('ab', 60) AS id, geom, radius$$,
    'nullif(id, 3) AS id, geom, radius',
    '*, id',
    '*, 2 - id AS cost',
    $$*, 'NaN'::numeric AS cost$$,
    $$*, 'Infinity'::float8 AS cost$$,
    '*, nullif(id, 5) AS cost',
    '*, 5::money AS cost',
    '*, 2 - id AS capacity',
    $$*, 'NaN'::float8 AS capacity$$,
    '*, 1 AS existing',
    'id, geom, -0.5 AS "Radius"',
    $$id, geom, 'NaN'::real AS radius$$,
    'id, geom, nullif(id, 3) AS radius',
    'id, geom',
    '*, maxcover.disk(1) AS shape',
    $$id, geom, 'square' AS shape$$,
    'id, geom, 1 AS shape',
    'id::text, radius',
    'id, radius, 1 AS x, 2 AS y, 3 AS floors',
    '*, geom AS other',
    'id, NULL::geometry AS geom, radius',
    $$id, 'POINT EMPTY'::geometry AS geom, radius$$,
    $$id, ST_Point('NaN', 0) AS geom, radius$$,
    'id, ST_SetSRID(geom, id / 5 * 3035) AS geom, radius',
    'id, ST_SetSRID(geom, 3035) AS geom, radius',
    'id, ST_Buffer(geom, 1) AS geom, radius',
    $$id, 'LINESTRING(0 0,1 1)'::geometry AS geom$$,
    $$id, 'MULTIPOINT(0 0,1 1)'::geometry AS geom, radius$$,
    $$id, 'TRIANGLE((0 0,1 0,0 1,0 0))'::geometry AS geom$$,
    $$id, 'POLYGON((0 0,2 2,2 0,0 2,0 0))'::geometry AS geom$$]) AS columns;

-- Bad demand.
SELECT pg_temp.refusal(format($$choose(%L, 'lots', 1)$$, format('SELECT %s FROM homes', columns))) FROM unnest(ARRAY[
    'id::text, weight',
    'geom, geom AS other',
    'geom, -weight AS pop',
    'id, geom, weight::text',
    '*, weight',
    '*, 0 AS needs',
    '*, 1.5 AS needs',
    $$*, 'Infinity'::float8 AS needs$$,
    'ST_SetSRID(geom, id / 6 * 3035) AS geom',
    $$ST_Point(0, 'Infinity') AS geom$$]) AS columns;
SELECT pg_temp.refusal(format($$assign('SELECT 1 AS id, ST_Point(0, 0, 4326)%s', 'SELECT 1 AS id, ST_Point(0, %s, 4326)%s, 1 AS radius')$$,
                              demand, latitude, sites))
FROM (VALUES ('', 0, ''), ('', 0, '::geography'), ('::geography', 91, '')) AS t(demand, latitude, sites);
SELECT pg_temp.refusal(call) FROM unnest(ARRAY[
    $$assign('line', 'lots')$$,
    $$assign('SELECT nullif(id, 2) AS id, geom FROM homes', 'lots')$$,
    $$choose('line', 'lots', 1, reach => 'pairs')$$,
    $$choose('SELECT nullif(id, 2) AS id FROM homes', 'lots', 1, reach => 'pairs')$$,
    $$choose('SELECT id, -weight AS weight FROM homes', 'lots', 1, reach => 'pairs')$$,
    $$choose('SELECT 2 AS id, 1e308 AS weight FROM homes', 'lots', 1, reach => 'pairs')$$]) AS call;

-- Bad reach.
SELECT pg_temp.refusal(format($$assign('homes', 'lots', %L)$$, format('SELECT %s FROM pairs', columns))) FROM unnest(ARRAY[
    'site AS from_v, demand',
    'site',
    'site + 100 AS site, demand',
    'site, demand + 100 AS demand',
    'site AS demand, demand AS site',
    $$site, '0' || demand AS demand$$,
    'site, demand::numeric(3, 1)',
    'NULL::int AS site, demand',
    '*, 1.5 AS fraction',
    '*, -0.1 AS fraction',
    $$*, 'NaN'::float8 AS fraction$$,
    '*, NULL::float8 AS fraction',
    '*, -1 AS distance',
    $$*, interval '1 min' AS distance$$]) AS columns;

-- Rules that do not go together.
SELECT pg_temp.refusal(call) FROM unnest(ARRAY[
    $$choose('SELECT *, 2 AS needs FROM homes', 'SELECT *, 1 AS capacity FROM lots', 1)$$,
    $$choose('SELECT *, 2 AS needs FROM homes', 'lots', 1, reach => 'SELECT *, 1 AS fraction FROM pairs')$$,
    $$cheapest('homes', 'SELECT *, 1 AS capacity FROM lots', reach => 'SELECT *, 1 AS fraction FROM pairs')$$,
    $$assign('SELECT *, 2 AS needs FROM homes', 'lots')$$,
    $$assign('SELECT *, 2 AS needs FROM homes', 'lots', 'pairs')$$]) AS call;

DROP DOMAIN code;
