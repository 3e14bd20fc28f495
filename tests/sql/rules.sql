-- Shapes that turn, keep apart, or have several parts.
\pset format unaligned
\pset tuples_only on
\pset null -
SET jit = off;
SET maxcover.time_limit = 0;
SET maxcover.progress_interval = 0;

-- No overlap: the two best sites are 15 apart.
SELECT shape, max(covered_weight), max(upper_bound), array_agg(ST_X(center) ORDER BY ST_X(center))
FROM unnest(ARRAY['disk(10)', maxcover.disjoint('disk(10)'), maxcover.spaced('disk(10)', 15), maxcover.spaced('disk(10)', 15.1)]) AS shape,
     maxcover.place('SELECT ST_Point(x, 0), weight FROM (VALUES (-5, 10), (7, 8), (20, 9), (40, 3)) AS t(x, weight)',
                    shape, 2, 0, allowed => 'MULTIPOINT(0 0,15 0,40 0)')
GROUP BY shape ORDER BY shape;

-- A camera of two chips, centred on what it sees.
SELECT covered_weight, upper_bound, point_count, GeometryType(geom), ST_DWithin(center, 'POINT(0 0)', 0.01)
FROM maxcover.place('SELECT ST_Point(x, 0), weight FROM (VALUES (-3, 5), (0, 1), (3, 5)) AS t(x, weight)',
                    maxcover.polygon(ST_Collect(ST_MakeEnvelope(-3.2, -1, -0.5, 1), ST_MakeEnvelope(0.5, -1, 3.2, 1))), 1, 0);

-- Any angle, and portrait or landscape.
SELECT DISTINCT shape, covered_weight, upper_bound
FROM (VALUES ('MULTIPOINT(0 0,3 3,6 6)', 1, NULL), ('MULTIPOINT(0 0,0 8,100 0,108 0)', 2, 4)) AS t(points, count, steps),
     unnest(ARRAY['rectangle(9, 1)', maxcover.rotating('rectangle(9, 1)', steps)]) AS shape,
     maxcover.place(format('SELECT geom FROM ST_Dump(%L::geometry)', points), shape, count, 0)
ORDER BY 1, 2;

-- A new centre keeps its distance from those in existing, if there is such a place.
SELECT ST_Distance(center, 'POINT(0 0)') >= 5, covered_weight, existing_weight, upper_bound
FROM maxcover.place('line', 'spaced(disk(1.5), 5)', 1, 0, existing => 'POINT(0 0)');
SELECT count(*) FROM maxcover.place('line', 'spaced(disk(1.5), 9)', 1, 0, existing => 'POINT(0 0)');

-- A wrapper with no effect is the bare shape.
SELECT maxcover.place_agg(geom, weight, 'spaced(rotating(disk(8)), 0)', 3)::text = maxcover.place_agg(geom, weight, 'disk(8)', 3)::text,
       maxcover.place_agg(geom, weight, 'rotating(rectangle(9, 5), 2)', 3)::text = maxcover.place_agg(geom, weight, 'rectangle(9, 5)', 3)::text
FROM cloud;

-- What does not go together is refused.
SELECT error_of('SELECT maxcover.' || call) FROM unnest(ARRAY[
    $$place('line', 'disjoint(rotating(rectangle(2, 1)))', 2)$$,
    $$curve('line', 'rotating(disjoint(rectangle(2, 1)), 4)', 2)$$,
    $$fewest('line', 'disjoint(polygon((0 0,9 0,3 3,0 9)))')$$,
    $$place('line', 'disjoint(multipolygon(((0 0,1 0,0 1)),((2 0,3 0,2 1))))', 2)$$,
    $$place_agg(ST_MakeEnvelope(0, 0, 9, 9), 1, 'disjoint(disk(2))', 2)$$,
    $$place($q$SELECT 'LINESTRING(0 0,9 0)'::geometry$q$, 'spaced(with_margin(disk(2), 1), 3)', 2)$$,
    $$choose('line', $q$SELECT 1 AS id, ST_Point(0, 0), 'rotating(ellipse(2, 1))' AS shape$q$, 1)$$,
    $$cheapest('line', $q$SELECT 1 AS id, ST_Point(0, 0), 'spaced(disk(9), 1)' AS shape$q$)$$,
    $$assign('SELECT 1 AS id, * FROM line', $q$SELECT 1 AS id, ST_Point(0, 0), 'disjoint(disk(9))' AS shape$q$)$$,
    $$fewest('line', 'spaced(disk(1.1), 50)')$$]) AS call;

-- PostGIS confirms the rules and the weights. Whether a bound is close enough is not the point here.
SET client_min_messages = error;
CREATE TEMP TABLE shapes AS
SELECT name, shape::maxcover.shape, outline, steps, spacing, shape ~ 'disjoint' AS is_disjoint
FROM ST_Buffer(ST_Point(0, 0), 1, 32) AS disk, ST_MakeEnvelope(-6, -2, 6, 2) AS strip,
     CAST('MULTIPOLYGON(((-6 -3,-1 -3,-1 3,-6 3,-6 -3)),((1 -3,6 -3,6 3,1 3,1 -3)))' AS geometry) AS chips,
     CAST('MULTIPOLYGON(((-6 -4,0 0,-6 4,-6 -4)),((0 0,6 -4,6 4,0 0)))' AS geometry) AS bow,
     LATERAL (VALUES
    ('any angle', 'rotating(rectangle(12, 4))', strip, NULL, 0),
    ('steps', 'rotating(ellipse(7, 3, 0.2), 3)', ST_Rotate(ST_Scale(disk, 7, 3), 0.2), 3, 0),
    ('spaced', 'spaced(disk(5), 13)', ST_Scale(disk, 5, 5), 1, 13),
    ('spaced and turning', 'spaced(rotating(rectangle(12, 4), 4), 9)', strip, 4, 9),
    ('disjoint disks', 'disjoint(disk(7))', ST_Scale(disk, 7, 7), 1, 0),
    ('disjoint triangles', 'disjoint(polygon((0 0,16 0,0 12)) anchor(0 0))', 'POLYGON((0 0,16 0,0 12,0 0))', 1, 0),
    ('parts', maxcover.polygon(chips)::text, chips, 1, 0),
    ('parts that touch', maxcover.polygon(bow)::text, bow, 1, 0),
    ('parts that turn', maxcover.rotating(maxcover.polygon(bow, 'POINT(-2 0)'), 3)::text, ST_Translate(bow, 2, 0), 3, 0)
     ) AS t(name, shape, outline, steps, spacing);
