"""Unusual schemas, paths and encodings, and dump and restore."""

import psycopg
import pytest

from tests.server.support import assert_works, connect, mended_query, run_client, value

# The schema's name needs quoting, and the SRIDs make the extension ask PostGIS about them.
SETUP = """
    CREATE SCHEMA "Post GIS";
    CREATE EXTENSION postgis SCHEMA "Post GIS";
    CREATE EXTENSION maxcover;
    GRANT USAGE ON SCHEMA "Post GIS" TO PUBLIC;
    SET search_path = public, "Post GIS";

    CREATE TABLE towns AS
    SELECT ST_Point(x, 0, 3035) AS geom, ST_Point(x / 1000.0, 0, 4267)::geography AS geog, weight
    FROM (VALUES (0, 3), (2, 4), (4, 4), (6, 3)) AS t(x, weight);

    CREATE TABLE shapes AS
    SELECT shape, maxcover.options(0.01, '1 min', allowed => ST_MakeEnvelope(0, 0, 9, 9, 3035))
    FROM unnest(ARRAY[
        maxcover.disk(pi()), maxcover.rectangle(2.2, 1e-3), maxcover.ellipse(2, 1, 1 / 3.0),
        maxcover.polygon(ST_Buffer(ST_Point(0, 0), 1.1, 200), ST_Point(0.1, 0.2)),
        maxcover.polygon(ST_Buffer('MULTIPOINT(0 0,4 0)', 1 / 3.0, 2)),
        maxcover.spaced(maxcover.rotating('ellipse(2, 1)', 3), 1 / 3.0),
        maxcover.rotating('rectangle(3, 1)'), maxcover.disjoint('disk(1.1)')]) AS shape;
    CREATE INDEX ON shapes USING hash (shape);

    CREATE TABLE results AS
    SELECT maxcover.place_agg(geom, weight, shape, 2, options) FROM towns, shapes
    GROUP BY shape;

    CREATE MATERIALIZED VIEW by_function AS
    SELECT * FROM maxcover.place('SELECT geom, weight FROM public.towns', maxcover.disk(1.1), 2);

    CREATE MATERIALIZED VIEW by_aggregate AS
    SELECT shape.*
    FROM (SELECT maxcover.place_agg(geog, weight, 'disk(120)', 2) AS shapes FROM towns) AS solved,
         unnest(shapes) AS shape;

    CREATE MATERIALIZED VIEW with_arcs AS
    SELECT * FROM maxcover.fewest(
        'SELECT geom, weight FROM public.towns',
        maxcover.polygon('CURVEPOLYGON(CIRCULARSTRING(-1.1 0,1.1 0,-1.1 0))'));

    CREATE MATERIALIZED VIEW mixed AS
    SELECT * FROM maxcover.mix(
        'SELECT geom, weight FROM public.towns', '{disk(1.1), "rectangle(2, 1)"}', '{1, 1}');

    CREATE MATERIALIZED VIEW scaled AS
    SELECT * FROM maxcover.smallest('SELECT geom, weight FROM public.towns', 'disk(1)', 2);

    CREATE TABLE lots AS
    SELECT 1 AS id, ST_Point(1, 0, 3035) AS geom, maxcover.disk(1.1) AS shape
    UNION ALL SELECT 2, ST_MakeEnvelope(3, -1, 7, 1, 3035), NULL;

    CREATE MATERIALIZED VIEW among_sites AS
    SELECT * FROM maxcover.choose('SELECT geom, weight FROM public.towns', 'public.lots', 2);
"""
VIEWS = ["by_function", "by_aggregate", "with_arcs", "mixed", "scaled", "among_sites"]
RELATIONS = ["shapes", "results", *VIEWS]


@pytest.fixture
def database(server, admin):
    """Makes empty databases, and returns a session in each."""
    sessions = {}

    def create(name, options=""):
        admin.execute(f"CREATE DATABASE {name} TEMPLATE template0 {options}")
        sessions[name] = connect(server, dbname=name, client_encoding="UTF8")
        return sessions[name]

    yield create
    for name, session in sessions.items():
        session.close()
        admin.execute(f"DROP DATABASE {name} (FORCE)")


def contents(session):
    query = "SELECT array_agg(t::text ORDER BY t::text) FROM public.{} AS t"
    return {name: value(session, query.format(name)) for name in RELATIONS}


def test_postgis_in_another_schema_and_an_empty_search_path(server, database):
    database("apart").execute(SETUP)
    with connect(server, dbname="apart", options="-c search_path=") as session:
        for view in VIEWS:
            session.execute(f"REFRESH MATERIALIZED VIEW public.{view}")
            assert value(session, f"SELECT sum(weight) FROM public.{view}") == 14


@pytest.mark.parametrize("options", [[], ["--inserts"]], ids=["copy", "inserts"])
def test_dump_and_restore(server, database, options):
    original, restored = database("original"), database("restored")
    original.execute(SETUP)
    dump = run_client(server, "pg_dump", "--format=custom", *options, "original")
    run_client(server, "pg_restore", "--exit-on-error", "--dbname=restored", input=dump)
    assert all(contents(original).values())
    assert contents(restored) == contents(original)
    assert value(restored, "SELECT has_schema_privilege('public', 'maxcover', 'USAGE')")


