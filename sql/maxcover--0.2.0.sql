\echo Use "CREATE EXTENSION maxcover CASCADE" to load this file. \quit

-- This script runs as a superuser, and looks for each name in the extension's schema first. The
-- server adopts a schema that already exists, so refuse one that could hold an ordinary role's names.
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
			HINT    = 'To move it out of the way, run: ALTER SCHEMA @extschema@ RENAME TO @extschema@_old';
	END IF;

	PERFORM set_config('search_path', path, true);
END $$;

-- Types of PostGIS are named without a schema: the server puts it on the path for this script.

GRANT USAGE ON SCHEMA @extschema@ TO PUBLIC;

COMMENT ON SCHEMA @extschema@ IS 'maximum coverage by copies of a shape';

-- shapes

CREATE TYPE shape;

CREATE FUNCTION shape_in(cstring) RETURNS shape
	AS 'MODULE_PATHNAME', 'maxcover_shape_in' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION shape_out(shape) RETURNS cstring
	AS 'MODULE_PATHNAME', 'maxcover_shape_out' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION shape_recv(internal) RETURNS shape
	AS 'MODULE_PATHNAME', 'maxcover_shape_recv' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION shape_send(shape) RETURNS bytea
	AS 'MODULE_PATHNAME', 'maxcover_shape_send' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE TYPE shape (
	INPUT   = shape_in,
	OUTPUT  = shape_out,
	RECEIVE = shape_recv,
	SEND    = shape_send,
	STORAGE = extended
);

CREATE FUNCTION disk(radius float8) RETURNS shape
	AS 'MODULE_PATHNAME', 'maxcover_disk' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION rectangle(width float8, height float8, rotation float8 DEFAULT 0) RETURNS shape
	AS 'MODULE_PATHNAME', 'maxcover_rectangle' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION ellipse(radius_x float8, radius_y float8, rotation float8 DEFAULT 0) RETURNS shape
	AS 'MODULE_PATHNAME', 'maxcover_ellipse' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION polygon(outline geometry, anchor geometry DEFAULT NULL) RETURNS shape
	AS 'MODULE_PATHNAME', 'maxcover_polygon' LANGUAGE C IMMUTABLE PARALLEL SAFE;

CREATE FUNCTION with_margin(shape shape, distance float8) RETURNS shape
	AS 'MODULE_PATHNAME', 'maxcover_with_margin' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION rotating(shape shape, steps integer DEFAULT NULL) RETURNS shape
	AS 'MODULE_PATHNAME', 'maxcover_rotating' LANGUAGE C IMMUTABLE PARALLEL SAFE;

CREATE FUNCTION spaced(shape shape, distance float8) RETURNS shape
	AS 'MODULE_PATHNAME', 'maxcover_spaced' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION disjoint(shape shape) RETURNS shape
	AS 'MODULE_PATHNAME', 'maxcover_disjoint' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

COMMENT ON TYPE shape IS 'a shape to place, in the units of the points, or in metres for geography';
COMMENT ON FUNCTION @extschema@.shape_in IS 'I/O';
COMMENT ON FUNCTION @extschema@.shape_out IS 'I/O';
COMMENT ON FUNCTION @extschema@.shape_recv IS 'I/O';
COMMENT ON FUNCTION @extschema@.shape_send IS 'I/O';
COMMENT ON FUNCTION @extschema@.disk IS 'a disk';
COMMENT ON FUNCTION @extschema@.rectangle IS 'a rectangle, turned counter-clockwise by rotation radians';
COMMENT ON FUNCTION @extschema@.ellipse IS 'an ellipse, turned counter-clockwise by rotation radians';
COMMENT ON FUNCTION @extschema@.polygon(geometry, geometry) IS 'any valid polygon, held by its anchor or else its centroid';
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

-- results

CREATE TYPE placement AS (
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
	proven          boolean
);

-- postgres_fdw sends place_agg to a remote server only if its result type belongs to the extension.
-- Array types do so by themselves only in later versions of PostgreSQL.
DO $$
BEGIN
	ALTER EXTENSION maxcover ADD TYPE @extschema@.placement[];
EXCEPTION WHEN object_not_in_prerequisite_state THEN
	NULL;
END $$;

COMMENT ON TYPE placement[] IS 'the result of place_agg';
COMMENT ON TYPE placement IS 'one placed shape, with the totals and the proof of its answer';
COMMENT ON COLUMN placement.id IS 'from 1; each shape adds at least as much as the next';
COMMENT ON COLUMN placement.geom IS 'the outline, in the SRID of the points';
COMMENT ON COLUMN placement.center IS 'the centre or anchor';
COMMENT ON COLUMN placement.weight IS 'the weight that this shape adds to those before it';
COMMENT ON COLUMN placement.point_count IS 'the points that this shape adds to those before it';
COMMENT ON COLUMN placement.weight_inside IS 'all the weight inside this shape, shared or not';
COMMENT ON COLUMN placement.covered_weight IS 'the weight that all the new shapes cover';
COMMENT ON COLUMN placement.existing_weight IS 'the weight that was already covered';
COMMENT ON COLUMN placement.total_weight IS 'the weight of all points';
COMMENT ON COLUMN placement.upper_bound IS 'no placement of as many shapes covers more';
COMMENT ON COLUMN placement.gap IS '1 - covered_weight / upper_bound';
COMMENT ON COLUMN placement.proven IS 'whether the gap is at most epsilon';

