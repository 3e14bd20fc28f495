"""Questions about given sites, and the SQL that asks them."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta

from psycopg import sql

DEFAULT_EPSILON = 0.01


@dataclass(frozen=True)
class SiteCase:
    """A `goal` of `count`, `budget` or `share`, up to `amount`, on a data set."""

    data: str
    goal: str
    amount: float
    radius: float | None = None
    """How far a site reaches: on the map, or by the data set's own roads."""
    every: int = 1
    """The demands are the distinct places, by x and y, and one in so many of them is a site."""
    sample: int = 0
    """If given, the demands are the rows as they come, and so many of them are sites."""
    listed: bool = False
    """Whether the call gets a table of pairs as `reach`, and no geometry."""
    costs: bool = False
    capacity: float | None = None
    needs: int = 1
    separation: float = 0
    decay: bool = False
    """Whether a listed pair has a `fraction` of 1 - distance / radius."""
    existing: tuple[int, ...] = ()
    epsilon: float = DEFAULT_EPSILON
    time_limit: float | None = None

    def __str__(self) -> str:
        parts = {
            self.data.removeprefix("set_cover/"): True,
            f"1 in {self.every}": self.every > 1,
            f"{self.sample:,} sites": self.sample,
            f"within {self.radius or 0:,.0f}": self.radius,
            f"{self.goal} {self.amount:,g}": True,
            "costs": self.costs and self.goal != "budget",
            f"capacity {self.capacity or 0:,.0f}": self.capacity,
            f"needs {self.needs}": self.needs > 1,
            f"separation {self.separation:,g}": self.separation,
            "decay": self.decay,
            f"{len(self.existing)} existing": self.existing,
        }
        return ", ".join(part for part, applies in parts.items() if applies)

    @property
    def minimises(self) -> bool:
        """Whether the value of an answer is its cost. Otherwise it is the weight covered."""
        return self.goal == "share"

    @property
    def demand(self) -> str:
        """The table `(id, geom, weight)`. A sample's has no `id` unless that is needed."""
        if not self.sample:
            return f"{self.data}_places"
        return f"{self.data}_numbered" if self.listed or self.capacity else self.data

    @property
    def sites(self) -> str:
        """The table `(id, geom, cost)`."""
        return f"{self.data}_sites_{self.every}_{self.sample}"

    @property
    def pairs(self) -> str:
        """The table `(site, demand, distance)`, if the case is listed."""
        return f"{self.sites}_within_{self.radius}"

    def solve(self) -> sql.Composed:
        """The query for `maxcover.choose` or `maxcover.cheapest`."""
        arguments: dict[str, object] = {
            "demand": self._demand_query(with_id=self.listed),
            "sites": self._sites_query(),
            self.goal: self.amount,
            "reach": self._reach_query(with_distance=False),
            "epsilon": self.epsilon,
            "time_limit": self.time_limit and timedelta(seconds=self.time_limit),
            "separation": self.separation,
        }
        return _call("cheapest" if self.minimises else "choose", arguments)

    def assign(self, site_ids: list[int]) -> sql.Composed:
        """The query for `maxcover.assign`, with only these sites."""
        only = sql.SQL(" WHERE id = ANY ({})").format(site_ids).as_string()
        arguments: dict[str, object] = {
            "demand": self._demand_query(with_id=True),
            "sites": self._sites_query() + only,
            "reach": self._reach_query(with_distance=True),
        }
        return _call("assign", arguments)

    def _demand_query(self, with_id: bool) -> str:
        columns = {
            "id": with_id,
            "geom": not self.listed,
            "weight": True,
            f"{self.needs} AS needs": self.needs > 1,
        }
        return _select(columns, self.demand)

    def _sites_query(self) -> str:
        columns = {
            "id": True,
            "geom": not self.listed or self.separation,
            f"{self.radius} AS radius": not self.listed,
            "cost": self.costs,
            f"{self.capacity} AS capacity": self.capacity,
            f"id = ANY (ARRAY{list(self.existing)}) AS existing": self.existing,
        }
        return _select(columns, self.sites)

    def _reach_query(self, with_distance: bool) -> str | None:
        columns = {
            "site": True,
            "demand": True,
            "distance": with_distance,
            f"greatest(0, 1 - distance / {self.radius}) AS fraction": self.decay,
        }
        return _select(columns, self.pairs) if self.listed else None


def _select(columns: Mapping[str, object], table: str) -> str:
    wanted = ", ".join(column for column, applies in columns.items() if applies)
    return f"SELECT {wanted} FROM {sql.Identifier(table).as_string()}"


def _call(function: str, arguments: dict[str, object]) -> sql.Composed:
    named = [sql.SQL("{} => {}").format(sql.Identifier(k), v) for k, v in arguments.items()]
    return sql.SQL("SELECT * FROM {}({})").format(
        sql.Identifier("maxcover", function), sql.SQL(", ").join(named)
    )
