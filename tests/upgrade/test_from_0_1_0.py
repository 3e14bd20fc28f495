"""What the real 0.1.0 stored opens in this release.

0.1.0 runs only on PostgreSQL 15. Where PG_CONFIG names a later version, its cluster gets there by
pg_upgrade, as a user's would.
"""

import subprocess
from pathlib import Path

import psycopg
import pytest

from tests.server.conftest import assert_no_crash
from tests.server.support import assert_works, connect, run_client, value
from tools.scripts.server import PG_CONFIG, STAGE, Server

HERE = Path(__file__).parent
RELEASED = STAGE.parent / "released" / "0.1.0"
VERSION = "SELECT extversion FROM pg_extension WHERE extname = 'maxcover'"
# Only the new library reads a bare name.
BARE_NAME = "SELECT count(*) FROM maxcover.place('plain', 'disk(1)', 1)"


def relations(session, kinds):
    query = """
        SELECT relname FROM pg_class
        WHERE relnamespace = 'public'::regnamespace AND relkind::text = ANY (%s)
          AND oid NOT IN (SELECT objid FROM pg_depend WHERE deptype = 'e') ORDER BY oid"""
    return [name for (name,) in session.execute(query, [list(kinds)])]


def contents(session, kinds="rvm"):
    query = "SELECT array_agg(t::text ORDER BY t::text) FROM {} AS t"
    return {name: value(session, query.format(name)) for name in relations(session, kinds)}


def check_contents(session, expected):
    assert contents(session) == expected
    for view in relations(session, "m"):
        session.execute(f"REFRESH MATERIALIZED VIEW {view}")
    assert contents(session) == expected
    assert_works(session)


def lines(session, script):
    return [line for (line,) in session.execute((HERE / script).read_text())]


def catalog(session):
    return lines(session, "catalog.sql")


def copy_in_binary(source, target, table):
    """Replaces the target's rows by the source's."""
    with source.cursor().copy(f"COPY {table} TO STDOUT (FORMAT binary)") as copy:
        data = b"".join(copy)
    target.execute(f"TRUNCATE {table}")
    with target.cursor().copy(f"COPY {table} FROM STDIN (FORMAT binary)") as copy:
        copy.write(data)


@pytest.fixture
def old():
    """A server of 0.1.0 with all that it can store."""
    pg_config = (RELEASED / "pg_config").read_text().strip()
    with Server(stage=RELEASED / "stage", pg_config=pg_config) as server:
        with connect(server) as session:
            session.execute((HERE / "0.1.0.sql").read_text())
            session.execute("CREATE TEMP VIEW plain AS SELECT geom FROM towns")
            with pytest.raises(psycopg.errors.SyntaxError):
                session.execute(BARE_NAME)
        yield server
        assert_no_crash(server)


@pytest.fixture
def stored(old):
    with connect(old) as session:
        rows = contents(session)
    assert len(rows) == 20
    assert all(rows.values())
    return rows


@pytest.fixture
def fresh():
    with Server() as server:
        yield server
        assert_no_crash(server)


@pytest.fixture
def upgraded_server(old, stored):
    """The old cluster, with the new files installed and no ALTER EXTENSION yet."""
    if major(PG_CONFIG) == major(old.bindir / "pg_config"):
        old.stop()
        old.install(STAGE)
        old.start()
        yield old
        return
    with connect(old) as session:
        # 15.20 gives columns an option of its own, which the pg_upgrade of an older build rejects.
        session.execute("UPDATE pg_attribute SET attoptions = NULL WHERE attoptions IS NOT NULL")
        # The library of PostGIS 3.5.0 lacks the code of these two, so pg_upgrade cannot keep them.
        for function in ("checkauthtrigger()", "gettransactionid()"):
            if value(session, "SELECT to_regprocedure(%s)", [function]):
                session.execute(f"ALTER EXTENSION postgis DROP FUNCTION {function}")
                session.execute(f"DROP FUNCTION {function}")
    old.stop()
    # From 18 on, a new cluster has checksums unless it is told otherwise.
    with Server(initdb_options=["--no-data-checksums"] * (major(PG_CONFIG) >= 18)) as new:
        new.stop()
        programs = [f"--old-bindir={old.programs}", f"--new-bindir={new.programs}"]
        new.run(
            "pg_upgrade", "--no-sync", "-U", "postgres", *programs, "-d", old.data, "-D", new.data
        )
        new.start()
        yield new
        assert_no_crash(new)


@pytest.fixture
def upgraded(upgraded_server):
    with connect(upgraded_server) as session:
        yield session


def major(pg_config):
    return int(subprocess.check_output([pg_config, "--version"]).split()[1][:2])


def test_the_database_works_before_and_after_the_update(upgraded, stored, fresh):
    upgraded.execute("CREATE TEMP VIEW plain AS SELECT geom FROM towns")
    assert value(upgraded, BARE_NAME) == 1
    assert value(upgraded, VERSION) == "0.1.0"
    check_contents(upgraded, stored)

    upgraded.execute("ALTER EXTENSION maxcover UPDATE")
    assert value(upgraded, VERSION) == "0.2.0"
    check_contents(upgraded, stored)
    assert upgraded.messages == []

    with connect(fresh) as session:
        session.execute("CREATE EXTENSION maxcover CASCADE")
        expected = catalog(session)
        assert [line for line in expected if line.endswith("not compared")] == []
        assert catalog(upgraded) == expected
        session.execute("ALTER FUNCTION maxcover.disk STABLE")
        assert catalog(session) != expected


