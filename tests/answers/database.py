"""Asks the extension, and holds every answer to the promises that apply to all of them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psycopg
import pytest
from psycopg import sql

from tests.answers.transport import least_travel
from tools.bench import datasets, rules
from tools.bench.cases import Case, MixCase
from tools.bench.generated import GENERATED
from tools.bench.sites import recount as site_recount
from tools.bench.sites import tables
from tools.bench.sites.cases import SiteCase
from tools.bench.sites.instance import Instance

# What each shape holds, and what it adds to those before it, by PostGIS's own predicate.
RECOUNT = sql.SQL("""
    SELECT sum(weight) AS weight_inside, sum(weight) FILTER (WHERE id = first) AS weight,
           count(*) FILTER (WHERE id = first) AS point_count
    FROM (SELECT answer.id, point.weight, min(answer.id) OVER (PARTITION BY point.ctid) AS first
          FROM answer JOIN {table} AS point ON {covers}) AS pairs
    GROUP BY id ORDER BY id""")
IN_POLYGON = sql.SQL("ST_Covers(answer.geom, point.geom)")
WITHIN_METRES = sql.SQL("ST_DWithin(answer.center::geography, point.geom, {})")

OFF_SITE = sql.SQL("""
    SELECT id FROM answer WHERE NOT EXISTS (
        SELECT FROM {} AS site WHERE ST_DWithin(site.geom, answer.center, 0))""")


def same_sum(expected: Any) -> Any:
    """Equal but for the order in which the weights were added."""
    return pytest.approx(expected, rel=1e-12)


@dataclass(frozen=True)
class Database:
    connection: psycopg.Connection[Any]
    folder: Path | None

    def load(self, data: str) -> None:
        if self.folder is None and data not in GENERATED:
            pytest.skip("needs the data folder")
        datasets.load(self.connection, data, self.folder)
        index = sql.SQL("CREATE INDEX IF NOT EXISTS {} ON {} USING gist (geom)")
        self.connection.execute(index.format(sql.Identifier(f"{data}_gist"), sql.Identifier(data)))

    def load_sites(self, case: SiteCase) -> None:
        if self.folder is None:
            pytest.skip("needs the data folder")
        tables.load(self.connection, case, self.folder)

    def instance(self, case: SiteCase, only: list[int] | None = None) -> Instance:
        self.load_sites(case)
        return Instance.read(self.connection, case, only)

    def choose(self, case: SiteCase) -> site_recount.Choice:
        """The answer of `choose` or `cheapest`, which a recount and `assign` agree with."""
        self.load_sites(case)
        rows = self.connection.execute(case.solve()).fetchall()
        assert [row.id for row in rows] == list(range(1, len(rows) + 1))
        choice = site_recount.recounted(self.connection, case, rows)
        if case.needs == 1:
            weights = [row.weight for row in rows]
            assert weights == sorted(weights, reverse=True)
            instance = self.instance(case, [*case.existing, *choice.site_ids])
            plan = self.connection.execute(case.assign(instance.site_ids.tolist())).fetchall()
            site_recount.check_assignment(instance, plan)
            travel = sum(row.weight * row.distance for row in plan if row.site_id is not None)
            assert travel == pytest.approx(least_travel(instance), rel=1e-7)
        return choice

    def place(self, case: Case) -> Any:
        """The first row of an answer that PostGIS agrees with."""
        rows = self._recounted(case, case.place())
        assert len(rows) <= case.count
        assert rows[0].proven == (rows[0].gap <= case.epsilon)
        return rows[0]

    def fewest(self, case: Case, share: float) -> list[Any]:
        """All rows of an answer that PostGIS agrees with."""
        rows = self._recounted(case, case.fewest(share))
        assert rows[0].covered_weight >= share * rows[0].total_weight
        assert rows[0].count_lower_bound <= len(rows)
        return rows

    def curve(self, case: Case) -> list[Any]:
        self.load(case.data)
        rows = self.connection.execute(case.curve()).fetchall()
        assert [row[0] for row in rows] == list(range(1, case.count + 1))
        return rows

    def ruled(self, case: Case | MixCase, query: sql.Composed) -> list[Any]:
        """All rows of an answer whose rules and recount PostGIS confirms."""
        self.load(case.data)
        rows = self.connection.execute(query).fetchall()
        rules.confirm(self.connection, case, rows)
        return rows

    def _recounted(self, case: Case, query: sql.Composed) -> list[Any]:
        self.load(case.data)
        self.load(case.sites)
        table = sql.Identifier(case.data)
        execute = self.connection.execute
        execute("DROP TABLE IF EXISTS answer")
        execute(sql.SQL("CREATE TEMPORARY TABLE answer AS {}").format(query))
        execute("ANALYZE answer")
        rows = execute("SELECT *, ST_IsValid(geom) AS valid FROM answer ORDER BY id").fetchall()
        answer, weights = rows[0], [row.weight for row in rows]

        assert [row.id for row in rows] == list(range(1, len(rows) + 1))
        assert all(row.valid for row in rows)
        assert weights == sorted(weights, reverse=True)
        assert weights[-1] > 0
        assert answer.covered_weight == same_sum(sum(weights))
        assert answer.covered_weight <= answer.upper_bound
        assert answer.gap == pytest.approx(1 - answer.covered_weight / answer.upper_bound)
        (total,) = execute(sql.SQL("SELECT sum(weight) FROM {}").format(table)).fetchall()[0]
        assert answer.total_weight == same_sum(total)

        on_globe = datasets.SRIDS.get(case.data) == datasets.LONLAT
        covers = WITHIN_METRES.format(case.size) if on_globe else IN_POLYGON
        recount = execute(RECOUNT.format(table=table, covers=covers)).fetchall()
        for column in ("weight", "point_count", "weight_inside"):
            reported = [getattr(row, column) for row in rows]
            assert reported == same_sum([getattr(row, column) for row in recount]), column
        if case.on_sites:
            assert execute(OFF_SITE.format(sql.Identifier(case.sites))).fetchall() == []
        return rows
