"""The least scale at which some shapes cover a share. PostGIS recounts every answer."""

from dataclasses import replace

import pytest

from tools.bench import areas
from tools.bench.cases import Case


def test_epsilon_zero_finds_and_proves_the_p_center(database, p_center):
    first = database.ruled(p_center.case, p_center.case.smallest(1))[0]
    p_center.confirm(first.scale, first.scale_lower_bound)
    assert (round(first.scale), first.proven) == (p_center.radius, True)
    assert first.covered_weight == first.total_weight


def test_covers_of_a_square_are_within_one_percent_of_the_best_known(database, square_radius):
    case = square_radius.case
    rows = database.ruled(case, case.smallest(1))
    areas.confirm_full_cover(database.connection, case.data, rows)
    square_radius.confirm(rows[0].scale, rows[0].scale_lower_bound)
    assert rows[0].scale <= 1.01 * square_radius.radius


@pytest.mark.parametrize(
    ("case", "share"),
    [
        (Case("york_crime", "disk(1)", 10), 1),
        (Case("us_chicago" + areas.GEOGRAPHY, "disk(1)", 5), 1),
        (Case("us_chicago", "rectangle(3,2)", 5), 0.5),
        (Case("york_crime", "rotating(rectangle(3,1))", 2), 0.5),
        (Case("york_crime" + areas.GEOGRAPHY, "rotating(ellipse(2,1),4)", 3), 0.5),
        (Case("areas/coquimbo_zones", "disk(1)", 3), 0.3),
        (Case("areas/coquimbo_zones" + areas.GEOGRAPHY, "rectangle(3,2)", 1), 0.3),
    ],
    ids=str,
)
def test_defaults_are_proven_and_postgis_agrees(database, case, share):
    case = replace(case, epsilon=0.01)
    first = database.ruled(case, case.smallest(share))[0]
    assert first.covered_weight >= share * first.total_weight
    assert first.proven
    assert 0.99 * first.scale <= first.scale_lower_bound <= first.scale


def test_place_falls_short_below_the_lower_bound(database):
    case = Case("york_crime", "disk(1)", 6, epsilon=0.01)
    first = database.ruled(case, case.smallest(0.6))[0]
    below = replace(case, shape=f"disk({0.9999 * first.scale_lower_bound})", epsilon=0)
    assert database.place(below).covered_weight < 0.6 * first.total_weight
