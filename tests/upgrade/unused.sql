-- What the extension has, and no stored view, table or index uses.
WITH direct AS (
    SELECT refclassid AS class, refobjid AS id FROM pg_depend
    WHERE classid IN ('pg_rewrite'::regclass, 'pg_class'::regclass) AND deptype = 'n'
), used AS (
    TABLE direct
    UNION SELECT 'pg_proc'::regclass, oprcode FROM pg_operator WHERE (tableoid, oid) IN (TABLE direct)
    UNION SELECT 'pg_proc'::regclass, unnest(ARRAY[aggtransfn, aggfinalfn]) FROM pg_aggregate
          WHERE ('pg_proc'::regclass, aggfnoid) IN (TABLE direct)
), member (class, id, name, namespace) AS (
    SELECT tableoid, oid, proname, pronamespace FROM pg_proc
    UNION ALL SELECT tableoid, oid, oprname, oprnamespace FROM pg_operator
    UNION ALL SELECT tableoid, oid, opcname, opcnamespace FROM pg_opclass
    UNION ALL SELECT tableoid, oid, typname, typnamespace FROM pg_type WHERE typelem = 0
)
SELECT name::text FROM member
WHERE namespace = 'maxcover'::regnamespace AND (class, id) NOT IN (TABLE used)
UNION ALL
-- A shape's text names the functions that made it.
SELECT 'a shape from ' || proname FROM pg_proc
WHERE prorettype = 'maxcover.shape'::regtype AND oid NOT IN (SELECT unnest(ARRAY[typinput, typreceive]) FROM pg_type)
  AND NOT EXISTS (SELECT FROM (TABLE shapes UNION ALL TABLE kinds) AS stored WHERE shape::text ~ ('\m' || proname || '\('))
ORDER BY 1;
