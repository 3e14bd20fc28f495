\pset format unaligned
\pset tuples_only on

-- Shapes print readably.
SELECT maxcover.disk(15000), maxcover.disk(1e-300), maxcover.rectangle(2, 1),
       maxcover.rectangle(2, 1, rotation => 0.5), maxcover.ellipse(3, 2), maxcover.ellipse(3, 2, -pi());
SELECT maxcover.polygon('POLYGON((0 0,3 0,0 3,0 0))');
SELECT maxcover.polygon('POLYGON((0 0,9 0,9 9,0 9,0 0),(1 1,2 1,1 2,1 1))', anchor => 'POINT(-5 0)');
SELECT maxcover.polygon('SRID=3035;MULTIPOLYGON Z(((0 0 7,3 0 7,0 3 7,0 0 7)))');
SELECT maxcover.polygon('MULTIPOLYGON(((0 0,3 0,0 3,0 0)),EMPTY,((3 0,6 0,3 3,3 0)))');
SELECT maxcover.rotating('rectangle(4, 3)'), maxcover.rotating(steps => 4, shape => 'rectangle(4, 3)'),
       maxcover.spaced(maxcover.disjoint(maxcover.with_margin('disk(2)', 1)), 0.1);
SELECT ' Rectangle( 2 , 1e0 ) '::maxcover.shape;

-- The text reads back to the same bytes.
SELECT bool_and(maxcover.shape_send(shape::text::maxcover.shape) = maxcover.shape_send(shape))
FROM generate_series(1, 50) AS i,
     unnest(ARRAY[maxcover.disk(exp(i * 13.7)), maxcover.ellipse(1.0 / i, exp(-i * 13.7), sin(i)),
                  maxcover.polygon(ST_Buffer(ST_Point(i / 3.0, -i), sqrt(i))),
                  maxcover.spaced(maxcover.rotating(maxcover.disjoint('disk(1)'), nullif(i, 7)), exp(-i * 13.7)),
                  maxcover.polygon(ST_Buffer(ST_Collect(ST_Point(0, 0), ST_Point(i / 7.0, 9)), sqrt(i) / 2))]) AS shape;

-- A call site that remembers its last polygon still sees each change.
SELECT maxcover.polygon(ST_MakeEnvelope(0, 0, size, size), anchor::geometry)
FROM (VALUES (2, NULL), (2, NULL), (2, 'POINT(0 0)'), (4, 'POINT(0 0)')) AS t(size, anchor);

-- Chords stay within 0.031% of an arc's radius, and 0.13% where one arc is a whole circle.
SELECT round((1000 - ST_Distance(ring, 'POINT(0 0)'))::numeric / 10, 4) AS percent,
       abs(ST_MaxDistance(ring, 'POINT(0 0)') - 1000) < 1e-9
FROM unnest(ARRAY['-1000 0,0 1000,1000 0,0 -1000,-1000 0', '-1000 0,1000 0,-1000 0']) AS arcs,
     maxcover.polygon(format('CURVEPOLYGON(CIRCULARSTRING(%s))', arcs)::geometry) AS shape,
     ST_ExteriorRing(split_part(shape::text, ' anchor', 1)::geometry) AS ring;

-- The vertex limit is 1,024.
SELECT maxcover.polygon(ST_Buffer('POINT(0 0)', 1, 256)) IS NOT NULL;
SELECT error_of($$SELECT maxcover.polygon(ST_Buffer('POINT(0 0)', 1, 257))$$);

SELECT error_of($$SELECT maxcover.polygon(ST_Buffer('MULTIPOINT(0 0,9 0)', 1, 129))$$);

-- NULL makes NULL, but for steps.
SELECT maxcover.disk(NULL) IS NULL, maxcover.polygon(NULL) IS NULL, maxcover.rotating(NULL, 4) IS NULL,
       maxcover.spaced('disk(1)', NULL) IS NULL, maxcover.disjoint(NULL) IS NULL, maxcover.rotating('disk(1)', NULL);

