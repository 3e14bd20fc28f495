"""Runs the README's query on a throwaway server, prints the rows and draws the map."""

import argparse
import subprocess
from pathlib import Path

import psycopg

from examples.demo.map import draw_map
from examples.demo.towns import CREDIT, load_towns
from tools.scripts.generated_text import rewrite_blocks
from tools.scripts.server import Server

QUERY = Path(__file__).with_name("query.sql")
README_ROWS = 3


def main() -> None:
    """Runs the demo."""
    parser = argparse.ArgumentParser(prog="demo", description=__doc__)
    parser.add_argument("map", type=Path, help="the SVG file to write")
    parser.add_argument("--readme", type=Path, help="a page whose sample rows to rewrite")
    options = parser.parse_args()

    with Server() as server, psycopg.connect(server.dsn, autocommit=True) as connection:
        connection.execute("CREATE EXTENSION maxcover CASCADE")
        load_towns(connection)
        print(f"\n{QUERY.read_text()}", flush=True)
        rows = subprocess.check_output(
            ["psql", "--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1", f"--file={QUERY}"],
            env=server.environment,
            text=True,
        )
        options.map.write_text(draw_map(connection), encoding="utf-8")
    print(f"{rows}{CREDIT}. The map is in {options.map}.")

    if options.readme:
        # The first two lines are the table's header.
        lines = [line.rstrip() for line in rows.splitlines()[: 2 + README_ROWS]]
        rewrite_blocks(options.readme, {"demo": "\n".join(["```text", *lines, " ...", "```"])})


if __name__ == "__main__":
    main()
