"""Holds the rows of `choose`, `cheapest` and `assign` to an independent count."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from psycopg import sql

from tools.bench.sites.cases import SiteCase
from tools.bench.sites.instance import Instance
from tools.bench.sites.known_answers import TOLERANCE, reaches
from tools.bench.sites.tables import Connection

TOO_CLOSE = sql.SQL("""
    SELECT new.id, other.id AS neighbour
    FROM {sites} AS new JOIN {sites} AS other ON new.id <> other.id
    WHERE new.id = ANY ({new}) AND other.id = ANY ({open})
      AND ST_Distance(new.geom, other.geom) < {separation}""")


@dataclass(frozen=True)
class Choice:
    """The new sites in their order, their cost or covered weight, and the proof."""

    site_ids: list[int]
    value: float
    bound: float
    gap: float
    proven: bool

    @classmethod
    def of(cls, case: SiteCase, rows: list[Any]) -> "Choice":
        """As the rows report it."""
        first = rows[0]
        if case.minimises:
            value, bound = first.total_cost, first.cost_lower_bound
        else:
            value, bound = first.covered_weight, first.upper_bound
        return cls([row.site_id for row in rows], value, bound, first.gap, first.proven)


def recounted(connection: Connection, case: SiteCase, rows: list[Any]) -> Choice:
    """The answer in the rows. Raises if it breaks a rule, or if a figure is not true."""
    choice, first = Choice.of(case, rows), rows[0]
    new, is_open = choice.site_ids, [*case.existing, *choice.site_ids]
    instance = Instance.read(connection, case, is_open)

    require(case, sorted(is_open) == list(instance.site_ids), "a site is repeated or unknown")
    require(case, instance.value(new) is not None, f"the {case.goal} is not kept")
    if case.separation:
        query = TOO_CLOSE.format(
            sites=sql.Identifier(case.sites), new=new, open=is_open, separation=case.separation
        )
        close = connection.execute(query).fetchall()
        require(case, not close, f"these sites are too close: {close}")

    before = instance.served(case.existing)
    smaller, larger = sorted([choice.value, choice.bound])
    agree(case, "existing_weight", first.existing_weight, before)
    agree(case, "covered_weight", first.covered_weight, instance.served(is_open) - before)
    agree(case, "the sum of weight", sum(row.weight for row in rows), first.covered_weight)
    agree(case, "total_weight", first.total_weight, instance.weights.sum())
    agree(case, "total_cost", first.total_cost, instance.cost(new))
    agree(case, "gap", first.gap, 1 - smaller / larger)
    require(case, reaches(case, choice.bound, choice.value), "the answer beats its own bound")
    require(case, first.proven == (first.gap <= case.epsilon), "proven disagrees with the gap")
    return choice


def check_assignment(instance: Instance, rows: list[Any]) -> None:
    """Raises unless the rows are a plan for the instance's sites that serves the most weight."""
    case, served = instance.case, [row for row in rows if row.site_id is not None]
    demands = np.searchsorted(instance.demand_ids, [row.demand_id for row in rows])
    parts = np.bincount(demands, [row.weight for row in rows], len(instance.weights))
    require(case, np.allclose(parts, instance.weights, rtol=TOLERANCE), "a demand's parts are off")
    total = sum(row.weight for row in served)
    agree(case, "the assigned weight", total, instance.served(instance.site_ids))

    ends = instance.site_ids[instance.pair_sites], instance.demand_ids[instance.pair_demands]
    distances = dict(zip(zip(*ends, strict=True), instance.distances, strict=True))
    loads = dict.fromkeys(instance.site_ids, 0.0)
    for row in served:
        distance = distances.get((row.site_id, row.demand_id), math.nan)
        require(case, math.isclose(row.distance, distance, abs_tol=1e-3), f"no such pair: {row}")
        loads[row.site_id] += row.weight
    limit = (case.capacity or math.inf) * (1 + TOLERANCE)
    require(case, max(loads.values()) <= limit, "a site is over its capacity")


def require(case: SiteCase, holds: bool, otherwise: str) -> None:
    """An assertion that names the case."""
    if not holds:
        raise AssertionError(f"{case}: {otherwise}")


def agree(case: SiteCase, name: str, reported: float, counted: float) -> None:
    """Raises if two figures differ by more than rounding."""
    close = math.isclose(reported, counted, rel_tol=TOLERANCE, abs_tol=TOLERANCE)
    require(case, close, f"{name} is {reported}, but {counted} by the recount")