-- Errors name the argument.
SELECT error_of('SELECT maxcover.' || call) FROM unnest(ARRAY[
    $$disk(0)$$,
    $$disk('NaN')$$,
    $$rectangle(-1, 1)$$,
    $$rectangle(1, 'Infinity')$$,
    $$rectangle(1, 1, 'NaN')$$,
    $$ellipse(0, 1)$$,
    $$ellipse(1, -1e-300)$$,
    $$polygon('POLYGON EMPTY')$$,
    $$polygon('CURVEPOLYGON EMPTY')$$,
    $$polygon('MULTISURFACE(((0 0,1 0,0 1,0 0)),CURVEPOLYGON EMPTY)')$$,
    $$polygon('CURVEPOLYGON(CIRCULARSTRING(0 0,1 1,2 0,3 -1,4 0,2 -0.1,0 0))')$$,
    $$polygon('POLYGON((0 0,1 1,1 0,0 1,0 0))')$$,
    $$polygon('POLYGON((0 0,1 0,1 1,0 0),(5 5,6 5,6 6,5 5))')$$,
    $$polygon(ST_MakeEnvelope(0, 0, 1, 'Infinity'))$$,
    $$polygon('LINESTRING(0 0,1 1)')$$,
    $$polygon('GEOMETRYCOLLECTION(POLYGON((0 0,1 0,0 1,0 0)),POINT(5 5))')$$,
    $$polygon(ST_ForceCollection(ST_Collect(ST_MakeEnvelope(0, 0, 1, 1), ST_MakeEnvelope(1, 0, 2, 1))))$$,
    $$polygon('MULTIPOLYGON(((0 0,9 0,0 9,0 0)),((1 1,2 1,1 2,1 1)))')$$,
    $$polygon('TRIANGLE((0 0,1 0,0 1,0 0))')$$,
    $$polygon(ST_MakeEnvelope(0, 0, 1, 1, 4326))$$,
    $$polygon(ST_MakeEnvelope(0, 0, 1, 1), 'POINT EMPTY')$$,
    $$polygon(ST_MakeEnvelope(0, 0, 1, 1), 'MULTIPOINT(0 0,1 1)')$$,
    $$polygon(ST_MakeEnvelope(0, 0, 1, 1), ST_Point(0, 'NaN'))$$,
    $$polygon(ST_MakeEnvelope(0, 0, 1, 1, 3035), ST_Point(0, 0, 3857))$$,
    $$rotating('disk(1)', 0)$$,
    $$rotating('disk(1)', -2147483648)$$,
    $$rotating('rotating(disk(1), 65536)', 65537)$$,
    $$spaced('disk(1)', -1)$$,
    $$spaced('disk(1)', 'NaN')$$,
    $$spaced('disk(1)', 'Infinity')$$,
    $$disjoint((repeat('disjoint(', 16) || 'disk(1)' || repeat(')', 16))::maxcover.shape)$$]) AS call;
-- Versions of GEOS differ in which end of this hole they name.
SELECT error_of($$SELECT maxcover.polygon('POLYGON((0 0,4 0,4 4,0 4,0 0),(0 2,2 1,4 2,2 3,0 2))')$$)
       SIMILAR TO '22023 outline is not a valid polygon: Interior is disconnected\[(0|4) 2\]';

-- Text gets the same checks.
SELECT error_of(format('SELECT %L::maxcover.shape', text))
FROM unnest(ARRAY['circle(1)', 'disk(1', 'disk(-1)', 'polygon((0 0,1 1,2 2,0 0))', 'rotating(disk(1), 0)',
                  'rotating(disk(1), 1.5)', 'multipolygon(((0 0,2 0,0 2)),((1 0,3 0,1 2)))',
                  'multipolygon(((0 0,2 0,0 2)),((5 5,6 6,6 5,5 6)))', 'multipolygon(((0 0,2 0,0 2)),((5 5,6 6,7 7)))']) AS text;
