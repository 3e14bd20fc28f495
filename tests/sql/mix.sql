\pset format unaligned
\pset tuples_only on
\pset null -
SET jit = off;
SET maxcover.time_limit = 0;
SET maxcover.progress_interval = 0;

CREATE TEMP VIEW heaps AS SELECT ST_Point(x, 0), weight FROM (VALUES (0, 10), (100, 3), (109, 3), (118, 3)) AS t(x, weight);

-- The small disk takes the heavy point, which leaves the large one for the rest. With no costs, cost is NULL.
SELECT id, ST_AsText(center, 6), weight, covered_weight, upper_bound, proven, kind, rotation, cost
FROM maxcover.mix('heaps', ARRAY[maxcover.disk(10), maxcover.disk(1)], ARRAY[1, 1]);

-- A budget, alone and with counts.
SELECT counts, budget, max(covered_weight), sum(cost), array_agg(kind ORDER BY kind)
FROM (VALUES (NULL, 1), (NULL, 2), (NULL, 3.5), ('{9, 0}'::bigint[], 4.9), ('{0, 9223372036854775807}', 'Infinity'::float8)) AS t(counts, budget),
     maxcover.mix('heaps', '{disk(10), disk(1)}', counts, '{2.5, 1}', budget, epsilon => 0)
GROUP BY counts, budget ORDER BY budget;

-- Costs add up as they were written, and a kind may be free.
SELECT max(covered_weight) FROM maxcover.mix('heaps', '{disk(10), disk(1)}', '{1, 1}', '{0.2, 0.1}', 0.3);
SELECT max(covered_weight), sum(cost) FROM maxcover.mix('heaps', '{disk(10), disk(1)}', costs => '{1, 0}', budget => 0);

-- existing takes areas, and allowed confines the centres.
SELECT ST_AsText(center), kind, covered_weight, existing_weight
FROM maxcover.mix('heaps', '{disk(10), disk(1)}', '{1, 1}', existing => ST_MakeEnvelope(-1, -1, 1, 1), allowed => 'POINT(102 0)');

-- No rows.
SELECT count(*) FROM maxcover.mix('heaps', '{disk(10), disk(1)}', '{0, 0}');
SELECT count(*) FROM maxcover.mix('heaps', '{disk(10), disk(1)}', '{1, 0}', '{5, 1}', 4);
SELECT count(*) FROM maxcover.mix('TABLE heaps LIMIT 0', '{disk(1)}', '{1}');
SELECT count(*) FROM maxcover.mix('heaps', '{disk(1)}', '{1}', allowed => 'POINT EMPTY');
SELECT count(*) FROM maxcover.mix('heaps', '{disk(1)}', '{1}', allowed => 'POINT(50 0)');
SELECT count(*) FROM maxcover.mix('heaps', '{disk(1)}', '{1}', existing => ST_MakeEnvelope(-1, -1, 200, 1));

-- Errors name the argument.
SELECT error_of(format('SELECT maxcover.mix(%L, %s)', 'heaps', arguments)) FROM unnest(ARRAY[
    $$NULL, '{1}'$$,
    $$'{}', '{}'$$,
    $$'{disk(1)}'$$,
    $$'{disk(1)}', '{1}', '{1}'$$,
    $$'{disk(1)}', '{1}', budget => 1$$,
    $$'{disk(1), disk(2)}', '{1}'$$,
    $$'{disk(1)}', '{1}', '{1, 2}', 3$$,
    $$'{disk(1), NULL}', '{1, 1}'$$,
    $$'{disk(1), disk(2)}', '{NULL, 1}'$$,
    $$'{disk(1)}', costs => '{NULL}', budget => 1$$,
    $$'{disk(1), disk(2)}', '{1, -1}'$$,
    $$'{disk(1)}', costs => '{-1}', budget => 1$$,
    $$'{disk(1)}', costs => '{NaN}', budget => 1$$,
    $$'{disk(1)}', costs => '{1}', budget => 'NaN'$$,
    $$'{{disk(1), disk(2)}}', '{1, 1}'$$,
    $$'{disk(1), disk(2)}', '[0:1]={1, 1}'$$,
    $$'{disk(1), disk(2)}', ('[0:1]={1, 1}'::bigint[])[:]$$,
    $$'{disk(1)}', '{1}', epsilon => 1$$,
    $$'{disk(1)}', '{1}', existing => 'POINT(0 0)'$$,
    $$'{disk(1), disjoint(disk(2))}', '{1, 1}'$$,
    $$ARRAY[maxcover.with_margin('disk(2)', 1)], '{1}'$$]) AS arguments;

-- PostGIS confirms each kind's outline and rotation, the stricter spacing, and the limits.
SET client_min_messages = error;
CREATE TEMP TABLE kinds AS
SELECT rules, kind, format(wrapper, shape)::maxcover.shape AS shape, outline, spacing, price, most
FROM (VALUES (1, 'disk(6)', ST_Buffer(ST_Point(0, 0), 6, 32), 3.0, 1),
             (2, 'rectangle(10, 4, 0.3)', ST_Rotate(ST_MakeEnvelope(-5, -2, 5, 2), 0.3), 1.5, 2),
             (3, 'polygon((0 0,6 0,0 5)) anchor(0 0)', 'POLYGON((0 0,6 0,0 5,0 0))', 0.5, 1)) AS t(kind, shape, outline, price, most),
     LATERAL (VALUES ('plain', '%s', 0), ('rotating', 'rotating(%s)', 0),
                     ('spaced', 'spaced(%s, ' || 4 * kind || ')', 4 * kind)) AS u(rules, wrapper, spacing);
SELECT rules, demand, on_globe, broken_copies(scenes, copies), is_within
FROM scenes,
     (SELECT rules, array_agg(shape ORDER BY kind) AS shapes, array_agg(most ORDER BY kind) AS counts,
             array_agg(price ORDER BY kind) AS costs FROM kinds GROUP BY rules) AS given,
     LATERAL (SELECT array_agg((id, geom, center, weight, ST_Rotate(outline, rotation), 1, spacing)::copy),
                     sum(cost) <= 5 AND bool_and(cost = price AND nth <= most AND covered_weight <= upper_bound
                                                 AND (rotation = 0 OR kinds.rules = 'rotating'))
              FROM (SELECT *, row_number() OVER (PARTITION BY kind) AS nth
                    FROM maxcover.mix(query, shapes, counts, costs, 5, 0.2)) AS answer
              JOIN kinds USING (kind) WHERE kinds.rules = given.rules) AS t(copies, is_within)
WHERE demand = 'points' OR rules = 'plain' ORDER BY 1, 2, 3;
