"""Inputs that prices prove only slowly, and the shifting scheme on its own."""

from dataclasses import replace

import pytest

from tools.bench.cases import HARD_CASES, Case
from tools.bench.known_answers import read_benchmarks


@pytest.mark.parametrize("case", HARD_CASES, ids=lambda case: case.data)
def test_dense_input_is_proven(database, case):
    assert database.place(case).proven


def test_shifting_proves_a_small_input(database, york_optimum):
    check_shifting(database, york_optimum)


def test_shifting_proves_a_large_input(database):
    case = Case("us_blockgroups", "disk(10000)", 100)
    database.load(case.data)
    (known,) = (known for known in read_benchmarks(database.folder) if known.case == case)
    check_shifting(database, known)


def check_shifting(database, known):
    database.connection.execute("SET maxcover.method = shifting")
    answer = database.place(replace(known.case, epsilon=0.25))
    known.confirm(answer.covered_weight, answer.upper_bound)
    assert answer.proven
