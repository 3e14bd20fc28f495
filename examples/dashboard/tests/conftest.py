"""The running dashboard, and a database that the manual's recipes have set up."""

import socket
import threading
from pathlib import Path

import httpx
import psycopg
import pytest
import uvicorn
from markdown_it import MarkdownIt

from examples.dashboard.app import create_app
from examples.dashboard.database import demo_database
from examples.demo.towns import load_towns
from tools.scripts.server import Server

MANUAL = Path(__file__).resolve().parents[3] / "docs" / "dashboards.md"


@pytest.fixture(scope="session")
def database():
    with demo_database() as server:
        yield server


@pytest.fixture
def admin(database):
    with psycopg.connect(database.dsn, autocommit=True) as connection:
        yield connection


@pytest.fixture(scope="session")
def address(database):
    server = uvicorn.Server(uvicorn.Config(create_app(database), log_level="warning"))
    listener = socket.create_server(("127.0.0.1", 0))
    port = listener.getsockname()[1]

    def serve():
        # If start-up fails, closing the port fails the tests at once.
        with listener:
            server.run([listener])

    thread = threading.Thread(target=serve)
    thread.start()
    yield f"http://127.0.0.1:{port}"
    server.should_exit = True
    thread.join()


@pytest.fixture
def api(address):
    with httpx.Client(base_url=f"{address}/api", timeout=120, trust_env=False) as client:
        yield client


@pytest.fixture(scope="session")
def manual():
    return MANUAL.read_text(encoding="utf-8")


@pytest.fixture(scope="session")
def code_blocks(manual):
    fences = [token for token in MarkdownIt().parse(manual) if token.type == "fence"]
    return lambda language: [fence.content for fence in fences if fence.info == language]


@pytest.fixture(scope="session")
def recipe_database(code_blocks):
    with Server() as server:
        with psycopg.connect(server.dsn, autocommit=True) as connection:
            connection.execute("CREATE EXTENSION maxcover CASCADE")
            load_towns(connection)
            for block in code_blocks("sql"):
                connection.execute(block)
        yield server
