"""Turns the data folder's tables of known answers into test cases."""

from collections.abc import Iterator

import psycopg
import pytest
from psycopg.rows import namedtuple_row

from tests.answers.database import Database
from tools.bench.known_answers import (
    read_benchmarks,
    read_fewest,
    read_mixed,
    read_optima,
    read_p_centers,
    read_rotating,
    read_sites,
    read_square_covers,
    read_square_radii,
)
from tools.bench.sites import known_answers as choices
from tools.scripts.server import Server

TABLES = {
    "benchmark": read_benchmarks,
    "fewest": read_fewest,
    "square_cover": read_square_covers,
    "square_radius": read_square_radii,
    "p_center": read_p_centers,
    "published": lambda folder: read_rotating(folder) + read_mixed(folder),
    "sites": read_sites,
    "spaced_sites": lambda folder: read_sites(folder, spaced=True),
    "sites_optimum": lambda folder: [k for k in read_sites(folder) if k.best == k.ceiling],
    "optimum": read_optima,
    "york_optimum": lambda folder: [k for k in read_optima(folder) if k.case.data == "york_crime"],
    "on_roads": choices.read_roads,
    "on_map": choices.read_sites,
    "map_optimum": lambda folder: [k for k in choices.read_sites(folder) if k.best == k.bound],
    "set_cover": choices.read_set_cover,
}


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    folder = metafunc.config.getoption("data")
    for name, read in TABLES.items():
        if name in metafunc.fixturenames:
            if folder:
                metafunc.parametrize(name, read(folder), ids=str)
            else:
                skip = pytest.mark.skip(reason="needs the data folder")
                metafunc.parametrize(name, [pytest.param(None, marks=skip)])


@pytest.fixture
def database(server: Server, pytestconfig: pytest.Config) -> Iterator[Database]:
    """A new backend for each test. The data sets stay loaded."""
    with psycopg.connect(server.dsn, autocommit=True, row_factory=namedtuple_row) as connection:
        connection.execute("CREATE EXTENSION IF NOT EXISTS maxcover CASCADE")
        # These checks are about answers. The benchmark holds them to their time limits.
        connection.execute("SET maxcover.time_limit = '3min'")
        yield Database(connection, pytestconfig.getoption("data"))
