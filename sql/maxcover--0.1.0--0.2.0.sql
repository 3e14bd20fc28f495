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
