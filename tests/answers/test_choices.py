"""`choose`, `cheapest` and `assign` on real data. `Database.choose` recounts every answer."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from tools.bench.sites.cases import SiteCase

BY_ROAD = SiteCase("san_francisco", "count", 4, 5000, listed=True, epsilon=0)
ON_THE_GLOBE = replace(BY_ROAD, radius=3000, listed=False)
GOALS = {
    "count": {},
    "budget": {"goal": "budget", "amount": 30, "costs": True},
    "share": {"goal": "share", "amount": 0.5, "costs": True},
}
RULES = {
    "plain": {},
    "capacity": {"capacity": 180_000},
    "needs": {"needs": 2},
    "separation": {"separation": 3500},
    "existing": {"existing": (1, 2)},
}
# What can be proven for these. The benchmark says if they reach the best known in time.
HARD_SET_COVERS = {"scpnre1": 0.3, "scpnrg1": 0.12, "rail507": 0.03}
TOO_CLOSE = """
    SELECT a.id, b.id AS neighbour FROM {0} AS a, {0} AS b WHERE ST_Distance(a.geom, b.geom) < %s"""


def test_roads_give_the_known_optima(database, on_roads):
    answer = database.choose(on_roads.case)
    assert (answer.value, answer.bound, answer.proven) == (on_roads.best, on_roads.best, True)
    if on_roads.pairs:
        assert len(database.instance(on_roads.case).distances) == on_roads.pairs


def test_defaults_come_within_a_percent_of_the_best_known(database, on_map):
    answer = database.choose(on_map.case)
    on_map.confirm(answer.value, answer.bound)
    assert on_map.quality(answer.value) >= 0.99


def test_epsilon_zero_proves_the_optimum(database, map_optimum):
    answer = database.choose(replace(map_optimum.case, epsilon=0))
    assert (answer.value, answer.bound) == pytest.approx((map_optimum.best,) * 2, rel=1e-9)
    assert answer.proven


@pytest.mark.parametrize("seconds", [0.001, 0.1])
def test_a_search_cut_short_is_still_true(database, on_map, seconds):
    answer = database.choose(replace(on_map.case, epsilon=0, time_limit=seconds))
    on_map.confirm(answer.value, answer.bound)


def test_set_covers_are_proven(database, set_cover):
    epsilon = HARD_SET_COVERS.get(set_cover.case.data.removeprefix("set_cover/"), 0)
    answer = database.choose(replace(set_cover.case, epsilon=epsilon))
    set_cover.confirm(answer.value, answer.bound)
    assert answer.proven
    if epsilon == 0:
        assert answer.value == set_cover.best


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize("case", [BY_ROAD, ON_THE_GLOBE], ids=["by_road", "on_the_globe"])
def test_san_francisco_agrees_with_brute_force(database, case, goal, rule):
    case = replace(case, **GOALS[goal], **RULES[rule])
    answer, instance = database.choose(case), database.instance(case)
    too_close = set(database.connection.execute(TOO_CLOSE.format(case.sites), [case.separation]))

    # A better answer keeps to the count or the budget, or costs no more than this one.
    most = answer.value if case.minimises else case.amount
    costs = dict(zip(instance.site_ids.tolist(), instance.costs, strict=True))
    candidates = [site for site in costs if site not in case.existing]
    values = [
        instance.value(new)
        for size in range(1, int(most / min(costs.values())) + 1)
        for new in combinations(candidates, size)
        if sum(map(costs.get, new)) <= most and too_close.isdisjoint(combinations(new, 2))
    ]
    best = (min if case.minimises else max)(value for value in values if value is not None)
    assert (answer.value, answer.bound, answer.proven) == (best, best, True)


@pytest.mark.parametrize("count", [1, 2, 4, 7])
def test_the_p_median_agrees_with_brute_force(database, count):
    case = replace(BY_ROAD, amount=count, radius=30_000, decay=True)
    answer, instance = database.choose(case), database.instance(case)
    distances = instance.distances.reshape(len(instance.site_ids), len(instance.weights))
    least = min(
        instance.weights @ distances[list(sites)].min(axis=0)
        for sites in combinations(range(len(distances)), count)
    )
    chosen = distances[np.isin(instance.site_ids, answer.site_ids)]
    assert instance.weights @ chosen.min(axis=0) == pytest.approx(least, rel=1e-12)
    assert answer.proven


@pytest.mark.parametrize(
    "rule", [{}, {"separation": 60_000}, {"capacity": 2_000_000}], ids=lambda rule: "".join(rule)
)
def test_a_country_as_geography_is_proven(database, rule):
    case = SiteCase("us_blockgroups_lonlat", "count", 10, 20_000, every=500, **rule)
    assert database.choose(case).proven
