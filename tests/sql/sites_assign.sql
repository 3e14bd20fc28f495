\pset format unaligned
\pset null -

-- This is how to score what is already there.
SELECT * FROM maxcover.assign('SELECT x AS id, ST_Point(x, 0) FROM unnest(ARRAY[50, 1, 0]) AS x',
                              $$SELECT 'depot' AS id, ST_Point(0, 0), 3 AS radius$$);
\pset tuples_only on

CREATE TEMP VIEW homes AS SELECT ST_X(geom)::int AS id, geom, weight FROM line;
CREATE TEMP VIEW depots AS SELECT id, ST_Point(x, 0) AS geom, 4 AS radius FROM (VALUES (10, 0), (9, 4)) AS t(id, x);

-- The nearest site serves. A tie goes to the lower id: 9 among integers, and 10 among texts.
SELECT * FROM maxcover.assign('homes', 'depots');
SELECT * FROM maxcover.assign('SELECT * FROM homes WHERE id = 2', 'SELECT id::text, geom, radius FROM depots');

-- A polygon has no distance, so any point that reaches a demand comes before it.
SELECT * FROM maxcover.assign('SELECT * FROM homes WHERE id > 2',
                              'SELECT * FROM depots WHERE id = 10 UNION ALL SELECT 1, ST_MakeEnvelope(3, -1, 7, 1), NULL');

-- Every site is open, so its cost and whether it exists are not read.
SELECT count(site_id) FROM maxcover.assign('homes', $$SELECT *, -1 AS cost, 'no' AS existing FROM depots$$);

-- Capacities split a demand, and what is left over has no site.
SELECT * FROM maxcover.assign('SELECT * FROM homes WHERE id < 6', 'SELECT *, 5 AS capacity FROM depots');

-- A row with no point is not served, and one with no weight is skipped. Ids may repeat.
SELECT * FROM maxcover.assign($$SELECT * FROM (
    VALUES (2, ST_Point(3, 0), 1), (2, ST_Point(1, 0), 2), (8, NULL, 3), (1, 'POINT EMPTY', 4), (3, ST_Point(0, 0), NULL)
    ) AS t(id, geom, weight)$$, 'depots');

-- With reach, the distance is that of the pair, and rows of one id are one demand.
SELECT * FROM maxcover.assign('SELECT id, weight FROM homes UNION ALL VALUES (0, 10)', 'depots', $$
    SELECT * FROM (VALUES (9, 0, 7), (10, 0, 8), (10, 0, 6), (9, 2, NULL), (9, 4, 1), (10, 4, 1)) AS t(site, demand, distance)$$);
SELECT * FROM maxcover.assign('SELECT id, weight FROM homes WHERE id = 2', 'depots', $$
    SELECT * FROM (VALUES (9, 2, 1, 0.25), (10, 2, 5, 0.75)) AS t(site, demand, distance, fraction)$$);

-- Nothing to serve, and nothing to serve it.
SELECT count(*) FROM maxcover.assign('SELECT * FROM homes WHERE false', 'depots');
SELECT count(site_key), sum(weight) FROM maxcover.assign('homes', 'SELECT * FROM depots WHERE false');
SELECT count(site_key), sum(weight) FROM maxcover.assign('homes', 'depots', 'SELECT 1 AS site, 1 AS demand WHERE false');

-- On the chosen and the existing sites, it serves what choose says, under each rule.
CREATE TEMP VIEW people AS SELECT id, geom, weight FROM cloud;
CREATE TEMP VIEW lots AS SELECT id, geom, 25 AS radius, id = 40 AS existing FROM cloud WHERE id % 40 = 0;
CREATE TEMP VIEW small_lots AS SELECT *, 100 + id AS capacity FROM lots;
CREATE TEMP TABLE pairs AS
SELECT lots.id AS site, people.id AS demand, ST_Distance(lots.geom, people.geom) AS distance
FROM lots JOIN people ON ST_DWithin(lots.geom, people.geom, radius);
CREATE TEMP VIEW decay AS SELECT *, 1 - floor(distance / 8) / 4 AS fraction FROM pairs;
SELECT sites, reach, served = promised, total, within_capacity
FROM (VALUES ('lots', NULL), ('small_lots', NULL), ('lots', 'pairs'), ('small_lots', 'pairs'), ('lots', 'decay')) AS t(sites, reach),
     LATERAL (SELECT array_agg(site_id) AS ids, max(covered_weight + existing_weight) AS promised
              FROM maxcover.choose('people', sites, 4, reach => reach)) AS choice,
     LATERAL (SELECT sum(load) FILTER (WHERE site_id IS NOT NULL) AS served, sum(load) AS total,
                     bool_and(load <= 100 + site_id OR sites = 'lots') AS within_capacity
              FROM (SELECT site_id, sum(weight) AS load
                    FROM maxcover.assign('people', format('SELECT * FROM %s WHERE existing OR id = ANY (%L)', sites, ids), reach)
                    GROUP BY site_id) AS loads) AS plan;

-- PostGIS finds the same site and distance.
SELECT count(*), count(site_id) BETWEEN 1 AND 599,
       bool_and(site_id IS NOT DISTINCT FROM site AND coalesce(abs(plan.distance - nearest.distance), 0) < 1e-9)
FROM maxcover.assign('people', 'lots') AS plan
LEFT JOIN (SELECT DISTINCT ON (demand) * FROM pairs ORDER BY demand, distance, site) AS nearest ON demand = demand_id;

-- The order of the rows changes nothing, not even the rounding of a sum.
CREATE FUNCTION pg_temp.answers(ordering text) RETURNS SETOF text LANGUAGE sql AS $$
    SELECT concat((SELECT array_agg(t) FROM maxcover.choose(demand, sites, 4, reach => reach) AS t),
                  (SELECT array_agg(t) FROM maxcover.cheapest(demand, sites, 0.25, reach) AS t),
                  (SELECT array_agg(t) FROM maxcover.assign(demand, sites, reach) AS t))
    FROM unnest(ARRAY['lots', 'small_lots']) AS lots,
         unnest(ARRAY[NULL, 'SELECT * FROM pairs AS t ORDER BY ' || ordering]) AS reach,
         concat('SELECT id / 3 AS id, geom, weight * 1.1 AS weight FROM people AS t ORDER BY ', ordering) AS demand,
         format('SELECT * FROM %s AS t ORDER BY %s', lots, ordering) AS sites $$;
SELECT count(*), count(DISTINCT answer)
FROM unnest(ARRAY['1', '1 DESC', 'md5(t::text)']) AS ordering, pg_temp.answers(ordering) AS answer;

-- The rows outlast a small work_mem, a scroll backward, and a call in the select list.
BEGIN;
SET LOCAL work_mem = '64kB';
DECLARE plan SCROLL CURSOR FOR
SELECT * FROM maxcover.assign('SELECT i AS id, ST_Point(i, 0) FROM generate_series(1, 9000) AS i', 'depots');
FETCH LAST FROM plan;
FETCH ABSOLUTE 3 FROM plan;
COMMIT;
SELECT radius, maxcover.assign('SELECT * FROM homes WHERE id < 3', format('SELECT 1 AS id, ST_Point(0, 0), %s AS radius', radius))
FROM generate_series(1, 2) AS radius;
