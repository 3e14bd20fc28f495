"""A table partitioned by region over two servers, through postgres_fdw on loopback."""

import pytest
from psycopg import sql

from tests.server.support import connect, value

COLUMNS = "(region int, geom geometry(Point, 32633), weight float8)"
ROWS = """
    SELECT i % 2, ST_Point(i * 7919 % 1009, i * 104729 % 1013, 32633), 1 + i % 5
    FROM generate_series(1, 2000) AS i"""
ARGUMENTS = [
    "maxcover.disk(40), 3",
    "maxcover.polygon('POLYGON((0 0,90 0,0 90,0 0))'), 2, 0.1",
    "maxcover.disk(40), 3, maxcover.options(allowed => ST_MakeEnvelope(0, 0, 500, 500, 32633))",
]


@pytest.fixture
def coordinator(new_server):
    """Has the same rows in `local`, and in `sharded` over one server for each region."""
    with connect(new_server()) as session:
        session.execute(f"""
            CREATE EXTENSION maxcover CASCADE;
            CREATE EXTENSION postgres_fdw;
            CREATE TABLE local {COLUMNS};
            INSERT INTO local {ROWS};
            CREATE TABLE sharded {COLUMNS} PARTITION BY LIST (region);
            SET enable_partitionwise_aggregate = on""")
        for region in (0, 1):
            shard = new_server(loopback=True)
            with connect(shard) as remote:
                remote.execute(f"CREATE EXTENSION maxcover CASCADE; CREATE TABLE part {COLUMNS}")
            attach = sql.SQL(f"""
                CREATE SERVER shard_{region} FOREIGN DATA WRAPPER postgres_fdw OPTIONS (
                    host '127.0.0.1', port '{shard.port}', dbname 'postgres',
                    extensions 'postgis, maxcover', async_capable 'true');
                CREATE USER MAPPING FOR postgres SERVER shard_{region} OPTIONS (password {{}});
                CREATE FOREIGN TABLE part_{region} PARTITION OF sharded FOR VALUES IN ({region})
                    SERVER shard_{region} OPTIONS (table_name 'part')""")
            session.execute(attach.format(shard.password))
        session.execute("INSERT INTO sharded TABLE local; ANALYZE sharded")
        yield session


def test_regions_are_solved_on_their_own_servers_or_all_together(coordinator):
    def rows(query, table):
        return sorted(coordinator.execute(query.format(table)))

    for arguments in ARGUMENTS:
        aggregate = f"maxcover.place_agg(geom, weight, {arguments})"
        by_region = f"""
            SELECT region, shape.*
            FROM (SELECT region, {aggregate} AS shapes FROM {{}} GROUP BY region) AS solved,
                 unnest(shapes) AS shape"""
        plan = [line for (line,) in rows("EXPLAIN (VERBOSE) " + by_region, "sharded")]
        remote = [line for line in plan if "Remote SQL" in line]
        assert len(remote) == 2
        assert all("maxcover.place_agg(" in line and "GROUP BY" in line for line in remote), remote
        assert rows(by_region, "sharded") == rows(by_region, "local") != []

        together = f"SELECT unnest({aggregate}) FROM {{}}"
        assert rows(together, "sharded") == rows(together, "local") != []

    function = "SELECT * FROM maxcover.place('SELECT geom, weight FROM {}', maxcover.disk(40), 3)"
    assert rows(function, "sharded") == rows(function, "local") != []
    assert value(coordinator, "SELECT count(*) FROM part_0") == 1000
