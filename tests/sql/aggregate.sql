\pset format unaligned
\pset tuples_only on

-- What the function gives for each region, and for all of them.
CREATE TABLE expected AS
SELECT region, ARRAY(SELECT p FROM maxcover.place(
           format('SELECT geom, weight FROM cloud WHERE region = coalesce(%L, region)', region),
           maxcover.disk(6), 3) AS p)::text AS answer
FROM unnest(ARRAY[0, 1, 2, 3, NULL]) AS region;
SELECT count(DISTINCT answer) FROM expected;

CREATE FUNCTION pg_temp.agreement(query text, OUT rows bigint, OUT agreeing bigint) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('CREATE TEMP TABLE got (region, answer) AS %s', query);
    SELECT count(*), count(e.answer) INTO rows, agreeing
    FROM got LEFT JOIN expected AS e ON e.region IS NOT DISTINCT FROM got.region AND e.answer = got.answer::text;
    DROP TABLE got;
END $$;
\set agg 'maxcover.place_agg(geom, weight, maxcover.disk(6), 3)'
\set grouped 'SELECT region, ' :agg ' FROM cloud GROUP BY region'

-- Sorted and hashed groups.
SET enable_hashagg = off;
EXPLAIN (COSTS OFF) :grouped;
SELECT pg_temp.agreement(:'grouped');
RESET enable_hashagg;
SET enable_sort = off;
EXPLAIN (COSTS OFF) :grouped;
SELECT pg_temp.agreement(:'grouped');
RESET enable_sort;

-- The other two forms, ORDER BY, grouping sets, FILTER and windows.
SELECT name, pg_temp.agreement(format(query, :'agg')) FROM (VALUES
    ('epsilon', 'SELECT region, maxcover.place_agg(geom, weight, maxcover.disk(6), 3, 0.05) FROM cloud GROUP BY 1'),
    ('options', 'SELECT region, maxcover.place_agg(geom, weight, maxcover.disk(6), 3, maxcover.options()) FROM cloud GROUP BY 1'),
    ('ORDER BY', 'SELECT region, maxcover.place_agg(geom, weight, maxcover.disk(6), 3 ORDER BY -id) FROM cloud GROUP BY 1'),
    ('ROLLUP', 'SELECT region, %s FROM cloud GROUP BY ROLLUP (region)'),
    ('FILTER', 'SELECT 2, %s FILTER (WHERE region = 2) FROM cloud'),
    ('window', 'SELECT region, %s OVER (PARTITION BY region) FROM cloud'),
    ('moving frame', 'SELECT region, %s OVER (ORDER BY region GROUPS CURRENT ROW) FROM cloud'),
    ('growing frame', 'SELECT nullif(region, 3), answer FROM (SELECT region, %s OVER (ORDER BY region) AS answer FROM cloud) t WHERE region IN (0, 3)')
) AS t(name, query);

-- Parallel plans, with the leader kept out so that every point is serialized.
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SET parallel_leader_participation = off;
ANALYZE cloud;
EXPLAIN (COSTS OFF) :grouped;
SELECT pg_temp.agreement(:'grouped');
SET parallel_leader_participation = on;
SELECT pg_temp.agreement(:'grouped');

-- All the options reach the leader, and so does a worker's empty share.
SET parallel_leader_participation = off;
\set optional 'epsilon => 0, time_limit => ''1 h'', existing => ST_Point(500010, 4000010, 32633), allowed => ST_MakeEnvelope(500000, 4000000, 500035, 4000015, 32633)'
\set with_options 'SELECT maxcover.place_agg(geom, weight, maxcover.disk(6), 2, maxcover.options(' :optional '))::text AS got FROM cloud'
EXPLAIN (COSTS OFF) :with_options;
:with_options \gset
SELECT :'got' = array_agg(p)::text, bool_and(existing_weight > 0 AND gap = 0)
FROM maxcover.place('SELECT geom, weight FROM cloud', maxcover.disk(6), 2, :optional) AS p;
SELECT :agg IS NULL FROM cloud WHERE id < 0;

-- The query of place may run in parallel too.
SELECT array_agg(p)::text = (SELECT answer FROM expected WHERE region IS NULL)
FROM maxcover.place('SELECT geom, weight FROM cloud', maxcover.disk(6), 3) AS p;
RESET ALL;

