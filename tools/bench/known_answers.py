"""Cases whose optimum is known, or known to lie in a range."""

import csv
from dataclasses import dataclass
from pathlib import Path

from tools.bench.cases import DEFAULT_EPSILON, Case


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
        Case("unit_square", f"disk({1.01 * float(row['radius'])})", int(row["count"]))
        for row in read_rows(folder / "answers/square_covers.csv")
    ]


def read_sites(folder: Path) -> list[Known]:
    """Cases that choose a number of sites under no further rule, at the default epsilon."""
    known = []
    for row in read_rows(folder / "answers/sites.csv"):
        question, _, amount = row["question"].partition("=")
        if question == "count" and not row["rule"]:
            shape = f"disk({row['radius']})"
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
