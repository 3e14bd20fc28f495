\pset format unaligned
\pset tuples_only on

-- Equal shapes are equal however they were written. Others differ, even where they cover the same.
SELECT a OPERATOR(maxcover.=) b, a OPERATOR(maxcover.<>) b
FROM (VALUES (maxcover.disk(1500), ' DISK( 1.5e3 )'::maxcover.shape),
             (maxcover.rectangle(2, 1, '-0'), 'rectangle(2,1)'),
             (maxcover.polygon('MULTIPOLYGON(((0 0,3 0,0 3,0 0)))'), 'polygon((-0 0,3 0,0 3)) anchor(1 1)'),
             (maxcover.rotating('disk(1)', NULL), 'Rotating(disk(1))'),
             ('disk(1)', 'disk(1.0000000000000002)'),
             ('disk(1)', 'ellipse(1, 1)'),
             ('disk(1)', 'rotating(disk(1))')) AS t(a, b);

-- Each of 100 shapes is there three times. Some are long enough to be compressed.
CREATE TEMP TABLE stored AS
SELECT CASE WHEN i % 20 = 0 THEN maxcover.polygon(ST_Segmentize(ST_MakeEnvelope(0, 0, 100, 100), 1), ST_Point(i, 0))
            ELSE maxcover.spaced(maxcover.disk(i), i % 3) END AS shape
FROM generate_series(1, 100) AS i, generate_series(1, 3);
SELECT count(pg_column_compression(shape)) > 0 FROM stored;

-- Grouping and sorting do not need the schema on the path.
SET enable_sort = off;
SELECT count(*) FROM (SELECT shape FROM stored GROUP BY shape HAVING count(*) = 3) AS t;
RESET enable_sort;
SELECT count(DISTINCT shape),
       array_agg(shape::text ORDER BY shape) = array_agg(shape::text ORDER BY shape::text COLLATE "C")
FROM stored;
SELECT error_of($$SELECT maxcover.disk(1) = maxcover.disk(1)$$) LIKE '42883 %';

-- With it there, untyped operands still resolve as they did.
SET search_path = maxcover, public;
SELECT 'a' = 'a', 'a' < 'b', NULL = NULL, 'POINT(0 0)'::geometry = 'POINT(0 0)', disk(1) IN ('disk(2)', 'disk(1.0)');
SELECT bool_and((a < b, a <= b, a >= b, a > b) = (x < y, x <= y, x >= y, x > y))
FROM unnest('{disk(1), disk(10), disk(9)}'::shape[]) AS a, unnest('{disk(1), disk(9)}'::shape[]) AS b,
     shape_send(a) AS x, shape_send(b) AS y;

-- Whether a query's plan has the node, and its result.
CREATE FUNCTION pg_temp.run(query text, node text, OUT is_used boolean, OUT result bigint) LANGUAGE plpgsql AS $$
DECLARE
    plan json;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
    is_used := plan::text ~ node;
    EXECUTE query INTO result;
END $$;
\set join 'SELECT count(*) FROM stored AS a JOIN stored AS b USING (shape)'
\set lookup 'SELECT count(*) FROM stored WHERE shape = polygon(ST_Segmentize(ST_MakeEnvelope(0, 0, 100, 100), 1), ST_Point(20, 0))'
SET enable_nestloop = off;
SET enable_mergejoin = off;
SELECT * FROM pg_temp.run(:'join', 'Hash Join');
RESET enable_mergejoin;
SET enable_hashjoin = off;
SELECT * FROM pg_temp.run(:'join', 'Merge Join');
SET enable_seqscan = off;
CREATE INDEX by_hash ON stored USING hash (shape);
SELECT * FROM pg_temp.run(:'lookup', 'by_hash');
DROP INDEX by_hash;
CREATE INDEX by_order ON stored (shape);
SELECT * FROM pg_temp.run(:'lookup' || ' AND shape > disk(1)', 'Index Cond');
SELECT error_of('CREATE UNIQUE INDEX ON stored (shape)');

CREATE TEMP TABLE parted (shape shape) PARTITION BY HASH (shape);
CREATE TEMP TABLE even PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TEMP TABLE odd PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO parted TABLE stored;
SELECT count(DISTINCT tableoid), count(DISTINCT (tableoid, shape)) FROM parted;

SELECT amname, amvalidate(class.oid) FROM pg_opclass AS class JOIN pg_am ON pg_am.oid = opcmethod
WHERE opcintype = 'shape'::regtype ORDER BY 1;
