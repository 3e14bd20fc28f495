"""The arguments that the benchmark and the comparison share."""

import argparse
from collections.abc import Collection
from pathlib import Path


def parse(parser: argparse.ArgumentParser, sections: Collection[str]) -> argparse.Namespace:
    """Adds `data` and `sections` to the parser's own arguments, and checks them."""
    parser.add_argument("--data", type=Path, help="the folder of real data sets")
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(sections)}")
    options = parser.parse_args()
    if unknown := set(options.sections) - set(sections):
        parser.error(f"no section {', '.join(sorted(unknown))}; there are {', '.join(sections)}")
    if options.data and not options.data.is_dir():
        parser.error(f"{options.data} is not a folder")
    return options
