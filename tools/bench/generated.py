"""Seeded point sets, as arrays of rows (x, y, weight)."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]
SEED = 2015


def uniform_square(count: int, side: float) -> Points:
    """Points of weight 1, spread evenly."""
    places = np.random.default_rng(SEED).uniform(0, side, (count, 2))
    return np.column_stack([places, np.ones(count)])


def normal_blob(count: int, sigma: float) -> Points:
    """Points of weight 1 around the origin."""
    places = np.random.default_rng(SEED).normal(0, sigma, (count, 2))
    return np.column_stack([places, np.ones(count)])


def settlements(count: int, side: float, town_count: int, mean_weight: float) -> Points:
    """Towns of very unequal sizes in a square around the origin, with whole-number weights."""
    random = np.random.default_rng(SEED)
    centres = random.uniform(-side / 2, side / 2, (town_count, 2))
    shares = np.arange(1, town_count + 1) ** -0.8
    shares /= shares.sum()
    town = random.choice(town_count, count, p=shares)
    spread = side / 10 * np.sqrt(shares[town, np.newaxis])
    places = centres[town] + spread * random.normal(size=(count, 2))
    return np.column_stack([places, random.geometric(1 / mean_weight, count)])


GENERATED: dict[str, Callable[[], Points]] = {
    "uniform_square": partial(uniform_square, 100_000, 100),
    "normal_blob": partial(normal_blob, 200_000, 10),
}

# Of the size and extent of the real data sets, for a benchmark without them.
STAND_INS: dict[str, Callable[[], Points]] = {
    "germany_buildings": partial(settlements, 2_000_000, 600_000, 10_000, 8),
    "germany_population": partial(settlements, 215_000, 600_000, 10_000, 380),
    "us_blockgroups": partial(settlements, 240_000, 2_800_000, 3_000, 1_400),
    "us_tracts": partial(settlements, 84_000, 2_800_000, 3_000, 4_000),
    "houston_crime": partial(settlements, 25_000, 50_000, 200, 3.5),
    "york_crime": partial(settlements, 800, 12_000, 40, 2.2),
}
