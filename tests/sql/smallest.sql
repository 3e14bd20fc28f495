\pset format unaligned
\pset tuples_only on
\pset null -
SET jit = off;
SET maxcover.time_limit = 0;
SET maxcover.progress_interval = 0;

CREATE TEMP VIEW corners AS SELECT geom FROM ST_Dump('MULTIPOINT(0 0,6 0,6 8,0 8)'::geometry);

-- The scale is within epsilon of the least, and its bound is no more than that.
SELECT name, bool_and(scale BETWEEN least * (1 - 1e-8) AND least / 0.99), bool_and(scale_lower_bound <= least),
       bool_and(proven AND abs(gap - (1 - scale_lower_bound / scale)) < 1e-12), max(covered_weight), max(total_weight)
FROM (VALUES ('one disk', 'disk(1)', 1, 1, NULL, NULL, 5),
             ('a larger disk', 'disk(10)', 1, 1, NULL, NULL, 0.5),
             ('two disks', 'disk(1)', 2, 1, NULL, NULL, 3),
             ('half', 'disk(1)', 1, 0.5, NULL, NULL, 3),
             ('landscape', 'rectangle(4, 3)', 1, 1, NULL, NULL, 8 / 3.0),
             ('portrait', 'rotating(rectangle(4, 3), 4)', 1, 1, NULL, NULL, 2),
             ('existing grows', 'disk(1)', 1, 1, 'POINT(3 -4)', NULL, 5),
             ('allowed', 'disk(1)', 1, 1, NULL, 'POINT(0 0)', 10)) AS t(name, shape, count, share, existing, allowed, "least"),
     maxcover.smallest('corners', shape::maxcover.shape, count, share, existing => existing::geometry, allowed => allowed::geometry)
GROUP BY name ORDER BY name;
SELECT id, ST_AsText(center, 1), weight, point_count, round(scale::numeric, 4) FROM maxcover.smallest('corners', 'disk(1)', 1, epsilon => 1e-6);

-- With a shape for each point, next to any scale will do.
SELECT count(*), max(covered_weight), max(scale) < 1e-3 FROM maxcover.smallest('corners', 'disk(1)', 9223372036854775807);

-- No rows.
SELECT count(*) FROM maxcover.smallest('corners', 'disk(1)', 1, 0);
SELECT count(*) FROM maxcover.smallest('TABLE corners LIMIT 0', 'disk(1)', 1);
SELECT count(*) FROM maxcover.smallest('SELECT geom, 0 FROM corners', 'disk(1)', 1);
SELECT count(*) FROM maxcover.smallest('corners', 'disk(1)', 1, existing => ST_MakeEnvelope(0, 0, 6, 8));

SELECT error_of(format('SELECT maxcover.smallest(%L, %s)', 'corners', arguments)) FROM unnest(ARRAY[
    $$NULL, 1$$,
    $$'disk(1)', NULL$$,
    $$'disk(1)', 0$$,
    $$'disk(1)', 1, 1.5$$,
    $$'disk(1)', 1, epsilon => -1$$,
    $$'disk(1)', 1, allowed => 'POINT EMPTY'$$,
    $$'spaced(disk(1), 1)', 2$$,
    $$'disjoint(disk(1))', 2$$,
    $$'with_margin(disk(1), 0.1)', 2$$]) AS arguments;

-- PostGIS confirms that each row is the shape at that scale, and that they cover the share,
-- whether or not the time ran out.
SET client_min_messages = error;
SELECT name, string_agg(broken_copies(scenes, copies)::text, ' ' ORDER BY demand, on_globe), bool_and(is_enough)
FROM scenes,
     (VALUES ('disk', 'disk(1)', ST_Buffer(ST_Point(0, 0), 1, 32), 1, 1),
             ('parts', 'multipolygon(((0 0,2 0,0 3)),((3 0,3 3,1 3))) anchor(0 0)',
              'MULTIPOLYGON(((0 0,2 0,0 3,0 0)),((3 0,3 3,1 3,3 0)))', 1, 0.5),
             ('rotating', 'rotating(rectangle(3, 1))', ST_MakeEnvelope(-1.5, -0.5, 1.5, 0.5), NULL, 0.7)) AS t(name, shape, outline, steps, share),
     LATERAL (SELECT array_agg((id, geom, center, weight, ST_Scale(outline, scale, scale), steps, 0)::copy),
                     count(*) <= 2 AND sum(weight) >= share * 0.999 * max(total_weight) AND bool_and(scale_lower_bound <= scale)
              FROM maxcover.smallest(query, shape::maxcover.shape, 2, share, 0.2, '200 ms')) AS u(copies, is_enough)
WHERE demand = 'points' OR steps = 1 GROUP BY name ORDER BY name;
