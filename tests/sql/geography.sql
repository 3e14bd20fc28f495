\pset format unaligned

-- Points within 60 km of places that trouble a flat map.
CREATE TABLE globe AS
SELECT place, 1 + i % 3 AS weight, ST_Project(ST_Point(lon, lat)::geography, 60000 * sqrt(i / 150.0), i * 2.4::float8 - 6.28 * floor(i * 2.4 / 6.28)) AS geog
FROM (VALUES ('equator', 10, 0), ('north', 20, 78), ('antimeridian', 180, -17), ('pole', 0, 89.9)) AS t(place, lon, lat),
     generate_series(1, 150) AS i;

-- ST_DWithin from the centres finds the covered weight, and the aggregate gives the same rows.
SELECT place,
       answer[1].proven,
       answer[1].covered_weight = (
           SELECT sum(weight) FROM globe WHERE place = t.place
           AND EXISTS (SELECT FROM unnest(answer) WHERE ST_DWithin(center::geography, geog, 25000))) AS recounted,
       (SELECT bool_and(ST_IsValid(geom) AND ST_SRID(geom) = 4326 AND ST_SRID(center) = 4326) FROM unnest(answer)) AS valid,
       answer::text = ARRAY(SELECT p FROM maxcover.place(
           format('SELECT geog, weight FROM globe WHERE place = %L', place), maxcover.disk(25000), 3) AS p)::text AS same
FROM (SELECT place, maxcover.place_agg(geog, weight, maxcover.disk(25000), 3) AS answer FROM globe GROUP BY place) AS t
ORDER BY place;

-- A shape across the antimeridian is cut there, and one over a pole has the area of its disk.
SELECT point, GeometryType(geom), ST_XMin(geom) >= -180 AND ST_XMax(geom) <= 180 AS on_the_map,
       ST_Covers(geom, ST_SetSRID(point::geometry, 4326)) AS covers,
       abs(ST_Area(ST_Transform(ST_Segmentize(geom, 0.1), equal_area)) / (pi() * 50000 ^ 2) - 1) < 0.01 AS area
FROM (VALUES ('POINT(179.9 10)', 6933), ('POINT(30 89.9)', 6931), ('POINT(0 -90)', 6932)) AS t(point, equal_area),
     maxcover.place(format('SELECT %L::geography', point), maxcover.disk(50000), 1);

-- The spheroid is the SRID's: a disk one part in ten million wider than two points holds both,
-- and one as much narrower does not. These are WGS 84, Clarke 1866, Bessel 1841 and a sphere.
SELECT srid, array_agg(weight ORDER BY factor) AS weights, bool_and(ST_SRID(geom) = srid) AS same_srid
FROM unnest(ARRAY[4326, 4267, 4314, 4047]) AS srid, unnest(ARRAY[1 - 1e-7, 1 + 1e-7]) AS factor,
     CAST(ST_Point(10, 40, srid) AS geography) AS a, CAST(ST_Point(11, 41, srid) AS geography) AS b,
     maxcover.place(format('VALUES (%L::geography), (%L)', a, b), maxcover.disk(ST_Distance(a, b) / 2 * factor), 1, 0)
GROUP BY srid ORDER BY srid;

-- x is east and y is north, in metres: at latitude 60 these points are 5.6 km apart, east to west.
SELECT shape, weight
FROM unnest(ARRAY[maxcover.rectangle(6000, 100), maxcover.rectangle(5000, 100), maxcover.rectangle(100, 6000),
                  maxcover.ellipse(100, 3000, pi() / 2)]) AS shape,
     maxcover.place($$VALUES ('POINT(0 60)'::geography), ('POINT(0.1 60)')$$, shape, 1);

-- existing and allowed are geometry in the points' SRID.
SELECT ST_AsText(center), weight, existing_weight
FROM maxcover.place($$SELECT ST_Point(lon, 0)::geography, lon FROM generate_series(1, 3) AS lon$$, maxcover.disk(20000), 1,
                    existing => ST_Point(3.1, 0, 4326), allowed => 'SRID=4326;MULTIPOINT(1.1 0,2.2 0,3 0)');

-- A disk may have a radius of 1,000 km.
SELECT weight FROM maxcover.place($$VALUES ('POINT(0 0)'::geography), ('POINT(17 0)')$$, maxcover.disk(1e6), 1);

\pset tuples_only on
INSERT INTO spatial_ref_sys (srid, proj4text) VALUES (949900, '+proj=longlat +a=3396190 +b=3376200');
SELECT error_of('SELECT maxcover.' || call) FROM unnest(ARRAY[
    $$place('SELECT geog FROM globe', maxcover.disk(1e7), 1)$$,
    $$place('SELECT ST_Point(0, 90)::geography', maxcover.rectangle(10, 10), 1)$$,
    $$place('SELECT geog FROM globe', maxcover.disk(1), 1, allowed => ST_Point(0, 0))$$,
    $$place('SELECT geog FROM globe', maxcover.disk(1), 1, existing => ST_Point(0, 91, 4326))$$,
    $$place('SELECT ST_Point(0, 0, 949900)::geography', maxcover.disk(1), 1)$$]) AS call;
DELETE FROM spatial_ref_sys WHERE srid = 949900;
DROP TABLE globe;
