"""Measures the extension on a throwaway server.

On the real data sets it rewrites the figures in docs/benchmark.md and README.md. On generated
points it only prints them, and leaves its plots in build/.
"""

import argparse
import time
from pathlib import Path

from tools.bench import machine, report
from tools.bench.sections import (
    defaults,
    exact,
    features,
    hard,
    interrupts,
    one_percent,
    peers,
    scaling,
    solver,
)
from tools.bench.session import SETTINGS, Session
from tools.scripts.generated_text import rewrite_blocks
from tools.scripts.server import Server

ROOT = Path(__file__).resolve().parents[2]
SECTIONS = {
    "defaults": defaults.run,
    "one-percent": one_percent.run,
    "exact": exact.run,
    "hard": hard.run,
    "features": features.run,
    "peers": peers.run,
    "scaling": scaling.run,
    "solver": solver.run,
    # Last, since it restarts the server and so empties its buffers.
    "interrupts": interrupts.run,
}


def main() -> None:
    """Runs the chosen sections. A wrong answer is an error; a missed target is not."""
    options = _parse_arguments()
    images = ROOT / ("docs/images" if options.data else "build")
    missed, start = 0, time.perf_counter()
    with Server(SETTINGS) as server:
        session = Session(server, options.data, options.solver, images)
        description = machine.describe(session)
        print(description)
        if not options.data:
            print("No data folder: each name below stands for generated points of a like size.")
        for name, run in SECTIONS.items():
            if options.sections and name not in options.sections:
                continue
            print(f"\n## {name}", flush=True)
            blocks = run(session)
            headline = blocks.pop("headline", None)
            for block in blocks.values():
                print(f"\n{block}", flush=True)
                missed += block.count(report.MISSED)
            if options.data:
                rewrite_blocks(ROOT / "docs/benchmark.md", blocks | {"machine": description})
                if headline:
                    rewrite_blocks(ROOT / "README.md", {"headline": headline})
    print(f"\nTargets missed: {missed}. Finished in {time.perf_counter() - start:.0f} s.")


def _parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="bench", description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder of real data sets")
    parser.add_argument("--solver", type=Path, required=True, help="the built `solve` example")
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; default all")
    options = parser.parse_args()
    if unknown := set(options.sections) - SECTIONS.keys():
        parser.error(f"no section {', '.join(sorted(unknown))}; there are {', '.join(SECTIONS)}")
    if options.data and not options.data.is_dir():
        parser.error(f"{options.data} is not a folder")
    return options


if __name__ == "__main__":
    main()
