"""Runs the SQL in README.md and docs/, and follows their links.

Each page gets a new database with the extension and the tables of `make psql` (unless the page
creates `towns`), and its `sql` blocks run there in order, in one psql session. A block is left out
only if `<!-- not run: REASON -->` comes just before it. The troubleshooting page, whose blocks must
fail, runs section by section, with `towns` alone.
"""

import re
import subprocess
from functools import cache
from itertools import combinations, pairwise
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import psycopg
import pytest
from markdown_it import MarkdownIt
from scipy.sparse.csgraph import dijkstra

from examples.demo.roads import load_roads
from examples.demo.towns import load_towns
from tests.server.support import connect, run_client, value

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
TROUBLESHOOTING = ROOT / "docs/troubleshooting.md"
SITES = ROOT / "docs/sites.md"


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


def troubles():
    """Each message of the troubleshooting page, with the SQL that causes it and the cure."""
    messages = [
        title.children[0].content
        for before, title in pairwise(tokens(TROUBLESHOOTING))
        if (before.type, before.tag) == ("heading_open", "h3")
    ]
    blocks = sql_blocks(TROUBLESHOOTING)
    return list(zip(messages, blocks[::2], blocks[1::2], strict=True))


@pytest.fixture
def manual(server):
    """A session in a new database that has the extension."""
    with connect(server) as admin:
        admin.execute("DROP DATABASE IF EXISTS manual (FORCE)")
        admin.execute("DROP ROLE IF EXISTS map_server")
        admin.execute("CREATE DATABASE manual")
    with connect(server, dbname="manual") as connection:
        connection.execute("CREATE EXTENSION maxcover CASCADE")
        yield connection


@pytest.fixture
def psql(server, manual):
    """Runs a script in that database, and returns its errors, warnings and notices."""

    def run(script):
        command = ["psql", "--no-psqlrc", "manual"]
        options = {"env": server.environment, "capture_output": True, "encoding": "utf-8"}
        return subprocess.run(command, input=script, check=True, **options).stderr

    return run


@pytest.fixture
def run_page(manual, psql):
    """Runs a page, and returns a connection to the database that it leaves."""

    def run(page):
        script = "\n".join(sql_blocks(page))
        if not re.search(r"CREATE TABLE towns\b", script):
            load_towns(manual)
            load_roads(manual)
        messages = psql(script)
        assert "ERROR:" not in messages
        assert not re.search(r"WARNING: (?!.*before the answer was proven)", messages)
        return manual

    return run


@pytest.mark.parametrize(
    "page", [p for p in PAGES if sql_blocks(p) and p != TROUBLESHOOTING], ids=lambda page: page.name
)
def test_sql_runs(run_page, page):
    run_page(page)


@pytest.mark.parametrize(("message", "cause", "cure"), troubles(), ids=[t[0] for t in troubles()])
def test_each_trouble_has_its_message_and_its_cure(manual, psql, message, cause, cure):
    load_towns(manual)
    before, after = psql(f"{cause}\\warn CURE\n{cure}").split("CURE\n")
    pattern = re.escape(message).replace("…", ".+")
    assert re.search(rf"^(ERROR|WARNING):  {pattern}$", before, re.MULTILINE), before
    assert not re.search("ERROR|WARNING", after)


def test_no_page_expands_the_aggregate_in_its_select_list():
    """tests/server/test_plans.py shows that this can solve twelve times."""
    examples = [token.content for page in PAGES for token in tokens(page) if token.type == "fence"]
    assert [sql for sql in examples if re.search(r"unnest\(\s*(maxcover\.)?place_agg", sql)] == []


def test_the_dashboard_recipe_survives_a_restore(server, run_page):
    session = run_page(ROOT / "docs/dashboards.md")
    stores = session.execute("TABLE maps.stores ORDER BY id").fetchall()
    dump = run_client(server, "pg_dump", "--format=custom", "manual")
    session.execute("DROP SCHEMA maps CASCADE")
    run_client(
        server,
        "pg_restore",
        "--exit-on-error",
        "--clean",
        "--if-exists",
        "-d",
        "manual",
        input=dump,
    )
    with connect(server, dbname="manual") as restored:
        assert restored.execute("TABLE maps.stores ORDER BY id").fetchall() == stores


