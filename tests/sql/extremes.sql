\pset format unaligned
\pset tuples_only on
SET maxcover.progress_interval = 0;

-- The largest count.
SELECT count(*), max(covered_weight), bool_and(proven) FROM maxcover.place('TABLE line', 'disk(0.5)', 2147483647);
SELECT cardinality(maxcover.place_agg(geom, weight, 'rectangle(1, 1)', 2147483647)) FROM line;

-- Shapes a trillion times larger or smaller than the extent give a true answer, or are refused
-- where float8 cannot draw them.
CREATE FUNCTION pg_temp.true_or_refused(shape maxcover.shape, optimum float8) RETURNS boolean
LANGUAGE plpgsql AS $$
DECLARE
    answer maxcover.placement[];
BEGIN
    SELECT maxcover.place_agg(geom, weight, shape, 2) INTO answer FROM line;
    RETURN answer[1].covered_weight = optimum AND broken_rules('TABLE line', answer) = '{}';
EXCEPTION WHEN numeric_value_out_of_range THEN
    RETURN SQLERRM LIKE '%lost in the rounding%' AND optimum < 14;
END $$;
SELECT size, kind, pg_temp.true_or_refused(shape, optimum)
FROM (VALUES (6e12::float8, 14), (6e-9, 8), (6e-12, 8)) AS sizes(size, optimum),
     LATERAL (VALUES ('disk', maxcover.disk(size)), ('rectangle', maxcover.rectangle(size, size, 1)),
                     ('polygon', maxcover.polygon(ST_Scale('POLYGON((0 0,1 0,0 1,0 0))', size, size)))) AS t(kind, shape);

-- Coordinates and weights near the ends of float8, where there is an answer.
SELECT scale, max(covered_weight), bool_and(proven)
FROM unnest('{1e-300, 1e300}'::float8[]) AS scale,
     maxcover.place(format('SELECT ST_Point(ST_X(geom) * %s, 0), weight FROM line', scale), maxcover.disk(1.1 * scale), 2)
GROUP BY scale ORDER BY scale;
SELECT scale, round(max(covered_weight) / scale), bool_and(proven)
FROM unnest('{5e-324, 1e307}'::float8[]) AS scale,
     maxcover.place(format('SELECT geom, weight * %s::float8 FROM line', scale), 'disk(1.1)', 2)
GROUP BY scale ORDER BY scale;

-- And where there is none.
SELECT error_of(format('SELECT maxcover.place(%L, %L, 1)', query, shape)) FROM (VALUES
    ('SELECT ST_Point(1e300, 0)', 'disk(1)'),
    ('SELECT ST_Point(1.7e308, 0)', 'disk(1e308)'),
    ('SELECT geom, 1e308 FROM line', 'disk(1)')) AS t(query, shape);
SELECT left(error_of($$SELECT maxcover.place('SELECT ST_Point(0, 0), 1e400', 'disk(1)', 1)$$), 5);

-- A million copies of one point.
SELECT ST_AsText(center, 6), weight, point_count, proven
FROM maxcover.place('SELECT ST_Point(5, 5) FROM generate_series(1, 1000000)', 'disk(1)', 3);

-- 100,000 groups, each of a pair that one disk covers and a point apart.
SELECT count(*), min(covered), max(covered)
FROM (SELECT (maxcover.place_agg(ST_Point(x, g), 1, 'disk(1)', 1))[1].covered_weight AS covered
      FROM generate_series(1, 100000) AS g, unnest('{0, 1, 9}'::float8[]) AS x GROUP BY g) AS t;
