"""Inputs whose optimum is published, or was found by an integer program."""


def test_epsilon_zero_finds_and_proves_the_optimum(database, optimum):
    answer = database.place(optimum.case)
    assert (answer.covered_weight, answer.upper_bound) == (optimum.best, optimum.best)
    assert answer.proven
