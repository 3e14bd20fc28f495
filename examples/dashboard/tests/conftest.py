"""The running dashboard, a browser, and a database that the manual's recipes have set up."""

import os
import shutil
import socket
import threading
from pathlib import Path

import httpx
import psycopg
import pytest
import uvicorn
from markdown_it import MarkdownIt
from playwright.sync_api import sync_playwright
from psycopg import sql

from examples.dashboard.app import create_app
from examples.dashboard.database import demo_database
from examples.dashboard.tests.support import PATIENCE_MS
from examples.demo.towns import load_towns
from tools.scripts.server import Server

MANUAL = Path(__file__).resolve().parents[3] / "docs" / "dashboards.md"

CHROMIUM_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--enable-unsafe-swiftshader",
    "--no-first-run",
]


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


@pytest.fixture
def set_for_planner(admin):
    """Changes the settings of the role that runs the questions, for one test."""
    saved = "SELECT unnest(rolconfig) FROM pg_roles WHERE rolname = 'planner'"
    before = dict(setting.split("=") for (setting,) in admin.execute(saved))

    def change(settings):
        for name, value in settings.items():
            alter = sql.SQL("ALTER ROLE planner SET {} = {}")
            admin.execute(alter.format(sql.Identifier(name), value))

    yield change
    admin.execute("ALTER ROLE planner RESET ALL")
    change(before)


@pytest.fixture
def no_time_limit(set_for_planner):
    set_for_planner({"maxcover.time_limit": "0", "statement_timeout": "0"})


@pytest.fixture(scope="session")
def browser():
    chromium = shutil.which(os.environ.get("CHROMIUM", "chromium"))
    assert chromium, "install chromium, or name a browser in CHROMIUM"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)


@pytest.fixture
def page(browser, address):
    """Fails its test on an uncaught exception, or on a request to anywhere else."""
    size = {"width": 1280, "height": 780}
    with browser.new_context(base_url=address, viewport=size, reduced_motion="reduce") as context:
        context.set_default_timeout(PATIENCE_MS)
        exceptions, requests = [], []
        context.on("weberror", lambda event: exceptions.append(event.error))
        context.on("request", lambda request: requests.append(request.url))
        yield context.new_page()
    assert exceptions == []
    assert [url for url in requests if not url.startswith(f"{address}/")] == []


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
