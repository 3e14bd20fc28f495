\pset format unaligned
\pset tuples_only on

-- Input that is probably not read as it was meant keeps its reading, and gets one WARNING.
-- tests/server/test_hints.py pastes each hint.

CREATE FUNCTION pg_temp.covered(points text, radius float8) RETURNS float8 LANGUAGE sql AS $$
    SELECT covered_weight FROM maxcover.place(points, maxcover.disk(radius), 1, epsilon => 0) $$;

-- Four homes 900 m from a spot.
CREATE FUNCTION pg_temp.homes(longitude float8, latitude float8, srid int) RETURNS text LANGUAGE sql AS $$
    SELECT format('SELECT geom FROM ST_Dump(%L)', ST_AsEWKT(ST_Collect(ST_Transform(
        ST_Project(ST_Point(longitude, latitude, 4326)::geography, 900, radians(azimuth))::geometry, srid)), 0))
    FROM generate_series(0, 270, 90) AS azimuth $$;

\set VERBOSITY terse

-- Projections that stretch or shrink lengths or areas by more than 5%.
SELECT pg_temp.covered(pg_temp.homes(10, 60, 3857), 1000);
SELECT pg_temp.covered(pg_temp.homes(10, 14, 3857), 1000);
SELECT pg_temp.covered(pg_temp.homes(10, 50, 4087), 1000);
SELECT pg_temp.covered(pg_temp.homes(10, 60, 6933), 1000);
SELECT pg_temp.covered(pg_temp.homes(50, 0, 32633), 1000);
SELECT pg_temp.covered(pg_temp.homes(170, 0, 3994), 1000);
-- Only some of the points need be so far north, and only those with weight count.
SELECT pg_temp.covered($$VALUES (ST_Point(0, 0, 3857), 99), (ST_Point(0, 8399738, 3857), 1)$$, 1);
SELECT pg_temp.covered($$VALUES (ST_Point(0, 0, 3857), 99), (ST_Point(0, 8399738, 3857), 0)$$, 1);

-- Projections that are true enough, in any unit, and across the antimeridian or at a pole.
SELECT srid, pg_temp.covered(pg_temp.homes(longitude, latitude, srid), radius) FROM (VALUES
    (3857, 10, 10, 1000), (32633, 15, 60, 1000), (3035, 25, 65, 1000), (5070, -120, 48, 1000),
    (27700, -1, 54, 1000), (7405, -1, 54, 1000), (2263, -74, 40.7, 3281), (3460, 180, -17, 1000),
    (32661, 0, 89.999, 1000), (2314, -61, 10.5, 3281)) AS t(srid, longitude, latitude, radius);

-- Rows of spatial_ref_sys that say little, or nothing that PROJ can use.
INSERT INTO spatial_ref_sys (srid, auth_name, auth_srid, proj4text) VALUES
    (990001, 'EPSG', 2263, NULL), (990002, 'EPSG', 3857, NULL), (990003, NULL, NULL, '+proj=nonsense'),
    (990004, NULL, NULL, '+proj=utm +zone=33 +datum=WGS84 +units=km'), (990005, NULL, NULL, NULL),
    (990006, NULL, NULL, '+proj=eqc +R=3396190'), (990007, 'EPSG', 4258, NULL),
    (990008, NULL, NULL, '+proj=lonlat +datum=WGS84');
SELECT pg_temp.covered(pg_temp.homes(-74, 40.7, 990001), 3281);
SELECT pg_temp.covered(pg_temp.homes(10, 60, 990002), 1000);
SELECT srid, pg_temp.covered(format('SELECT ST_Point(500, 5000, %s)', srid), 1)
FROM unnest('{990003, 990004, 990005, 990006, 990099}'::int[]) AS srid;
-- Nor can PROJ place a point this far out.
SELECT pg_temp.covered('SELECT ST_Point(1e9, 1e9, 32633)', 1);

-- Longitude and latitude that only PROJ knows of, and geography that is not in degrees.
SELECT pg_temp.covered('VALUES (ST_Point(12, 42, 990007)), (ST_Point(13, 42, 990007))', 100);
SELECT pg_temp.covered('VALUES (ST_Point(12, 42, 990008)), (ST_Point(13, 42, 990008))', 100);
SELECT pg_temp.covered('SELECT ST_Point(0, 50, 4807)::geography', 100);
SELECT pg_temp.covered('SELECT ST_Point(12, 42, 990007)::geography', 100);
SELECT count(maxcover.polygon(ST_MakeEnvelope(0, 0, 1, side, 990007))) FROM generate_series(1, 3) AS side;

-- A row that changes is read again.
UPDATE spatial_ref_sys SET proj4text = '+proj=longlat +datum=WGS84' WHERE srid = 990008;
SELECT pg_temp.covered('SELECT ST_Point(12, 42, 990008)', 100);
DELETE FROM spatial_ref_sys WHERE srid > 990000;

-- Degrees with no SRID, in either order, once one shape covers them all.
CREATE TEMP TABLE shops AS
SELECT ST_MakePoint(x, y) AS geom, weight FROM (VALUES
    (-97.1, 32.7, 10), (-97.1016, 32.7, 20), (-97.1, 32.745, 25)) AS t(x, y, weight);
