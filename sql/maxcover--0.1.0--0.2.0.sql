\echo Use "ALTER EXTENSION maxcover UPDATE TO '0.2.0'" to load this file. \quit

-- tests/upgrade checks that this leaves the same catalog as maxcover--0.2.0.sql.

-- This script runs as a superuser, and looks for each name in the extension's schema first. 0.1.0
-- adopted any schema that already existed, so refuse one that could hold an ordinary role's names.
DO $$
DECLARE
	path  pg_catalog.text := pg_catalog.current_setting('search_path');
	fault pg_catalog.text;
BEGIN
	PERFORM pg_catalog.set_config('search_path', 'pg_catalog, pg_temp', true);

	WITH object (class, id, namespace, owner) AS (
		SELECT tableoid, oid, oid, nspowner FROM pg_namespace
		UNION ALL SELECT tableoid, oid, pronamespace, proowner FROM pg_proc
		UNION ALL SELECT tableoid, oid, oprnamespace, oprowner FROM pg_operator
	)
	SELECT format('%s belongs to role "%s", which is not a superuser',
	              pg_describe_object(class, id, 0), rolname) INTO fault
	FROM object JOIN pg_roles ON pg_roles.oid = owner
	WHERE namespace = '@extschema@'::regnamespace AND NOT rolsuper
	ORDER BY id <> namespace, id;

	IF fault IS NULL THEN
		SELECT format('type %s would hide that of PostGIS', oid::regtype) INTO fault
		FROM pg_type
		WHERE typnamespace = '@extschema@'::regnamespace AND typname IN ('geometry', 'geography')
		  AND typnamespace <> (SELECT extnamespace FROM pg_extension WHERE extname = 'postgis');
	END IF;

	IF fault IS NOT NULL THEN
		RAISE insufficient_privilege USING
			MESSAGE = 'schema "@extschema@" is not safe for the extension',
			DETAIL  = upper(left(fault, 1)) || substr(fault, 2) || '.',
			HINT    = 'Drop what you do not trust there, give the rest to a superuser, and run: ALTER SCHEMA @extschema@ OWNER TO CURRENT_USER';
	END IF;

	PERFORM set_config('search_path', path, true);
END $$;

-- postgres_fdw needs this array type in the extension. pg_upgrade loses its comment, and on the way
-- to PostgreSQL 16 its membership too.
DO $$
BEGIN
	ALTER EXTENSION maxcover ADD TYPE @extschema@.placement[];
EXCEPTION WHEN object_not_in_prerequisite_state THEN
	NULL;
END $$;

COMMENT ON TYPE @extschema@.placement[] IS 'the result of place_agg';

-- shapes

CREATE FUNCTION with_margin(shape shape, distance float8) RETURNS shape
	AS 'MODULE_PATHNAME', 'maxcover_with_margin' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

COMMENT ON FUNCTION @extschema@.with_margin(shape, float8) IS 'a shape for points whose true places are within distance of the given ones';

-- choosing among given sites

CREATE FUNCTION choose(
	demand     text,
	sites      text,
	count      bigint   DEFAULT NULL,
	budget     float8   DEFAULT NULL,
	reach      text     DEFAULT NULL,
	epsilon    float8   DEFAULT 0.01,
	time_limit interval DEFAULT NULL,
	separation float8   DEFAULT 0
) RETURNS TABLE (
	id               integer,
	site_id          bigint,
	site_key         text,
	geom             geometry,
	center           geometry,
	cost             float8,
	weight           float8,
	covered_weight   float8,
	existing_weight  float8,
	total_weight     float8,
	total_cost       float8,
	upper_bound      float8,
	gap              float8,
	proven           boolean
)
	AS 'MODULE_PATHNAME', 'maxcover_choose' LANGUAGE C VOLATILE PARALLEL UNSAFE ROWS 20;

CREATE FUNCTION cheapest(
	demand     text,
	sites      text,
	share      float8   DEFAULT 1,
	reach      text     DEFAULT NULL,
	epsilon    float8   DEFAULT 0.01,
	time_limit interval DEFAULT NULL,
	separation float8   DEFAULT 0
) RETURNS TABLE (
	id               integer,
	site_id          bigint,
	site_key         text,
	geom             geometry,
	center           geometry,
	cost             float8,
	weight           float8,
	covered_weight   float8,
	existing_weight  float8,
	total_weight     float8,
	total_cost       float8,
	cost_lower_bound float8,
	gap              float8,
	proven           boolean
)
	AS 'MODULE_PATHNAME', 'maxcover_cheapest' LANGUAGE C VOLATILE PARALLEL UNSAFE ROWS 20;

CREATE FUNCTION assign(
	demand text,
	sites  text,
	reach  text DEFAULT NULL
) RETURNS TABLE (
	demand_id  bigint,
	demand_key text,
	site_id    bigint,
	site_key   text,
	weight     float8,
	distance   float8
)
	AS 'MODULE_PATHNAME', 'maxcover_assign' LANGUAGE C VOLATILE PARALLEL UNSAFE ROWS 10000;

COMMENT ON FUNCTION @extschema@.choose IS 'choose the sites that cover the most demand, within a count or a budget';
COMMENT ON FUNCTION @extschema@.cheapest IS 'choose the sites that cover a share of the demand at the least cost';
COMMENT ON FUNCTION @extschema@.assign IS 'send each demand to the nearest site that reaches it and has room';
