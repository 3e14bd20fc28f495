\pset format unaligned
\pset tuples_only on

CREATE ROLE regress_maxcover_user;
CREATE TABLE guarded AS TABLE line;
ALTER TABLE guarded ENABLE ROW LEVEL SECURITY;
CREATE POLICY light_only ON guarded USING (weight = 3);
GRANT SELECT ON guarded TO regress_maxcover_user;

-- An ordinary role can use everything, and sees only its own rows.
SET ROLE regress_maxcover_user;
SELECT total_weight FROM maxcover.place('TABLE guarded', maxcover.disk(9), 1);
SELECT total_weight FROM maxcover.fewest('TABLE guarded', maxcover.rectangle(9, 9));
SELECT covered_weight FROM maxcover.curve('TABLE guarded', maxcover.ellipse(9, 5), 1);
SELECT (maxcover.place_agg(ST_SetSRID(geom, 3035), weight, maxcover.polygon(ST_MakeEnvelope(0, 0, 9, 9)), 1,
                           maxcover.options(epsilon => 0)))[1].total_weight
FROM guarded;
SELECT error_of($$SELECT maxcover.place('TABLE line', 'disk(1)', 1)$$);

-- It may change all settings but those that spend the server's resources.
SELECT error_of('SET LOCAL maxcover.' || setting) FROM unnest(ARRAY[
    'time_limit = 1', 'progress_interval = 0', 'method = shifting', 'max_threads = 64', 'max_memory = 99999']) AS setting;
RESET ROLE;

-- Not even a superuser's query can write, directly or through a function.
CREATE TABLE log (entry int);
CREATE TEMP TABLE temp_log (entry int);
CREATE SEQUENCE counter;
CREATE FUNCTION pg_temp.run(statement text) RETURNS geometry LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE statement;
    RETURN ST_Point(0, 0);
END $$;
SELECT error_of(format($$SELECT maxcover.place(%L, 'disk(1)', 1)$$, query)) FROM unnest(ARRAY[
    $$DELETE FROM line RETURNING geom$$,
    $$WITH gone AS (DELETE FROM line RETURNING geom) TABLE gone$$,
    $$SELECT geom INTO copied FROM line$$,
    $$SELECT geom FROM line FOR UPDATE$$,
    $$SELECT geom FROM (SELECT geom FROM line FOR UPDATE OFFSET 0) AS locked$$,
    $$DROP TABLE line$$,
    $$COMMIT$$,
    $$SELECT geom, nextval('counter') FROM line$$,
    $$SELECT pg_temp.run('INSERT INTO log VALUES (1)')$$,
    $$SELECT pg_temp.run('INSERT INTO temp_log VALUES (1)')$$,
    $$SELECT pg_temp.run('SET transaction_read_only = off')$$]) AS query;
-- Some versions of the server refuse this one themselves.
SELECT left(error_of($$SELECT maxcover.place('SELECT pg_temp.run(''SELECT lo_create(0)'')', 'disk(1)', 1)$$), 5);
SELECT (SELECT count(*) FROM line), (SELECT count(*) FROM log), (SELECT count(*) FROM temp_log),
       (SELECT count(*) FROM pg_largeobject_metadata), (SELECT is_called FROM counter);

-- The statement and the transaction around it still can, also after an error.
BEGIN;
INSERT INTO log SELECT weight FROM maxcover.place($$SELECT pg_temp.run('SELECT 1')$$, 'disk(1)', 1);
SELECT error_of($$SELECT maxcover.place('SELECT geom, 1 / (weight - 3) FROM line', 'disk(1)', 1)$$);
INSERT INTO log VALUES (2);
-- The query sees what its statement sees: the rows before it, and not its own.
INSERT INTO log SELECT total_weight
FROM generate_series(1, 2) AS i, maxcover.place('SELECT ST_Point(0, 0), entry FROM log', maxcover.disk(i), 1);
COMMIT;
TABLE log;

-- Nor is the next transaction in a chain left read-only.
BEGIN;
SELECT maxcover.place('SELECT geom, 1 / (weight - 3) FROM line', 'disk(1)', 1);
ROLLBACK AND CHAIN;
SHOW transaction_read_only;
ROLLBACK;

-- What PostgreSQL allows in any read-only transaction still happens: a temporary sequence moves.
CREATE TEMP SEQUENCE temp_counter;
SELECT total_weight FROM maxcover.place($$SELECT geom, nextval('temp_counter') FROM line$$, 'disk(1)', 1);
SELECT last_value FROM temp_counter;

-- A read-only transaction can call it, and stays read-only.
BEGIN READ ONLY;
SELECT count(*) FROM maxcover.place('TABLE line', 'disk(1)', 1);
SHOW transaction_read_only;
COMMIT;

DROP TABLE guarded, log;
DROP SEQUENCE counter;
DROP ROLE regress_maxcover_user;