def test_the_dashboard_recipe_publishes_only_its_answers(server, run_page):
    run_page(ROOT / "docs/dashboards.md")
    with connect(server, dbname="manual", user="map_server") as session:
        layers = "SELECT f_table_schema, f_table_name FROM geometry_columns"
        assert session.execute(layers).fetchall() == [("maps", "stores")]
        assert value(session, "SELECT count(*) FROM postgisftw.best_stores(20, 3)") == 3
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            session.execute(
                "SELECT maxcover.place('SELECT geom::geography FROM towns', 'disk(1)', 1)"
            )


def test_readme_shows_the_query_of_the_demo():
    assert (ROOT / "examples/demo/query.sql").read_text() in sql_blocks(ROOT / "README.md")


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

    (people,) = execute("SELECT sum(population * share) FROM tract_shares").fetchone()
    (covered,) = execute("SELECT covered_weight FROM clinics").fetchone()
    assert covered == pytest.approx(people, rel=1e-3)

    for shapes, line, count in (
        ("sheets", "river", 11),
        ("strip_map", "river", 9),
        ("masts", "highway", 9),
    ):
        cover = f"""SELECT count(*), ST_Covers(ST_Union(geom), (TABLE {line})) FROM {shapes}"""
        assert execute(cover).fetchone() == (count, True)

    reached, cost, nearest = execute("""
        SELECT (SELECT sum(population) FROM towns WHERE EXISTS (
                    SELECT FROM network JOIN mast_types USING (name)
                    WHERE ST_DWithin(center::geography, towns.geom::geography, radius))),
               (SELECT sum(price) FROM network JOIN mast_types USING (name)),
               (SELECT min(ST_Distance(a.center::geography, b.center::geography))
                FROM network AS a JOIN network AS b ON a.id < b.id)""").fetchone()
    assert execute("SELECT sum(weight), sum(cost) FROM network").fetchone() == (reached, cost)
    assert cost <= 40
    assert nearest >= 40000

    (farthest,) = execute("""
        SELECT max((SELECT min(ST_Distance(center::geography, towns.geom::geography)) FROM bases))
        FROM towns""").fetchone()
    scale, at_least = execute("SELECT scale, scale_lower_bound FROM bases").fetchone()
    assert at_least <= farthest <= scale * (1 + 1e-9)


class Island:
    """The tables of the page on sites, with drives that pgRouting had no part in."""

    def __init__(self, session):
        self.rows = lambda query: session.execute(query).fetchall()
        self.homes, self.weights = np.array(self.rows("SELECT id, weight FROM homes ORDER BY id")).T
        roads = np.zeros((len(self.homes),) * 2)
        for *ends, cost in self.rows("SELECT source, target, cost FROM roads"):
            roads[tuple(np.searchsorted(self.homes, ends))] = cost
        self.prices = dict(self.rows("SELECT id, price FROM lots"))
        self.minutes = {
            lot: dijkstra(roads, directed=False, indices=np.searchsorted(self.homes, lot))
            for lot in self.prices
        }

    def drives(self, lots):
        return np.array([self.minutes[lot] for lot in lots])

    def reached(self, lots, needs=1):
        return self.weights[(self.drives(lots) <= 30).sum(axis=0) >= needs].sum()

    def answer(self, table, columns):
        """The chosen lots, then these columns of the first row."""
        rows = self.rows(f"SELECT site_id, {columns} FROM {table}")
        return [row[0] for row in rows], *rows[0][1:]


