"""Log-log plots of query time."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

QUERY, SCAN = "#1864ab", "#7b8794"


@dataclass(frozen=True)
class Panel:
    """Each query is (value on the axis, seconds, proven), and has the time of a scan beside it."""

    title: str
    axis: str
    queries: Sequence[tuple[float, float, bool]]
    scans: Sequence[float]


def draw_panels(panels: Sequence[Panel], path: Path) -> None:
    """Writes the panels side by side as SVG."""
    figure = Figure(figsize=(3.6 * len(panels), 3.4), layout="constrained")
    for panel, axes in zip(panels, figure.subplots(1, len(panels)), strict=True):
        values, seconds, _ = zip(*panel.queries, strict=True)
        axes.loglog(values, seconds, "o-", color=QUERY, label="maxcover.place")
        axes.loglog(values, panel.scans, "--", color=SCAN, label="the scan")
        if stopped := [(x, y) for x, y, proven in panel.queries if not proven]:
            axes.loglog(*zip(*stopped, strict=True), "rx", markersize=11, label="unproven")
        if panel.axis == "epsilon":
            axes.invert_xaxis()
            axes.set_xticks(values)
        if max(seconds) < 100 * min(panel.scans):
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
            axis.set_minor_formatter(NullFormatter())
        axes.set_title(panel.title, fontsize=10)
        axes.set(xlabel=panel.axis, ylabel="seconds")
        axes.grid(color="#e4e7eb")
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(frameon=False)
    # Text stays text, and the file changes only when the figures do.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "maxcover"}):
        figure.savefig(path, metadata={"Date": None})
