\pset format unaligned
\pset tuples_only on

-- The interface. Once released, it only grows.
SELECT format('%s(%s)', proname, pg_get_function_arguments(oid)), provolatile, proparallel
FROM pg_proc WHERE pronamespace = 'maxcover'::regnamespace AND proname !~ '^shape_|fn$'
ORDER BY proname, oid;

-- Every object has a comment, but for the array types that come with the others.
SELECT count(*) > 0, array_agg(pg_describe_object(classid, objid, 0))
                     FILTER (WHERE obj_description(objid, classid::regclass::name) IS NULL)
FROM pg_depend
WHERE refobjid = (SELECT oid FROM pg_extension WHERE extname = 'maxcover') AND deptype = 'e'
  AND objid NOT IN (SELECT typarray FROM pg_type);

-- fewest and mix return the columns of a placement, and more.
SELECT replace(pg_get_function_result(function), string_agg(attname || ' ' || atttypid::regtype, ', ' ORDER BY attnum), '...')
FROM pg_attribute, unnest('{maxcover.fewest, maxcover.mix}'::regproc[]) AS function
WHERE attrelid = 'maxcover.placement'::regclass GROUP BY function ORDER BY 1;
SELECT pg_get_function_result('maxcover.smallest'::regproc);

-- The settings appear once the library is loaded.
SELECT maxcover.disk(1);
SELECT name, context, CASE name WHEN 'maxcover.max_threads' THEN (setting::int BETWEEN 1 AND 4)::text
                                ELSE current_setting(name) END
FROM pg_settings WHERE name LIKE 'maxcover.%' ORDER BY name;
SET maxcover.method = guess;
SET maxcover.timelimit = 1;
