"""Calls of every solving function on every kind of input, for the stress test and the benchmark."""

import math
from dataclasses import dataclass
from typing import Any

import psycopg
from psycopg import sql

from tools.bench.cases import shape_call, star

# Any place on the globe will do, so metres become degrees without a projection.
ON_THE_GLOBE = "ST_SetSRID(ST_Scale({}, 9e-6, 9e-6), 4326)::geography"
GEOMETRIES = {
    "points": "geom",
    "lines": "ST_MakeLine(geom, ST_Translate(geom, {radius} / 3.0, {radius} / 5.0))",
    "areas": "ST_Expand(geom, {radius} / 8.0)",
}
DEMAND = "SELECT row_number() OVER () AS id, {geom} AS geom, weight FROM {source}"
SITES = """
    SELECT id, geom, {radius}::float8 AS radius, 5 + id % 7 AS cost
    FROM {points} WHERE id % {every} = 0"""
REACH = """
    SELECT site.id AS site, demand.id AS demand, ST_Distance(site.geom, demand.geom) AS distance
    FROM {sites} AS site JOIN {points} AS demand ON ST_DWithin(site.geom, demand.geom, {radius})"""


@dataclass(frozen=True)
class Call:
    """A query, and the function of the extension that solves it."""

    function: str
    query: str


