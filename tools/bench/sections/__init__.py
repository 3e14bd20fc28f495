"""One module for each part of docs/benchmark.md, each with `run(session) -> Blocks`."""