SELECT pg_temp.covered('shops', 100);
SELECT pg_temp.covered('shops', 0.1);
SELECT pg_temp.covered('SELECT ST_FlipCoordinates(geom), weight FROM shops', 100);
SELECT pg_temp.covered('line', 100);
SELECT count(*) FROM maxcover.fewest('shops', 'rectangle(200, 100)', 0.5);
SELECT count(*) FROM maxcover.curve('shops', 'disk(100)', 2);
SELECT count(*) FROM maxcover.place('shops', 'disk(100)', 2, existing => 'POINT(-97 33)');
-- Not if the shape is sized in degrees, on small whole numbers, or beyond the range of degrees.
SELECT pg_temp.covered('shops', 0.001), pg_temp.covered('line', 9),
       pg_temp.covered('SELECT ST_Translate(geom, 1000, 0), weight FROM shops', 100);

-- An id as the weight, by its name or as a key.
CREATE TEMP TABLE kinds (kind int PRIMARY KEY);
CREATE TEMP TABLE lots (
    geom geometry, lot int, year int, serial_number int UNIQUE, kind int REFERENCES kinds,
    ticket int GENERATED ALWAYS AS IDENTITY, visits int, weight int UNIQUE,
    PRIMARY KEY (lot, year), UNIQUE (geom, visits));
CREATE INDEX ON lots (visits);
CREATE TEMP VIEW renamed AS SELECT geom, lot AS n FROM lots;
INSERT INTO kinds VALUES (1);
INSERT INTO lots VALUES (ST_Point(500, 0), 7, 2026, 3, 1, DEFAULT, 5, 9);
SELECT pg_temp.covered(format('SELECT geom, 7 AS %I FROM lots', name), 1)
FROM unnest('{id, ID, gid, ogc_fid, OBJECTID_1, store_id, storeId, id_store, GEOID20, zip_code}'::text[]) AS name;
SELECT pg_temp.covered(query, 1) FROM unnest(ARRAY[
    'SELECT geom, lot FROM lots', 'SELECT geom, serial_number FROM lots', 'SELECT geom, kind FROM lots',
    'SELECT geom, ticket FROM lots', 'renamed', 'WITH t AS (SELECT geom, lot AS n FROM lots) TABLE t']) AS query;
-- Not for amounts, nor for what is named weight.
SELECT sum(pg_temp.covered(format('SELECT geom, 7 AS %I FROM lots', name), 1))
FROM unnest('{paid, covid, GRID, "Valid", id_count, idle, population, count, monkey}'::text[]) AS name;
SELECT sum(pg_temp.covered(query, 1)) FROM unnest(ARRAY[
    'SELECT geom, visits FROM lots', 'SELECT geom, weight FROM lots', 'SELECT geom, lot AS "Weight" FROM lots',
    'SELECT geom, 2 * lot FROM lots', 'SELECT geom, count(lot) FROM lots GROUP BY geom']) AS query;

-- Once for a call, however many groups or outer rows it has.
CREATE TEMP TABLE north AS SELECT i AS id, ST_Point(1000 * i, 8399738, 3857) AS geom FROM generate_series(1, 5) AS i;
SELECT count(shapes) FROM (SELECT maxcover.place_agg(geom, 1, 'disk(1)', 1) AS shapes FROM north GROUP BY id) AS t;
SELECT count(*) FROM north, maxcover.place('SELECT geom, id FROM north WHERE id = ' || north.id, 'disk(1)', 1);
SELECT count(shapes) FROM (SELECT maxcover.place_agg(geom, 1, 'disk(100)', 1) OVER (ORDER BY weight) AS shapes FROM shops) AS t;

-- An empty answer says why, once.
SELECT pg_temp.covered(query, 1) FROM unnest(ARRAY[
    'TABLE line LIMIT 0', 'SELECT geom, NULL::int FROM line', 'SELECT NULL::geometry',
    $$SELECT 'POINT EMPTY'::geometry$$, $$VALUES (NULL, 1), (ST_Point(0, 0), NULL)$$,
    'SELECT geom, 0 FROM line']) AS query;
SELECT count(*) FROM maxcover.place('line', 'disk(1)', 1, allowed => 'POINT(9 9)');
SELECT count(*) FROM maxcover.place('line', 'disk(4)', 1, existing => 'POINT(3 0)', allowed => 'POINT(9 9)');
SELECT count(*) FROM maxcover.place('line', 'disk(1)', 1, existing => 'POINT(1 0)', allowed => 'POINT(0 0)');
SELECT count(*) FROM maxcover.fewest('line', 'disk(1)', 0.5, existing => 'POINT(1 0)');
SELECT count(*) FROM maxcover.fewest('SELECT geom, 0 FROM line', 'disk(1)');
SELECT max(covered_weight) FROM maxcover.curve('line', 'disk(1)', 2, allowed => 'POINT(9 9)');
SELECT count(shapes) FROM (SELECT maxcover.place_agg(geom, NULL, 'disk(1)', 1) AS shapes FROM line GROUP BY weight) AS t;
-- Not where no shapes were asked for.
SELECT count(*) FROM maxcover.place('line', 'disk(1)', 0);
SELECT count(*) FROM maxcover.fewest('line', 'disk(1)', 0);

-- Each kind of warning in full.
\set VERBOSITY default
\set SHOW_CONTEXT never
SELECT pg_temp.covered('SELECT geom, id FROM north', 1000);
SELECT pg_temp.covered('shops', 100);
SELECT cardinality(maxcover.place_agg(geom, 1, 'disk(1)', 1)) FROM north;
