\pset format unaligned

-- Greedy would take the middle pair, and end with 11. Each disk sits centred on its pair.
SELECT ST_AsText(center, 6) AS center, weight, point_count, weight_inside, covered_weight,
       existing_weight, total_weight, upper_bound, gap, proven
FROM maxcover.place('TABLE line', maxcover.disk(1.1), 2) ORDER BY ST_X(center);

-- A point that two shapes share is counted once.
SELECT sum(weight), max(covered_weight), max(total_weight)
FROM maxcover.place($$SELECT ST_Point(x, 0), w FROM (VALUES (0, 1), (1.5, 5), (3, 1), (99, 0.5)) t(x, w)$$,
                    maxcover.disk(1), 2);

-- NULL and empty points are skipped, and no points give no rows.
SELECT ST_AsText(center, 6) AS center, weight, total_weight
FROM maxcover.place($$VALUES (NULL::geometry), ('POINT EMPTY'), ('POINT(1 1)')$$, maxcover.disk(1), 3);
SELECT count(*) FROM maxcover.place('TABLE line LIMIT 0', maxcover.disk(1), 3);

-- Ties are broken the same way in all 24 row orders, by the function and by the aggregate.
WITH orders AS (
    SELECT format('SELECT ST_Point(100 * i, 0) AS geom FROM unnest(%L::int[]) AS i', ARRAY[a, b, c, d]) AS query,
           ARRAY[a, b, c, d] AS xs
    FROM generate_series(1, 4) a, generate_series(1, 4) b, generate_series(1, 4) c, generate_series(1, 4) d
    WHERE ARRAY[a, b, c, d] @> '{1,2,3,4}'),
answers (answer) AS (
    SELECT ARRAY(SELECT p FROM maxcover.place(query, maxcover.disk(1), 2) AS p) FROM orders
    UNION ALL
    SELECT (SELECT maxcover.place_agg(ST_Point(100 * i, 0), 1, maxcover.disk(1), 2) FROM unnest(xs) AS i)
    FROM orders)
SELECT count(*) AS runs, count(DISTINCT answer::text) AS answers, min(cardinality(answer)) AS shapes
FROM answers;

-- 200 clusters of 5,000 points, of which ten disks take ten.
SELECT count(*), max(covered_weight), bool_and(proven)
FROM maxcover.place($$SELECT ST_Point(100 * c + sqrt(i / 5000::float8) * cos(i), sqrt(i / 5000::float8) * sin(i))
                      FROM generate_series(1, 200) AS c, generate_series(1, 5000) AS i$$,
                    maxcover.disk(2), 10);

-- Two triangles that no disk covers whole. Prices alone bound three disks by 6.
SELECT DISTINCT covered_weight, upper_bound, proven
FROM maxcover.place($$SELECT ST_Point(x + shift, y)
                      FROM (VALUES (0, 0), (1.9, 0), (0.95, 1.645)) t(x, y), (VALUES (0), (100)) s(shift)$$,
                    maxcover.disk(1), 3);

-- Shapes are closed: these hold both points only on their edge.
SELECT shape, weight
FROM unnest(ARRAY[maxcover.disk(1), maxcover.rectangle(2, 1), maxcover.ellipse(1, 0.5)]) AS shape,
     maxcover.place($$VALUES (ST_Point(0, 0)), (ST_Point(2, 0))$$, shape, 1, epsilon => 0);

-- Rotation is counter-clockwise, as in ST_Rotate.
SELECT angle, weight, ST_HausdorffDistance(geom, ST_Rotate(ST_Expand(center, 2, 0.1), radians(angle), center)) < 1e-6 AS as_drawn
FROM unnest(ARRAY[45, -45]) AS angle,
     maxcover.place($$VALUES (ST_Point(0, 0)), (ST_Point(2, 2))$$, maxcover.rectangle(4, 0.2, radians(angle)), 1);

-- A polygon is only moved, and center is where its anchor went.
SELECT ST_HausdorffDistance(geom, ST_Translate(outline, ST_X(center) + 5, ST_Y(center) - 1)) < 1e-6 AS as_drawn
FROM CAST('POLYGON((0 0,3 0,3 1,1 1,1 3,0 3,0 0))' AS geometry) AS outline,
     maxcover.place('TABLE line', maxcover.polygon(outline, 'POINT(-5 1)'), 1);

-- PostGIS's recount agrees with every column, for each kind of shape and each method.
CREATE VIEW recounts AS
SELECT name, broken_rules(query, ARRAY(SELECT p FROM maxcover.place(query, shape, 4, 0.25) AS p), 0.25)
FROM CAST('SELECT geom, weight FROM cloud' AS text) AS query, (VALUES
    ('disk', maxcover.disk(6)),
    ('rectangle', maxcover.rectangle(14, 6)),
    ('turned rectangle', maxcover.rectangle(14, 6, 0.4)),
    ('ellipse', maxcover.ellipse(9, 4, 2)),
    ('concave', maxcover.polygon('POLYGON((0 0,12 0,12 5,5 5,5 12,0 12,0 0))')),
    ('holed', maxcover.polygon('POLYGON((0 0,12 0,12 12,0 12,0 0),(4 4,8 4,8 8,4 8,4 4))')),
    ('arcs', maxcover.polygon('CURVEPOLYGON(COMPOUNDCURVE(CIRCULARSTRING(-8 0,0 8,8 0),(8 0,-8 0)))'))
) AS shapes(name, shape);
TABLE recounts;
SET maxcover.method = shifting;
TABLE recounts;
RESET maxcover.method;
DROP VIEW recounts;

-- The rows do not depend on the number of threads.
SET maxcover.max_threads = 1;
CREATE TEMP TABLE one_thread AS
SELECT p::text FROM maxcover.place('SELECT geom, weight FROM cloud', maxcover.disk(5), 12) AS p;
SET maxcover.max_threads = 4;
SELECT array_agg(p::text) = ARRAY(TABLE one_thread) AS same
FROM maxcover.place('SELECT geom, weight FROM cloud', maxcover.disk(5), 12) AS p;

-- A set can be read in the select list, left unfinished, and started again.
SELECT count, (SELECT (maxcover.place('TABLE line', maxcover.disk(1.1), count)).covered_weight LIMIT 1)
FROM generate_series(0, 3) AS count;
