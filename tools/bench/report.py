"""Figures and tables as Markdown that also reads well in a terminal."""

import math
from collections.abc import Sequence

Blocks = dict[str, str]
"""Markdown, by the name of its place in docs/benchmark.md."""


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """A table with aligned columns."""
    widths = [max(3, *map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = [header, ["-" * width for width in widths], *rows]
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)


def number(value: float) -> str:
    """Three significant digits, or a whole number."""
    decimals = max(0, 2 - math.floor(math.log10(value))) if value > 0 else 0
    return f"{value:,.{decimals}f}"


def duration(seconds: float) -> str:
    """In seconds or milliseconds."""
    return f"{number(seconds)} s" if seconds >= 1 else f"{number(seconds * 1000)} ms"


def ratio(value: float) -> str:
    """As `1.50×`."""
    return f"{number(value)}×"


def megabytes(size: float) -> str:
    """In units of a million bytes."""
    return f"{number(size / 1e6)} MB"


def gap(value: float, proven: bool) -> str:
    """An answer's gap, marked if a limit ended the search."""
    return f"{value:.2%}" if proven else f"{value:.2%}, unproven"
