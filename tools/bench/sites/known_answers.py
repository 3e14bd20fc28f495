"""Questions about sites whose optimum is known, or known to lie in a range."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tools.bench.known_answers import read_rows
from tools.bench.sites.cases import SiteCase

# The files give ten digits.
TOLERANCE = 1e-9


@dataclass(frozen=True)
class KnownChoice:
    """The optimum of `case` lies from `best`, which was found, to `bound`."""

    case: SiteCase
    best: float
    bound: float
    pairs: int | None = None
    """How many pairs are within reach, if that is known."""

    def __str__(self) -> str:
        return str(self.case)

    def confirm(self, value: float, bound: float) -> None:
        """Raises if an answer or its bound contradicts what is known."""
        if not reaches(self.case, bound, self.best):
            raise AssertionError(f"{self}: false bound {bound}, since {self.best} was found")
        if not reaches(self.case, self.bound, value):
            raise AssertionError(f"{self}: impossible {value}, beyond the bound {self.bound}")

    def quality(self, value: float) -> float:
        """1 for the best known, and less for a worse answer."""
        return self.best / value if self.case.minimises else value / self.best


def reaches(case: SiteCase, value: float, target: float) -> bool:
    """Whether a value is at least as good as another, but for rounding."""
    better = value < target if case.minimises else value > target
    return better or math.isclose(value, target, rel_tol=TOLERANCE)


def read_sites(folder: Path) -> list[KnownChoice]:
    """Sites on the map, under each rule."""
    known = []
    for row in read_rows(folder / "answers/sites.csv"):
        goal, amount = _question(row)
        rules = _rule(row["rule"]) | ({"costs": True} if goal == "budget" else {})
        case = SiteCase(row["data"], goal, amount, float(row["radius"]), int(row["every"]), **rules)
        known.append(KnownChoice(case, float(row["best_known"]), float(row["bound"])))
    return known


def read_roads(folder: Path) -> list[KnownChoice]:
    """Reach by road, with true optima, at epsilon 0."""
    known = []
    for data, limit in (("san_francisco", "distance"), ("coquimbo", "seconds")):
        for row in read_rows(folder / f"answers/{data}.csv"):
            capacity = float(row["capacity"]) if row.get("capacity") else None
            radius, optimum = float(row[limit]), float(row["optimum"])
            case = SiteCase(
                data, *_question(row), radius, listed=True, capacity=capacity, epsilon=0
            )
            pairs = int(row["pairs"]) if "pairs" in row else None
            known.append(KnownChoice(case, optimum, optimum, pairs))
    return known


def read_set_cover(folder: Path) -> list[KnownChoice]:
    """OR-Library's instances. The file gives no bound, so that is 0."""
    return [
        KnownChoice(
            SiteCase(f"set_cover/{row['data']}", "share", 1, listed=True, costs=True),
            float(row["best_known"]),
            0,
        )
        for row in read_rows(folder / "answers/set_cover.csv")
    ]


def _question(row: dict[str, str]) -> tuple[str, float]:
    goal, _, amount = row["question"].partition("=")
    return goal, int(amount) if goal == "count" else float(amount)


def _rule(text: str) -> dict[str, Any]:
    match text.split("="):
        case [""]:
            return {}
        case ["costs"]:
            return {"costs": True}
        case ["decay"]:
            return {"decay": True, "listed": True}
        case ["needs", count]:
            return {"needs": int(count)}
        case ["capacity" | "separation" as rule, amount]:
            return {rule: float(amount)}
    raise ValueError(f"no such rule: {text}")
