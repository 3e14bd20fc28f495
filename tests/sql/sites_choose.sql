\pset format unaligned
\pset tuples_only on
\pset null -

-- The points of `line` are at 0, 2, 4 and 6, and weigh 3, 4, 4 and 3. The greedy choice is site 20.
CREATE TEMP TABLE lots AS
SELECT id, ST_Point(x, 0) AS geom, 1.1 AS radius, cost
FROM (VALUES (10, 1, 2), (20, 3, 1), (30, 5, 4)) AS t(id, x, cost);

\pset tuples_only off
SELECT id, site_id, site_key, ST_GeometryType(geom), ST_AsText(center), cost, weight, covered_weight,
       existing_weight, total_weight, total_cost, upper_bound, gap, proven
FROM maxcover.choose('line', 'lots', 2, epsilon => 0);
SELECT id, site_id, site_key, ST_GeometryType(geom), ST_AsText(center), cost, weight, covered_weight,
       existing_weight, total_weight, total_cost, cost_lower_bound, gap, proven
FROM maxcover.cheapest('line', 'lots', epsilon => 0);
\pset tuples_only on

CREATE FUNCTION pg_temp.chosen(demand text, sites text, count bigint DEFAULT NULL, budget float8 DEFAULT NULL,
                               reach text DEFAULT NULL, separation float8 DEFAULT 0)
RETURNS text LANGUAGE sql AS $$
    SELECT format('%s cover %s beside %s, at a cost of %s', string_agg(site_key, ' ' ORDER BY site_key),
                  covered_weight, existing_weight, total_cost)
    FROM maxcover.choose(demand, sites, count, budget, reach, 0, NULL, separation)
    GROUP BY covered_weight, existing_weight, total_cost, proven HAVING proven $$;

-- A count, a budget, and both. A site that adds nothing is left out.
SELECT count, budget, pg_temp.chosen('line', 'lots', count, budget)
FROM (VALUES (0, NULL::float8), (1, NULL), (5000000000, 3), (NULL, 3), (NULL, 6), (1, 6)) AS t(count, budget);
SELECT count(*), sum(weight) FROM maxcover.choose('line', 'SELECT * FROM lots WHERE id <> 20', budget => 'Infinity');

-- The best ratio of weight to cost is not the best answer.
SELECT pg_temp.chosen($$VALUES (ST_Point(0, 0), 2), (ST_Point(9, 0), 10)$$,
    $$SELECT * FROM (VALUES ('A', ST_Point(0, 0), 1, 1), ('B', ST_Point(9, 0), 1, 10)) AS t(id, geom, radius, cost)$$,
    budget => 10);

-- Towns of 250 and 30. Two sites by the first serve more than one by each.
SELECT pg_temp.chosen($$VALUES (ST_Point(0, 0), 250), (ST_Point(1000, 0), 30)$$,
    $$SELECT id, ST_Point(x, 0), 5 AS radius, 100 AS capacity FROM (VALUES (1, -1), (2, 1), (3, 1000)) AS t(id, x)$$, 2);

-- A NULL or infinite capacity is no limit.
SELECT capacity, pg_temp.chosen('line', format('SELECT *, %L::float8 AS capacity FROM lots WHERE id = 20', capacity), 1)
FROM unnest('{2.5, NULL, Infinity}'::float8[]) AS capacity;

-- An existing site serves, costs nothing, and is not returned. NULL is false, and its cost may be NULL.
SELECT pg_temp.chosen('line',
    'SELECT id, geom, radius, nullif(cost, 2) AS cost, nullif(id = 10, false) AS existing FROM lots', 1, 4);

-- A separation holds among new sites, and from existing ones. Exactly that far is far enough.
SELECT separation, pg_temp.chosen('line', 'lots', 2, separation => separation),
       pg_temp.chosen('line', 'SELECT *, id = 10 AS existing FROM lots', 1, separation => separation)
FROM unnest('{4, 4.1}'::float8[]) AS separation;

-- The point at 2 needs two sites, and the one at 6 more than there are. NULL needs one.
SELECT pg_temp.chosen($$SELECT geom, weight, (ARRAY[NULL, 2, 1, 1e12])[ST_X(geom) / 2 + 1] AS needs FROM line$$, 'lots', 2);

-- A radius of 0 reaches what is on the site. Shapes and radii may share a table.
SELECT pg_temp.chosen('line', 'SELECT 1 AS id, ST_Point(2, 0), 0 AS radius', 1);
SELECT site_id, weight, round(ST_Area(geom)::numeric) FROM maxcover.choose('line', $$
    SELECT id, ST_Point(x, 0), radius, shape
    FROM (VALUES (1, 2, NULL, maxcover.rectangle(4, 1)), (2, 6, 1, NULL)) AS t(id, x, radius, shape)$$, 2);

