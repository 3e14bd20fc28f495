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


def read_benchmarks(folder: Path) -> list[Known]:
    """Large cases, at the default epsilon."""
    return _read(folder / "benchmarks.csv", DEFAULT_EPSILON, "best_known", "ceiling")


def read_optima(folder: Path) -> list[Known]:
    """Cases with a true optimum, at epsilon 0."""
    return _read(folder / "optima.csv", 0, "optimum", "optimum")


def _read(table: Path, epsilon: float, best: str, ceiling: str) -> list[Known]:
    with table.open(newline="") as lines:
        known = [
            Known(
                Case(row["data"], row["shape"], int(row["count"]), epsilon),
                float(row[best]),
                float(row[ceiling]),
            )
            for row in csv.DictReader(lines)
        ]
    if not known:
        raise ValueError(f"{table} has no rows")
    return known
