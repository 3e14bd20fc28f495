"""Cases whose optimum is known, or known to lie in a range."""

import csv
from dataclasses import dataclass, replace
from pathlib import Path

from tools.bench.cases import DEFAULT_EPSILON, Case, MixCase

# Published optima have six decimals.
DECIMALS = 1e-6


@dataclass(frozen=True)
class Known:
    """The optimum of `case` is at least `best`, which was found, and at most `ceiling`."""

    case: Case
    best: float
    ceiling: float

    def __str__(self) -> str:
        return f"{self.case.data}-{self.case.count}-{self.case.shape}"

    def confirm(self, covered_weight: float, upper_bound: float) -> None:
        """Raises if an answer or its bound contradicts what is known."""
        if upper_bound < self.best:
            raise AssertionError(f"{self}: false bound {upper_bound}, below {self.best}")
        if covered_weight > self.ceiling:
            raise AssertionError(f"{self}: impossible {covered_weight}, above {self.ceiling}")


@dataclass(frozen=True)
class KnownFewest:
    """It takes `optimum` of the shapes of `case` to cover every point."""

    case: Case
    optimum: int

    def __str__(self) -> str:
        return f"{self.case.data}-{self.case.shape}" + ("-on_sites" if self.case.on_sites else "")

    def confirm(self, count: int, lower_bound: int) -> None:
        """Raises if an answer or its bound contradicts what is known."""
        if lower_bound > self.optimum:
            raise AssertionError(f"{self}: false bound {lower_bound}, above {self.optimum}")
        if count < self.optimum:
            raise AssertionError(f"{self}: impossible {count}, below {self.optimum}")


@dataclass(frozen=True)
class Published:
    """The optimum of `case` in the literature, to six decimals. A few can be beaten."""

    case: Case | MixCase
    optimum: float

    def __str__(self) -> str:
        return str(self.case)

    def confirm(self, upper_bound: float) -> None:
        """Raises if a bound contradicts what is known."""
        if not self.is_met(upper_bound):
            raise AssertionError(f"{self}: false bound {upper_bound}, below {self.optimum}")

    def is_met(self, covered_weight: float) -> bool:
        """Whether an answer is as good."""
        return covered_weight >= self.optimum - DECIMALS


@dataclass(frozen=True)
class KnownRadius:
    """The least `radius` known at which the disks of `case` cover everything."""

    case: Case
    radius: float
    rounding: float
    is_optimal: bool

    def __str__(self) -> str:
        return f"{self.case.data}-{self.case.count}"

    def confirm(self, scale: float, lower_bound: float) -> None:
        """Raises if an answer or its bound contradicts what is known."""
        if lower_bound > self.radius + self.rounding:
            raise AssertionError(f"{self}: false bound {lower_bound}, above {self.radius}")
        if self.is_optimal and scale < self.radius - self.rounding:
            raise AssertionError(f"{self}: impossible {scale}, below {self.radius}")


def read_benchmarks(folder: Path) -> list[Known]:
    """Large cases, at the default epsilon."""
    return _read(folder / "benchmarks.csv", DEFAULT_EPSILON, "best_known", "ceiling")


def read_optima(folder: Path) -> list[Known]:
    """Cases with a true optimum, at epsilon 0."""
    return _read(folder / "optima.csv", 0, "optimum", "optimum")


def read_fewest(folder: Path) -> list[KnownFewest]:
    """Cases whose smallest full cover is known."""
    return [
        KnownFewest(
            Case(row["data"], row["shape"], on_sites=row["on_points"] == "true"),
            int(row["optimum"]),
        )
        for row in read_rows(folder / "answers/fewest.csv")
    ]


def read_square_covers(folder: Path) -> list[Case]:
    """Disks of which `count` cover the unit square, with a radius 1% above the least known."""
    return [
        replace(known.case, shape=f"disk({1.01 * known.radius})")
        for known in read_square_radii(folder)
    ]


def read_square_radii(folder: Path) -> list[KnownRadius]:
    """Covers of the unit square, at the default epsilon of `smallest`."""
    return [
        KnownRadius(
            Case("unit_square", "disk(1)", int(row["count"]), epsilon=0.01),
            float(row["radius"]),
            rounding=DECIMALS,
            is_optimal=row["proved"] == "true",
        )
        for row in read_rows(folder / "answers/square_covers.csv")
    ]


def read_p_centers(folder: Path) -> list[KnownRadius]:
    """Centres on the points, at epsilon 0."""
    return [
        KnownRadius(
            Case(row["data"], "disk(1)", int(row["count"]), epsilon=0, on_sites=True),
            float(row["rounded_radius"]),
            rounding=0.5,
            is_optimal=True,
        )
        for row in read_rows(folder / "answers/p_center.csv")
    ]


def read_rotating(folder: Path) -> list[Published]:
    """One ellipse at any angle, at epsilon 0."""
    return [
        Published(Case(row["data"], f"rotating({row['shape']})", epsilon=0), float(row["optimum"]))
        for row in read_rows(folder / "answers/rotating.csv")
    ]


def read_mixed(folder: Path) -> list[Published]:
    """One copy each of several ellipses, at epsilon 0."""
    known = []
    for row in read_rows(folder / "answers/mixed.csv"):
        shapes = tuple(row["shapes"].split(";"))
        case = MixCase(row["data"], shapes, counts=(1,) * len(shapes), epsilon=0)
        known.append(Published(case, float(row["optimum"])))
    return known


def read_sites(folder: Path, spaced: bool = False) -> list[Known]:
    """Cases that choose a number of sites, at the default epsilon: those under no further rule, or
    those under a separation."""
    known = []
    for row in read_rows(folder / "answers/sites.csv"):
        question, _, amount = row["question"].partition("=")
        rule, _, distance = row["rule"].partition("=")
        if question == "count" and rule == ("separation" if spaced else ""):
            disk = f"disk({row['radius']})"
            shape = f"spaced({disk},{distance})" if spaced else disk
            case = Case(row["data"], shape, int(amount), on_sites=True, every=int(row["every"]))
            known.append(Known(case, float(row["best_known"]), float(row["bound"])))
    return known


def _read(table: Path, epsilon: float, best: str, ceiling: str) -> list[Known]:
    return [
        Known(
            Case(row["data"], row["shape"], int(row["count"]), epsilon),
            float(row[best]),
            float(row[ceiling]),
        )
        for row in read_rows(table)
    ]


def read_rows(table: Path) -> list[dict[str, str]]:
    """Of a CSV file, by the names in its header. It must have some."""
    with table.open(newline="") as lines:
        rows = list(csv.DictReader(lines))
    if not rows:
        raise ValueError(f"{table} has no rows")
    return rows
