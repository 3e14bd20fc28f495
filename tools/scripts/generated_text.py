"""Keeps measured text in Markdown pages, between `<!-- begin NAME -->` and `<!-- end NAME -->`."""

import re
from collections.abc import Mapping
from pathlib import Path

BLOCK = re.compile(r"(<!-- begin (?P<name>[\w-]+) -->\n).*?(<!-- end (?P=name) -->)", re.DOTALL)


def rewrite_blocks(page: Path, blocks: Mapping[str, str]) -> None:
    """Replaces the named blocks, all of which the page must have."""
    text = page.read_text(encoding="utf-8")
    if missing := blocks.keys() - {block["name"] for block in BLOCK.finditer(text)}:
        raise ValueError(f"{page} has no block named {', '.join(sorted(missing))}")

    def replacement(block: re.Match[str]) -> str:
        name = block["name"]
        return f"{block[1]}{blocks[name]}\n{block[3]}" if name in blocks else block[0]

    page.write_text(BLOCK.sub(replacement, text), encoding="utf-8")
