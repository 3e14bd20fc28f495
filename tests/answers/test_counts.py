"""How many shapes are needed, and what each count covers."""

from psycopg import sql

from tests.answers.database import Database
from tools.bench.cases import Case
from tools.bench.known_answers import KnownFewest

SWAIN_OPTIMA = [437, 523, 570, 608, 627, 636, 640]

UNCOVERED = sql.SQL("""
    SELECT FROM {} AS point
    WHERE NOT EXISTS (SELECT FROM answer WHERE ST_Covers(answer.geom, point.geom))""")


def test_seven_disks_are_the_fewest_for_swain(database):
    rows = database.fewest(Case("swain55", "disk(10)"), share=1)
    assert (len(rows), rows[0].count_lower_bound) == (7, 7)


def test_fewest_finds_the_optimum_and_nearly_proves_it(
    database: Database, fewest: KnownFewest
) -> None:
    rows = database.fewest(fewest.case, share=1)
    uncovered = UNCOVERED.format(sql.Identifier(fewest.case.data))
    assert database.connection.execute(uncovered).rowcount == 0
    assert len(rows) == fewest.optimum
    assert 0.97 * fewest.optimum <= rows[0].count_lower_bound <= fewest.optimum


def test_fewest_for_most_of_a_country_is_near_its_lower_bound(database):
    database.connection.execute("RESET maxcover.time_limit")
    rows = database.fewest(Case("us_blockgroups", "disk(25000)"), share=0.9)
    assert len(rows) <= 1.1 * rows[0].count_lower_bound


def test_curve_for_swain_is_the_optima(database):
    rows = database.curve(Case("swain55", "disk(10)", len(SWAIN_OPTIMA), epsilon=0))
    assert [row.covered_weight for row in rows] == SWAIN_OPTIMA
    assert all(row.proven for row in rows)


def test_curve_and_place_respect_each_others_bounds(database):
    rows = database.curve(Case("us_blockgroups", "disk(10000)", 100))
    assert all(row.proven for row in rows)
    for count in (1, 7, 50, 100):
        answer = database.place(Case("us_blockgroups", "disk(10000)", count))
        assert answer.covered_weight <= rows[count - 1].upper_bound
        assert rows[count - 1].covered_weight <= answer.upper_bound