-- functions of a query, which may call anything and so are VOLATILE and PARALLEL UNSAFE

CREATE FUNCTION place(
	points     text,
	shape      shape,
	count      integer,
	epsilon    float8   DEFAULT 0.05,
	time_limit interval DEFAULT NULL,
	existing   geometry DEFAULT NULL,
	allowed    geometry DEFAULT NULL
) RETURNS SETOF placement
	AS 'MODULE_PATHNAME', 'maxcover_place' LANGUAGE C VOLATILE PARALLEL UNSAFE ROWS 20;

CREATE FUNCTION fewest(
	points     text,
	shape      shape,
	share      float8   DEFAULT 1,
	time_limit interval DEFAULT NULL,
	existing   geometry DEFAULT NULL,
	allowed    geometry DEFAULT NULL
) RETURNS TABLE (
	id                integer,
	geom              geometry,
	center            geometry,
	weight            float8,
	point_count       bigint,
	weight_inside     float8,
	covered_weight    float8,
	existing_weight   float8,
	total_weight      float8,
	upper_bound       float8,
	gap               float8,
	proven            boolean,
	count_lower_bound integer
)
	AS 'MODULE_PATHNAME', 'maxcover_fewest' LANGUAGE C VOLATILE PARALLEL UNSAFE ROWS 20;

CREATE FUNCTION curve(
	points     text,
	shape      shape,
	max_count  integer,
	epsilon    float8   DEFAULT 0.05,
	time_limit interval DEFAULT NULL,
	existing   geometry DEFAULT NULL,
	allowed    geometry DEFAULT NULL
) RETURNS TABLE (
	count          integer,
	covered_weight float8,
	share          float8,
	upper_bound    float8,
	gap            float8,
	proven         boolean
)
	AS 'MODULE_PATHNAME', 'maxcover_curve' LANGUAGE C VOLATILE PARALLEL UNSAFE ROWS 20;

COMMENT ON FUNCTION @extschema@.place IS 'place count shapes to cover the most weight of a query''s points';
COMMENT ON FUNCTION @extschema@.fewest IS 'cover a share of the weight of a query''s points with few shapes';
COMMENT ON FUNCTION @extschema@.curve IS 'the weight of a query''s points that each count of shapes covers';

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

-- the aggregate

CREATE TYPE place_options AS (
	epsilon    float8,
	time_limit interval,
	existing   geometry,
	allowed    geometry
);

CREATE FUNCTION options(
	epsilon    float8   DEFAULT 0.05,
	time_limit interval DEFAULT NULL,
	existing   geometry DEFAULT NULL,
	allowed    geometry DEFAULT NULL
) RETURNS place_options
	AS 'MODULE_PATHNAME', 'maxcover_options' LANGUAGE C IMMUTABLE PARALLEL SAFE;

CREATE FUNCTION place_agg_combinefn(internal, internal) RETURNS internal
	AS 'MODULE_PATHNAME', 'maxcover_place_agg_combinefn' LANGUAGE C IMMUTABLE PARALLEL SAFE;

CREATE FUNCTION place_agg_serialfn(internal) RETURNS bytea
	AS 'MODULE_PATHNAME', 'maxcover_place_agg_serialfn' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION place_agg_deserialfn(bytea, internal) RETURNS internal
	AS 'MODULE_PATHNAME', 'maxcover_place_agg_deserialfn' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION place_agg_finalfn(internal) RETURNS placement[]
	AS 'MODULE_PATHNAME', 'maxcover_place_agg_finalfn' LANGUAGE C STABLE PARALLEL SAFE;

COMMENT ON TYPE place_options IS 'the optional arguments of place_agg';
COMMENT ON FUNCTION @extschema@.options IS 'the optional arguments of place_agg, by name';
COMMENT ON FUNCTION @extschema@.place_agg_combinefn IS 'aggregate combine function';
COMMENT ON FUNCTION @extschema@.place_agg_serialfn IS 'aggregate serial function';
COMMENT ON FUNCTION @extschema@.place_agg_deserialfn IS 'aggregate deserial function';
COMMENT ON FUNCTION @extschema@.place_agg_finalfn IS 'aggregate final function';

-- An aggregate can have no defaults, so there are three forms for each type of point.

CREATE FUNCTION place_agg_transfn(internal, geometry, float8, shape, integer) RETURNS internal
	AS 'MODULE_PATHNAME', 'maxcover_place_agg_transfn' LANGUAGE C IMMUTABLE PARALLEL SAFE;

CREATE AGGREGATE place_agg(point geometry, weight float8, shape shape, count integer) (
	STYPE = internal, SFUNC = place_agg_transfn, FINALFUNC = place_agg_finalfn,
	COMBINEFUNC = place_agg_combinefn, SERIALFUNC = place_agg_serialfn,
	DESERIALFUNC = place_agg_deserialfn, PARALLEL = SAFE
);

