-- What a user of 0.1.0 may have stored. It runs on that release, and must never change.

CREATE EXTENSION maxcover CASCADE;

CREATE TABLE towns AS
SELECT i % 2 AS region, 1 + i % 3 AS weight, ST_Point(500000 + x, 5000000, 32633) AS geom,
       ST_Point(15 + x / 80000.0, 45, 4326)::geography AS geog
FROM unnest('{0, 2, 4, 6, 100, 101, 200}'::int[]) WITH ORDINALITY AS t(x, i);

CREATE TABLE shapes AS
SELECT id, shape FROM unnest(ARRAY[
    maxcover.disk(pi()), maxcover.disk(5e-324), maxcover.rectangle(2.2, 1e-3),
    maxcover.rectangle(5, 3, -0.25), maxcover.ellipse(3, 1), maxcover.ellipse(3, 1, 1 / 3.0),
    maxcover.polygon('POLYGON((0 0,9 0,3 3,0 9,0 0))'),
    -- Holes that touch the shell and each other
    maxcover.polygon('POLYGON((0 0,9 0,9 9,0 9,0 0),(0 4,2 3,2 5,0 4),(2 5,4 5,3 7,2 5))', 'POINT(-1 2)'),
    maxcover.polygon('CURVEPOLYGON(CIRCULARSTRING(-3 0,3 0,-3 0))'),
    -- As many vertices as there may be, and so toasted
    maxcover.polygon(ST_Buffer(ST_Point(0, 0), 3.1, 256), ST_Point(0.1, 0.2))
]) WITH ORDINALITY AS t(shape, id);

CREATE TABLE generated (
    outline geometry, shape maxcover.shape GENERATED ALWAYS AS (maxcover.polygon(outline)) STORED,
    fallback maxcover.shape[] DEFAULT ARRAY[maxcover.disk(1), 'ellipse(2, 1)']);
INSERT INTO generated VALUES (ST_MakeEnvelope(0, 0, 2, 1, 32633));

CREATE TABLE options (id int, options maxcover.place_options);
INSERT INTO options VALUES
    (1, maxcover.options()),
    (2, maxcover.options(0, '1 min', ST_Point(500200, 5000000, 32633),
                         ST_Buffer(ST_Point(500000, 5000000, 32633), 150, 500)));

CREATE TABLE placements OF maxcover.placement;
INSERT INTO placements SELECT * FROM maxcover.place('SELECT geog, weight FROM towns', 'disk(3)', 2);

CREATE TABLE arrays AS
SELECT region, maxcover.place_agg(geom, weight, 'disk(3)', 2) FROM towns GROUP BY region;

-- Each becomes a view and a materialized view. They show only what every optimum has in common.
DO $do$
DECLARE
    name text;
    query text;
BEGIN
    FOR name, query IN VALUES
        ('constructors', $$
            SELECT maxcover.disk(weight), maxcover.rectangle(weight, 2), maxcover.ellipse(weight, 2, rotation => 1),
                   maxcover.polygon(ST_Expand(geom, weight), geom), maxcover.options(0.01, allowed => geom)
            FROM towns$$),
        ('place', $$
            SELECT DISTINCT shapes.id, covered_weight, total_weight, upper_bound, gap, proven
            FROM (SELECT * FROM shapes WHERE id <> 2) AS shapes,
                 maxcover.place('SELECT geom, weight FROM public.towns', shape, 2, 0)$$),
        ('place_by_name', $$
            SELECT id, weight, point_count, weight_inside, existing_weight, ST_SRID(geom), ST_AsText(center, 3)
            FROM maxcover.place(points => 'SELECT geom, weight FROM public.towns', shape => 'disk(1.1)',
                                count => 1, epsilon => 0, time_limit => '1 min',
                                existing => ST_Point(500200, 5000000, 32633),
                                allowed => ST_Point(500005, 5000000, 32633))$$),
        ('fewest', $$
            SELECT count(*), min(count_lower_bound), sum(weight)
            FROM maxcover.fewest('SELECT geog, weight FROM public.towns', maxcover.disk(1.1))$$),
        ('curve', $$SELECT * FROM maxcover.curve('SELECT geom FROM public.towns', 'rectangle(3, 1)', 3, 0)$$),
        ('place_agg', $$
            SELECT region,
                   (maxcover.place_agg(geom, weight, 'disk(3)', 1))[1].covered_weight AS a,
                   (maxcover.place_agg(geom, weight, 'disk(3)', 2, 0::float8))[1].covered_weight AS b,
                   (maxcover.place_agg(geom, weight, 'disk(3)', 2, options))[1].covered_weight AS c,
                   (maxcover.place_agg(geog, weight, 'disk(3)', 1))[1].covered_weight AS d,
                   (maxcover.place_agg(geog, weight, 'disk(3)', 2, 0::float8))[1].covered_weight AS e,
                   (maxcover.place_agg(geog, weight, 'disk(3)', 2, maxcover.options(0)))[1].covered_weight AS f
            FROM towns, options GROUP BY region, options.id$$),
        ('unnested', $$
            SELECT sum(weight) FROM (SELECT (unnest(maxcover.place_agg(geom, weight, 'disk(3)', 9))).* FROM towns) AS t$$)
    LOOP
        EXECUTE format('CREATE VIEW %I AS %s', name, query);
        EXECUTE format('CREATE MATERIALIZED VIEW %I AS %s', name || '_stored', query);
    END LOOP;
END $do$;
