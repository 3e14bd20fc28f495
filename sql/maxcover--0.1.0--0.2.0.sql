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

CREATE FUNCTION rotating(shape shape, steps integer DEFAULT NULL) RETURNS shape
	AS 'MODULE_PATHNAME', 'maxcover_rotating' LANGUAGE C IMMUTABLE PARALLEL SAFE;

CREATE FUNCTION spaced(shape shape, distance float8) RETURNS shape
	AS 'MODULE_PATHNAME', 'maxcover_spaced' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION disjoint(shape shape) RETURNS shape
	AS 'MODULE_PATHNAME', 'maxcover_disjoint' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

COMMENT ON FUNCTION @extschema@.with_margin(shape, float8) IS 'a shape for points whose true places are within distance of the given ones';
COMMENT ON FUNCTION @extschema@.rotating(shape, integer) IS 'a shape whose copies each take their own rotation: any angle, or one of so many steps';
COMMENT ON FUNCTION @extschema@.spaced(shape, float8) IS 'a shape whose centres are at least distance apart';
COMMENT ON FUNCTION @extschema@.disjoint(shape) IS 'a convex shape whose copies share no area';

-- Equal shapes are stored as the same text, so shapes compare and hash as their bytes do.

CREATE FUNCTION shape_eq(shape, shape) RETURNS boolean AS 'byteaeq' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION shape_ne(shape, shape) RETURNS boolean AS 'byteane' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION shape_lt(shape, shape) RETURNS boolean AS 'bytealt' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION shape_le(shape, shape) RETURNS boolean AS 'byteale' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION shape_gt(shape, shape) RETURNS boolean AS 'byteagt' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION shape_ge(shape, shape) RETURNS boolean AS 'byteage' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION shape_cmp(shape, shape) RETURNS integer AS 'byteacmp' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION shape_hash(shape) RETURNS integer AS 'hashvarlena' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION shape_hash_extended(shape, bigint) RETURNS bigint AS 'hashvarlenaextended'
	LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;

CREATE OPERATOR = (LEFTARG = shape, RIGHTARG = shape, FUNCTION = shape_eq, COMMUTATOR = =, NEGATOR = <>,
	RESTRICT = eqsel, JOIN = eqjoinsel, HASHES, MERGES);
CREATE OPERATOR <> (LEFTARG = shape, RIGHTARG = shape, FUNCTION = shape_ne, COMMUTATOR = <>, NEGATOR = =,
	RESTRICT = neqsel, JOIN = neqjoinsel);
CREATE OPERATOR < (LEFTARG = shape, RIGHTARG = shape, FUNCTION = shape_lt, COMMUTATOR = >, NEGATOR = >=,
	RESTRICT = scalarltsel, JOIN = scalarltjoinsel);
CREATE OPERATOR <= (LEFTARG = shape, RIGHTARG = shape, FUNCTION = shape_le, COMMUTATOR = >=, NEGATOR = >,
	RESTRICT = scalarlesel, JOIN = scalarlejoinsel);
CREATE OPERATOR > (LEFTARG = shape, RIGHTARG = shape, FUNCTION = shape_gt, COMMUTATOR = <, NEGATOR = <=,
	RESTRICT = scalargtsel, JOIN = scalargtjoinsel);
CREATE OPERATOR >= (LEFTARG = shape, RIGHTARG = shape, FUNCTION = shape_ge, COMMUTATOR = <=, NEGATOR = <,
	RESTRICT = scalargesel, JOIN = scalargejoinsel);

CREATE OPERATOR CLASS shape_ops DEFAULT FOR TYPE shape USING btree AS
	OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
	FUNCTION 1 shape_cmp(shape, shape), FUNCTION 4 btequalimage(oid);

CREATE OPERATOR CLASS shape_ops DEFAULT FOR TYPE shape USING hash AS
	OPERATOR 1 =, FUNCTION 1 shape_hash(shape), FUNCTION 2 shape_hash_extended(shape, bigint);