COMMENT ON FUNCTION place_agg_transfn(internal, geometry, float8, shape, integer)
	IS 'aggregate transition function';
COMMENT ON AGGREGATE place_agg(geometry, float8, shape, integer)
	IS 'place count shapes to cover the most weight of a group''s points';

CREATE FUNCTION place_agg_transfn(internal, geometry, float8, shape, integer, float8) RETURNS internal
	AS 'MODULE_PATHNAME', 'maxcover_place_agg_transfn' LANGUAGE C IMMUTABLE PARALLEL SAFE;

CREATE AGGREGATE place_agg(point geometry, weight float8, shape shape, count integer, epsilon float8) (
	STYPE = internal, SFUNC = place_agg_transfn, FINALFUNC = place_agg_finalfn,
	COMBINEFUNC = place_agg_combinefn, SERIALFUNC = place_agg_serialfn,
	DESERIALFUNC = place_agg_deserialfn, PARALLEL = SAFE
);

COMMENT ON FUNCTION place_agg_transfn(internal, geometry, float8, shape, integer, float8)
	IS 'aggregate transition function';
COMMENT ON AGGREGATE place_agg(geometry, float8, shape, integer, float8)
	IS 'place count shapes to cover the most weight of a group''s points';

CREATE FUNCTION place_agg_transfn(internal, geometry, float8, shape, integer, place_options) RETURNS internal
	AS 'MODULE_PATHNAME', 'maxcover_place_agg_transfn' LANGUAGE C IMMUTABLE PARALLEL SAFE;

CREATE AGGREGATE place_agg(point geometry, weight float8, shape shape, count integer, options place_options) (
	STYPE = internal, SFUNC = place_agg_transfn, FINALFUNC = place_agg_finalfn,
	COMBINEFUNC = place_agg_combinefn, SERIALFUNC = place_agg_serialfn,
	DESERIALFUNC = place_agg_deserialfn, PARALLEL = SAFE
);

COMMENT ON FUNCTION place_agg_transfn(internal, geometry, float8, shape, integer, place_options)
	IS 'aggregate transition function';
COMMENT ON AGGREGATE place_agg(geometry, float8, shape, integer, place_options)
	IS 'place count shapes to cover the most weight of a group''s points';

CREATE FUNCTION place_agg_transfn(internal, geography, float8, shape, integer) RETURNS internal
	AS 'MODULE_PATHNAME', 'maxcover_place_agg_transfn' LANGUAGE C IMMUTABLE PARALLEL SAFE;

CREATE AGGREGATE place_agg(point geography, weight float8, shape shape, count integer) (
	STYPE = internal, SFUNC = place_agg_transfn, FINALFUNC = place_agg_finalfn,
	COMBINEFUNC = place_agg_combinefn, SERIALFUNC = place_agg_serialfn,
	DESERIALFUNC = place_agg_deserialfn, PARALLEL = SAFE
);

COMMENT ON FUNCTION place_agg_transfn(internal, geography, float8, shape, integer)
	IS 'aggregate transition function';
COMMENT ON AGGREGATE place_agg(geography, float8, shape, integer)
	IS 'place count shapes to cover the most weight of a group''s points';

CREATE FUNCTION place_agg_transfn(internal, geography, float8, shape, integer, float8) RETURNS internal
	AS 'MODULE_PATHNAME', 'maxcover_place_agg_transfn' LANGUAGE C IMMUTABLE PARALLEL SAFE;

CREATE AGGREGATE place_agg(point geography, weight float8, shape shape, count integer, epsilon float8) (
	STYPE = internal, SFUNC = place_agg_transfn, FINALFUNC = place_agg_finalfn,
	COMBINEFUNC = place_agg_combinefn, SERIALFUNC = place_agg_serialfn,
	DESERIALFUNC = place_agg_deserialfn, PARALLEL = SAFE
);

COMMENT ON FUNCTION place_agg_transfn(internal, geography, float8, shape, integer, float8)
	IS 'aggregate transition function';
COMMENT ON AGGREGATE place_agg(geography, float8, shape, integer, float8)
	IS 'place count shapes to cover the most weight of a group''s points';

CREATE FUNCTION place_agg_transfn(internal, geography, float8, shape, integer, place_options) RETURNS internal
	AS 'MODULE_PATHNAME', 'maxcover_place_agg_transfn' LANGUAGE C IMMUTABLE PARALLEL SAFE;

CREATE AGGREGATE place_agg(point geography, weight float8, shape shape, count integer, options place_options) (
	STYPE = internal, SFUNC = place_agg_transfn, FINALFUNC = place_agg_finalfn,
	COMBINEFUNC = place_agg_combinefn, SERIALFUNC = place_agg_serialfn,
	DESERIALFUNC = place_agg_deserialfn, PARALLEL = SAFE
);

COMMENT ON FUNCTION place_agg_transfn(internal, geography, float8, shape, integer, place_options)
	IS 'aggregate transition function';
COMMENT ON AGGREGATE place_agg(geography, float8, shape, integer, place_options)
	IS 'place count shapes to cover the most weight of a group''s points';
