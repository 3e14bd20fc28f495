"""Runs the SQL in README.md and docs/, and follows their links.

Each page gets a new database with the extension and the demo's `towns` (unless the page creates
that table), and its `sql` blocks run there in order, in one psql session. A block is left out
only if `<!-- not run: REASON -->` comes just before it.
"""

import re
import subprocess
from itertools import pairwise
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
import pytest
from markdown_it import MarkdownIt

from demo.towns import load_towns

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def tokens(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text(encoding="utf-8"))


def sql_blocks(page):
    return [
        token.content
        for before, token in pairwise(tokens(page))
        if token.type == "fence"
        and token.info == "sql"
        and not re.match(r"<!-- not run: \S", before.content)
    ]


@pytest.fixture
def run_page(server):
    """Runs a page, and returns a connection to the database that it leaves."""
    with psycopg.connect(server.dsn, autocommit=True) as admin:
        admin.execute("DROP DATABASE IF EXISTS manual (FORCE)")
        admin.execute("CREATE DATABASE manual")

    def run(page):
        script = "\n".join(sql_blocks(page))
        # The page that shows how to create the extension must find it absent.
        creates_extension = "CREATE EXTENSION maxcover" in script
        connection.execute("CREATE EXTENSION postgis")
        if not creates_extension:
            connection.execute("CREATE EXTENSION maxcover")
        if not re.search(r"CREATE TABLE towns\b", script):
            load_towns(connection)
        psql = subprocess.run(
            ["psql", "--no-psqlrc", "--echo-errors", "--set=ON_ERROR_STOP=1", "manual"],
            input=script,
            env=server.environment,
            capture_output=True,
            text=True,
        )
        assert psql.returncode == 0, psql.stderr
        return connection

    with psycopg.connect(server.dsn, dbname="manual", autocommit=True) as connection:
        yield run


@pytest.mark.parametrize("page", [p for p in PAGES if sql_blocks(p)], ids=lambda page: page.name)
def test_sql_runs(run_page, page):
    run_page(page)


def test_readme_shows_the_query_of_the_demo():
    assert (ROOT / "demo/query.sql").read_text() in sql_blocks(ROOT / "README.md")


def test_recipes_agree_with_the_answers_that_they_explain(run_page):
    execute = run_page(ROOT / "docs/recipes.md").execute

    served = "SELECT store, sum(population) FROM served WHERE store IS NOT NULL GROUP BY store"
    assert dict(execute(served)) == dict(execute("SELECT id, weight FROM stores"))

    recount = execute("""
        SELECT sum(population) FILTER (WHERE old) / sum(population)::float8,
               sum(population) FILTER (WHERE old OR new) / sum(population)::float8
        FROM (SELECT population,
                     EXISTS (SELECT FROM open_stores AS s
                             WHERE ST_DWithin(s.geom::geography, t.geom::geography, 30000)) AS old,
                     EXISTS (SELECT FROM new_stores AS s
                             WHERE ST_DWithin(s.center::geography, t.geom::geography, 30000)) AS new
              FROM towns AS t) AS reached""").fetchone()
    assert execute("SELECT before, after FROM shares").fetchone() == pytest.approx(recount)

    (worst,) = execute("SELECT weight FROM worst_circle").fetchone()
    assert execute("SELECT sum(sum_insured) FROM exposed").fetchone() == (worst,)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_relative_links_lead_somewhere(page):
    targets = [
        urlsplit(child.attrGet("href") or child.attrGet("src"))
        for token in tokens(page)
        for child in token.children or []
        if child.type in ("link_open", "image")
    ]
    relative = [target.path for target in targets if not target.scheme]
    assert [path for path in relative if not (page.parent / path).exists()] == []
