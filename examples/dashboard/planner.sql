-- What the page's questions need: a role, and lots, districts and roads that are made up from the
-- tables `towns` and `land`.

-- One lot in each of a region's 30 largest towns. Land costs more where more people live.
CREATE TABLE lots AS
SELECT id, name, region, geom, ceil(sqrt(population) / 100) AS price
FROM (SELECT *, row_number() OVER (PARTITION BY region ORDER BY population DESC, id) AS rank
      FROM towns) AS ranked
WHERE rank <= 30;

CREATE TEMP TABLE seats AS SELECT id, region, geom FROM towns WHERE population > 5000;
CREATE INDEX ON seats USING gist (geom);
ANALYZE seats;

-- The land that is nearest to each larger town, with the people of the towns on it.
CREATE TABLE districts AS
WITH cells AS (SELECT (ST_Dump(ST_VoronoiPolygons(ST_Collect(geom)))).geom AS cell FROM seats)
SELECT id, region, area AS geom,
       (SELECT sum(population) FROM towns WHERE ST_Intersects(cell, towns.geom)) AS population
FROM cells JOIN seats ON ST_Intersects(cell, seats.geom), land,
     ST_CollectionExtract(ST_Intersection(cell, land.geom), 3) AS area
WHERE NOT ST_IsEmpty(area);

-- A straight road joins two such towns if no third is nearer to its middle (the Gabriel graph).
CREATE TABLE roads AS
WITH links AS (SELECT (ST_Dump(ST_DelaunayTriangles(ST_Collect(geom), flags => 1))).geom FROM seats)
SELECT row_number() OVER (ORDER BY links.geom) AS id, region, links.geom, km
FROM links, ST_Centroid(links.geom) AS middle,
     LATERAL (SELECT ST_Length(links.geom::geography) / 1000 AS km) AS length,
     LATERAL (SELECT * FROM seats ORDER BY seats.geom <-> middle LIMIT 1) AS nearest
WHERE km < 50 AND nearest.geom IN (ST_StartPoint(links.geom), ST_EndPoint(links.geom));

CREATE ROLE planner LOGIN CONNECTION LIMIT 20;
ALTER ROLE planner SET maxcover.time_limit = '30 s';
ALTER ROLE planner SET maxcover.progress_interval = '250 ms';
ALTER ROLE planner SET statement_timeout = '45 s';
GRANT USAGE ON SCHEMA api TO planner;
GRANT SELECT ON towns, lots, districts, roads TO planner;
