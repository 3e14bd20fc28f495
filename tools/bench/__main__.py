"""Measures the extension on a throwaway server.

On the real data sets it rewrites the figures in docs/benchmark.md and README.md. On generated
points it only prints them, and leaves its plots in build/.
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

from tools.bench import command_line, machine, report, summaries
from tools.bench.sections import (
    areas,
    crowded,
    defaults,
    exact,
    features,
    fewest,
    hard,
    interrupts,
    one_percent,
    peers,
    rules,
    scaling,
    shards,
    sites,
    sites_peers,
    sites_scale,
    smallest,
    solver,
)
from tools.bench.session import SETTINGS, Session
from tools.scripts.generated_text import rewrite_blocks
from tools.scripts.server import Server

ROOT = Path(__file__).resolve().parents[2]
SECTIONS: dict[str, Callable[[Session, argparse.Namespace], report.Tables]] = {
    "defaults": lambda session, _: defaults.run(session),
    "one-percent": lambda session, _: one_percent.run(session),
    "crowded": lambda session, _: crowded.run(session),
    "exact": lambda session, _: exact.run(session),
    "hard": lambda session, _: hard.run(session),
    "fewest": lambda session, _: fewest.run(session),
    "sites": lambda session, _: sites.run(session),
    "sites-peers": lambda session, options: sites_peers.run(session, options.highs_seconds),
    "sites-scale": lambda session, _: sites_scale.run(session),
    "areas": lambda session, _: areas.run(session),
    "areas-sampling": lambda session, _: areas.run_beside_sampling(session),
    "areas-scale": lambda session, _: areas.run_at_scale(session),
    "areas-fewest": lambda session, _: areas.run_fewest(session),
    "rules": lambda session, _: rules.run(session),
    "smallest": lambda session, _: smallest.run(session),
    "features": lambda session, _: features.run(session),
    "peers": lambda session, _: peers.run(session),
    "scaling": lambda session, options: scaling.run(session, _images(options)),
    "shards": lambda session, options: shards.run(session, options.shard_points),
    "solver": lambda session, options: solver.run(session, options.solver),
    # Last, since it restarts the server and so empties its buffers.
    "interrupts": lambda session, _: interrupts.run(session),
}


def main() -> None:
    """Runs the chosen sections. A wrong answer is an error."""
    options = _parse_arguments()
    start = time.perf_counter()
    with Server(SETTINGS) as server:
        session = Session(server, options.data)
        description = machine.describe(session)
        print(description)
        if not options.data:
            print("No data folder: each name below stands for generated points of a like size.")
        for name, run in SECTIONS.items():
            if options.sections and name not in options.sections:
                continue
            print(f"\n## {name}", flush=True)
            if name.startswith(("areas", "rules", "smallest")) and not options.data:
                print("This section needs the data folder.")
                continue
            tables = run(session, options)
            headline = tables.pop("headline", None)
            for table in tables.values():
                print(f"\n{table}", flush=True)
            if options.data:
                blocks = {name: summaries.for_the_page(name, tables), "machine": description}
                rewrite_blocks(ROOT / "docs/benchmark.md", blocks)
                if headline:
                    rewrite_blocks(ROOT / "README.md", {"headline": str(headline)})
    print(f"\nFinished in {time.perf_counter() - start:.0f} s.")


def _images(options: argparse.Namespace) -> Path:
    return ROOT / ("docs/images" if options.data else "build")


def _parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="bench", description=__doc__)
    parser.add_argument("--solver", type=Path, required=True, help="the built `solve` example")
    parser.add_argument("--highs-seconds", type=float, default=15.0, help="in `sites-peers`")
    parser.add_argument("--shard-points", type=int, default=shards.POINTS, help="in `shards`")
    return command_line.parse(parser, SECTIONS)


if __name__ == "__main__":
    main()
