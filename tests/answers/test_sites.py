"""The classic maximal covering location problem: centres on the points themselves."""

from dataclasses import replace

import psycopg
import pytest

from tests.answers.database import Database
from tools.bench.cases import Case
from tools.bench.known_answers import Known

CHURCH_OPTIMA = [425, 502, 548, 581, 609, 625, 633, 638, 640]
SPOPT_OPTIMUM = 448


@pytest.mark.parametrize(("count", "expected"), list(enumerate(CHURCH_OPTIMA, start=1)))
def test_swain_gives_the_optima_of_church(database, count, expected):
    answer = database.place(Case("swain55", "disk(10)", count, epsilon=0, on_sites=True))
    assert (answer.covered_weight, answer.proven) == (expected, True)


def test_york_gives_the_optimum_of_spopt(database):
    answer = database.place(Case("york_crime", "disk(100)", 20, epsilon=0, on_sites=True))
    assert (answer.covered_weight, answer.proven) == (SPOPT_OPTIMUM, True)


def test_houston_is_proven_to_one_percent(database):
    answer = database.place(Case("houston_crime", "disk(1000)", 25, epsilon=0.01, on_sites=True))
    assert answer.proven


def test_defaults_come_near_the_best_known(database: Database, sites: Known) -> None:
    answer = database.place(sites.case)
    sites.confirm(answer.covered_weight, answer.upper_bound)
    assert answer.covered_weight >= 0.997 * sites.best


def test_epsilon_zero_finds_and_proves_the_optimum(
    database: Database, sites_optimum: Known
) -> None:
    answer = database.place(replace(sites_optimum.case, epsilon=0))
    assert (answer.covered_weight, answer.upper_bound) == (sites_optimum.best, sites_optimum.best)
    assert answer.proven


def test_share_out_of_reach_is_an_error_that_states_the_reachable_share(database):
    database.load("swain55")
    (reachable,) = database.connection.execute("""
        SELECT sum(weight) FILTER (WHERE ST_DWithin(geom, 'POINT(32 31)', 10)) / sum(weight)
        FROM swain55""").fetchone()
    with pytest.raises(psycopg.DataError) as error:
        database.connection.execute("""
            SELECT * FROM maxcover.fewest('SELECT geom, weight FROM swain55', maxcover.disk(10),
                                          allowed => 'POINT(32 31)')""")
    assert str(reachable)[:4] in str(error.value)