def test_recipes_for_three_sites_agree_with_brute_force(run_page):
    island = Island(run_page(SITES))
    inside = dict(
        island.rows("""
            SELECT area.id, array_agg(ST_Covers(area.geom, homes.geom) ORDER BY homes.id)
            FROM isochrones AS area, homes GROUP BY 1""")
    )

    near = dict(
        island.rows("""
            SELECT lots.id, array_agg(ST_DWithin(lots.geom, homes.geom, 25000) ORDER BY homes.id)
            FROM lots, homes GROUP BY 1""")
    )

    reached = cache(island.reached)

    def with_capacity(lots):
        """The minimum cut: some lots are full, and the rest serve all that they reach."""
        rests = (rest for size in range(1, 4) for rest in combinations(lots, size))
        return min(
            200_000 * len(lots),
            *(200_000 * (len(lots) - len(rest)) + reached(rest) for rest in rests),
        )

    def with_decay(lots):
        nearest = island.drives(lots).min(axis=0)
        return island.weights @ (0.5 ** (nearest / 10) * (nearest <= 30))

    def mean_minutes(lots):
        return np.average(island.drives(lots).min(axis=0), weights=island.weights)

    choices = list(combinations(island.prices, 3))
    for table, worth in {
        "by_radius": lambda lots: island.weights @ np.any([near[lot] for lot in lots], axis=0),
        "by_road": island.reached,
        "by_isochrone": lambda lots: island.weights @ np.any([inside[lot] for lot in lots], axis=0),
        "new_clinics": with_capacity,
        "with_backup": lambda lots: island.reached(lots, needs=2),
        "with_decay": with_decay,
    }.items():
        lots, covered, bound = island.answer(table, "covered_weight, upper_bound")
        assert len(lots) <= 3, table
        assert covered == pytest.approx(worth(lots)), table
        assert 0.99 * bound <= covered, table
        assert max(map(worth, choices)) <= bound * (1 + 1e-9), table

    lots, *reported = island.answer("medians", "mean_minutes, at_least")
    least = min(map(mean_minutes, choices))
    assert [mean_minutes(lots), *reported] == pytest.approx([least] * 3)


def test_recipes_for_costs_and_assignment_agree_with_a_recount(run_page):
    island = Island(run_page(SITES))
    is_open = [lot for (lot,) in island.rows("SELECT id FROM lots WHERE is_open")]
    before, total = island.reached(is_open), island.weights.sum()

    nearest = island.drives(is_open).min(axis=0)
    today = {site: rest for site, *rest in island.rows("TABLE today")}
    assert today.pop(None) == [total - before, None]
    for lot in is_open:
        its = (island.minutes[lot] == nearest) & (nearest <= 30)
        mean = np.average(nearest[its], weights=island.weights[its])
        assert today[lot] == pytest.approx([island.weights[its].sum(), mean])

    lots, covered, cost = island.answer("within_budget", "covered_weight, total_cost")
    assert covered == island.reached(is_open + lots) - before
    assert cost == sum(map(island.prices.get, lots)) <= 300

    lots, cost = island.answer("least_cost", "total_cost")
    assert island.reached(is_open + lots) >= 0.6 * total
    assert cost == sum(map(island.prices.get, lots))

    lots, covered = island.answer("new_clinics", "covered_weight")
    loads = dict(island.rows("SELECT site_id, sum(weight) FROM patients GROUP BY site_id"))
    assert loads.pop(None) == total - covered
    assert (sorted(loads), sum(loads.values())) == (sorted(lots), covered)
    assert max(loads.values()) == 200_000


def anchors(page):
    """What GitHub makes of the page's headings."""
    return {
        re.sub(r"[^\w -]", "", title.content.lower()).replace(" ", "-")
        for before, title in pairwise(tokens(page))
        if before.type == "heading_open"
    }


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_relative_links_lead_somewhere(page):
    def exists(target):
        path = page.parent / (target.path or page.name)
        return path.exists() and (not target.fragment or target.fragment in anchors(path))

    targets = [
        urlsplit(child.attrGet("href") or child.attrGet("src"))
        for token in tokens(page)
        for child in token.children or []
        if child.type in ("link_open", "image")
    ]
    assert [target.geturl() for target in targets if not (target.scheme or exists(target))] == []