@dataclass(frozen=True)
class Workload:
    """Questions about `count` shapes of about `radius`, on tables that are made from `source`."""

    source: str
    """A table `(geom, weight)` of points in metres."""
    radius: float
    count: int
    share: float
    epsilon: float
    every: int
    """One in so many points is a site."""
    on_globe: bool = False
    only_points: bool = False
    """Leaves out lines, areas and pairs, whose tables take long to make from millions of rows."""

    def create_tables(self, connection: psycopg.Connection[Any]) -> None:
        """Makes what the calls read."""
        names = {kind: self._table(kind) for kind in ("points", "sites")}
        numbers = {"radius": self.radius, "every": self.every}
        source = sql.Identifier(self.source).as_string()
        for kind in self._kinds():
            if kind in GEOMETRIES:
                geom = GEOMETRIES[kind].format(**numbers)
                geom = ON_THE_GLOBE.format(geom) if self.on_globe else geom
                rows = DEMAND.format(geom=geom, source=source)
            else:
                rows = (SITES if kind == "sites" else REACH).format(**names, **numbers)
            table = self._table(kind)
            connection.execute(f"CREATE UNLOGGED TABLE {table} AS {rows}")
            if kind == "sites":
                connection.execute(f"CREATE INDEX ON {table} USING gist (geom)")
            connection.execute(f"VACUUM (FREEZE, ANALYZE) {table}")

    def calls(self) -> list[Call]:
        """Each function with the rules, columns and kinds of demand that it takes."""
        calls = [call for kind in self._kinds() if kind in GEOMETRIES for call in self._on(kind)]
        return [*calls, *self._with_rules(), *self._with_columns()]

    def _kinds(self) -> list[str]:
        spread = [] if self.only_points else ["lines", "areas"]
        # Pairs are the same on the globe.
        pairs = [] if self.only_points or self.on_globe else ["reach"]
        return ["points", "sites", *spread, *pairs]

    def _table(self, kind: str) -> str:
        return f"{self.source}_{'globe' if self.on_globe else 'plane'}_{kind}"

    def _on(self, kind: str) -> list[Call]:
        demand, sites, radius = self._table(kind), self._table("sites"), self.radius
        disk, box = f"disk({radius})", f"rectangle({2 * radius},{radius})"
        return [
            self._place(demand, disk),
            self._place(demand, f"spaced(rotating({box},4),{2 * radius})"),
            self._place_agg(demand, box, groups=1),
            self._curve(demand, disk),
            self._fewest(demand, box),
            self._mix(demand, [disk, box], f"ARRAY[{self.count // 2}, {self.count // 2}]"),
            self._smallest(demand, "disk(1)"),
            self._choose(demand, sites, f"{self.count}"),
            self._cheapest(demand, sites),
        ]

    def _with_rules(self) -> list[Call]:
        points, radius = self._table("points"), self.radius
        disk, ellipse = f"disk({radius})", f"ellipse({1.5 * radius},{radius / 1.5:g})"
        spaced, margin = f"spaced({disk},{3 * radius})", f"with_margin({disk},{radius / 100})"
        sites = f"(SELECT ST_Collect(geom::geometry) FROM {self._table('sites')})"
        budget = f"costs => ARRAY[2, 3], budget => {2 * self.count}"
        return [
            self._place(points, star(math.pi * radius**2)),
            self._place(points, ellipse, f"existing => ST_GeometryN({sites}, 1)"),
            self._place(points, disk, f"allowed => {sites}"),
            self._place(points, f"rotating({ellipse})"),
            self._place(points, f"disjoint({disk})"),
            self._place(points, margin),
            self._place_agg(points, disk, groups=self.every),
            self._place_agg(points, spaced, groups=2),
            self._curve(points, spaced),
            self._curve(points, margin),
            self._fewest(points, f"disjoint({disk})"),
            self._fewest(points, margin),
            self._mix(points, [spaced, f"rotating({ellipse},4)"], budget),
            self._smallest(points, "rotating(rectangle(2,1),4)"),
        ]

    def _with_columns(self) -> list[Call]:
        points, sites, count = self._table("points"), self._table("sites"), f"{self.count}"
        # Together, the sites have room for about all the weight.
        limited = f"SELECT *, (SELECT ceil({self.every} * avg(weight)) FROM {points}) AS capacity"
        limited += f" FROM {sites}"
        calls = [
            self._choose(points, sites, f"budget => {8 * self.count}"),
            self._choose(points, sites, count, f"separation => {2 * self.radius}"),
            self._choose(f"SELECT *, 1 + id % 2 AS needs FROM {points}", sites, count),
            self._choose(points, limited, count),
            self._cheapest(points, limited),
            _call("assign", _text(points), _text(sites)),
            _call("assign", _text(points), _text(limited)),
        ]
        if "reach" in self._kinds():
            pairs = self._table("reach")
            decaying = f"SELECT *, 1 - distance / {2 * self.radius} AS fraction FROM {pairs}"
            reach = f"reach => {_text(pairs)}"
            calls += [
                self._choose(points, sites, count, reach),
                self._choose(points, sites, count, f"reach => {_text(decaying)}"),
                self._cheapest(points, sites, reach),
                _call("assign", _text(points), _text(sites), reach),
                _call("assign", _text(points), _text(limited), reach),
            ]
        return calls

    def _place(self, demand: str, shape: str, *more: str) -> Call:
        return self._solve("place", _text(demand), _shape(shape), f"{self.count}", *more)

    def _place_agg(self, demand: str, shape: str, groups: int) -> Call:
        arguments = f"geom, weight, {_shape(shape)}, {self.count}, {self.epsilon}::float8"
        solved = f"SELECT id % {groups} AS key, maxcover.place_agg({arguments}) FROM {demand}"
        query = f"SELECT key, shape.* FROM ({solved} GROUP BY 1) AS t, unnest(place_agg) AS shape"
        return Call("place_agg", f"{query} ORDER BY key, id")

    def _curve(self, demand: str, shape: str) -> Call:
        return self._solve("curve", _text(demand), _shape(shape), f"{self.count}")

    def _fewest(self, demand: str, shape: str) -> Call:
        return _call("fewest", _text(demand), _shape(shape), f"{self.share}")

    def _mix(self, demand: str, shapes: list[str], limits: str) -> Call:
        return self._solve("mix", _text(demand), f"ARRAY[{', '.join(map(_shape, shapes))}]", limits)

    def _smallest(self, demand: str, shape: str) -> Call:
        arguments = _text(demand), _shape(shape), f"{self.count}", f"{self.share}"
        return self._solve("smallest", *arguments)

    def _choose(self, demand: str, sites: str, *more: str) -> Call:
        return self._solve("choose", _text(demand), _text(sites), *more)

    def _cheapest(self, demand: str, sites: str, *more: str) -> Call:
        return self._solve("cheapest", _text(demand), _text(sites), f"{self.share}", *more)

    def _solve(self, function: str, *arguments: str) -> Call:
        return _call(function, *arguments, f"epsilon => {self.epsilon}")


def _call(function: str, *arguments: str) -> Call:
    return Call(function, f"SELECT * FROM maxcover.{function}({', '.join(arguments)})")


def _text(text: str) -> str:
    return sql.quote(text)


def _shape(shape: str) -> str:
    return shape_call(shape).as_string()