COMMENT ON FUNCTION @extschema@.shape_eq(shape, shape) IS 'implementation of = operator';
COMMENT ON FUNCTION @extschema@.shape_ne(shape, shape) IS 'implementation of <> operator';
COMMENT ON FUNCTION @extschema@.shape_lt(shape, shape) IS 'implementation of < operator';
COMMENT ON FUNCTION @extschema@.shape_le(shape, shape) IS 'implementation of <= operator';
COMMENT ON FUNCTION @extschema@.shape_gt(shape, shape) IS 'implementation of > operator';
COMMENT ON FUNCTION @extschema@.shape_ge(shape, shape) IS 'implementation of >= operator';
COMMENT ON FUNCTION @extschema@.shape_cmp(shape, shape) IS 'less-equal-greater';
COMMENT ON FUNCTION @extschema@.shape_hash(shape) IS 'hash';
COMMENT ON FUNCTION @extschema@.shape_hash_extended(shape, bigint) IS 'hash';
COMMENT ON OPERATOR @extschema@.= (shape, shape) IS 'equal';
COMMENT ON OPERATOR @extschema@.<> (shape, shape) IS 'not equal';
COMMENT ON OPERATOR @extschema@.< (shape, shape) IS 'less than';
COMMENT ON OPERATOR @extschema@.<= (shape, shape) IS 'less than or equal';
COMMENT ON OPERATOR @extschema@.> (shape, shape) IS 'greater than';
COMMENT ON OPERATOR @extschema@.>= (shape, shape) IS 'greater than or equal';
COMMENT ON OPERATOR CLASS @extschema@.shape_ops USING btree IS 'orders shapes by their text';
COMMENT ON OPERATOR FAMILY @extschema@.shape_ops USING btree IS 'orders shapes by their text';
COMMENT ON OPERATOR CLASS @extschema@.shape_ops USING hash IS 'hashes shapes by their text';
COMMENT ON OPERATOR FAMILY @extschema@.shape_ops USING hash IS 'hashes shapes by their text';

-- mixed shapes, and the smallest that will do

CREATE FUNCTION mix(
	points     text,
	shapes     shape[],
	counts     bigint[] DEFAULT NULL,
	costs      float8[] DEFAULT NULL,
	budget     float8   DEFAULT NULL,
	epsilon    float8   DEFAULT 0.05,
	time_limit interval DEFAULT NULL,
	existing   geometry DEFAULT NULL,
	allowed    geometry DEFAULT NULL
) RETURNS TABLE (
	id              integer,
	geom            geometry,
	center          geometry,
	weight          float8,
	point_count     bigint,
	weight_inside   float8,
	covered_weight  float8,
	existing_weight float8,
	total_weight    float8,
	upper_bound     float8,
	gap             float8,
	proven          boolean,
	kind            integer,
	rotation        float8,
	cost            float8
)
	AS 'MODULE_PATHNAME', 'maxcover_mix' LANGUAGE C VOLATILE PARALLEL UNSAFE ROWS 20;

CREATE FUNCTION smallest(
	points     text,
	shape      shape,
	count      bigint,
	share      float8   DEFAULT 1,
	epsilon    float8   DEFAULT 0.01,
	time_limit interval DEFAULT NULL,
	existing   geometry DEFAULT NULL,
	allowed    geometry DEFAULT NULL
) RETURNS TABLE (
	id                integer,
	geom              geometry,
	center            geometry,
	weight            float8,
	point_count       bigint,
	covered_weight    float8,
	total_weight      float8,
	scale             float8,
	scale_lower_bound float8,
	gap               float8,
	proven            boolean
)
	AS 'MODULE_PATHNAME', 'maxcover_smallest' LANGUAGE C VOLATILE PARALLEL UNSAFE ROWS 20;

COMMENT ON FUNCTION @extschema@.mix IS 'place shapes of several kinds, within counts or a budget, to cover the most weight';
COMMENT ON FUNCTION @extschema@.smallest IS 'the least scale at which count shapes cover a share of the weight';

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