-- Partial states that disagree are refused when they are combined.
CREATE TABLE parts (part int, geom geometry) PARTITION BY LIST (part);
CREATE TABLE part_1 PARTITION OF parts FOR VALUES IN (1);
CREATE TABLE part_2 PARTITION OF parts FOR VALUES IN (2);
INSERT INTO parts SELECT part, ST_Point(i, 0, 3034 + part) FROM generate_series(1, 2) part, generate_series(1, 500) i;
ANALYZE parts;
SET enable_partitionwise_aggregate = on;
EXPLAIN (COSTS OFF) SELECT maxcover.place_agg(geom, 1, 'disk(1)', 1) FROM parts;
SELECT error_of($$SELECT maxcover.place_agg(geom, 1, 'disk(1)', 1) FROM parts$$);
SELECT error_of($$SELECT maxcover.place_agg(geom, 1, 'disk(1)', part) FROM parts$$);
RESET enable_partitionwise_aggregate;

-- No points give NULL, and no shapes an empty array.
SELECT :agg IS NULL FROM cloud WHERE false;
SELECT maxcover.place_agg(geom, NULL, 'disk(1)', 1) IS NULL FROM line;
SELECT maxcover.place_agg(geom, weight, 'disk(1)', 0) FROM line;

-- Arguments may differ between groups, and between runs of a subquery.
SELECT radius, count, (maxcover.place_agg(geom, weight, maxcover.disk(radius), count))[1].covered_weight
FROM line, unnest('{0.5, 1.5}'::float8[]) AS radius, generate_series(1, 2) AS count
GROUP BY 1, 2 ORDER BY 1, 2;
SELECT (SELECT (maxcover.place_agg(geom, weight, shape, 1))[1].covered_weight FROM line)
FROM unnest(ARRAY[maxcover.disk(0.5), maxcover.disk(1.5), maxcover.disk(2.5)]) AS shape;

-- Each group may have its own toasted region, and options can be stored.
CREATE TABLE zones AS
SELECT x, zone, maxcover.options(allowed => zone)
FROM unnest(ARRAY[0, 2]) AS x, ST_Buffer(ST_Point(x, 0), 0.3, 2000) AS zone;
SELECT x, (maxcover.place_agg(geom, weight, 'disk(1)', 1, maxcover.options(allowed => zone)))[1].weight,
       (maxcover.place_agg(geom, weight, 'disk(1)', 1, options))[1].weight
FROM line, zones GROUP BY x ORDER BY x;
CREATE TABLE copies AS SELECT x, maxcover.options(allowed => zone) FROM zones;
DROP TABLE zones;
SELECT x, ST_NPoints((options).allowed), (options).epsilon FROM copies ORDER BY x;

-- Within a group they may not differ.
SELECT error_of(format('SELECT maxcover.place_agg(geom, weight, %s) FROM line', arguments))
FROM unnest(ARRAY[
    $$maxcover.disk(weight), 1$$,
    $$'disk(1)', weight$$,
    $$'disk(1)', 1, weight / 10.0$$,
    $$'disk(1)', 1, maxcover.options(time_limit => weight * interval '1 s')$$,
    $$'disk(1)', 1, maxcover.options(existing => geom)$$,
    $$'disk(1)', 1, maxcover.options(allowed => CASE weight WHEN 4 THEN 'POINT(0 0)'::geometry END)$$,
    $$NULL, 1$$,
    $$'disk(1)', nullif(weight, 4)$$,
    $$'disk(1)', -1$$,
    $$'disk(1)', 1, 2$$,
    $$'disk(1)', 1, maxcover.options(epsilon => 2)$$,
    $$'disk(1)', 1, NULL::maxcover.place_options$$,
    $$'disk(1)', 1, ROW(2, NULL, NULL, NULL)::maxcover.place_options$$]) AS arguments;
SELECT error_of($$SELECT maxcover.place_agg(geom, weight, 'disk(1)', weight) OVER () FROM line$$);

-- Points and weights get the same checks as in the function.
SELECT error_of($$SELECT maxcover.place_agg(geom, -weight, 'disk(1)', 1) FROM line$$);
SELECT error_of($$SELECT maxcover.place_agg(ST_SetSRID(geom, 4326), 1, 'disk(1)', 1) FROM line$$);

DROP TABLE expected, parts, copies;
