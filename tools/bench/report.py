"""Figures and tables as Markdown that also reads well in a terminal."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

UNPROVEN = ", unproven"


class Figure(str):
    """The text of a number, which keeps the number so that a summary can sort and add it."""

    value: float

    def __new__(cls, text: str, value: float) -> "Figure":
        figure = super().__new__(cls, text)
        figure.value = value
        return figure


@dataclass(frozen=True)
class Table:
    """Prints with aligned columns, and then its note."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""

    def __str__(self) -> str:
        widths = [max(3, *map(len, column)) for column in zip(self.header, *self.rows, strict=True)]
        lines = [self.header, ["-" * width for width in widths], *self.rows]
        text = "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)
        return f"{text}\n\n{self.note}" if self.note else text

    def column(self, name: str) -> list[str]:
        """The cells under the first heading of that name."""
        return [row[self.header.index(name)] for row in self.rows]

    def figures(self, name: str) -> list[Figure]:
        """The cells of a column that hold a number."""
        return [cell for cell in self.column(name) if isinstance(cell, Figure)]

    def where(self, name: str, holds: Callable[[str], bool]) -> "Table":
        """The rows whose cell in that column passes a test."""
        pairs = zip(self.rows, self.column(name), strict=True)
        return replace(self, rows=[row for row, cell in pairs if holds(cell)])

    def span(self, name: str) -> str:
        """From the least figure of a column to the greatest."""
        ordered = sorted(self.figures(name), key=lambda figure: figure.value)
        return " to ".join(dict.fromkeys(ordered[i].removesuffix(UNPROVEN) for i in (0, -1)))

    def most(self, name: str) -> Figure:
        """The greatest figure of a column."""
        return max(self.figures(name), key=lambda figure: figure.value)

    def total(self, name: str) -> Figure:
        """The sum of a column of whole numbers."""
        return whole(sum(figure.value for figure in self.figures(name)))

    def proven(self, name: str) -> str:
        """How many gaps of a column are proven, as `3 of 4`."""
        return how_many(not cell.endswith(UNPROVEN) for cell in self.column(name))


Tables = dict[str, Table]
"""What a section measured, by name."""


def how_many(tests: Iterable[bool]) -> str:
    """As `3 of 4`."""
    results = list(tests)
    return f"{sum(results)} of {len(results)}"


def whole(value: float) -> Figure:
    """With commas."""
    return Figure(f"{value:,.0f}", value)


def number(value: float) -> Figure:
    """Three significant digits, or a whole number."""
    decimals = max(0, 2 - math.floor(math.log10(value))) if value > 0 else 0
    return Figure(f"{value:,.{decimals}f}", value)


def duration(seconds: float, proven: bool = True) -> Figure:
    """In seconds or milliseconds, and marked if a limit ended the search."""
    text = f"{number(seconds)} s" if seconds >= 1 else f"{number(seconds * 1000)} ms"
    return Figure(text if proven else text + UNPROVEN, seconds)


def ratio(value: float) -> Figure:
    """As `1.50×`."""
    return Figure(f"{number(value)}×", value)


def percent(value: float, form: str = ".2%") -> Figure:
    """A share."""
    return Figure(format(value, form), value)


def megabytes(size: float) -> Figure:
    """In units of a million bytes."""
    return Figure(f"{number(size / 1e6)} MB", size)


def gap(value: float, proven: bool) -> Figure:
    """An answer's gap, marked if a limit ended the search."""
    return Figure(percent(value) + ("" if proven else UNPROVEN), value)
