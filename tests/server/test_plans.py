"""How often, and in which process, the aggregate solves."""

import pytest

from tests.server.support import connect, value

# Each solve runs out of time, and says so.
HURRIED = "maxcover.place_agg(geom, weight, 'disk(5)', 50, (SELECT maxcover.options(0, '1 us')))"
PARALLEL = """
    SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0; SET min_parallel_table_scan_size = 0;
    SET parallel_leader_participation = off"""


@pytest.mark.parametrize(
    ("query", "solves"),
    [
        (f"SELECT s.* FROM (SELECT {HURRIED} AS shapes FROM dense) t, unnest(shapes) AS s", 1),
        (f"SELECT (unnest({HURRIED})).* FROM dense", 12),
    ],
    ids=["the form that the manual teaches", "the form that it warns of"],
)
def test_solves_with_a_subquery_in_an_argument(session, query, solves):
    session.execute(query)
    assert sum("time limit" in text for _, text in session.messages) == solves


def test_workers_solve_in_a_partitionwise_aggregate(server, session):
    session.execute("CREATE TABLE parts (LIKE dense) PARTITION BY LIST (weight)")
    for (weight,) in session.execute("SELECT DISTINCT weight::int FROM dense").fetchall():
        # A partition that workers cannot share goes whole to one of them.
        session.execute(f"""
            CREATE TABLE part_{weight} PARTITION OF parts FOR VALUES IN ({weight})
            WITH (parallel_workers = 0)""")
    session.execute(f"""
        INSERT INTO parts TABLE dense; ANALYZE parts;
        SET enable_partitionwise_aggregate = on; {PARALLEL}""")
    contexts = []
    session.add_notice_handler(lambda notice: contexts.append(notice.context))
    hurried = "maxcover.place_agg(geom, weight, 'disk(5)', 50, maxcover.options(0, '1 us'))"
    try:
        session.execute(f"SELECT weight, {hurried} FROM parts GROUP BY weight")
    finally:
        with connect(server) as other:
            other.execute("DROP TABLE parts")
    assert contexts == ["parallel worker"] * 3


def test_advice_in_a_parallel_plan(session):
    """No subtransaction is possible there, and PROJ cannot place these points."""
    session.execute(PARALLEL)
    query = "SELECT maxcover.place_agg({}, {}, 'disk(1)', 1) IS NULL FROM dense"
    far_out = query.format("ST_Translate(ST_SetSRID(geom, 32633), 1e9, 1e9)", "weight")
    assert "Partial Aggregate" in str(session.execute(f"EXPLAIN {far_out}").fetchall())
    assert not value(session, far_out)
    assert value(session, query.format("geom", "nullif(weight, weight)"))
    assert session.messages == [("NOTICE", "every weight is NULL, so no shape can be placed")]
