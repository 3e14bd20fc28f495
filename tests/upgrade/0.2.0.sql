-- What a user of 0.2.0 may store beside that of 0.1.0.sql. It uses all that is new.

SET search_path = public, maxcover;

CREATE TABLE kinds (id int, shape shape) PARTITION BY HASH (shape);
CREATE TABLE kinds_even PARTITION OF kinds FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE kinds_odd PARTITION OF kinds FOR VALUES WITH (MODULUS 2, REMAINDER 1);
CREATE INDEX ON kinds USING btree (shape);
CREATE INDEX ON kinds USING hash (shape);
INSERT INTO kinds
SELECT id, shape FROM unnest(ARRAY[
    maxcover.polygon('MULTIPOLYGON(((0 0,3 0,0 3,0 0)),((4 0,7 0,4 3,4 0)))'),
    with_margin(disk(3), 1 / 3.0), rotating(ellipse(3, 1)), rotating(rectangle(1, 5), 4),
    spaced(disk(1.1), 10 / 3.0), disjoint(rectangle(2.2, 1, 0.1)),
    spaced(rotating(with_margin(maxcover.polygon('POLYGON((0 0,9 0,3 3,0 9,0 0))'), 0.1), 3), 5)
]) WITH ORDINALITY AS t(shape, id);

CREATE TABLE districts AS
SELECT weight, ST_Expand(geom, 0.5) AS area, ST_MakeLine(geom, ST_Translate(geom, 1, 1)) AS line,
       ST_Expand(geog::geometry, 1e-5)::geography AS on_globe
FROM towns;

CREATE TABLE homes AS SELECT ST_X(geom)::int - 500000 AS id, geom, weight FROM towns;
CREATE TABLE lots AS
SELECT id, geom, disk(2.5) AS shape, weight AS cost FROM homes WHERE id IN (2, 6, 100, 200);
CREATE TABLE drives AS
SELECT lots.id AS site, homes.id AS demand, abs(lots.id - homes.id) AS distance
FROM lots JOIN homes ON abs(lots.id - homes.id) < 5;

-- Each becomes a view and a materialized view.
DO $do$
DECLARE
    name text;
    query text;
BEGIN
    FOR name, query IN VALUES
        ('wrappers', $$
            SELECT with_margin(disk(weight), 0.5), rotating(rectangle(weight, 1), 3),
                   spaced(disk(1), weight), disjoint(disk(weight))
            FROM towns$$),
        ('comparisons', $$
            SELECT a.shape = b.shape AS eq, a.shape <> b.shape AS ne, a.shape < b.shape AS lt,
                   a.shape <= b.shape AS le, a.shape > b.shape AS gt, a.shape >= b.shape AS ge,
                   shape_cmp(a.shape, b.shape), a.id AS a, b.id AS b
            FROM kinds AS a, kinds AS b$$),
        ('encodings', $$
            SELECT shape_in(shape_out(shape)), shape_send(shape), shape_hash(shape), shape_hash_extended(shape, 1)
            FROM kinds$$),
        ('each_kind', $$
            SELECT kinds.id AS kind, placed.*
            FROM kinds, place('SELECT geom, weight FROM public.towns', shape, 2, 0.3) AS placed$$),
        ('spread', $$
            SELECT * FROM place('SELECT area, weight FROM public.districts', 'disk(3)', 1, 0.2)
            UNION ALL SELECT * FROM place('SELECT line FROM public.districts', 'disk(3)', 1, 0.2)
            UNION ALL SELECT * FROM unnest((SELECT place_agg(on_globe, weight, 'disk(3)', 1, 0.2) FROM districts))$$),
        ('mixed', $$
            SELECT * FROM mix('public.homes', '{disk(1.1), "rotating(rectangle(1, 5))"}', costs => '{1, 2}', budget => 3)$$),
        ('scaled', $$SELECT * FROM smallest('public.homes', disk(1), 3)$$),
        ('chosen', $$SELECT * FROM choose('public.homes', 'public.lots', budget => 4)$$),
        ('least_cost', $$SELECT * FROM cheapest('public.homes', 'public.lots', reach => 'public.drives')$$),
        ('assigned', $$SELECT * FROM assign('public.homes', 'SELECT *, 3 AS capacity FROM public.lots')$$)
    LOOP
        EXECUTE format('CREATE VIEW %I AS %s', name, query);
        EXECUTE format('CREATE MATERIALIZED VIEW %I AS %s', name || '_stored', query);
    END LOOP;
END $do$;

RESET search_path;
