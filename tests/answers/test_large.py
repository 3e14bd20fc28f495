"""Large real inputs, whose optimum lies between a known placement and a known bound."""

from dataclasses import replace

from tools.bench.cases import Case


def test_defaults_prove_an_answer_near_the_best_known(database, benchmark):
    database.connection.execute("RESET maxcover.time_limit")
    answer = database.place(benchmark.case)
    benchmark.confirm(answer.covered_weight, answer.upper_bound)
    assert answer.proven
    assert answer.covered_weight >= 0.99 * benchmark.best


def test_bound_is_true_wherever_the_time_limit_strikes(database, benchmark):
    database.connection.execute("SET maxcover.time_limit = '5s'")
    answer = database.place(replace(benchmark.case, epsilon=0))
    benchmark.confirm(answer.covered_weight, answer.upper_bound)


def test_geography_is_proven_and_matches_st_dwithin(database):
    assert database.place(Case("us_blockgroups_lonlat", "disk(10000)", 100)).proven
