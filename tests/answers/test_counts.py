"""How many shapes are needed, and what each count covers."""

from tools.bench.cases import Case

SWAIN_OPTIMA = [437, 523, 570, 608, 627, 636, 640]


def test_seven_disks_are_the_fewest_for_swain(database):
    rows = database.fewest(Case("swain55", "disk(10)"), share=1)
    assert (len(rows), rows[0].count_lower_bound) == (7, 7)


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