CREATE TEMP VIEW cases AS SELECT scenes AS scene, * FROM scenes, shapes WHERE demand = 'points' OR NOT is_disjoint;

CREATE TEMP TABLE answers AS
SELECT *, ARRAY(SELECT p FROM maxcover.place(query, shape, 3, 0.35) AS p) AS answer FROM cases;
SELECT name, string_agg(broken_copies(scene, copies, is_disjoint)::text, ' ' ORDER BY demand, on_globe),
       bool_and(answer[1].covered_weight <= answer[1].upper_bound AND answer[1].proven = (answer[1].gap <= 0.35))
FROM answers, LATERAL (SELECT array_agg((id, geom, center, weight, outline, steps, spacing)::copy) FROM unnest(answer)) AS t(copies)
GROUP BY name ORDER BY name;

-- The aggregate gives what place gives.
SELECT count(*), bool_and(answer::text = (
    SELECT CASE WHEN on_globe THEN maxcover.place_agg(geom::geography, weight, shape, 3, 0.35) FILTER (WHERE on_globe)
                ELSE maxcover.place_agg(geom, weight, shape, 3, 0.35) FILTER (WHERE NOT on_globe) END
    FROM scene_rows AS r WHERE (r.demand, r.on_globe) = (a.demand, a.on_globe) GROUP BY r.on_globe)::text)
FROM answers AS a WHERE demand = 'points';

-- fewest reaches its share.
SELECT name, string_agg(broken_copies(scene, copies, is_disjoint)::text, ' ' ORDER BY demand, on_globe), bool_and(is_enough)
FROM cases, LATERAL (
    SELECT array_agg((id, geom, center, weight, outline, steps, spacing)::copy),
           sum(weight) >= 0.3 * 0.999 * max(total_weight) AND max(count_lower_bound) <= count(*)
    FROM maxcover.fewest(query, shape, 0.3)) AS t(copies, is_enough)
GROUP BY name ORDER BY name;

-- curve, against every one and every two of some sites, at every step.
CREATE TEMP TABLE options AS
SELECT name, on_globe, site, at, placed(ST_Translate(ST_Rotate(outline, 2 * pi() * step / steps), ST_X(at), ST_Y(at)), on_globe) AS geom
FROM shapes, unnest(ARRAY[false, true]) AS on_globe, generate_series(0, 5) AS site, generate_series(1, steps) AS step,
     ST_Point(6.13 + site % 3 * 8.2, 5.21 + site / 3 * 11.3) AS at;
SELECT name, bool_and(covered_weight = best AND upper_bound >= best), count(*)
FROM cases AS c,
     maxcover.curve(query, shape, 2, 0, allowed => (SELECT ST_Collect(placed(at, c.on_globe)) FROM options)),
     LATERAL (SELECT max(recount(scene, ARRAY[a.geom, b.geom])) FROM options AS a JOIN options AS b USING (name, on_globe)
              WHERE (name, on_globe) = (c.name, c.on_globe)
                AND (a.ctid = b.ctid OR count = 2 AND a.ctid < b.ctid AND ST_Distance(a.at, b.at) >= spacing
                                        AND NOT (is_disjoint AND ST_Intersects(a.geom, b.geom)))) AS t(best)
WHERE demand = 'points' AND steps IS NOT NULL GROUP BY name ORDER BY name;

-- With a margin, the rules hold and PostGIS finds at least the covered weight.
SELECT name, array_agg(array_remove(broken_copies(scene, copies, is_disjoint), 'weight')::text), bool_and(is_found)
FROM cases, LATERAL (
    SELECT array_agg((id, geom, center, weight, outline, steps, spacing)::copy),
           recount(scene, array_agg(geom)) BETWEEN max(covered_weight) AND max(upper_bound)
    FROM maxcover.place(query, maxcover.with_margin(shape, 0.2), 3, 0.3)) AS t(copies, is_found)
WHERE demand = 'points' AND NOT is_disjoint GROUP BY name ORDER BY name;

-- Parts leave no gap between them in a full cover, and serve as a site's shape.
SELECT demand, on_globe, ST_Covers(ST_Buffer(ST_Union(flat(geom)), 1e-6), (SELECT ST_Union(flat(geom)) FROM scene_rows WHERE demand = c.demand))
FROM cases AS c, maxcover.fewest(query, shape) WHERE name = 'parts' GROUP BY demand, on_globe ORDER BY 1, 2;
SELECT name, string_agg(broken_copies(scene, copies)::text, ' ')
FROM cases, LATERAL (
    SELECT array_agg((id, geom, center, weight, outline, steps, spacing)::copy)
    FROM maxcover.choose(query, format('SELECT DISTINCT site AS id, placed(at, %L), %L AS shape FROM options', on_globe, shape), 2)) AS t(copies)
WHERE name IN ('parts', 'parts that touch') GROUP BY name ORDER BY name;
