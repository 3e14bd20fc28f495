"""The option that names the data folder, and one server for the answers and the docs."""

from collections.abc import Iterator
from pathlib import Path

import pytest

from tools.scripts.server import Server

pytest.register_assert_rewrite("tests.answers.database")


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--data", type=Path, help="the folder of real data sets (docs/data.md)")


@pytest.fixture(scope="session")
def server() -> Iterator[Server]:
    with Server({"shared_buffers": "512MB", "work_mem": "256MB", "jit": "off"}) as server:
        yield server