-- With reach, no geometry is needed. Unknown and NULL ids are skipped, and a pair counts once.
CREATE TEMP TABLE homes AS SELECT ST_X(geom)::int AS id, weight FROM line;
CREATE TEMP TABLE pairs AS
SELECT lots.id AS site, homes.id AS demand FROM lots JOIN homes ON abs(ST_X(geom) - homes.id) <= 1;
SELECT site_id, geom, center, weight FROM maxcover.choose('homes', 'SELECT id FROM lots', 2, epsilon => 0,
    reach => 'TABLE pairs UNION ALL TABLE pairs UNION ALL VALUES (20, 1), (20, 7), (20, -1), (21, 0), (NULL, 0), (20, NULL)');

-- A point still gives the centre and keeps a separation, and a polygon comes back. Neither says what is served.
SELECT site_id, ST_AsText(geom), ST_AsText(center), weight FROM maxcover.choose('homes', $$
    SELECT id, CASE id WHEN 10 THEN geom WHEN 30 THEN ST_MakeEnvelope(50, 50, 51, 51) END, -1 AS radius FROM lots$$,
    2, reach => 'pairs', epsilon => 0);
SELECT pg_temp.chosen('homes', 'lots', 2, reach => 'pairs', separation => 4.1);

-- Homes on one node add up, and each keeps its own needs.
SELECT pg_temp.chosen('TABLE homes UNION ALL VALUES (0, 1), (0, 2), (0, NULL)', 'lots', 1, reach => 'pairs');
SELECT count, pg_temp.chosen('SELECT *, 1 AS needs FROM homes UNION ALL VALUES (2, 50, 2), (2, 50, 2)', 'lots', count, reach => 'pairs')
FROM generate_series(1, 2) AS count;

-- A demand counts its best open site, and a repeated pair its best row.
SELECT pg_temp.chosen('homes', 'lots', 2, reach => $$
    SELECT *, CASE site WHEN 20 THEN 1 WHEN 10 THEN 0.5 ELSE 0.125 END AS fraction FROM pairs
    UNION ALL VALUES (20, 2, 0), (10, 0, 0.25)$$);

-- cheapest counts what exists toward the share.
SELECT share, array_agg(site_id ORDER BY site_id), total_cost, cost_lower_bound
FROM unnest('{0, 0.5, 0.75, 1}'::float8[]) AS share, maxcover.cheapest('line', 'lots', share, epsilon => 0)
GROUP BY share, total_cost, cost_lower_bound ORDER BY share;
SELECT site_id, covered_weight, existing_weight, total_cost
FROM maxcover.cheapest('homes', 'SELECT id, cost, id = 30 AS existing FROM lots', 0.75, 'pairs', 0);

-- A share out of reach states the share within it, and names a demand by its id or else its place.
SELECT maxcover.cheapest('SELECT *, ST_X(geom)::int AS id FROM line', 'SELECT * FROM lots WHERE id < 30');
SELECT maxcover.cheapest('SELECT *, nullif(weight, 4) AS id FROM line', 'SELECT * FROM lots WHERE id < 30');
SELECT maxcover.cheapest($$SELECT 'home ' || id AS id, weight FROM homes$$, 'SELECT id FROM lots WHERE id > 10',
                         reach => $$SELECT site, 'home ' || demand AS demand FROM pairs$$);
SELECT maxcover.cheapest('SELECT *, CASE id WHEN 6 THEN 2 END AS needs FROM homes', 'lots', reach => 'pairs');
SELECT maxcover.cheapest('line', 'SELECT *, 1 AS capacity FROM lots');
SELECT maxcover.cheapest('line', 'lots', separation => 5);
SELECT maxcover.cheapest('SELECT ST_Point(1, 2)', 'SELECT * FROM lots WHERE false');
-- The share in the hint can be met.
SELECT sum(weight) FROM maxcover.cheapest('line', 'SELECT * FROM lots WHERE id < 30', 11 / 14.0::float8);

-- An empty answer says why.
SELECT count(*) FROM (VALUES
    ('SELECT * FROM line WHERE false', 'lots', NULL::float8, NULL),
    ('SELECT geom, NULL::int AS weight FROM line', 'lots', NULL, NULL),
    ('SELECT id, NULL::int AS weight FROM homes', 'lots', NULL, 'pairs'),
    ('SELECT geom, 0 FROM line', 'lots', NULL, NULL),
    ('line', 'SELECT * FROM lots WHERE false', NULL, NULL),
    ('homes', 'lots', NULL, 'SELECT * FROM pairs WHERE false'),
    ('line', 'SELECT *, id <> 20 AS existing FROM lots', NULL, NULL),
    ('line', 'SELECT *, true AS existing FROM lots WHERE id = 10', NULL, NULL),
    ('line', 'lots', 0.5, NULL),
    ('line', 'SELECT id, geom, 0.5 AS radius FROM lots', NULL, NULL),
    ('line', 'lots', 0.5, NULL)) AS t(demand, sites, budget, reach),
    maxcover.choose(demand, sites, 1, budget, reach);
SELECT count(*) FROM maxcover.cheapest('line', 'SELECT *, id = 20 AS existing FROM lots', 0.5);
SELECT count(*) FROM maxcover.cheapest('SELECT geom, 0 FROM line', 'lots');
