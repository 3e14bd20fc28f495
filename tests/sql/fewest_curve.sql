\pset format unaligned

-- One disk covers 8 of 14, and two cover all.
SELECT share, count(id) AS shapes, max(covered_weight) >= 14 * share AS covers,
       max(count_lower_bound) AS at_least, bool_and(proven) AS proven
FROM unnest('{0, 0.5, 0.6, 1}'::float8[]) AS share
     LEFT JOIN maxcover.fewest('TABLE line', maxcover.disk(1.1), share) ON true
GROUP BY share ORDER BY share;

-- Far-apart points take a shape each, however uneven their weights.
SELECT count(*) AS shapes, min(count_lower_bound) AS at_least, bool_and(proven) AS proven
FROM maxcover.fewest('SELECT ST_Point(10 * i, 0), CASE i WHEN 1 THEN 1000 ELSE 1 END
                      FROM generate_series(1, 30) AS i', maxcover.disk(1));

-- What is already served counts toward the share.
SELECT weight, existing_weight, count_lower_bound
FROM maxcover.fewest('TABLE line', maxcover.disk(1.1), existing => 'POINT(1 0)');

-- PostGIS finds the share in the shapes.
WITH shapes AS (SELECT * FROM maxcover.fewest('SELECT geom, weight FROM cloud', maxcover.disk(15), 0.6))
SELECT sum(weight) FILTER (WHERE EXISTS (SELECT FROM shapes WHERE ST_Covers(shapes.geom, cloud.geom)))
           >= 0.6 * sum(weight) AS covers,
       (SELECT max(count_lower_bound) <= count(*) FROM shapes) AS bounded
FROM cloud;

-- The curve has a row for each count, also once all is covered.
SELECT * FROM maxcover.curve('TABLE line', maxcover.disk(1.1), 4, epsilon => 0);
SELECT * FROM maxcover.curve('TABLE line', maxcover.disk(0.5), 2, 0, existing => 'POINT(2 0)');

-- Its rows are made as they are asked for.
SELECT maxcover.curve('TABLE line', maxcover.disk(9), 2147483647) LIMIT 3;

-- Each row agrees with the optimum for its count.
SELECT count, covered_weight BETWEEN 0.95 * optimum AND optimum AS near, upper_bound >= optimum AS bounded, proven
FROM maxcover.curve('SELECT geom, weight FROM cloud WHERE region = 0', maxcover.disk(4), 4),
     LATERAL (SELECT max(covered_weight) AS optimum
              FROM maxcover.place('SELECT geom, weight FROM cloud WHERE region = 0', maxcover.disk(4), count, 0)) AS best;

-- No points, or a max_count of 0, give no rows.
SELECT (SELECT count(*) FROM maxcover.fewest('TABLE line LIMIT 0', 'disk(1)')) AS fewest,
       (SELECT count(*) FROM maxcover.curve('TABLE line LIMIT 0', 'disk(1)', 3)) AS curve,
       (SELECT count(*) FROM maxcover.curve('TABLE line', 'disk(1)', 0)) AS zero;

\pset tuples_only on
SELECT error_of('SELECT maxcover.' || call) FROM unnest(ARRAY[
    $$fewest('TABLE line', 'disk(1.1)', 0.9, allowed => 'POINT(1 0)')$$,
    $$fewest('TABLE line', 'disk(1.1)', allowed => 'POINT EMPTY')$$,
    $$fewest('TABLE line', 'disk(1)', 90)$$,
    $$fewest('TABLE line', 'disk(1)', NULL)$$,
    $$curve('TABLE line', 'disk(1)', -1)$$,
    $$curve('TABLE line', 'disk(1)', 1, epsilon => 1)$$]) AS call;
