"""Joins throwaway servers through postgres_fdw, as docs/operations.md describes."""

import re
from pathlib import Path
from typing import Any

import psycopg
from psycopg import sql

from tools.scripts.server import Server

MANUAL = Path(__file__).resolve().parents[2] / "docs/operations.md"
ATTACH = sql.SQL("""
    CREATE SERVER {partition} FOREIGN DATA WRAPPER postgres_fdw OPTIONS (
        host '127.0.0.1', port {port}, dbname 'postgres',
        extensions 'postgis, maxcover', async_capable 'true', fetch_size '10000');
    CREATE USER MAPPING FOR postgres SERVER {partition} OPTIONS (password {password});
    CREATE FOREIGN TABLE {partition} PARTITION OF {table} FOR VALUES IN ({region})
        SERVER {partition} OPTIONS (table_name {remote})""")


def attach(coordinator: psycopg.Connection[Any], table: str, region: int, shard: Server) -> None:
    """Makes `table` on the shard the partition `TABLE_REGION` of `table` on the coordinator."""
    coordinator.execute(
        ATTACH.format(
            table=sql.Identifier(table),
            partition=sql.Identifier(f"{table}_{region}"),
            remote=table,
            region=region,
            port=str(shard.port),
            password=shard.password,
        )
    )


def recipe() -> tuple[str, str]:
    """The manual's statements that sum `visits` onto a grid as `cells`, and its query on those."""
    section = MANUAL.read_text(encoding="utf-8").partition("### One solve over all shards")[2]
    cells, solve, *_ = re.findall(r"```sql\n(.*?)```", section, re.DOTALL)
    return cells, solve


def foreign_scans(coordinator: psycopg.Connection[Any], query: str) -> list[tuple[str, int]]:
    """What `EXPLAIN ANALYZE` shows that each shard is asked, and the rows that it sends."""
    explain = f"EXPLAIN (ANALYZE, VERBOSE, TIMING OFF, FORMAT JSON) {query}"
    nodes = [coordinator.execute(explain).fetchall()[0][0][0]["Plan"]]
    for node in nodes:
        nodes += node.get("Plans", [])
    return [
        (node["Remote SQL"], round(node["Actual Rows"] * node["Actual Loops"]))
        for node in nodes
        if "Remote SQL" in node
    ]
