-- Every member of the extension and its schema, as one line each that names no OID.
WITH extension AS (
    SELECT * FROM pg_extension WHERE extname = 'maxcover'
), member AS (
    SELECT classid, objid FROM pg_depend, extension WHERE refobjid = extension.oid AND deptype = 'e'
    UNION SELECT 'pg_namespace'::regclass, extnamespace FROM extension
    -- Also what the schema holds and the extension does not.
    UNION SELECT classid, objid FROM pg_depend, extension WHERE refobjid = extnamespace
), definition (classid, objid, text) AS (
    SELECT tableoid, oid, concat_ws(' ', extversion, extrelocatable, extconfig) FROM pg_extension
    UNION ALL
    SELECT tableoid, oid, nspacl::text FROM pg_namespace
    UNION ALL
    SELECT tableoid, oid, concat_ws(' ', pg_get_function_arguments(oid), pg_get_function_result(oid),
                                    to_jsonb(p) - '{oid, pronamespace, prorettype, proargtypes, proallargtypes, proargdefaults}'::text[],
                                    (SELECT to_jsonb(a) FROM pg_aggregate AS a WHERE aggfnoid = p.oid))
    FROM pg_proc AS p WHERE oid IN (SELECT objid FROM member)
    UNION ALL
    SELECT tableoid, oid, concat_ws(' ', to_jsonb(t) - '{oid, typnamespace, typrelid, typelem, typarray}'::text[],
                                    ARRAY(SELECT (attname, format_type(atttypid, atttypmod), col_description(attrelid, attnum))
                                          FROM pg_attribute WHERE attrelid = typrelid ORDER BY attnum))
    FROM pg_type AS t WHERE oid IN (SELECT objid FROM member)
    UNION ALL
    SELECT tableoid, oid, concat_ws(' ', oprcom::regoperator, oprnegate::regoperator,
                                    to_jsonb(o) - '{oid, oprnamespace, oprleft, oprright, oprcom, oprnegate}'::text[])
    FROM pg_operator AS o WHERE oid IN (SELECT objid FROM member)
    UNION ALL
    SELECT tableoid, oid, concat_ws(' ', opcintype::regtype, opcdefault, opckeytype) FROM pg_opclass
    UNION ALL
    SELECT tableoid, oid, concat_ws(' ',
        ARRAY(SELECT (amopstrategy, amopopr::regoperator) FROM pg_amop WHERE amopfamily = f.oid ORDER BY amopstrategy),
        ARRAY(SELECT (amprocnum, amproc) FROM pg_amproc WHERE amprocfamily = f.oid ORDER BY amprocnum))
    FROM pg_opfamily AS f WHERE oid IN (SELECT objid FROM member)
)
SELECT concat_ws(' | ', pg_describe_object(classid, objid, 0),
                 EXISTS (SELECT FROM pg_depend AS d WHERE (d.classid, d.objid, d.deptype) = (member.classid, member.objid, 'e')),
                 obj_description(objid, classid::regclass::name),
                 -- A new kind of object must get its definition above.
                 CASE WHEN definition.objid IS NULL THEN 'not compared' ELSE definition.text END)
FROM member LEFT JOIN definition USING (classid, objid)
ORDER BY 1;