def test_binary_copy(database):
    session = database("binary_copy")
    session.execute(SETUP)
    before = contents(session)
    for table in ("shapes", "results"):
        with session.cursor().copy(f"COPY {table} TO STDOUT (FORMAT binary)") as copy:
            data = b"".join(copy)
        session.execute(f"TRUNCATE {table}")
        with session.cursor().copy(f"COPY {table} FROM STDIN (FORMAT binary)") as copy:
            copy.write(data)
    assert contents(session) == before

    def copy_bad_shape():
        with session.cursor().copy("COPY shapes (shape) FROM STDIN (FORMAT binary)") as copy:
            copy.set_types(["bytea"])
            copy.write_row([b"disk(\xff\x00)"])

    with pytest.raises(psycopg.errors.InvalidTextRepresentation):
        copy_bad_shape()


def test_drop_and_create_again(database):
    session = database("again")
    session.execute("CREATE EXTENSION maxcover CASCADE")
    assert_works(session)
    session.execute("DROP EXTENSION maxcover; DROP SCHEMA maxcover; DROP EXTENSION postgis")
    session.execute("CREATE EXTENSION maxcover CASCADE")
    assert_works(session)


def test_a_database_that_is_not_utf8(database):
    session = database("latin", "ENCODING LATIN1")
    session.execute("CREATE EXTENSION maxcover CASCADE")
    session.execute("CREATE TABLE città AS SELECT ST_Point(0, 0) AS geom, 2 AS größe")
    place = "SELECT weight FROM maxcover.place(%s, 'disk(1)', 1)"
    assert value(session, place, ["TABLE città"]) == 2
    with pytest.raises(psycopg.errors.UndefinedTable, match="cittàs"):
        session.execute(place, ["TABLE cittàs"])
    with pytest.raises(psycopg.errors.DatatypeMismatch, match='column "größe" may be') as refusal:
        session.execute(place, ["SELECT größe, geom FROM città"])
    assert value(session, place, [mended_query(refusal.value.diag.message_hint)]) == 2
    assign = "SELECT site_key FROM maxcover.assign(%s, %s)"
    demand, sites = "SELECT 1 AS id, geom FROM città", "SELECT 'Forlì' AS id, *, 1 AS radius FROM "
    assert value(session, assign, [demand, sites + "città"]) == "Forlì"
    with pytest.raises(psycopg.errors.InvalidParameterValue, match='has "Forlì" more than once'):
        session.execute(assign, [demand, sites + "città, generate_series(1, 2)"])


def test_a_hint_names_the_schema_of_postgis_if_it_must(server, database):
    database("apart").execute(SETUP)
    with connect(server, dbname="apart", options="-c search_path=") as session:
        place = "SELECT weight FROM maxcover.place(%s, 'disk(1000)', 1)"
        assert value(session, place, ["SELECT geom, weight FROM public.towns"]) == 14
        assert value(session, place, [mended_query(session.hints.pop())]) == 14
        assert session.hints == []


def test_a_generated_column_of_polygons_is_restored(server, database):
    """This is why `polygon` stays IMMUTABLE, though it looks up the SRID to refuse degrees."""
    original, restored = database("original"), database("restored")
    original.execute("""
        CREATE EXTENSION maxcover CASCADE;
        INSERT INTO spatial_ref_sys (srid, proj4text) VALUES (990001, '+proj=utm +zone=33');
        CREATE TABLE a (geom geometry,
                        shape maxcover.shape GENERATED ALWAYS AS (maxcover.polygon(geom)) STORED);
        INSERT INTO a VALUES (ST_MakeEnvelope(0, 0, 2, 1, 990001))""")
    dump = run_client(server, "pg_dump", "--format=custom", "original")
    run_client(server, "pg_restore", "--exit-on-error", "--dbname=restored", input=dump)
    plain = "SELECT maxcover.polygon(ST_MakeEnvelope(0, 0, 2, 1))"
    assert value(restored, "SELECT shape FROM a") == value(restored, plain)


@pytest.mark.parametrize(
    ("setup", "detail"),
    [
        ("ALTER SCHEMA maxcover OWNER TO pg_monitor", "Schema maxcover belongs to role"),
        ("CREATE DOMAIN maxcover.geometry AS text", "Type maxcover.geometry would hide"),
        ("CREATE TABLE maxcover.geography ()", "Type maxcover.geography would hide"),
        (
            """CREATE FUNCTION maxcover.disk(int) RETURNS int RETURN 1;
               ALTER FUNCTION maxcover.disk OWNER TO pg_monitor""",
            "Function maxcover.disk(integer) belongs to role",
        ),
    ],
    ids=["owner", "domain", "table", "function"],
)
def test_a_schema_that_is_not_safe_is_refused(database, setup, detail):
    session = database("taken")
    session.execute(f"CREATE EXTENSION postgis; CREATE SCHEMA maxcover; {setup}")
    with pytest.raises(psycopg.errors.InsufficientPrivilege, match="is not safe") as refusal:
        session.execute("CREATE EXTENSION maxcover")
    assert refusal.value.diag.message_detail.startswith(detail)
    session.execute(refusal.value.diag.message_hint.partition("run: ")[2])
    session.execute("CREATE EXTENSION maxcover")
    assert_works(session)


def test_postgis_may_share_the_schema(database):
    session = database("shared")
    session.execute("""
        CREATE SCHEMA maxcover; CREATE EXTENSION postgis SCHEMA maxcover; CREATE EXTENSION maxcover;
        SET search_path = maxcover""")
    assert_works(session)
