"""A case as arrays, and what a choice of sites is worth, worked out without the extension."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from psycopg import sql
from scipy import sparse
from scipy.sparse.csgraph import maximum_flow

from tools.bench.sites import tables
from tools.bench.sites.cases import SiteCase

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Instance:
    """Demands and sites in the order of their ids, and the pairs as indices into those."""

    case: SiteCase
    demand_ids: Integers
    weights: Floats
    site_ids: Integers
    costs: Floats
    pair_sites: Integers
    pair_demands: Integers
    distances: Floats

    @classmethod
    def read(
        cls, connection: tables.Connection, case: SiteCase, only: list[int] | None = None
    ) -> "Instance":
        """From the case's tables, with all sites or only those that have these ids."""
        cost = sql.SQL("cost" if case.costs else "1")
        wanted = sql.SQL("IS NOT NULL") if only is None else sql.SQL("= ANY ({})").format(only)
        demand, sites = sql.Identifier(case.demand), sql.Identifier(case.sites)
        demand_ids, weights = _columns(connection, "id, weight FROM {} ORDER BY id", demand)
        site_ids, costs = _columns(
            connection, "id, {} FROM {} WHERE id {} ORDER BY id", cost, sites, wanted
        )
        pair_sites, pair_demands, distances = _columns(
            connection,
            "site, demand, distance FROM ({}) AS pairs WHERE site {} ORDER BY 1, 2",
            tables.pairs(connection, case),
            wanted,
        )
        return cls(
            case,
            demand_ids.astype(np.int64),
            weights,
            site_ids.astype(np.int64),
            costs,
            np.searchsorted(site_ids, pair_sites),
            np.searchsorted(demand_ids, pair_demands),
            distances,
        )

    def ends(self) -> tuple[Any, Any]:
        """Two sparse matrices with a row for each pair, which mark its site and its demand."""
        return (
            sparse.eye_array(len(self.site_ids), format="csr")[self.pair_sites],
            sparse.eye_array(len(self.weights), format="csr")[self.pair_demands],
        )

    def served(self, open_ids: Any) -> float:
        """The weight that the sites with these ids serve, under the case's rule."""
        live = np.isin(self.site_ids, open_ids)[self.pair_sites]
        sites, demands = self.pair_sites[live], self.pair_demands[live]
        if self.case.capacity:
            return maximum_served(self.weights, sites, demands, self.case.capacity)
        if self.case.decay and self.case.radius:
            won = np.zeros(len(self.weights))
            np.maximum.at(won, demands, 1 - self.distances[live] / self.case.radius)
            return float(self.weights @ won)
        reached = np.bincount(demands, minlength=len(self.weights))
        return float(self.weights[reached >= self.case.needs].sum())

    def cost(self, new_ids: Any) -> float:
        """Of the sites with these ids."""
        return float(self.costs[np.isin(self.site_ids, new_ids)].sum())

    def value(self, new_ids: Any) -> float | None:
        """The cost or the added weight of new sites. None if they do not meet the goal."""
        case, cost = self.case, self.cost(new_ids)
        served = self.served([*case.existing, *new_ids])
        if case.minimises:
            return cost if served >= case.amount * self.weights.sum() else None
        spent = len(new_ids) if case.goal == "count" else cost
        return served - self.served(case.existing) if spent <= case.amount else None


def maximum_served(weights: Floats, sites: Integers, demands: Integers, capacity: float) -> float:
    """The maximum flow from a source, through the demands and their pairs' sites, to a sink."""
    demand_count, site_count = len(weights), sites.max(initial=0) + 1
    source, sink = demand_count + site_count, demand_count + site_count + 1
    tails = [np.full(demand_count, source), demands, demand_count + np.arange(site_count)]
    heads = [np.arange(demand_count), demand_count + sites, np.full(site_count, sink)]
    limits = np.concatenate([weights, weights[demands], [capacity] * site_count])
    if (limits != limits.astype(np.int32)).any():
        raise ValueError("SciPy's maximum flow takes only 32-bit whole numbers")
    edges = np.array([np.concatenate(tails), np.concatenate(heads)], dtype=np.int32)
    graph = sparse.csr_array((limits.astype(np.int32), tuple(edges)), shape=(sink + 1,) * 2)
    return float(maximum_flow(graph, source, sink).flow_value)


def _columns(connection: tables.Connection, query: str, *parts: sql.Composable) -> Floats:
    cursor = connection.execute(sql.SQL(f"SELECT {query}").format(*parts))
    return np.array(cursor.fetchall(), dtype=float).reshape(-1, len(cursor.description or ())).T