def test_the_update_brings_the_new_functions(upgraded):
    queries = [
        "SELECT x AS id, ST_Point(x, 0), x + 1 AS weight FROM unnest(ARRAY[0, 1, 50]) AS x",
        "SELECT x AS id, ST_Point(x, 0), maxcover.disk(3) AS shape FROM unnest(ARRAY[0, 49]) AS x",
    ]
    pair = "'VALUES (ST_Point(0, 0)), (ST_Point(6, 8))'"
    answers = {
        "maxcover.with_margin(maxcover.disk(3), 1)::text": "with_margin(disk(3), 1)",
        "maxcover.rotating(maxcover.disk(3), 4)::text": "rotating(disk(3), 4)",
        "maxcover.spaced(maxcover.disk(3), 1)::text": "spaced(disk(3), 1)",
        "maxcover.disjoint(maxcover.disk(3))::text": "disjoint(disk(3))",
        f"kind FROM maxcover.mix({pair}, '{{disk(1), disk(6)}}', '{{1, 1}}', '{{1, 1}}', 1)": 2,
        f"round(scale) FROM maxcover.smallest({pair}, 'disk(1)', 1)": 5,
    }
    among_sites = {
        "SELECT site_id, weight FROM maxcover.choose(%s, %s, 1)": [(49, 51)],
        "SELECT site_id, weight FROM maxcover.cheapest(%s, %s)": [(49, 51), (0, 3)],
        "SELECT demand_id, site_id, distance FROM maxcover.assign(%s, %s)": [
            (0, 0, 0),
            (1, 0, 1),
            (50, 49, 1),
        ],
    }
    for call in answers:
        with pytest.raises(psycopg.errors.UndefinedFunction):
            upgraded.execute(f"SELECT {call}")
    for call in among_sites:
        with pytest.raises(psycopg.errors.UndefinedFunction):
            upgraded.execute(call, queries)
    upgraded.execute("ALTER EXTENSION maxcover UPDATE")
    assert {call: value(upgraded, f"SELECT {call}") for call in answers} == answers
    assert {call: upgraded.execute(call, queries).fetchall() for call in among_sites} == among_sites


def test_all_of_this_release_works_and_is_restored(upgraded_server, upgraded, fresh):
    upgraded.execute("ALTER EXTENSION maxcover UPDATE")
    upgraded.execute((HERE / "0.2.0.sql").read_text())
    expected = contents(upgraded)
    assert all(expected.values())
    assert upgraded.messages == []

    # No view can name these, so they are called below.
    indirect = ["place_agg_combinefn", "place_agg_deserialfn", "place_agg_serialfn", "shape_recv"]
    assert lines(upgraded, "unused.sql") == indirect
    for table in ("kinds_even", "kinds_odd"):
        copy_in_binary(upgraded, upgraded, table)
    upgraded.execute("SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0")
    upgraded.execute("SET min_parallel_table_scan_size = 0")
    in_parts = "SELECT (maxcover.place_agg(geom, weight, 'disk(3.1)', 1))[1].weight FROM towns"
    assert "Partial Aggregate" in str(upgraded.execute(f"EXPLAIN {in_parts}").fetchall())
    assert value(upgraded, in_parts) == 2 + 3 + 1 + 2

    dump = run_client(upgraded_server, "pg_dump", "--format=custom")
    run_client(fresh, "pg_restore", "--exit-on-error", "--dbname=postgres", input=dump)
    with connect(fresh) as session:
        check_contents(session, expected)
        assert lines(session, "unused.sql") == indirect
        session.execute("DROP VIEW scaled; DROP MATERIALIZED VIEW scaled_stored")
        session.execute("DELETE FROM kinds WHERE shape::text LIKE 'disjoint%'")
        assert set(lines(session, "unused.sql")) == {*indirect, "smallest", "a shape from disjoint"}


def test_stored_shapes_equal_those_that_are_read_now(upgraded):
    upgraded.execute("ALTER EXTENSION maxcover UPDATE; SET search_path = public, maxcover")
    upgraded.execute("CREATE INDEX ON shapes USING hash (shape); SET enable_seqscan = off")
    pairs = "SELECT a.id, b.id FROM shapes a JOIN shapes b ON a.shape = b.shape::text::shape"
    assert sorted(upgraded.execute(pairs)) == [(number, number) for number in range(1, 11)]


def test_the_update_refuses_a_schema_that_an_ordinary_role_owns(upgraded, stored):
    upgraded.execute("ALTER SCHEMA maxcover OWNER TO pg_monitor")
    with pytest.raises(psycopg.errors.InsufficientPrivilege, match="is not safe") as refusal:
        upgraded.execute("ALTER EXTENSION maxcover UPDATE")
    assert contents(upgraded) == stored
    upgraded.execute(refusal.value.diag.message_hint.partition("run: ")[2])
    upgraded.execute("ALTER EXTENSION maxcover UPDATE")


@pytest.mark.parametrize("options", [[], ["--inserts"]], ids=["copy", "inserts"])
def test_a_dump_loads_into_a_fresh_installation(old, stored, fresh, options):
    dump = run_client(old, "pg_dump", "--format=custom", *options)
    run_client(fresh, "pg_restore", "--exit-on-error", "--dbname=postgres", input=dump)
    with connect(fresh) as session:
        assert value(session, VERSION) == "0.2.0"
        check_contents(session, stored)


def test_a_binary_copy_loads_into_a_fresh_installation(old, fresh):
    schema = run_client(old, "pg_dump", "--format=custom", "--schema-only")
    run_client(fresh, "pg_restore", "--exit-on-error", "--dbname=postgres", input=schema)
    with connect(old) as source, connect(fresh) as target:
        for table in relations(source, "r"):
            copy_in_binary(source, target, table)
        assert contents(target, "rv") == contents(source, "rv")
