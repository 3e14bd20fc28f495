"""Times the benchmark's queries on an earlier release and on this build, in turns.

The machine's speed drifts, so only times from one run can be compared. This writes no file.
"""

import argparse
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tools.bench import command_line, machine, report
from tools.bench.calls import Call
from tools.bench.sections import (
    defaults,
    exact,
    features,
    fewest,
    hard,
    one_percent,
    peers,
    scaling,
    sites,
)
from tools.bench.session import SETTINGS, Session, Timed
from tools.scripts.server import Server

SECTIONS: dict[str, Callable[[Session], list[Call]]] = {
    "defaults": defaults.queries,
    "one-percent": one_percent.queries,
    "exact": exact.queries,
    "hard": hard.queries,
    "features": features.queries,
    "peers": peers.queries,
    "fewest": fewest.queries,
    "sites": sites.queries,
    "scaling": scaling.queries,
}
# These take minutes more, so they run only when named.
LONG_SECTIONS = {"fewest", "sites", "scaling"}

SLOWER = 1.1
"""The ratio of times above which a line is flagged."""
# A turn is one run on each build. Short queries get more turns, as they vary more.
MIN_TURNS, MAX_TURNS = 3, 500
REPEAT_WITHIN_SECONDS = 2
GIVE_UP_AFTER_SECONDS = 50


@dataclass(frozen=True)
class Quality:
    """An answer in words, and figures where more is better, each named for what a fall means."""

    text: str
    figures: dict[str, float]

    @classmethod
    def of(cls, rows: list[Any]) -> "Quality":
        """The rows of a curve count by their mean weight and their widest gap."""
        proven = all(row.proven for row in rows)
        if hasattr(rows[0], "count_lower_bound"):
            count, bound = len(rows), rows[0].count_lower_bound
            text = f"{count:,} shapes, at least {bound:,}"
            return cls(text, {"more shapes": -count, "weaker bound": bound})
        covered = statistics.mean(row.covered_weight for row in rows)
        gap = round(max(row.gap for row in rows), 4)
        text = f"{covered:,.0f}, gap {report.gap(gap, proven)}"
        return cls(text, {"covers less": covered, "wider gap": -gap, "unproven": proven})

    def losses(self, before: "Quality") -> list[str]:
        """In what this is worse, by more than the rounding of a sum."""
        return [
            name
            for name, old in before.figures.items()
            if self.figures[name] < old - 1e-12 * abs(old)
        ]


def main() -> None:
    """Prints a line for each query, and repeats the flagged ones at the end."""
    parser = argparse.ArgumentParser(prog="compare", description=__doc__)
    parser.add_argument("--release", type=Path, required=True, help="its staged installation")
    options = command_line.parse(parser, SECTIONS)
    names = options.sections or [name for name in SECTIONS if name not in LONG_SECTIONS]

    ratios, flagged, start = [], [], time.perf_counter()
    with Server(SETTINGS, stage=options.release) as old_server, Server(SETTINGS) as new_server:
        old, new = Session(old_server, options.data), Session(new_server, options.data)
        print(machine.describe(new))
        print("Each line goes from the release to this build. A time is the fastest of its runs.")
        for name in names:
            print(f"\n## {name}", flush=True)
            for call in SECTIONS[name](new):
                before, after = _measure(old, new, call)
                ratio = after.seconds / before.seconds
                flags = (["slower"] if ratio > SLOWER else []) + after.result.losses(before.result)
                line = _line(call, before, after, flags)
                print(line, flush=True)
                ratios.append(ratio)
                if flags:
                    flagged.append(line)

    print(f"\n## Flagged: {len(flagged)} of {len(ratios)}", *flagged, sep="\n")
    mean = report.ratio(statistics.geometric_mean(ratios))
    print(f"\nThis build takes {mean} as long (geometric mean).")
    print(f"Finished in {time.perf_counter() - start:.0f} s.")


def _measure(old: Session, new: Session, call: Call) -> tuple[Timed[Quality], Timed[Quality]]:
    """Each build's fastest run, since other load only ever adds time."""
    for data in call.data:
        old.table(data)
        new.table(data)
    runs: dict[Session, list[Timed[Quality]]] = {old: [], new: []}
    # A second round tells a slower build from a busy moment.
    for _ in range(2):
        _take_turns(call, runs)
        before, after = (min(each, key=lambda run: run.seconds) for each in runs.values())
        if after.seconds <= SLOWER * before.seconds:
            break
    return before, after


def _take_turns(call: Call, runs: dict[Session, list[Timed[Quality]]]) -> None:
    """Adds runs for each build. They also take turns at going first."""
    start, order = time.perf_counter(), list(runs)
    for turn in range(MAX_TURNS):
        allowed = GIVE_UP_AFTER_SECONDS if turn < MIN_TURNS else REPEAT_WITHIN_SECONDS
        if time.perf_counter() - start > allowed:
            break
        for session in order:
            runs[session].append(_run(session, call))
        order.reverse()


def _run(session: Session, call: Call) -> Timed[Quality]:
    with session.setting("maxcover.method", call.method):
        answer = session.query(call.query)()
    return Timed(Quality.of(answer.result), answer.seconds)


def _line(call: Call, before: Timed[Quality], after: Timed[Quality], flags: list[str]) -> str:
    times = f"{report.duration(before.seconds):>8} → {report.duration(after.seconds):>8}"
    ratio = report.ratio(after.seconds / before.seconds)
    old, new = before.result.text, after.result.text
    quality = f"{old} (same)" if old == new else f"{old} → {new}"
    return f"{call.label:62} {times} {ratio:>7}  {quality}" + "".join(
        f"  [{flag.upper()}]" for flag in flags
    )


if __name__ == "__main__":
    main()
