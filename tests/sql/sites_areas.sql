\pset format unaligned
\pset tuples_only on
\pset null -

-- Compiling the recounts would take far longer than running them.
SET jit = off;

-- The same people and lots, on a projection and on the globe.
CREATE TEMP TABLE people AS SELECT id, geom, ST_Transform(geom, 4326) AS lonlat, weight FROM cloud;
CREATE TEMP TABLE lots AS
SELECT id, geom, lonlat, 10 + id % 13 AS size, ST_Difference(ST_Buffer(geom, 25, 2), ST_Buffer(ST_Translate(geom, 1, 1), 4, 1)) AS area
FROM people WHERE id % 50 = 0;

-- Whether two sites cover what PostGIS finds by `covers`, and no two sites cover more. Also gives
-- what the outlines hold, and the SRIDs of the outlines and the centres.
CREATE FUNCTION pg_temp.check(point text, columns text, covers text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    result text;
BEGIN
    EXECUTE format($query$
        WITH answer AS (SELECT * FROM maxcover.choose(%L, %L, 2, epsilon => 0)),
        pair AS MATERIALIZED (SELECT s.id AS site, p.id, p.weight FROM lots AS s JOIN people AS p ON %s),
        choice AS (
            SELECT ARRAY[a.id, b.id]::bigint[] AS sites,
                   (SELECT sum(weight) FROM (SELECT DISTINCT id, weight FROM pair WHERE site IN (a.id, b.id)) AS t) AS weight
            FROM lots AS a JOIN lots AS b ON a.id < b.id)
        SELECT format('recount %%s, best %%s, outlines %%s, SRIDs %%s and %%s',
            max(covered_weight) = (SELECT weight FROM choice WHERE sites <@ ARRAY(SELECT site_id FROM answer)),
            max(upper_bound) = (SELECT max(weight) FROM choice) AND bool_and(proven),
            max(covered_weight) = (SELECT sum(weight) FROM people AS p WHERE EXISTS (
                SELECT FROM answer WHERE ST_Covers(geom, CASE ST_SRID(geom) WHEN 4326 THEN lonlat ELSE p.geom END))),
            max(ST_SRID(geom)), coalesce(max(ST_SRID(center))::text, 'none'))
        FROM answer$query$,
        format('SELECT %s, weight FROM people', point), format('SELECT id, %s FROM lots', columns), covers)
    INTO result;
    RETURN result;
END $$;

SELECT name, pg_temp.check(point, columns, covers) FROM (VALUES
    ('radius', 'geom', 'geom, size AS radius', 'ST_DWithin(s.geom, p.geom, size)'),
    ('disk', 'geom', 'geom, maxcover.disk(size) AS shape', 'ST_DWithin(s.geom, p.geom, size)'),
    ('shape as text', 'geom', $$geom, 'rectangle(30, 50)' AS shape$$, 'ST_Covers(ST_Expand(s.geom, 15, 25), p.geom)'),
    ('polygon shape', 'geom', 'geom, maxcover.polygon(area, geom) AS shape', 'ST_Covers(area, p.geom)'),
    ('polygon', 'geom', 'area', 'ST_Covers(area, p.geom)'),
    ('column named shape', 'geom', 'area AS shape', 'ST_Covers(area, p.geom)'),
    ('with Z', 'geom', 'ST_Force3D(area)', 'ST_Covers(area, p.geom)'),
    ('MultiPolygon', 'geom', 'ST_Collect(area, ST_Translate(area, 60, 0))',
     'ST_Covers(ST_Collect(area, ST_Translate(area, 60, 0)), p.geom)'),
    ('arcs', 'geom', 'ST_LineToCurve(ST_Buffer(geom, size))', 'ST_Covers(ST_LineToCurve(ST_Buffer(s.geom, size)), p.geom)'),
    ('points and polygons', 'geom', 'CASE WHEN id < 300 THEN geom ELSE area END, CASE WHEN id < 300 THEN 24 END AS radius',
     'CASE WHEN s.id < 300 THEN ST_DWithin(s.geom, p.geom, 24) ELSE ST_Covers(area, p.geom) END'),
    ('polygon in degrees', 'lonlat', 'ST_Transform(area, 4326)', 'ST_Covers(ST_Transform(area, 4326), p.lonlat)'),
    ('geography', 'lonlat::geography', 'lonlat::geography, size AS radius',
     'ST_DWithin(s.lonlat::geography, p.lonlat::geography, size)'),
    ('geometry among geography', 'lonlat::geography', 'lonlat, size AS radius',
     'ST_DWithin(s.lonlat::geography, p.lonlat::geography, size)'),
    ('geography polygon', 'lonlat::geography', 'ST_Transform(area, 4326)::geography',
     'ST_DWithin(ST_Transform(area, 4326)::geography, p.lonlat::geography, 0)')) AS t(name, point, columns, covers);
-- It does catch a wrong answer.
SELECT pg_temp.check('geom', 'geom, size AS radius', 'ST_DWithin(s.geom, p.geom, size - 2)');

-- An edge of geometry follows the parallel, and one of geography bulges toward the pole.
SELECT type, array_agg(demand_id) FILTER (WHERE site_id = 1)
FROM unnest(ARRAY['geometry', 'geography']) AS type,
     maxcover.assign('SELECT y AS id, ST_Point(30, y, 4326)::geography FROM unnest(ARRAY[41, 61]) AS y',
                     format('SELECT 1 AS id, ST_MakeEnvelope(0, 40, 60, 60, 4326)::%s', type))
GROUP BY type ORDER BY type;

-- Across the antimeridian, a valid polygon crosses itself if it is taken as flat.
SELECT demand_id, site_id
FROM maxcover.assign('SELECT x AS id, ST_Point(x, 0, 4326)::geography FROM unnest(ARRAY[-179, 0, 179]) AS x',
                     $$SELECT 1 AS id, 'POLYGON((170 -9,-170 -9,-170 9,170 9,175 0,170 -9))'::geography$$);

-- An empty area serves nothing, and needs no SRID.
SELECT count(*) FROM maxcover.choose('SELECT geom FROM people', $$
    SELECT id, area FROM lots WHERE id = 50 UNION ALL VALUES (1, 'POLYGON EMPTY'::geometry), (2, 'GEOMETRYCOLLECTION EMPTY')$$, 3);

-- Distances and separations on the globe are in metres, with reach too.
SELECT bool_and(abs(distance - ST_Distance(p.lonlat::geography, s.lonlat::geography)) < 1e-6), count(*) > 100
FROM maxcover.assign('SELECT id, lonlat::geography FROM people', 'SELECT id, lonlat, size AS radius FROM lots')
JOIN people AS p ON p.id = demand_id JOIN lots AS s ON s.id = site_id;
SELECT separation, count(*)
FROM unnest(ARRAY[111000, 112000]) AS separation,
     maxcover.choose('SELECT generate_series(0, 1) AS id', 'SELECT x AS id, ST_Point(x, 0, 4326)::geography FROM generate_series(0, 1) AS x', 2,
                     reach => 'SELECT x AS site, x AS demand FROM generate_series(0, 1) AS x', separation => separation)
GROUP BY separation ORDER BY separation;
