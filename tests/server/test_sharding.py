"""A table partitioned by region over two servers, through postgres_fdw on loopback."""

import pytest

from tests.server.support import connect, value
from tools.scripts.shards import attach, foreign_scans, recipe

COLUMNS = "(region int, geom geometry(Point, 32633), weight float8)"
ROWS = """
    SELECT i % 2, ST_Point(i * 7919 % 1009, i * 104729 % 1013, 32633), 1 + i % 5
    FROM generate_series(1, 2000) AS i"""
ARGUMENTS = [
    "maxcover.disk(40), 3",
    "maxcover.with_margin(maxcover.disk(40), 0.01), 3",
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
                remote.execute(f"CREATE EXTENSION maxcover CASCADE; CREATE TABLE sharded {COLUMNS}")
            attach(session, "sharded", region, shard)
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
    assert value(coordinator, "SELECT count(*) FROM sharded_0") == 1000


def test_the_manuals_grid_sends_few_rows_and_stays_true_of_all(new_server):
    columns = "(region int, geom geometry(Point, 3035), weight float8)"
    # Pairs of villages, some so far apart that a disk just holds both. Each shard has some of all.
    visits = """
        SELECT setseed(0);
        INSERT INTO visits
        SELECT i / 82 % 2, ST_Point(x + 600 * random(), 600 * random(), 3035), 1 + i % 5
        FROM generate_series(1, 30000) AS i,
             LATERAL (SELECT i % 41 * 100000 + i / 41 % 2 * (36000 + i % 41 * 120) AS x) AS v"""
    cells, solve = recipe()
    with connect(new_server()) as session:
        session.execute(f"""
            CREATE EXTENSION maxcover CASCADE;
            CREATE EXTENSION postgres_fdw;
            CREATE TABLE visits {columns} PARTITION BY LIST (region)""")
        for region in (0, 1):
            shard = new_server(loopback=True)
            with connect(shard) as remote:
                remote.execute(f"CREATE EXTENSION postgis; CREATE TABLE visits {columns}")
            attach(session, "visits", region, shard)
        session.execute(f"{visits}; ANALYZE visits; {cells}")

        scans = foreign_scans(session, "TABLE cells")
        assert [remote.count("GROUP BY") for remote, _ in scans] == [1, 1]
        assert sum(rows for _, rows in scans) < 3000

        session.execute(f"CREATE TABLE answer AS {solve}")
        figures = "SELECT covered_weight, upper_bound, total_weight, proven FROM answer"
        covered, bound, total, proven = session.execute(figures).fetchone()
        recount = "SELECT sum(weight) FROM visits WHERE EXISTS ({})".format(
            "SELECT FROM answer WHERE ST_Covers(answer.geom, visits.geom)"
        )
        unsummed = """
            SELECT covered_weight
            FROM maxcover.place('SELECT geom, weight FROM visits', 'disk(20000)', 30, 0.01)"""
        assert (total, proven) == (90000, True)
        assert covered <= value(session, recount) <= bound
        assert value(session, unsummed) <= bound < total
