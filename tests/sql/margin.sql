\pset format unaligned
\pset tuples_only on

-- It prints as itself, nests, and reads back.
SELECT shape, shape::text::maxcover.shape
FROM (VALUES (maxcover.with_margin(maxcover.disk(10), 0.1)),
             (maxcover.with_margin(maxcover.with_margin('rectangle(4, 3)', 1), 0)),
             (maxcover.with_margin(maxcover.polygon('POLYGON((0 0,9 0,0 9,0 0))'), 1)),
             (maxcover.with_margin('disk(1)', NULL))) AS t(shape);
SELECT maxcover.with_margin(maxcover.disk(2 + i / 2), i) FROM generate_series(0, 2) AS i;

SELECT error_of('SELECT ' || call) FROM (VALUES
    ($$maxcover.with_margin('disk(1)', -1)$$),
    ($$maxcover.with_margin('disk(1)', 'NaN')$$),
    ($$maxcover.with_margin('disk(1)', 'Infinity')$$),
    ($$maxcover.with_margin('disk(1)', 1)$$),
    ($$maxcover.with_margin('with_margin(rectangle(9, 2), 0.5)', 0.5)$$),
    ($$maxcover.place('line', 'with_margin(polygon((0 0,4 0,0 3)), 1.2)', 1)$$),
    ($$(repeat('with_margin(', 17) || 'disk(1)' || repeat(', 0)', 17))::maxcover.shape$$),
    ($$maxcover.place($q$SELECT 'LINESTRING(0 0,9 0)'::geometry$q$, 'with_margin(disk(2), 1)', 1)$$),
    ($$maxcover.place_agg(ST_MakeEnvelope(0, 0, 9, 9), 1, 'with_margin(disk(2), 1)', 1)$$),
    ($$maxcover.choose('line', $q$SELECT 1 AS id, ST_Point(0, 0), maxcover.with_margin('disk(2)', 1) AS shape$q$, 1)$$),
    ($$maxcover.fewest('line', 'with_margin(disk(3.2), 0.5)', allowed => 'POINT(3 0)')$$)) AS t(call);

-- A margin of 0 changes nothing.
SELECT maxcover.place_agg(geom, weight, 'with_margin(disk(8), 0)', 3)::text
       = maxcover.place_agg(geom, weight, 'disk(8)', 3)::text
FROM cloud;

-- Neighbours are 2 apart. The outline is the real shape, and the margin may leave a gap.
SELECT ST_AsText(geom, 9), weight, upper_bound, proven
FROM maxcover.place('line', maxcover.with_margin('rectangle(3, 3)', 0.25), 1);
SELECT ST_AsText(geom, 9), weight, upper_bound, proven
FROM maxcover.place('line', maxcover.with_margin('rectangle(3, 3)', 0.5), 1);
SELECT * FROM maxcover.curve('line', maxcover.with_margin('disk(1.5)', 0.5), 3);
SELECT count(*), min(count_lower_bound) FROM maxcover.fewest('line', maxcover.with_margin('disk(3)', 0.5));

-- The point at 2 is perhaps served: it counts for the bound, and for nothing else.
SELECT covered_weight, existing_weight, upper_bound
FROM maxcover.place('line', 'with_margin(disk(2.2), 0.2)', 1, 0.5, existing => 'POINT(-0.1 0)');
SELECT covered_weight, existing_weight, upper_bound
FROM maxcover.place('line', 'with_margin(disk(2.2), 0.2)', 1, 0.5, existing => ST_MakeEnvelope(-1, -1, 2.1, 1));

-- PostGIS finds at least the covered weight wherever the points are, and at most the bound.
SET client_min_messages = error;
CREATE TEMP VIEW lonlat AS SELECT ST_Transform(geom, 4326)::geography AS geom, weight FROM cloud;
CREATE TEMP TABLE shapes (shape) AS VALUES
    ('disk(8)'), ('rectangle(14, 9, 0.3)'), ('ellipse(9, 5, 1)'), ('polygon((0 0,20 0,20 7,7 7,7 20,0 20))');
WITH answer AS MATERIALIZED (
    SELECT shape, points, ST_Transform(ST_Union(geom), 32633) AS outlines,
           max(covered_weight) AS covered, max(upper_bound) AS bound
    FROM shapes, unnest(ARRAY['SELECT geom, weight FROM cloud', 'lonlat']) AS points,
         maxcover.place(points, maxcover.with_margin(shape::maxcover.shape, 0.5), 3)
    GROUP BY shape, points)
SELECT shape, points = 'lonlat', 0 < covered AND covered <= surely AND given <= bound
FROM answer,
     -- A metre on the ground is 0.9996 in this projection.
     LATERAL (SELECT sum(weight) AS given,
                     sum(weight) FILTER (WHERE ST_Distance(geom, ST_Boundary(outlines))
                                               >= CASE points WHEN 'lonlat' THEN 0.4997 ELSE 0.5 END) AS surely
              FROM cloud WHERE ST_Covers(outlines, geom)) AS recount
ORDER BY 1, 2;
