"""The queries that a section times, in a form that any release can be asked."""

from dataclasses import dataclass

from psycopg import sql

from tools.bench.cases import DEFAULT_EPSILON, Case


@dataclass(frozen=True)
class Call:
    """A query whose rows have `covered_weight`, `gap` and `proven`, and the data that it reads."""

    label: str
    query: sql.SQL | sql.Composed
    data: tuple[str, ...]
    method: str = "auto"


def place(case: Case, method: str = "auto") -> Call:
    """A call of `maxcover.place`."""
    label = str(case)
    if case.epsilon != DEFAULT_EPSILON:
        label += f", epsilon {case.epsilon:g}"
    if method != "auto":
        label += f", {method}"
    return Call(label, case.place(), (case.data, case.sites), method)


def curve(case: Case) -> Call:
    """A call of `maxcover.curve`."""
    return Call(f"`curve` on {case}", case.curve(), (case.data, case.sites))


def fewest(case: Case, share: float) -> Call:
    """A call of `maxcover.fewest`."""
    label = f"{100 * share:g}% of {case.data} with {case.shapes}"
    return Call(label, case.fewest(share), (case.data, case.sites))
