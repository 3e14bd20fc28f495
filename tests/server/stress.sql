-- The workload of test_stress.py: calls of every kind, and what each gives on a quiet server.
-- Their queries avoid GEOS: in PostGIS 3.5 and 3.6, a cancel can make ST_Buffer return NULL.

CREATE FUNCTION answer(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    rows text;
BEGIN
    EXECUTE format('SELECT md5(string_agg(t::text, '''' ORDER BY t::text)) FROM (%s) AS t', query) INTO STRICT rows;
    RETURN rows;
EXCEPTION WHEN invalid_parameter_value OR division_by_zero THEN
    RETURN SQLERRM;
END $$;

CREATE TABLE call (
    id int GENERATED ALWAYS AS IDENTITY,
    query text,
    function text GENERATED ALWAYS AS (substring(query, 'maxcover\.(\w+)')) STORED,
    answer text
);

-- The test adds those of tools/bench/workload.py, and then the answers.
INSERT INTO call (query) SELECT unnest(ARRAY[
    $$SELECT * FROM maxcover.place('TABLE sparse', maxcover.disk(6), 5)$$,
    $$SELECT * FROM maxcover.place('TABLE dense', maxcover.rectangle(3, 2), 1)$$,
    $$SELECT * FROM maxcover.place('TABLE sparse', maxcover.ellipse(9, 4, 1), 2, existing => 'POINT(50 50)')$$,
    $$SELECT * FROM maxcover.place('TABLE sparse', maxcover.polygon('POLYGON((0 0,9 0,3 3,0 9,0 0))'), 2)$$,
    $$SELECT * FROM maxcover.place('TABLE sparse', 'disk(6)', 3, allowed => (SELECT ST_Collect(geom) FROM sparse))$$,
    $$SELECT * FROM maxcover.place('SELECT ST_Scale(geom, 0.01, 0.01)::geography FROM sparse', 'disk(6000)', 2)$$,
    $$SELECT * FROM maxcover.fewest('TABLE sparse', 'disk(6)', 0.1)$$,
    $$SELECT * FROM maxcover.curve('TABLE sparse', 'disk(5)', 3)$$,
    $$SELECT * FROM maxcover.choose('sparse', 'SELECT ctid AS id, ST_Expand(geom, 6) FROM sparse', 3)$$,
    $$SELECT * FROM maxcover.cheapest('SELECT ctid AS id FROM sparse', 'SELECT generate_series(1, 3) AS id', 0.5,
                                      'SELECT weight AS site, ctid AS demand FROM sparse')$$,
    $$SELECT * FROM maxcover.assign('SELECT ctid AS id, * FROM sparse',
                                    'SELECT ctid AS id, geom, maxcover.disk(9) AS shape, 4 AS capacity FROM sparse LIMIT 50')$$,
    $$SELECT * FROM maxcover.place('SELECT ST_Expand(geom, 2) FROM sparse LIMIT 20', 'disk(9)', 2, 0.3)$$,
    $$SELECT * FROM maxcover.choose('SELECT ST_Expand(geom, 2) FROM sparse LIMIT 20', 'SELECT ctid AS id, geom, 9 AS radius FROM sparse LIMIT 9', 2, epsilon => 0.3)$$,
    $$SELECT maxcover.place_agg(ST_MakeLine(geom, ST_Translate(geom, 3, 1)), weight, 'rectangle(9, 9)', 1, 0.3) FROM sparse WHERE ST_X(geom) < 9$$,
    $$SELECT maxcover.place_agg(geom, weight, 'disk(8)', 2) FROM sparse GROUP BY ROLLUP (weight)$$,
    $$SELECT maxcover.place_agg(geom, 1, 'disk(8)', 1, maxcover.options(0, allowed => ST_MakeEnvelope(0, 0, 30 * weight, 50))) FROM sparse GROUP BY weight$$,
    $$SELECT maxcover.place_agg(geom, 1, 'disk(8)', weight) FROM sparse$$,
    $$SELECT * FROM maxcover.place('TABLE dense UNION ALL SELECT ''POINT(0 0)'', -1', 'disk(1)', 1)$$,
    $$SELECT * FROM maxcover.place('SELECT geom, 1 / (weight - 1) FROM dense', 'disk(1)', 1)$$
]);

CREATE TABLE outcome (
    function text,
    result text,
    at timestamptz DEFAULT clock_timestamp(),
    backend int DEFAULT pg_backend_pid(),
    private_kb int DEFAULT substring(pg_read_file('/proc/self/status'), 'RssAnon:\s*(\d+)')::int
);

-- Makes a random call, and records how it went.
CREATE PROCEDURE one_call() LANGUAGE plpgsql AS $$
DECLARE
    chosen call := (SELECT call FROM call ORDER BY random() LIMIT 1);
BEGIN
    INSERT INTO outcome
    VALUES (chosen.function, CASE WHEN answer(chosen.query) = chosen.answer THEN 'right' ELSE 'wrong' END);
EXCEPTION WHEN query_canceled THEN
    INSERT INTO outcome VALUES (chosen.function, 'cancelled');
END $$;
